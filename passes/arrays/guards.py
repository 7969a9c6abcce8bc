"""Branches of which one arm is seldom taken, so that a vector of trips can count on the other."""

from __future__ import annotations

from xdsl.dialects import func, scf
from xdsl.ir import Block, Operation, SSAValue

from ...dialects import anf, grad
from ...dialects.traits import ALLOCATE, FAULT
from ...dialects.traversal import arms, walk
from ..analysis.effects import own_effects
from ..optimise.simplify import fails


def _is_rare(arm: Block, branch: scf.IfOp) -> bool:
    if any(type(op) is func.CallOp and anf.RARE in op.attributes for op in arm.ops):
        return True
    # Of a density: its first run at a state, and a count too large for its formula.
    frozen = (op for op in arm.ops if anf.FROZEN in op.attributes)
    if any(type(op) is grad.LocateOp for op in arm.ops) or anf.ScoreOp in map(type, frozen):
        return True
    if branch.results or arm.first_op is arm.last_op:
        return False
    # All that such an arm can do is fault.
    effects = (own_effects(inner) for op in arm.ops for inner in walk(op))
    return fails(arm) or not any(bits & ~(FAULT | ALLOCATE) for bits in effects)


def usual_arm(op: Operation) -> Block | None:
    """The other arm, if an op is such a *guard*."""
    if type(op) is not scf.IfOp or len(arms(op)) != 2:
        return None
    usual = [arm for arm in arms(op) if not _is_rare(arm, op)]
    return usual[0] if len(usual) == 1 else None


def way_to_rare_arm(guard: Operation) -> list[tuple[SSAValue, bool]]:
    """The conditions within a trip, and the values that they have when that arm is taken."""
    assert isinstance(guard, scf.IfOp)
    way, op = [(guard.cond, usual_arm(guard) is not arms(guard)[0])], guard
    while isinstance(branch := op.parent_op(), scf.IfOp):
        way.append((branch.cond, op.parent is arms(branch)[0]))
        op = branch
    return way
