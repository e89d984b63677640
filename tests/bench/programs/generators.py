def numbers(limit):
    yield from range(limit)


tripled = (n * 3 for n in numbers(2000000))
print(sum(n for n in tripled if n % 2 == 0))
