local total = 0
for k = 0, 149 do
  local items = {}
  for n = 0, 9999 do items[n + 1] = "item" .. n * k end
  for field in table.concat(items, ","):gmatch("[^,]+") do total = total + #field end
end
print(total)
