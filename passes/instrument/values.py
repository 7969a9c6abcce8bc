"""Gives draws their values from inputs: for good, or where a chain starts.

    %x = scf.if %probe { given; score }      %x = anf.global "fix x"
         else { anf.assume ... }             scf.if %outside_the_support { anf.error ... }

    or                                       scf.if chain.starting() { ...; chain.wish(...) }
                                             %x = anf.assume ...

A draw that is made many times takes the elements of a sequence in turn.
"""

from __future__ import annotations

import math

from xdsl.dialects import arith, scf
from xdsl.dialects.builtin import ModuleOp, UnitAttr, f64, i1, i64
from xdsl.ir import Operation, SSAValue
from xdsl.rewriter import InsertPoint, Rewriter

from ...base.errors import UsageError
from ...dialects import anf, chain, probe
from ...dialects.distributions import DISTRIBUTIONS
from ...dialects.remarks import remark
from ...dialects.traversal import Symbols, free_values, is_fixed, terminator, to_location
from ...dialects.types import SeqType, flatten
from ...runtime.asked import FIXED, STARTED
from ..analysis.calls import CallGraph
from ..analysis.flow import analyse
from ..chains.draws import PLAIN_KINDS
from ..chains.kernels import drop_kernel
from ..cursor import Cursor, Words, before, dissolve
from .draws import Named
from .probes import branch_of, settle
from .supply import Supply, builtin_draw

_OUT_OF_ORDER = (
    "`{}` may hold its draws in another order than they are made, and the values given for it go "
    "to the draws in the order in which those are made"
)


def fix(module: ModuleOp, draws: list[Named]) -> None:
    errors: list[anf.ErrorOp] = []
    for named in draws:
        supply = Supply(module, named, FIXED)
        errors += map(supply.place, named.guards)
        supply.check_count(lambda at: at.constant(True, i1))
        supply.check_shape()
        if not named.is_in_order:
            remark(module, "warning", _OUT_OF_ORDER.format(named.name), named.guards[0].location)
        for guard in named.guards:
            for use in list(branch_of(guard).results[0].uses):
                if isinstance(use.operation, chain.DriftingOp):
                    drop_kernel(use.operation)
            settle(guard, True)
    for error in _of_some_runs(module, errors):
        error.attributes[anf.NUMERICAL] = UnitAttr()


def _of_some_runs(module: ModuleOp, errors: list[anf.ErrorOp]) -> list[anf.ErrorOp]:
    """Those for a support that other draws set."""
    flow = analyse(module) if errors else None
    tests = ((error, error.parent_op()) for error in errors)
    return [
        x for x, test in tests if flow and isinstance(test, scf.IfOp) and flow.is_random(test.cond)
    ]


def start_kind(module: ModuleOp, guard: probe.DrawOp) -> str | None:
    """Which of `chain.KINDS` the chain is to start at the value, if any can be."""
    branch = branch_of(guard)
    inside = CallGraph(Symbols(module).functions).run_by(branch.false_region.block.ops)
    if boxes := [op.box.type for op in inside if isinstance(op, chain.RecordObjectOp)]:
        held = (flatten(box.element) for box in boxes if isinstance(box, SeqType))
        return "object" if set(held) == {tuple(branch.result_types)} else None
    if tuple(branch.result_types) == (f64,):
        return "real"
    if len(branch.results) > 1:
        return None
    draw = terminator(branch.false_region.block).operands[0].owner
    if not isinstance(draw, anf.AssumeOp) or not (
        builtin_draw(branch) or draw.result.type in (i64, i1)
    ):
        return None
    is_choice = DISTRIBUTIONS[draw.distribution.data].domain.kind == "choice"
    return "choice" if is_choice else PLAIN_KINDS[draw.result.type]


def start(module: ModuleOp, draws: list[Named], is_strict: bool) -> None:
    """Unless it `is_strict`, a value that does not fit its draw is passed over, as are too many."""
    errors: list[anf.ErrorOp] = []
    for named in draws:
        supply = Supply(module, named, STARTED)
        if is_strict:
            supply.check_count(lambda at: at.make(chain.StartingOp, (), [i1])[0])
            supply.check_shape()
        for guard in named.guards:
            if (kind := start_kind(module, guard)) is None:
                raise UsageError(
                    f"--init: a chain cannot start `{named.name}` at a value, as its distribution "
                    "is made of several draws; start from a saved result of the same run",
                    to_location(guard.location),
                )
            error = supply.place(guard)
            wish = _wish(supply, guard, kind, is_strict)
            if is_strict:
                errors.append(error)
            else:
                _only_unless(error, wish)
    # The chain then looks for other values of those draws.
    for error in _of_some_runs(module, errors):
        with before(error) as at:
            at.add(anf.WeightOp(at.constant(-math.inf, f64)))
        dissolve(error, ())


def _only_unless(error: anf.ErrorOp, wish: Operation) -> None:
    """Moves the check behind the wish, which it then takes back in place of its fault."""
    check = error.parent_op()
    assert check is not None
    check.detach()
    Rewriter.insert_op(check, InsertPoint.after(wish))
    with before(error) as at:
        at.add(chain.ForgetWishOp(()))
    dissolve(error, ())


def _wish(supply: Supply, guard: probe.DrawOp, kind: str, is_strict: bool) -> Operation:
    """The branch is split in three: the wish, the draw, and a check that it came true."""
    branch = branch_of(guard)
    is_direct = not is_strict or kind == "object" or builtin_draw(branch) is not None
    end = terminator(branch.true_region.block)
    wished, types = tuple(end.operands), tuple(branch.result_types)
    with before(end) as at:
        inside = CallGraph(Symbols(supply.module).functions).run_by(branch.false_region.block.ops)
        for draw in (op for op in inside if isinstance(op, anf.AssumeOp)):
            draw.attributes[anf.DRAWN] = UnitAttr()
        boxes = (op.box.type for op in inside if isinstance(op, chain.RecordObjectOp))
        box = at.value(anf.ArrayOp(1, wished, next(boxes, SeqType(supply.named.element))))
        wish = at.add(chain.WishOp([at.constant(chain.KINDS.index(kind)), box]))
    arm = branch.true_region.block
    with before(branch) as at:
        needed = [value for value in free_values(list(arm.ops)) if not is_fixed(value)]
        [starting] = at.make(chain.StartingOp, needed, [i1])
        if not is_strict and (has_more := supply.has_more(at, guard)):
            starting = at.value(arith.AndIOp(starting, has_more))

        def ask() -> Words:
            for op in list(arm.ops)[:-1]:
                at.block.add_op(arm.detach_op(op))
            return () if is_direct else wished

        zeros = [] if is_direct else types
        aims = at.branch(starting, ask, lambda: [at.constant(0, type) for type in zeros])
    end.operands = ()

    def conclude() -> Words:
        at.add(chain.ForgetWishOp(()))
        for aim in aims:
            missed = supply.lead, "its distribution's sampler cannot be led to a given value"
            supply.texts.require(at, _is_near(at, branch.results[0], aim), missed)
        return ()

    assert branch.next_op is not None
    with before(branch.next_op) as at:
        at.location = guard.location
        at.branch(starting, conclude, tuple)
    settle(guard, False)
    return wish


def _is_near(at: Cursor, found: SSAValue, aim: SSAValue) -> SSAValue:
    if aim.type != f64:
        return at.compare("eq", found, aim)

    def square(x: SSAValue) -> SSAValue:
        return at.value(arith.MulfOp(x, x))

    gap = square(at.value(arith.SubfOp(found, aim)))
    size = at.value(arith.AddfOp(square(aim), at.constant(1, f64)))
    return at.value(arith.CmpfOp(gap, at.value(arith.MulfOp(size, at.constant(1e-8, f64))), "ole"))
