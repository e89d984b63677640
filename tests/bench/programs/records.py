class Ball:
    def __init__(self, y):
        self.x, self.y, self.dx, self.dy, self.bounces = 0.0, y, 0.5, 0.0, 0

    def move(self):
        self.x += self.dx
        if self.y + self.dy < 0.0:
            self.dy = 0.0 - self.dy
            self.bounces += 1
        else:
            self.y += self.dy
            self.dy -= 0.125


def main():
    balls = [Ball(float(n)) for n in range(1000)]
    for _ in range(5000):
        for ball in balls:
            ball.move()
    print(sum(ball.bounces for ball in balls))


main()
