def evaluate(function, scope, expr):
    kind = expr[0]
    if kind == "number":
        return expr[1]
    if kind == "variable":
        return scope[expr[1]]
    if kind == "plus":
        return evaluate(function, scope, expr[1]) + evaluate(function, scope, expr[2])
    if kind == "if_less":
        holds = evaluate(function, scope, expr[1]) < evaluate(function, scope, expr[2])
        return evaluate(function, scope, expr[3] if holds else expr[4])
    return evaluate(function, {"n": evaluate(function, scope, expr[1])}, function)


n = ("variable", "n")
earlier = [("call", ("plus", n, ("number", step))) for step in (-1, -2)]
print(evaluate(("if_less", n, ("number", 2), n, ("plus", *earlier)), {}, ("call", ("number", 27))))
