local function order(n)
  return string.format("Order %d: %d apples, %d pears, %d figs", n, n % 13, n % 17, n % 7)
end

local function price(item)
  local count, name = item:match("(%d+) (%a+)")
  if name == "apples" then return 3 * tonumber(count) end
  if name == "pears" then return 5 * tonumber(count) end
  return 1
end

local lines, total = {}, 0
for n = 0, 99999 do lines[n + 1] = order(n) end
for line in table.concat(lines, "\n"):gmatch("[^\n]+") do
  for item in line:match(":(.*)"):gmatch("[^,]+") do total = total + price(item) end
end
print(total)
