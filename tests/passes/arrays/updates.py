"""Random programs that update, share and read tables, with the Python for their answers."""

import random

PRELUDE = """
include "seq.mc"
let at = lam s. lam k. modi k (length s)
let mix = lam sum. lam x. modi (addi (muli sum 31) x) 1000003
let row = foldl mix 1
let rows = foldl (lam sum. lam r. mix sum (row r)) 2
let cube = foldl (lam sum. lam m. mix sum (rows m)) 3
let pairs = foldl (lam sum. lam p : ([Int], [Int]). mix (mix sum (row p.0)) (row p.1)) 4
let bump = lam s. lam k. let i = at s k in set s i (addi (get s i) 1)
let change = lam s. lam k. lam f. let i = at s k in set s i (f (get s i))
recursive let bumps = lam s. lam k. lam n.
  if eqi n 0 then s else bumps (bump s k) (addi k 7) (subi n 1)
end
recursive let addInto = lam s. lam other. lam n.
  if eqi n 0 then s else addInto (set s (at s n) (get other (at other (addi n 1)))) other (subi n 1)
end
recursive let pausing = lam s. lam n.
  if eqi n 0 then s else
    let mine = bump s n in
    weight (assume (Gaussian 0. 0.3)); resample;
    bump (pausing (bump mine 1) (subi n 1)) (row mine)
end
recursive let knock = lam r. lam k. lam n.
  if eqi n 0 then () else modref r (bump (deref r) k); knock r (addi k 3) (subi n 1)
end
"""


def fold(start, numbers):
    for x in numbers:
        start = (start * 31 + x) % 1000003
    return start


def row(s):
    return fold(1, s)


def rows(m):
    return fold(2, map(row, m))


def cube(c):
    return fold(3, map(rows, c))


def pairs(p):
    return fold(4, (row(s) for pair in p for s in pair))


def get(s, k):
    return s[k % len(s)]


def put(s, k, x):
    return (*s[: k % len(s)], x, *s[k % len(s) + 1 :])


def change(s, k, f):
    return put(s, k, f(get(s, k)))


def bump(s, k):
    return put(s, k, get(s, k) + 1)


def bumps(s, k, n):
    for j in range(n):
        s = bump(s, k + 7 * j)
    return s


def add_into(s, other, n):
    for j in range(n, 0, -1):
        s = put(s, j, get(other, j + 1))
    return s


def pausing(s, n):
    return bump(pausing(bump(bump(s, n), 1), n - 1), row(bump(s, n))) if n else s


def store(r, value):
    r[0] = value
    return 0


def knock(r, k, n):
    for j in range(n):
        store(r, bump(r[0], k + 3 * j))
    return 0


# R is a row, M rows, C a cube, P pairs of rows, O an optional M, F and G references to an R and an
# M, and I a number. Each rule is the kind of its result, those of its operands, CorePPL and Python.
# {i} and {j} are small numbers that depend on the particle's draw `z`, and {n} is a length.
STARTS = [
    ("R", "", "create (addi {n} z) (lam k. k)", "tuple(range({n} + z))"),
    ("R", "", "bump (create (addi {n} zero) (lam k. k)) 0", "bump(tuple(range({n})), 0)"),
    ("M", "R", "make (addi {n} zero) {0}", "({0},) * {n}"),
    ("C", "M", "make (addi 2 z) {0}", "({0},) * (2 + z)"),
    ("P", "RR", "make (addi {n} z) ({0}, {1})", "(({0}, {1}),) * ({n} + z)"),
    ("O", "M", "if eqi z 9 then None () else Some {0}", "{0}"),
    ("F", "R", "ref {0}", "[{0}]"),
    ("G", "M", "ref {0}", "[{0}]"),
]
UPDATES = [
    ("R", "R", "bump {0} {i}", "bump({0}, {i})"),
    ("R", "R", "bumps {0} {i} 40", "bumps({0}, {i}, 40)"),
    ("M", "M", "change {0} {i} (lam r. bump r {j})", "change({0}, {i}, lambda r: bump(r, {j}))"),
    (
        *("M", "M", "change {0} {i} (lam r. bumps r {j} 2)"),
        "change({0}, {i}, lambda r: bumps(r, {j}, 2))",
    ),
    (
        *("C", "C", "change {0} {i} (lam m. change m {j} (lam r. bump r 1))"),
        "change({0}, {i}, lambda m: change(m, {j}, lambda r: bump(r, 1)))",
    ),
    (
        *("P", "P", "change {0} {i} (lam p : ([Int], [Int]). (bump p.1 {j}, p.0))"),
        "change({0}, {i}, lambda p: (bump(p[1], {j}), p[0]))",
    ),
    ("I", "F", "modref {0} (bump (deref {0}) {i}); 0", "store({0}, bump({0}[0], {i}))"),
    ("I", "F", "knock {0} {i} 3; 0", "knock({0}, {i}, 3)"),
    (
        *("I", "G", "modref {0} (change (deref {0}) {i} (lam r. bump r {j})); 0"),
        "store({0}, change({0}[0], {i}, lambda r: bump(r, {j})))",
    ),
]
OTHERS = [
    ("R", "RR", "addInto {0} {1} 4", "add_into({0}, {1}, 4)"),
    ("R", "R", "if eqi z 1 then bump {0} {i} else {0}", "bump({0}, {i}) if z == 1 else {0}"),
    ("R", "RR", "if eqi z 1 then {0} else {1}", "{0} if z == 1 else {1}"),
    ("R", "R", "snoc {0} {i}", "(*{0}, {i})"),
    ("R", "R", "cons {i} {0}", "({i}, *{0})"),
    ("R", "R", "tail (snoc {0} 5)", "(*{0}[1:], 5)"),
    ("R", "R", "concat {0} (make z 1)", "{0} + (1,) * z"),
    ("R", "M", "get {0} (at {0} {i})", "get({0}, {i})"),
    ("R", "P", "(get {0} (at {0} {i})).1", "get({0}, {i})[1]"),
    ("R", "F", "deref {0}", "{0}[0]"),
    ("M", "G", "deref {0}", "{0}[0]"),
    ("M", "C", "get {0} (at {0} {i})", "get({0}, {i})"),
    ("M", "O", "match {0} with Some m then m else never", "{0}"),
    ("M", "MR", "set {0} (at {0} {i}) {1}", "put({0}, {i}, {1})"),
    ("M", "MR", "snoc {0} {1}", "(*{0}, {1})"),
    ("M", "MR", "tail (cons {1} {0})", "{0}"),
    ("M", "MR", "concat {0} (make z {1})", "{0} + ({1},) * z"),
    ("M", "M", "reverse {0}", "{0}[::-1]"),
    (
        *("M", "M", "change {0} {i} (lam r. addInto r (get {0} (at {0} {j})) 4)"),
        "change({0}, {i}, lambda r: add_into(r, get({0}, {j}), 4))",
    ),
    (
        *("M", "M", "change {0} {i} (lam r. let s = bumps r 0 2 in bump s (row (get {0} 0)))"),
        "change({0}, {i}, lambda r: bump(bumps(r, 0, 2), row({0}[0])))",
    ),
    ("C", "CM", "set {0} (at {0} {i}) {1}", "put({0}, {i}, {1})"),
    ("P", "PRR", "set {0} (at {0} {i}) ({1}, {2})", "put({0}, {i}, ({1}, {2}))"),
    ("F", "FF", "if eqi z 1 then {0} else {1}", "{0} if z == 1 else {1}"),
    ("I", "FR", "modref {0} {1}; 0", "store({0}, {1})"),
    ("I", "GM", "modref {0} {1}; 0", "store({0}, {1})"),
    (
        *("I", "FF", "let s = bump (deref {0}) 0 in let k = row (deref {1}) in modref {0} s; k"),
        "row({1}[0]) + store({0}, bump({0}[0], 0))",
    ),
]
PAUSES = [
    ("I", "", "weight (assume (Gaussian 0. 0.3)); resample; 0", "0"),
    ("R", "R", "pausing {0} 2", "pausing({0}, 2)"),
]
SUMS = {
    "R": ("row {0}", "row({0})"),
    "M": ("rows {0}", "rows({0})"),
    "C": ("cube {0}", "cube({0})"),
    "P": ("pairs {0}", "pairs({0})"),
    "O": ("optionMapOr 0 rows {0}", "rows({0})"),
    "F": ("row (deref {0})", "row({0}[0])"),
    "G": ("rows (deref {0})", "rows({0}[0])"),
    "I": ("{0}", "{0}"),
}


def generate(seed, statements, pauses):
    """A program whose result is its draw and some checksums, and those checksums for each draw."""
    chance = random.Random(seed)
    names, text, python = {kind: [] for kind in SUMS}, [], []

    def pick(kind):
        # Mostly the newest, so that the older ones die and may be written to.
        return names[kind][-1] if chance.random() < 0.8 else chance.choice(names[kind][-4:])

    def add(kind, operands, ours, theirs):
        chosen, n, name = (
            [*map(pick, operands)],
            chance.choice([2, 3, 70, 260 if kind == "R" else 130]),
            f"v{len(text)}",
        )
        i, j = chance.choices([("0", "0"), ("1", "1"), ("z", "z"), ("(muli z 33)", "z * 33")], k=2)
        text.append(f"let {name} = {ours.format(*chosen, i=i[0], j=j[0], n=n)} in")
        python.append(f"{name} = {theirs.format(*chosen, i=i[1], j=j[1], n=n)}")
        names[kind].append(name)

    for rule in STARTS:
        add(*rule)
    while len(text) < statements:
        group = chance.choices([STARTS, UPDATES, OTHERS, PAUSES], [2, 10, 10, pauses])[0]
        rule = chance.choice(group)
        # Only what has been updated in this step bears a mark, which is where mistakes show.
        warming = [update for update in UPDATES if update[1] in rule[1]]
        for update in chance.sample(warming, min(len(warming), 1)):
            add(*update)
        add(*rule)
        if chance.random() < 0.4:
            add("I", kind := chance.choice(rule[1] or "R"), *SUMS[kind])
    for kind in "RMCPOFG":
        add("I", kind, *SUMS[kind])
    sums = ", ".join(names["I"])
    start = "let z = assume (UniformDiscrete 0 2) in let zero = length (make 0 0) in"
    answers = []
    for z in range(3):
        scope = {**globals(), "z": z}
        exec("\n".join([*python, f"answer = [{sums}]"]), scope)
        answers.append(scope["answer"])
    return "\n".join([PRELUDE, "mexpr", start, *text, f"[z, {sums}]"]), answers
