local function is_open(x, y)
  return x >= 0 and x < 500 and y >= 0 and y < 500 and (x * x + 3 * x + 2 * x * y + y + y * y) % 7 ~= 3
end

local steps = { { 1, 0 }, { -1, 0 }, { 0, 1 }, { 0, -1 } }
local queue, head, seen, total = { { 0, 0, 0 } }, 1, { ["0,0"] = true }, 0
while queue[head] do
  local x, y, distance = table.unpack(queue[head])
  head, total = head + 1, total + distance
  for _, step in ipairs(steps) do
    local nx, ny = x + step[1], y + step[2]
    if is_open(nx, ny) then
      local key = nx .. "," .. ny
      if not seen[key] then
        seen[key] = true
        queue[#queue + 1] = { nx, ny, distance + 1 }
      end
    end
  end
end
print(total)
