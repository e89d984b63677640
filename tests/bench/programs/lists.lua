local function map(f, items)
  local result = {}
  for i = 1, #items do result[i] = f(items[i]) end
  return result
end

local function filter(keep, items)
  local result = {}
  for i = 1, #items do
    if keep(items[i]) then result[#result + 1] = items[i] end
  end
  return result
end

local function fold(f, done, items)
  for i = 1, #items do done = f(done, items[i]) end
  return done
end

local numbers, total = {}, 0
for n = 0, 9999 do numbers[n + 1] = n end
for k = 0, 599 do
  local mapped = map(function(n) return n * k + 1 end, numbers)
  total = fold(function(sum, n) return sum + n end, total, filter(function(n) return n % 3 == 0 end, mapped))
end
print(total)
