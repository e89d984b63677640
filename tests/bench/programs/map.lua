local counts, seed = {}, 1
for _ = 1, 1000000 do
  seed = seed * 48271 % 2147483647
  local word = "word" .. seed % 5000
  counts[word] = (counts[word] or 0) + 1
end
local words, total = {}, 0
for word in pairs(counts) do words[#words + 1] = word end
table.sort(words)
for _, word in ipairs(words) do total = (total * 31 + #word * counts[word]) % 1000003 end
print(total)
