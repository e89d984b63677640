local function common_length(xs, ys)
  local above = {}
  for j = 0, #ys do above[j] = 0 end
  for i = 1, #xs do
    local x, row = xs[i], { [0] = 0 }
    for j = 1, #ys do
      if x == ys[j] then row[j] = above[j - 1] + 1
      elseif above[j] > row[j - 1] then row[j] = above[j]
      else row[j] = row[j - 1] end
    end
    above = row
  end
  return above[#ys]
end

local function sequence(step)
  local items = {}
  for n = 0, 2499 do items[n + 1] = n * n * step % 1009 % 4 end
  return items
end

print(common_length(sequence(7), sequence(11)))
