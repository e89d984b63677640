local wrap, yield = coroutine.wrap, coroutine.yield
local programs = {}

function programs.calls(size)
  local function previous(n) return n - 1 end
  local rounds = 0
  while size ~= 0 do size, rounds = previous(size), rounds + 1 end
  return rounds
end

function programs.state(size)
  local cell = size // 2
  local resume = wrap(function()
    local rounds = 0
    while true do
      local n = yield("peek")
      if n == 0 then return "done", rounds end
      yield("poke", n - 1)
      rounds = rounds + 1
    end
  end)
  local request, value = resume()
  while request ~= "done" do
    if request == "poke" then cell = value end
    request, value = resume(cell)
  end
  return value
end

function programs.generator(size)
  local total = 0
  for n in wrap(function() for n = 0, size - 1 do yield(n) end end) do total = total + n end
  return total
end

function programs.earlyExit(size)
  local function dive(depth)
    if depth == 0 then error(1) end
    return 1 + dive(depth - 1)
  end
  local total = 0
  for _ = 1, size do total = total + select(2, pcall(dive, 100)) end
  return total
end

-- A coroutine cannot be resumed twice, so this backtracks with plain calls.
function programs.queens(n)
  local placed = {}
  local function is_safe(column, row)
    for distance = 1, row do
      local other = placed[row + 1 - distance]
      if other == column or other + distance == column or column + distance == other then return false end
    end
    return true
  end
  local function place(row)
    if row == n then return 1 end
    local total = 0
    for column = 0, n - 1 do
      if is_safe(column, row) then
        placed[row + 1] = column
        total = total + place(row + 1)
      end
    end
    return total
  end
  return place(0)
end

print(programs[arg[1]](math.tointeger(arg[2])))
