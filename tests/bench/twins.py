"""Writes one large program twice, in Unison and in OCaml, for timing the two checkers."""

UNISON = """\
type Shape{n} = Dot{n} | Line{n} Nat | Box{n} Nat Nat | Group{n} [Shape{n}]

type Tree{n} a = Leaf{n} | Node{n} (Tree{n} a) a (Tree{n} a)

area{n} : Shape{n} -> Nat
area{n} = cases
  Dot{n} -> {n}
  Line{n} extent -> extent + 1
  Box{n} width height | width == height -> width * width
  Box{n} width height -> width * height
  Group{n} shapes -> List.foldLeft (total shape -> total + area{n} shape) 0 shapes

insert{n} : Nat -> Tree{n} Nat -> Tree{n} Nat
insert{n} key = cases
  Leaf{n} -> Node{n} Leaf{n} key Leaf{n}
  Node{n} left middle right ->
    if key < middle then Node{n} (insert{n} key left) middle right
    else Node{n} left middle (insert{n} key right)

fold{n} f start = cases
  Leaf{n} -> start
  Node{n} left middle right -> fold{n} f (f (fold{n} f start left) middle) right

label{n} : Optional Nat -> Text -> Text
label{n} count noun = match (count, noun) with
  (None, _) -> "no " ++ noun
  (Some 1, _) -> "one " ++ noun
  (Some many, "") -> Nat.toText many
  (Some many, _) -> Nat.toText (many + {n}) ++ " " ++ noun ++ "s"

score{n} : Nat -> Nat
score{n} seed =
  shapes = [Dot{n}, Line{n} seed, Group{n} [Box{n} 2 3, Box{n} 4 4]]
  sizes = List.filter (extent -> extent > 1) (List.map area{n} shapes)
  tree = List.foldLeft (done extent -> insert{n} extent done) Leaf{n} sizes
  (total, count) = (fold{n} (a b -> a + b) 0 tree, List.size sizes)
  Nat.mod (total + Text.size (label{n} (Some count) "shape") + {previous}) 1009

"""

OCAML = """\
type shape{n} = Dot{n} | Line{n} of int | Box{n} of int * int | Group{n} of shape{n} list

type 'a tree{n} = Leaf{n} | Node{n} of 'a tree{n} * 'a * 'a tree{n}

let rec area{n} : shape{n} -> int =
  function
  | Dot{n} -> {n}
  | Line{n} extent -> extent + 1
  | Box{n} (width, height) when width = height -> width * width
  | Box{n} (width, height) -> width * height
  | Group{n} shapes -> List.fold_left (fun total shape -> total + area{n} shape) 0 shapes

let rec insert{n} : int -> int tree{n} -> int tree{n} =
  fun key -> function
  | Leaf{n} -> Node{n} (Leaf{n}, key, Leaf{n})
  | Node{n} (left, middle, right) ->
    if key < middle then Node{n} (insert{n} key left, middle, right)
    else Node{n} (left, middle, insert{n} key right)

let rec fold{n} f start = function
  | Leaf{n} -> start
  | Node{n} (left, middle, right) -> fold{n} f (f (fold{n} f start left) middle) right

let label{n} : int option -> string -> string =
  fun count noun -> match (count, noun) with
  | (None, _) -> "no " ^ noun
  | (Some 1, _) -> "one " ^ noun
  | (Some many, "") -> string_of_int many
  | (Some many, _) -> string_of_int (many + {n}) ^ " " ^ noun ^ "s"

let score{n} : int -> int =
  fun seed ->
  let shapes = [Dot{n}; Line{n} seed; Group{n} [Box{n} (2, 3); Box{n} (4, 4)]] in
  let sizes = List.filter (fun extent -> extent > 1) (List.map area{n} shapes) in
  let tree = List.fold_left (fun done_ extent -> insert{n} extent done_) Leaf{n} sizes in
  let (total, count) = (fold{n} (fun a b -> a + b) 0 tree, List.length sizes) in
  (total + String.length (label{n} (Some count) "shape") + {previous}) mod 1009

"""


def write(unison, ocaml, lines):
    """Writes about this many lines to each path, and returns what both programs print."""
    units = range(2, 2 + lines // UNISON.count("\n"))
    for path, template, ending in [
        (unison, UNISON, "main = do printLine (Nat.toText (score{n} 5))\n"),
        (ocaml, OCAML, "let () = print_int (score{n} 5)\n"),
    ]:
        parts = (template.format(n=n, previous=f"score{n - 1} seed" if n > units[0] else "0") for n in units)
        path.write_text("".join(parts) + ending.format(n=units[-1]))
    return str(sum(n + 6 + 22 + len(f"{3 + n} shapes") for n in units) % 1009)
