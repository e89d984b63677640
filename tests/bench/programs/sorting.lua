local numbers, seed, total = {}, 1, 0
for i = 1, 500000 do
  numbers[i] = seed
  seed = seed * 48271 % 2147483647
end
table.sort(numbers)
for i = 1, #numbers do total = (total * 31 + numbers[i]) % 1000003 end
print(total)
