local function primes_below(limit)
  local is_prime, count = {}, 0
  for n = 1, limit do is_prime[n] = true end
  for n = 2, limit - 1 do
    if is_prime[n] then
      for multiple = n * n, limit - 1, n do is_prime[multiple] = false end
      count = count + 1
    end
  end
  return count
end

local total = 0
for n = 0, 79 do total = total + primes_below(100000 + n) end
print(total)
