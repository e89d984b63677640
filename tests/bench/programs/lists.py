numbers, total = list(range(10000)), 0
for k in range(600):
    mapped = [n * k + 1 for n in numbers]
    total += sum([n for n in mapped if n % 3 == 0])
print(total)
