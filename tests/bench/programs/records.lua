local function move(ball)
  ball.x = ball.x + ball.dx
  if ball.y + ball.dy < 0.0 then
    ball.dy = 0.0 - ball.dy
    ball.bounces = ball.bounces + 1
  else
    ball.y = ball.y + ball.dy
    ball.dy = ball.dy - 0.125
  end
end

local balls = {}
for n = 0, 999 do balls[n + 1] = { x = 0.0, y = n + 0.0, dx = 0.5, dy = 0.0, bounces = 0 } end
for _ = 1, 5000 do
  for i = 1, #balls do move(balls[i]) end
end
local total = 0
for i = 1, #balls do total = total + balls[i].bounces end
print(total)
