total = 0
for k in range(150):
    line = ",".join([f"item{n * k}" for n in range(10000)])
    total += sum(len(field) for field in line.split(","))
print(total)
