"""Writes what follows from the rows of `dialects/distributions.py`. Run it after changing one:

    python buildsystem/distributions.py

The files are kept in the repository, so that building a wheel needs no compiler for models.
"""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Iterator
from pathlib import Path

from xdsl.dialects.builtin import f64
from xdsl.ir import Attribute

from pplc.dialects.distributions import DISTRIBUTIONS, Distribution
from pplc.dialects.types import SeqType

ROOT = Path(__file__).resolve().parent.parent
_NOTICE = "Written by buildsystem/distributions.py. Do not edit."


def _c_type(of: Attribute) -> str:
    if isinstance(of, SeqType):
        return f"const {_c_type(of.element)} *, int64_t"
    return "double" if of == f64 else "int64_t"


def _prototypes(rows: Iterable[Distribution]) -> Iterator[str]:
    yield from (f"// {_NOTICE}", "#pragma once")
    for row in rows:
        given, value = ", ".join(map(_c_type, row.parameters)), _c_type(row.support)
        yield f"\nint64_t {row.symbol}_valid({given});"
        if isinstance(row.support, SeqType):
            out = f"{_c_type(row.support.element)} *out"
            yield f"PPL_SAMPLER void {row.symbol}_sample(uint64_t *rng, {given}, {out});"
        else:
            yield f"PPL_SAMPLER {value} {row.symbol}_sample(uint64_t *rng, {given});"
        yield f"double {row.symbol}_score({value}, {given});"


def _routines(rows: Iterable[Distribution]) -> Iterator[str]:
    def word(of: Attribute, name: str) -> str:
        return f"{'REAL' if of == f64 else 'WHOLE'}({name})"

    yield f"// {_NOTICE}"
    for row in (row for row in rows if row.is_scalar):
        names = ("k->a", "k->b", "k->d")[: len(row.parameters)]
        given = ", ".join(word(*pair) for pair in zip(row.parameters, names, strict=True))
        head = f"{row.name.lower()}, {len(names)}"
        if "sample" not in row.routines:
            yield f"SAMPLE_SINGLY({head}, {given})"
        if "score" not in row.routines:
            yield f"SCORE_SINGLY({head}, {word(row.support, 'x')}, {given})"


def _means(rows: Iterable[Distribution]) -> Iterator[str]:
    yield f"-- {_NOTICE}\n"
    yield "let _mean : String -> Float -> Float -> Float = lam name. lam a. lam b."
    yield '  let none = lam. error (concat "this distribution has no mean: " name) in'
    yield "  switch name"
    for row in (row for row in rows if row.mean):
        case = f'  case "{row.name}" then {row.mean}'
        yield textwrap.fill(case, 100, subsequent_indent="    ")
    yield from ("  case _ then none ()", "  end")


def files(rows: Iterable[Distribution] = DISTRIBUTIONS.values()) -> dict[str, str]:
    """The text of each, by its path from the root."""
    makers = {
        "runtime/c/support/numerics/distributions_list.h": _prototypes,
        "runtime/c/support/lanes/singly_list.h": _routines,
        "frontend/coreppl/library/private/means.mc": _means,
    }
    return {path: "\n".join(make(rows)) + "\n" for path, make in makers.items()}


if __name__ == "__main__":
    for path, text in files().items():
        (ROOT / path).write_text(text)
