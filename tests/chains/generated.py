"""Random programs with finitely many runs, as CorePPL and as Python that lists all runs.

A program is a list of statements, each of which binds one Int. They cover what makes a chain's
ratio hard: numbers of draws, supports and families that depend on earlier draws; references;
kernels; and sequences of draws that are read later.
"""

import math
import random
from collections import Counter
from itertools import product

import numpy as np
from scipy.stats import binom

HEAD = """
let bit = lam p. if assume (Bernoulli p) then 1 else 0
let lean = lam n. addf 0.2 (mulf 0.15 (int2float (modi n 5)))
let near = lam y. lam n. weight (mulf -0.2 (int2float (muli (subi n y) (subi n y))))
recursive let run = lam p. lam most.
  if eqi most 0 then 0 else if assume (Bernoulli p) then addi 1 (run p (subi most 1)) else 0
end
"""
CLASSES = 4


def lean(n):
    return 0.2 + 0.15 * (n % 5)


def near(y, n):
    return math.exp(-0.2 * (n - y) ** 2)


def binomial(n, p):
    return list(enumerate(binom.pmf(range(n + 1), n, p)))


def uniform(low, high):
    return [(k, 1 / (high - low + 1)) for k in range(low, high + 1)]


# Each takes two earlier names, and a constant. It gives the text, and a function from the two
# values and the reference's to a list of (value, weight), or of (value, weight, new reference).


def moving_support(a, b, c):
    text = f"assume (UniformDiscrete (modi {a} 3) (addi (modi {a} 3) (modi {b} 3)))"
    return text, lambda x, y, cell: uniform(x % 3, x % 3 + y % 3)


def disjoint_supports(a, b, c):
    text = f"assume (UniformDiscrete (muli 3 (modi {a} 2)) (addi 1 (muli 3 (modi {a} 2))))"
    return text, lambda x, y, cell: uniform(3 * (x % 2), 3 * (x % 2) + 1)


def changing_family(a, b, c):
    text = f"assume (if eqi (modi {a} 2) 0 then Binomial 3 (lean {b}) else Categorical [0.7, 0.3])"
    return text, lambda x, y, cell: [(0, 0.7), (1, 0.3)] if x % 2 else binomial(3, lean(y))


def recursion(a, b, c):
    def outcomes(x, y, cell):
        return [(k, lean(x) ** k * (1 - lean(x) * (k < 4))) for k in range(5)]

    return f"run (lean {a}) 4", outcomes


def random_length(a, b, c):
    text = f"foldl addi 0 (create (modi {a} 5) (lam. bit (lean {b})))"
    return text, lambda x, y, cell: binomial(x % 5, lean(y))


def counts(a, b, c):
    text = f"get (assume (Multinomial (addi 1 (modi {a} 3)) [0.2, 0.5, 0.3])) 1"
    return text, lambda x, y, cell: binomial(1 + x % 3, 0.5)


def kernel(a, b, c):
    text = f"assumeDrift (Binomial 4 (lean {a})) (lam k. Binomial 5 (lean (addi k {b})))"
    return text, lambda x, y, cell: binomial(4, lean(x))


def reference(a, b, c):
    text = f"(if assume (Bernoulli (lean {a})) then modref cell {b} else ()); deref cell"
    return text, lambda x, y, cell: [(y, lean(x), y), (cell, 1 - lean(x), cell)]


def weight_in_a_branch(a, b, c):
    text = f"if assume (Bernoulli 0.4) then near {c} {a}; bit (lean {b}) else 2"

    def outcomes(x, y, cell):
        return [(2, 0.6), *((k, 0.4 * near(c, x) * p) for k, p in binomial(1, lean(y)))]

    return text, outcomes


def read_later(a, b, c):
    text = (
        f"let xs = create size (lam. bit (lean {a})) in let ys = map (addi {c}) xs in "
        f"iteri (lam i. lam y. near (modi i 3) y) ys; addi (get xs 0) (get xs (modi {b} size))"
    )

    def outcomes(x, y, cell):
        each = [[p * near(i % 3, k + c) for k, p in binomial(1, lean(x))] for i in range(SIZE)]
        read = sorted({0, y % SIZE})
        rest = math.prod(sum(each[i]) for i in range(SIZE) if i not in read)
        picks = (dict(zip(read, ks, strict=True)) for ks in product((0, 1), repeat=len(read)))
        return [(k[0] + k[y % SIZE], rest * math.prod(each[i][k[i]] for i in read)) for k in picks]

    return text, outcomes


def constraint(a, b, c):
    text = f"let k = run (lean {a}) 4 in (if eqi k (modi {b} 2) then weight (negf inf) else ()); k"
    _, runs = recursion(a, b, c)
    return text, lambda x, y, cell: [(k, p) for k, p in runs(x, y, cell) if k != y % 2]


def weights_in_recursion(a, b, c):
    text = (
        f"recursive let climb = lam k. if eqi k 4 then k else if assume (Bernoulli (lean {a})) "
        f"then near (addi k {c}) (modi {b} 4); climb (addi k 1) else k in climb 0"
    )
    _, runs = recursion(a, b, c)

    def outcomes(x, y, cell):
        return [(k, p * math.prod(near(i + c, y % 4) for i in range(k))) for k, p in runs(x, y, 0)]

    return text, outcomes


SIZE = 9
KINDS = (
    *(moving_support, disjoint_supports, changing_family, recursion, random_length, counts),
    *(kernel, reference, weight_in_a_branch, read_later),
)


def any_kinds(seed, rng):
    return [KINDS[seed % len(KINDS)], *rng.choices(KINDS, k=3)]


def deadly_kinds(seed, rng):
    """Some runs die. Any four seeds in a row have every kind among them."""
    return [
        constraint,
        weights_in_recursion,
        *(KINDS[(3 * seed + k) % len(KINDS)] for k in (0, 1, 2)),
    ]


def program(seed, choose):
    """The text of an expression, and the part of Z that each of its CLASSES values has."""
    rng = random.Random(seed)
    kinds = choose(seed, rng)
    length = len(kinds)
    rng.shuffle(kinds)
    lines = ["let cell = ref 1 in", "let v0 = assume (UniformDiscrete 0 4) in"]
    runs = Counter({((k,), 1): p for k, p in uniform(0, 4)})
    for count, kind in enumerate(kinds, 1):
        a, b, seen = rng.randrange(count), rng.randrange(count), rng.randrange(4)
        text, outcomes = kind(f"v{a}", f"v{b}", rng.randrange(2))
        lines.append(f"let v{count} = {text} in near {seen} v{count};")
        before, runs = runs, Counter()
        for (values, cell), weight in before.items():
            for value, factor, *written in outcomes(values[a], values[b], cell):
                state = (*values, value), written[0] if written else cell
                runs[state] += weight * factor * near(seen, value)
    lines.append(f"modi (addi v0 (addi v{length // 2} (muli 3 v{length}))) {CLASSES}")
    totals = [0.0] * CLASSES
    for (v, _), weight in runs.items():
        totals[(v[0] + v[length // 2] + 3 * v[length]) % CLASSES] += weight
    return "\n  ".join(lines), np.array(totals)


def programs(seeds, choose=any_kinds):
    """One text for them all, which the input `which` chooses from, and each one's answer."""
    texts, answers = zip(*(program(seed, choose) for seed in seeds), strict=True)
    arms = "".join(f"if eqi which {k} then\n  {text}\nelse " for k, text in enumerate(texts))
    return f"external which : Int\nexternal size : Int\n{HEAD}mexpr\n{arms}0\n", answers
