"""Moves out of each loop what all its trips would compute alike.

Needs and gives `anf`, of a density, with its loops raised. Before reverse mode, this also leaves a
loop to sum one adjoint where it would have applied the chain rule in each trip. What can fault is
computed only if the loop has a trip. A loop that draws takes all its coordinates at once.

    anf.loop ... {                          %l = math.log %sd
      %l = math.log %sd                     %first = grad.coordinates(%trips)
      %k = grad.coordinates(%one)           anf.loop ... { %k = arith.addi %first, %i
"""

from __future__ import annotations

from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects import arith, scf
from xdsl.dialects.builtin import ModuleOp, i64
from xdsl.ir import Operation, SSAValue
from xdsl.passes import ModulePass

from ...dialects import anf, grad
from ...dialects.traits import FAULT
from ...dialects.traversal import Symbols, constant_of, free_values, walk
from ..analysis.effects import Effects
from ..analysis.loops import from_outside, loops_in
from ..cursor import Cursor, Words, before, dissolve
from ..needs import OF_DENSITIES
from ..optimise.simplify import fails
from ..patterns import rewrite
from .activity import active_values
from .tidy import LogOfExp, blank, count_from_zero, has_blank, is_movable, prune, trips_of


def _is_risky(op: Operation, effects: Effects) -> bool:
    unpacks = any(type(inner) is anf.UnpackOp for inner in walk(op))
    return unpacks or bool(effects.of([op]) & FAULT)


def _move_if_run(at: Cursor, op: Operation, loop: anf.LoopOp) -> Words:
    uses = [list(result.uses) for result in op.results]

    def run() -> Words:
        at.block.add_op(op)
        return op.results

    runs = at.compare("sgt", loop.bound, 0)
    results = at.branch(runs, run, lambda: [blank(at, type) for type in op.result_types])
    for result, own in zip(results, uses, strict=True):
        for use in own:
            use.operation.operands[use.index] = result
    return results


def _hoist_from_arms(branch: scf.IfOp, known: set[SSAValue], at: Cursor, effects: Effects) -> None:
    """Only what is safe anywhere, since no trip may take the arm."""
    for arm in (block for region in branch.regions for block in region.blocks if not fails(block)):
        for op in list(arm.ops)[:-1]:
            is_safe = op.results and not effects.of([op]) and not _is_risky(op, effects)
            if is_safe and known.issuperset(free_values([op])):
                at.block.add_op(arm.detach_op(op))
                known.update(op.results)
            elif type(op) is scf.IfOp:
                _hoist_from_arms(op, known, at, effects)


def _hoist(loop: anf.LoopOp, effects: Effects) -> None:
    known, body = set(from_outside(loop)), loop.body.block
    always_runs = (constant_of(loop.bound) or 0) > 0
    with before(loop) as at:
        for op in loop.trip:
            if type(op) is grad.CoordinatesOp and constant_of(op.count) == 1:
                [first] = at.make(grad.CoordinatesOp, [trips_of(at, loop)], [i64])
                with before(op) as inside:
                    index = inside.value(arith.AddiOp(first, loop.index))
                dissolve(op, [index])
                continue
            if not (is_movable(op, effects) and known.issuperset(free_values([op]))):
                if type(op) is scf.IfOp:
                    _hoist_from_arms(op, known, at, effects)
            elif always_runs or not _is_risky(op, effects):
                at.block.add_op(body.detach_op(op))
                known.update(op.results)
            elif all(map(has_blank, op.result_types)):
                known.update(_move_if_run(at, body.detach_op(op), loop))


@dataclass(frozen=True)
class HoistInvariants(ModulePass):
    """Moves out of a density's loops what each trip would compute alike."""

    name = "anf-hoist-invariants"
    needs = OF_DENSITIES

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        rewrite(op, [LogOfExp(active_values(op))])
        prune(op)
        effects = Effects(Symbols(op).functions)
        for loop in reversed(loops_in(op)):
            count_from_zero(loop)
            _hoist(loop, effects)
        prune(op)
