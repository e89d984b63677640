local function pipeline(seed, depth)
  if depth == 0 then return function(x) return x + seed end end
  local inner = pipeline(seed + 1, depth - 1)
  return function(x) return (inner(x) * 3 + seed) % 1000003 end
end

local total = 0
for n = 0, 99999 do
  local f = pipeline(n, 20)
  total = f(f(f(total)))
end
print(total)
