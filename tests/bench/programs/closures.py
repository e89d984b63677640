def pipeline(seed, depth):
    if depth == 0:
        return lambda x: x + seed
    inner = pipeline(seed + 1, depth - 1)
    return lambda x: (inner(x) * 3 + seed) % 1000003


total = 0
for n in range(100000):
    f = pipeline(n, 20)
    total = f(f(f(total)))
print(total)
