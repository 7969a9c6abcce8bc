"""Generates programs whose weight is smooth, almost everywhere, in standard Gaussian draws.

Each returns its log weight, so that the model's own code is the reference for its density.
"""

import random

HEAD = """include "seq.mc"
external ys : [Float]
external ks : [Int]
external n : Int
type Tree
con Leaf : Float -> Tree
con Node : (Tree, Float, Tree) -> Tree
let squash = lam x. divf x (sqrt (addf 1. (mulf x x)))
let positive = lam x. addf 0.3 (mulf x x)
let at = lam s. lam i. get s (modi i (length s))
mexpr
let total = ref 0. in
let add = lam w. weight w; modref total (addf (deref total) w) in
"""
DATA = {
    "ys": [0.3 * (k * 7 % 11) - 1.4 for k in range(43)],
    "ks": [k * 5 % 13 for k in range(43)],
    "n": 19,
}

UNARY = (
    "sin {}", "cos {}", "atan {}", "squash {}", "negf {}", "absf {}", "tanh {}", "erf {}",
    "exp (squash {})", "expm1 (squash {})", "log (positive {})", "log1p (positive {})",
    "sqrt (positive {})", "logGamma (positive {})",
)  # fmt: skip
BINARY = (
    "addf {} {}", "subf {} {}", "mulf {} {}", "divf {} (positive {})", "maxf {} {}",
    "pow (positive {}) (squash {})", "atan2 {} (positive {})",
    "logDensity (Gaussian {} (positive {})) 0.4",
    "logDensity (Gamma 2. (positive {})) (positive {})",
)  # fmt: skip


class Writer:
    def __init__(self, seed):
        self.chance, self.count = random.Random(seed), 0
        self.scope = {"float": ["0.7"], "seq": ["ys"], "int": ["1", "n"], "ref": [], "fn": []}

    def pick(self, choices):
        return self.chance.choice(choices)

    def recent(self, kind):
        names = self.scope[kind]
        return names[max(self.chance.randrange(len(names)) for _ in range(2))]

    def within(self, kinds, write):
        """The text of `lam a. lam b. ...`, with new names of these kinds in scope."""
        names = []
        for kind in kinds:
            self.count += 1
            names.append(f"v{self.count}")
            self.scope[kind].append(names[-1])
        text = write()
        for kind in kinds:
            self.scope[kind].pop()
        return names, text

    def function(self, kinds, write):
        names, text = self.within(kinds, write)
        return f"({''.join(f'lam {name}. ' for name in names)}{text})"

    def test(self, depth):
        if self.chance.random() < 0.5:
            return f"(ltf {self.float(depth - 1)} 0.2345)"
        return f"(eqi 0 (modi {self.index()} {self.pick('23')}))"

    def index(self):
        i = self.recent("int")
        return self.pick([i, i, f"(at ks {i})", f"(addi {i} 3)"])

    def float(self, depth):
        if depth <= 0:
            if self.chance.random() < 0.3:
                return f"(at {self.recent('seq')} {self.index()})"
            return self.recent("float")
        kinds = "unary binary binary branch fold sum let reference closure tree early weigh read"
        return f"({getattr(self, self.pick(kinds.split()))(depth - 1)})"

    def unary(self, depth):
        return self.pick(UNARY).format(self.float(depth))

    def binary(self, depth):
        return self.pick(BINARY).format(self.float(depth), self.float(depth))

    def branch(self, depth):
        return f"if {self.test(depth)} then {self.float(depth)} else {self.float(depth)}"

    def read(self, depth):
        if self.scope["ref"] and self.chance.random() < 0.5:
            cell = self.recent("ref")
            return f"modref {cell} (squash (addf (deref {cell}) {self.float(depth)})); deref {cell}"
        if self.scope["fn"]:
            return f"{self.recent('fn')} {self.float(depth)}"
        return f"at {self.seq(depth)} {self.index()}"

    def weigh(self, depth):
        return f"add (squash {self.float(depth)}); {self.float(depth)}"

    def fold(self, depth):
        step = self.function(("float", "float"), lambda: f"squash {self.float(depth)}")
        return f"{self.pick(['foldl', 'foldr'])} {step} {self.float(0)} {self.seq(depth)}"

    def sum(self, depth):
        return f"mulf 0.1 (foldl addf {self.float(0)} {self.seq(depth + 1)})"

    def bind(self, kind, value, depth):
        [name], body = self.within([kind], lambda: self.binary(depth))
        return f"let {name} = {value} in {body}"

    def let(self, depth):
        if self.chance.random() < 0.5:
            return self.bind("seq", self.seq(depth + 1), depth)
        return self.bind("float", self.float(depth), depth)

    def reference(self, depth):
        return self.bind("ref", f"ref {self.float(depth)}", depth)

    def closure(self, depth):
        both = [self.function(["float"], lambda: self.float(depth)) for _ in range(2)]
        return self.bind(
            "fn", self.pick([both[0], f"at [{', '.join(both)}] {self.index()}"]), depth
        )

    def tree(self, depth):
        grow = self.function(("int", "float"), lambda: f"squash {self.float(depth)}")
        join = self.function(("float",) * 3, lambda: f"squash {self.float(depth)}")
        return (
            f"recursive let grow = lam k. lam x. if leqi k 0 then Leaf x else "
            f"let y = {grow} k x in Node (grow (subi k 1) y, y, grow (subi k 2) (cos x)) in "
            f"recursive let eat = lam t. match t with Node (l, x, r) then {join} (eat l) x (eat r) "
            f"else match t with Leaf x in x in eat (grow (modi n 4) {self.float(0)})"
        )

    def early(self, depth):
        step = self.function(("int", "float"), lambda: f"squash {self.float(depth)}")
        return self.pick(
            [
                "recursive let go = lam k. lam x. if or (geqi k 7) (gtf x 0.789) then x "
                "else go (addi k 1) ({} k x) in go 0 {}",
                "recursive let go = lam k. lam x. if eqi k 0 then x else go (subi k 1) ({} k x) "
                "in go (modi n 7) {}",
                "recursive let go = lam k. lam x. if gti k 9 then x else go (addi k 1) ({} k x) "
                "in go 2 {}",
            ]
        ).format(step, self.float(0))

    def seq(self, depth):
        if depth <= 0:
            return self.recent("seq")
        inner, one = (lambda: self.seq(depth - 1)), (lambda: self.float(depth - 1))
        forms = [
            lambda: f"map {self.function(['float'], one)} {inner()}",
            lambda: f"mapi {self.function(('int', 'float'), one)} {inner()}",
            lambda: f"create {self.pick(['n', '3', '(length ys)'])} {self.function(['int'], one)}",
            lambda: f"[{one()}, {one()}, 0.5]",
            lambda: f"cons {one()} {inner()}",
            lambda: f"snoc {inner()} {one()}",
            lambda: f"concat {inner()} {inner()}",
            lambda: f"reverse {inner()}",
            lambda: f"subsequence {inner()} 0 9",
            lambda: f"let s = {inner()} in set s (modi {self.index()} (length s)) {one()}",
            lambda: f"if {self.test(depth)} then {inner()} else {inner()}",
            lambda: f"at [{inner()}, {inner()}] {self.index()}",
            lambda: self.scan(depth - 1),
            lambda: self.update(depth - 1),
        ]
        return f"({self.pick(forms)()})"

    def scan(self, depth):
        pair = lambda: f"(squash {self.float(depth)}, {self.float(depth)})"  # noqa: E731
        return f"(mapAccumL {self.function(('float', 'float'), pair)} 0.1 {self.seq(depth)}).1"

    def update(self, depth):
        (s, k), value = self.within(("seq", "int"), lambda: self.float(depth))
        step = f"(lam {s}. lam {k}. set {s} (modi {k} (length {s})) (squash {value}))"
        return f"foldl {step} {self.seq(depth)} ks"


def program(seed, depth=3):
    writer = Writer(seed)
    lines = [f"let {x} = assume (Gaussian 0. 1.) in" for x in "ab"]
    lines.append("let xs = create n (lam. assume (Gaussian 0. 1.)) in")
    lines.append("weight (mulf 0. (foldl addf (addf a b) xs));")
    writer.scope["float"] += "ab"
    writer.scope["seq"].append("xs")
    lines += [f"add (squash {writer.float(depth)});" for _ in range(2)]
    # A loop that weighs and no more needs no tape, which a reference would hide.
    each = writer.function(("int", "float"), lambda: f"squash {writer.float(depth - 1)}")
    over = writer.seq(1)
    lines.append(f"let parts = mapi (lam i. lam y. let w = {each} i y in weight w; w) {over} in")
    return HEAD + "\n".join([*lines, "foldl addf (deref total) parts", ""])
