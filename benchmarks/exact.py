#!/usr/bin/env python3
"""Exact answers for the benchmark models, by quadrature and by the Kalman filter.

exact.py crbd TREE.phyjson RHO    log Z and the posterior means of lambda and mu
exact.py drift SERIES.csv         log Z and the mean and deviation of the last state
exact.py branches TREE.phyjson    the tree as rows that handwritten.cpp reads
"""

import csv
import json
import math
import re
import sys

import numpy as np


def _newick(text):
    """Plain Newick, with a length for each branch, in the form of PhyJSON."""
    path = [{"children": []}]
    for token in re.findall(r"[()]|(?<=[(,])[^(),:]+|:[^(),;]+", text):
        if token == ")":
            node = path.pop()
        elif token[0] == ":":
            node["branch_length"] = float(token[1:])
        else:
            path[-1]["children"].append(node := {"children": []})
            path += [node] * (token == "(")
    return path[0]["children"][0]


def read_tree(path):
    """The first tree of a PhyJSON or .nwk file as nested (age, children), with tips at age 0."""

    def height(node):
        return max(
            (c["branch_length"] + height(c) for c in node.get("children") or []), default=0.0
        )

    def dated(node, age):
        children = [dated(c, age - c["branch_length"]) for c in node.get("children") or []]
        return (age if children else 0.0, children)

    with open(path) as file:
        is_newick = str(path).endswith(".nwk")
        root = _newick(file.read()) if is_newick else json.load(file)["trees"][0]["root"]
    return dated(root, height(root))


def branches(tree):
    """(parent's age, child's age, child is internal) for each branch, depth first."""
    age, children = tree
    for child in children:
        yield age, child[0], bool(child[1])
        yield from branches(child)


def crbd(tree, rho, cells=700):
    """Listing 1 of the paper: lambda ~ Gamma(1, 1), mu ~ Gamma(1, 0.5), no survival term."""
    rows = list(branches(tree))
    leaves = sum(not inner for _, _, inner in rows)
    split_ages = [tree[0]] * 2 + [age for _, age, inner in rows if inner]
    lam_axis = (np.arange(cells) + 0.5) * 1.2 / cells
    mu_axis = (np.arange(cells + 1) + 0.5) * 1.2 / (cells + 1)  # off the diagonal lambda = mu
    lam, mu = lam_axis[:, None], mu_axis[None, :]
    rate = np.where(np.abs(lam - mu) < 1e-9, 1e-9, lam - mu)
    log_p = -lam + math.log(2) - 2 * mu + (leaves - 2) * np.log(lam)
    log_p = log_p + (leaves - 1) * math.log(2) - math.lgamma(leaves + 1)
    for age in split_ages:  # each starts a lineage that leaves exactly one sampled descendant
        spread = (rho * lam + (lam * (1 - rho) - mu) * np.exp(-rate * age)) / rate
        log_p = log_p + math.log(rho) - rate * age - 2 * np.log(np.abs(spread))
    p = np.exp(log_p - log_p.max())
    cell = 1.2 / cells * 1.2 / (cells + 1)
    return {
        "log_z": float(log_p.max() + math.log(p.sum() * cell)),
        "lambda": float((p * lam).sum() / p.sum()),
        "mu": float((p * mu).sum() / p.sum()),
    }


def drift(ys):
    """Equation 2 of the paper, with 100, 1 and 5 as standard deviations."""
    mean, var, log_z = 0.0, 100.0**2, 0.0
    for y in ys:
        mean, var = mean + 2, var + 1
        total = var + 25
        log_z -= 0.5 * (math.log(2 * math.pi * total) + (y - mean) ** 2 / total)
        mean, var = mean + var / total * (y - mean), var * 25 / total
    return {"log_z": log_z, "mean": mean, "sd": math.sqrt(var)}


def read_column(path, name):
    with open(path) as file:
        return [row[name] for row in csv.DictReader(file)]


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["crbd", path, rho]:
            print(json.dumps(crbd(read_tree(path), float(rho))))
        case ["drift", path]:
            print(json.dumps(drift(map(float, read_column(path, "y")))))
        case ["branches", path]:
            for start, stop, inner in branches(read_tree(path)):
                print(start, stop, int(inner))
        case _:
            sys.exit(__doc__)
