local function build(depth)
  if depth == 0 then return false end
  return { build(depth - 1), depth, build(depth - 1) }
end

local function weight(tree)
  if not tree then return 0 end
  return weight(tree[1]) + tree[2] + weight(tree[3])
end

local kept, total = build(17), 0
for _ = 1, 150 do total = total + weight(build(14)) end
print(total + weight(kept))
