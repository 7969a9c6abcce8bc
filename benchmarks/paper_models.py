#!/usr/bin/env python3
"""Writes the paper's models, with the files that they include, into a scratch folder.

    paper_models.py FOLDER [TREE.phyjson RHO]

crbd.mc is Listing 1 and vbd_as_printed.mc is Listing 2, both unchanged. Listing 2 reads one
element past the end of its data; vbd.mc stops a step earlier. drift.mc is Equation 2.
The tree is the kingfishers' unless another is named.
"""

import re
import sys
from pathlib import Path

from exact import read_column, read_tree

SHARED = Path(__file__).resolve().parents[2] / "shared"
"""The paper and the real data. They belong to their authors, so they lie beside the checkout."""
KINGFISHERS = (SHARED / "data/Alcedinidae.phyjson", "0.5684210526315789")

TREE = """type Tree
con Leaf : {age : Float} -> Tree
con Node : {left : Tree, right : Tree, age : Float} -> Tree
let getAge = lam t : Tree. switch t case Leaf l then l.age case Node n then n.age end
recursive let countLeaves : Tree -> Int = lam t.
  match t with Node {left = l, right = r} then addi (countLeaves l) (countLeaves r) else 1
end
"""
PRELUDE = """include "bool.mc"
include "math.mc"
recursive let lnFactorial : Int -> Float = lam n.
  if leqi n 1 then 0. else addf (lnFactorial (subi n 1)) (log (int2float n))
end
"""
DRIFT = """mexpr
recursive let track = lam t. lam x.
  if eqi t (length ys) then x else
    let x = assume (Gaussian (addf x 2.) 1.) in
    observe (get ys t) (Gaussian x 5.);
    resample;
    track (addi t 1) x
in track 0 (assume (Gaussian 0. 100.))
"""


def literal(tree):
    age, children = tree
    if not children:
        return "Leaf {age = 0.0}"
    left, right = map(literal, children)
    return f"Node {{left = {left}, right = {right}, age = {age:.12f}}}"


def write(folder, tree=KINGFISHERS[0], rho=KINGFISHERS[1]):
    paper = (SHARED / "paper.tex").read_text()
    listing = dict(re.findall(r"label=lst:(\w+)\]\n(.*?)\\end\{lstlisting\}", paper, re.S))
    cases = [y or "negi 1" for y in read_column(SHARED / "data/yap_dengue.csv", "cases")]
    positions = read_column(SHARED / "data/drift.csv", "y")
    files = {
        "crbd.mc": listing["crbd"],
        "vbd_as_printed.mc": listing["ssm"],
        "vbd.mc": listing["ssm"].replace("(length ys) t then", "(length ys) tNext then"),
        "drift.mc": f"let ys = [{', '.join(positions)}]\n{DRIFT}",
        "tree.mc": TREE,
        "pplprelude.mc": PRELUDE,
        "tree-instance.mc": f'include "tree.mc"\nlet rho = {rho}\n'
        f"let tree = {literal(read_tree(tree))}\n",
        "data.mc": f"let ys : [Int] = [{', '.join(cases)}]\n",
    }
    Path(folder).mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        Path(folder, name).write_text(text)


if __name__ == "__main__":
    if len(sys.argv) not in (2, 4):
        sys.exit(__doc__)
    write(*sys.argv[1:])
