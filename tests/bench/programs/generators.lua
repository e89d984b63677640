local wrap, yield = coroutine.wrap, coroutine.yield

local function range(first, limit)
  return wrap(function() for n = first, limit - 1 do yield(n) end end)
end

local function map(f, source)
  return wrap(function() for n in source do yield(f(n)) end end)
end

local function filter(keep, source)
  return wrap(function() for n in source do if keep(n) then yield(n) end end end)
end

local total = 0
for n in filter(function(n) return n % 2 == 0 end, map(function(n) return n * 3 end, range(0, 2000000))) do
  total = total + n
end
print(total)
