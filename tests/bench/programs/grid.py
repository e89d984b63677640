from collections import deque


def is_open(x, y):
    return 0 <= x < 500 and 0 <= y < 500 and (x * x + 3 * x + 2 * x * y + y + y * y) % 7 != 3


def main():
    queue, seen, total = deque([((0, 0), 0)]), {(0, 0)}, 0
    while queue:
        (x, y), distance = queue.popleft()
        total += distance
        for place in (x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1):
            if is_open(*place) and place not in seen:
                seen.add(place)
                queue.append((place, distance + 1))
    print(total)


main()
