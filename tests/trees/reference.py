"""Trees and their likelihood in NumPy and SciPy, with logarithms throughout."""

import itertools

import numpy as np
from scipy import linalg, special, stats

CODES = dict(A="A", C="C", G="G", T="T", U="T", R="AG", Y="CT", S="CG", W="AT", K="GT", M="AC")
CODES |= dict(B="CGT", D="AGT", H="ACT", V="ACG") | dict.fromkeys("NX-?", "ACGT")


def node(children=(), length=0.0, name="", age=0.0):
    """As a model takes a `Phylogeny`."""
    return dict(children=list(children), length=length, name=name, age=age, index=0, tipCount=1)


def random_tree(random, tips, mean=0.1, arities=(2,), top=3):
    forest = [node(length=random.exponential(mean), name=f"t{k}") for k in range(tips)]
    while len(forest) > top:
        count = min(random.choice(arities), len(forest) - top + 1)
        children = [forest.pop(random.integers(len(forest))) for _ in range(count)]
        forest.append(node(children, random.exponential(mean)))
    return node(forest)


def rate_matrix(exchanges, frequencies):
    rates = np.zeros((4, 4))
    rates[np.triu_indices(4, 1)] = exchanges
    rates = (rates + rates.T) * frequencies
    rates -= np.diag(rates.sum(axis=1))
    return rates / -(np.diag(rates) @ frequencies)


def gamma_classes(shape, count):
    cuts = stats.gamma.ppf(np.arange(count + 1) / count, shape)
    return count * np.diff(special.gammainc(shape + 1, cuts))


def site_logs(tree, rows, exchanges, frequencies, classes):
    rates = rate_matrix(exchanges, np.array(frequencies))

    def below(one):
        if not one["children"]:
            allowed = [[b in CODES[letter.upper()] for b in "ACGT"] for letter in rows[one["name"]]]
            return np.where(allowed, 0.0, -np.inf)[None].repeat(len(classes), axis=0)
        return sum(map(above, one["children"]))

    def above(one):
        steps = linalg.expm(rates * np.array(classes)[:, None, None] * one["length"])
        return special.logsumexp(below(one)[:, :, None] + np.log(steps)[:, None], axis=3)

    with np.errstate(divide="ignore"):
        whole = special.logsumexp(below(tree) + np.log(frequencies), axis=(0, 2))
    return whole - np.log(len(classes))


def every_column(names):
    columns = list(itertools.product("ACGT", repeat=len(names)))
    return dict(zip(names, map("".join, zip(*columns, strict=True)), strict=True))
