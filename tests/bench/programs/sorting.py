def main():
    numbers, seed, total = [], 1, 0
    for _ in range(500000):
        numbers.append(seed)
        seed = seed * 48271 % 2147483647
    for n in sorted(numbers):
        total = (total * 31 + n) % 1000003
    print(total)


main()
