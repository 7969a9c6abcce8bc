"""Forward-mode differentiation: what `diff` means. Uses `analysis` and `optimise`.

Needs `anf`, and gives it without `anf.diff`. The function is copied for each set of arguments that
vary, and the copy carries a tangent of the same type beside each value that does:

    %d = anf.diff @f(%a, %x) along (%dx) from 1        %y, %d = func.call @f.d(%a, %x, %dx)

An inner derivative is written out before an outer one sees it, so the two are never confused.
The pass also answers what the solvers ask about their slopes: see `intrinsics.py`.
"""

from __future__ import annotations

from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp, StringAttr, SymbolRefAttr
from xdsl.ir import Operation
from xdsl.passes import ModulePass

from ...dialects import anf
from ...dialects.traversal import Symbols, clone, walk
from ..analysis.calls import CallGraph, runners
from ..cursor import Names, before, dissolve, replace
from ..functions import Functions
from ..needs import Needs, Sign
from ..unused import remove_unused
from .densities import formula_of, load_formulas
from .intrinsics import intrinsic_of, settle_intrinsics
from .rules import spell_products
from .shadows import Tangent
from .tangents import Forward
from .ties import spell_ties

_DEEPEST = 4
"""Each depth doubles the code."""
_TOO_DEEP = f"through recursion, `diff` can nest only {_DEEPEST} deep"


@dataclass(frozen=True)
class Differentiate(ModulePass):
    """Writes out the derivatives that `diff` asks for, in forward mode."""

    name = "anf-differentiate"
    needs = Needs("anf", Sign.INFER | Sign.IMPURE_KERNELS, main=True)

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        if _diffs(op):
            _write_all(ctx, op)
        if any(map(intrinsic_of, Symbols(op).functions)):
            settle_intrinsics(op)
            remove_unused(op)


def _diffs(root: Operation) -> list[anf.DiffOp]:
    return [op for op in walk(root) if type(op) is anf.DiffOp]


def _formulas(ctx: Context, module: ModuleOp) -> dict[str, str]:
    """Adds those of the densities that a `diff` can reach, and gives their names in the module."""
    reached = CallGraph(Symbols(module).functions).run_by(_diffs(module))
    scores = [op for op in reached if type(op) is anf.ScoreOp and op.result.uses]
    if not scores:
        return {}
    library = load_formulas(ctx, Functions(module), map(formula_of, scores))
    return {name: function.sym_name.data for name, function in library.exported.items()}


def _write_all(ctx: Context, module: ModuleOp) -> None:
    _unroll_cycles(module)
    formulas = _formulas(ctx, module)
    for function in CallGraph(Symbols(module).functions).callees_first():
        for op in _diffs(function):
            _write_out(op, Forward(module, formulas))
    remove_unused(module)
    spell_products(module)
    spell_ties(module)


def _unroll_cycles(module: ModuleOp) -> None:
    """Gives each depth of a `diff` that can reach itself a copy of the functions in between."""
    functions = Symbols(module).functions
    graph, fresh = CallGraph(functions), Names(functions).fresh
    for names in graph.components:
        if not any(op.function in names for name in names for op in _diffs(functions[name])):
            continue
        levels = [{name: functions[name] for name in names}]
        for _ in range(_DEEPEST):
            levels.append({name: clone(functions[name]) for name in names})
            for name, copy in levels[-1].items():
                copy.sym_name = StringAttr(fresh(name))
                module.body.block.add_op(copy)
        for depth, level in enumerate(levels):
            ops = (op for function in level.values() for op in walk(function))
            for op, name in runners(ops).items():
                if name not in level:
                    continue
                if (inner := depth + isinstance(op, anf.DiffOp)) > _DEEPEST:
                    replace(op, anf.FailOp(_TOO_DEEP, op.result_types))
                else:
                    op.properties["callee"] = SymbolRefAttr(levels[inner][name].sym_name)
    remove_unused(module)


def _write_out(op: anf.DiffOp, forward: Forward) -> None:
    shadows, words = forward.shadows, op.arguments
    direction: list[Tangent] = [None] * len(words)
    with before(op) as at:
        direction[op.point] = [
            shadows.conform(at, x, dx) if shadows.varies(x.type) else None
            for x, dx in zip(words[op.point], op.direction, strict=True)
        ]
        results = shadows.filled(at, *forward.call(at, op.function, words, direction))
    dissolve(op, results)
