def order(n):
    return f"Order {n}: {n % 13} apples, {n % 17} pears, {n % 7} figs"


def price(item):
    count, name = item.split()
    return 3 * int(count) if name == "apples" else 5 * int(count) if name == "pears" else 1


text = "\n".join(map(order, range(100000)))
print(sum(price(item) for line in text.splitlines() for item in line.split(":")[1].split(",")))
