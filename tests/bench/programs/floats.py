SIZE = 500


def is_inside(cx, cy):
    x = y = 0.0
    for _ in range(200):
        if x * x + y * y > 4.0:
            return False
        x, y = x * x - y * y + cx, 2.0 * x * y + cy
    return True


print(sum(is_inside(2.0 * c / SIZE - 1.5, 2.0 * r / SIZE - 1.0) for r in range(SIZE) for c in range(SIZE)))
