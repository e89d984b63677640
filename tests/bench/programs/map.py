def main():
    counts, seed, total = {}, 1, 0
    for _ in range(1000000):
        seed = seed * 48271 % 2147483647
        word = f"word{seed % 5000}"
        counts[word] = counts.get(word, 0) + 1
    for word, times in sorted(counts.items()):
        total = (total * 31 + len(word) * times) % 1000003
    print(total)


main()
