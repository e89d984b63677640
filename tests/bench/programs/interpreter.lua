local function evaluate(func, scope, expr)
  local kind = expr[1]
  if kind == "number" then return expr[2]
  elseif kind == "variable" then return scope[expr[2]] or error(expr[2])
  elseif kind == "plus" then return evaluate(func, scope, expr[2]) + evaluate(func, scope, expr[3])
  elseif kind == "if_less" then
    return evaluate(func, scope, evaluate(func, scope, expr[2]) < evaluate(func, scope, expr[3]) and expr[4] or expr[5])
  else return evaluate(func, { n = evaluate(func, scope, expr[2]) }, func) end
end

local n = { "variable", "n" }
local function earlier(step) return { "call", { "plus", n, { "number", step } } } end
local fib = { "if_less", n, { "number", 2 }, n, { "plus", earlier(-1), earlier(-2) } }
print(select(2, pcall(evaluate, fib, {}, { "call", { "number", 27 } })))
