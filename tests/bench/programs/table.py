def common_length(xs, ys):
    above = [0] * len(ys)
    for x in xs:
        row, left, diagonal = [], 0, 0
        for y, up in zip(ys, above):
            left, diagonal = diagonal + 1 if x == y else up if up > left else left, up
            row.append(left)
        above = row
    return above[-1]


print(common_length(*([n * n * step % 1009 % 4 for n in range(2500)] for step in (7, 11))))
