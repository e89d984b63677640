def build(depth):
    return None if depth == 0 else (build(depth - 1), depth, build(depth - 1))


def weight(tree):
    if tree is None:
        return 0
    left, n, right = tree
    return weight(left) + n + weight(right)


kept = build(17)
print(sum(weight(build(14)) for _ in range(150)) + weight(kept))
