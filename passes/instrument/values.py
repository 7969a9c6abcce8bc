"""Gives draws their values from inputs: for good, or where a chain starts.

    %x = scf.if %probe { given; score }      %x = anf.global "fix x"
         else { anf.assume ... }             scf.if %outside_the_support { anf.error ... }

    or                                       scf.if chain.starting() { ...; chain.wish(...) }
                                             %x = anf.assume ...

A draw that is made many times takes the elements of a sequence in turn.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

from xdsl.dialects import arith, scf
from xdsl.dialects.builtin import ModuleOp, UnitAttr, f64, i1, i64
from xdsl.ir import Attribute, Operation, SSAValue

from ...base.errors import UsageError
from ...dialects import anf, chain, ppl, probe
from ...dialects.distributions import DISTRIBUTIONS
from ...dialects.remarks import remark
from ...dialects.traversal import Symbols, is_fixed, terminator, to_location
from ...dialects.types import SeqType, flatten
from ...runtime.asked import FIXED, STARTED
from ..analysis.calls import Anywhere, CallGraph
from ..analysis.flow import analyse
from ..chains.draws import PLAIN_KINDS
from ..chains.kernels import drop_kernel
from ..cursor import Cursor, Words, before, dissolve
from ..functions import Functions
from .cells import Cell, Counter, Texts, end_of
from .draws import Named
from .probes import branch_of, first_in, settle

_OUT_OF_ORDER = (
    "`{}` may hold its draws in another order than they are made, and the values given for it go "
    "to the draws in the order in which those are made"
)
_SUPPORTS = {
    "real": "finite numbers",
    "positive": "numbers above 0",
    "interval": "numbers from 0 to 1",
    "choice": "the places of its probabilities, counted from 0",
    "simplex": "as many shares as it has shapes, which sum to 1",
    "integer": "whole numbers from 0",
    "counts": "as many counts as it has probabilities, which sum to its trials",
}


def _builtin(branch: scf.IfOp) -> anf.AssumeOp | None:
    """The one op that makes the draw, if its distribution is built in."""
    arm = branch.false_region.block
    draw = terminator(arm).operands[0].owner
    is_alone = all(op is draw or op.next_op is None or _is_constant(op) for op in arm.ops)
    return draw if isinstance(draw, anf.AssumeOp) and is_alone else None


def _is_constant(op: Operation) -> bool:
    return bool(op.results) and is_fixed(op.results[0])


def _support(draw: anf.AssumeOp | None) -> Iterator[str | SSAValue]:
    if draw is None:
        yield "its distribution, so give a value that this could draw"
        return
    row = DISTRIBUTIONS[draw.distribution.data]
    yield row.name
    for number in (number for number in draw.parameters if number.type in (f64, i64)):
        yield from (" ", number)
    if row.domain.bounds:
        low, high = (draw.parameters[k] for k in row.domain.bounds)
        yield from (", which gives numbers from ", low, " to ", high)
    elif text := _SUPPORTS.get(row.domain.kind or PLAIN_KINDS[row.support]):
        yield f", which gives {text}" + " to its trials" * (row.name == "Binomial")


class _Supply:
    """The input for one name."""

    def __init__(self, module: ModuleOp, named: Named, role: str) -> None:
        self.module, self.named, self.input = module, named, f"{role} {named.name}"
        module.body.block.add_op(ppl.ExternalOp(self.input, named.type))
        self.texts, self.lead = Texts(module), f"--{role} {named.name}: "
        self.taken = Counter(module) if named.depth else None
        self.indices: dict[probe.DrawOp, SSAValue] = {}
        self.flat = None
        if named.depth > 1:
            self.flat = Cell(module, SeqType(named.element), self._flattened)

    def _flattened(self, at: Cursor) -> Words:
        functions, type = Functions(self.module), self.named.type
        rows = at.value(anf.GlobalOp(self.input, [type]))
        for _ in range(self.named.depth - 1):
            assert isinstance(type, SeqType)
            rows, type = _joined(functions, at, rows, type.element), type.element
        return [rows]

    def _all(self, at: Cursor, near: Operation) -> SSAValue:
        if self.flat:
            return self.flat.read(at, near)[0]
        return at.value(anf.GlobalOp(self.input, [self.named.type]))

    def place(self, guard: probe.DrawOp) -> anf.ErrorOp:
        """Fills in the arm that takes the value. Gives the fault for one outside the support."""
        branch, types = branch_of(guard), flatten(self.named.element)
        given, scored = first_in(branch, probe.GivenOp), first_in(branch, probe.ScoredOp)
        if self.taken:
            with before(guard) as at:
                self.indices[guard] = self.taken.count(at, guard)
        with before(given) as at:
            if index := self.indices.get(guard):
                count = at.length(values := self._all(at, guard))
                few = self.lead, "the model makes more of these draws than the ", count, " given"
                self.texts.require(at, at.compare("slt", index, count), few)
                words = at.make(anf.GetOp, [values, index], types)
            else:
                words = at.add(anf.GlobalOp(self.input, types)).results
        dissolve(given, words)
        with before(scored) as at:
            shown = words[0] if types in ((f64,), (i64,)) else "the value"
            parts = self.lead, shown, " is outside the support of ", *_support(_builtin(branch))
            holds = at.value(arith.CmpfOp(scored.score, at.constant(-math.inf, f64), "ogt"))
            error = self.texts.require(at, holds, (_beside(at, part, branch) for part in parts))
        dissolve(scored, ())
        return error

    def has_more(self, at: Cursor, guard: probe.DrawOp) -> SSAValue | None:
        index = self.indices.get(guard)
        return index and at.compare("slt", index, at.length(self._all(at, guard)))

    def check_count(self, only_if: Callable[[Cursor], SSAValue]) -> None:
        """Right after the last of the draws, and so within a chain's trace."""
        if not (taken := self.taken):
            return
        functions, guards = Symbols(self.module).functions, set[Operation](self.named.guards)
        reaches = Anywhere(CallGraph(functions), guards.__contains__)
        last = [op for op in functions[anf.MAIN].body.block.ops if reaches(op)][-1]
        end = (branch_of(last) if last in guards else last).next_op or end_of(self.module)

        def check() -> Words:
            [made], count = taken.read(at, end), at.length(self._all(at, end))
            many = self.lead, "the model makes ", made, " of these draws, and ", count, " are given"
            self.texts.require(at, at.compare("eq", made, count), many)
            return ()

        with before(end) as at:
            at.location = self.named.guards[0].location
            at.branch(only_if(at), check, tuple)


def _beside(at: Cursor, part: str | SSAValue, branch: scf.IfOp) -> str | SSAValue:
    """A constant of the other arm is repeated in this one."""
    if isinstance(part, str) or not isinstance(maker := part.owner, Operation):
        return part
    is_apart = maker.parent is branch.false_region.block
    return (
        at.add(maker.clone_without_regions()).results[maker.results.index(part)]
        if is_apart
        else part
    )


def _joined(functions: Functions, at: Cursor, rows: SSAValue, row: Attribute) -> SSAValue:
    def join(at: Cursor, arguments: Words) -> Words:
        return functions.call(at, row, "join", arguments, [row], body)

    def body(at: Cursor, words: Words) -> Words:
        rows, index, done = words

        def more() -> Words:
            longer = at.make(anf.ConcatOp, [done, *at.make(anf.GetOp, [rows, index], [row])], [row])
            return join(at, [rows, at.offset(index, 1), *longer])

        return at.branch(at.compare("slt", index, at.length(rows)), more, lambda: [done])

    return join(at, [rows, at.constant(0), at.value(anf.ArrayOp(0, (), row))])[0]


def fix(module: ModuleOp, draws: list[Named]) -> None:
    errors: list[anf.ErrorOp] = []
    for named in draws:
        supply = _Supply(module, named, FIXED)
        errors += map(supply.place, named.guards)
        supply.check_count(lambda at: at.constant(True, i1))
        if not named.is_in_order:
            remark(module, "warning", _OUT_OF_ORDER.format(named.name), named.guards[0].location)
        for guard in named.guards:
            for use in list(branch_of(guard).results[0].uses):
                if isinstance(use.operation, chain.DriftingOp):
                    drop_kernel(use.operation)
            settle(guard, True)
    # Where other draws set the support, only some runs may fall outside it.
    flow = analyse(module) if errors else None
    for error in errors:
        if flow and isinstance(test := error.parent_op(), scf.IfOp) and flow.is_random(test.cond):
            error.attributes[anf.NUMERICAL] = UnitAttr()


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
        _builtin(branch) or draw.result.type in (i64, i1)
    ):
        return None
    is_choice = DISTRIBUTIONS[draw.distribution.data].domain.kind == "choice"
    return "choice" if is_choice else PLAIN_KINDS[draw.result.type]


def start(module: ModuleOp, draws: list[Named], is_strict: bool) -> None:
    """Unless it `is_strict`, a sequence may be shorter or longer than the draws that it is for."""
    for named in draws:
        supply = _Supply(module, named, STARTED)
        if is_strict:
            supply.check_count(lambda at: at.value(chain.StartingOp((), [i1])))
        for guard in named.guards:
            if (kind := start_kind(module, guard)) is None:
                raise UsageError(
                    f"--init: a chain cannot start `{named.name}` at a value, as its distribution "
                    "is made of several draws; start from a saved result of the same run",
                    to_location(guard.location),
                )
            supply.place(guard)
            _wish(supply, guard, kind, is_strict)


def _wish(supply: _Supply, guard: probe.DrawOp, kind: str, is_strict: bool) -> None:
    """The branch is split in three: the wish, the draw, and a check that it came true."""
    branch = branch_of(guard)
    is_direct = kind == "object" or _builtin(branch) is not None
    end = terminator(branch.true_region.block)
    wished, types = tuple(end.operands), tuple(branch.result_types)
    with before(end) as at:
        inside = CallGraph(Symbols(supply.module).functions).run_by(branch.false_region.block.ops)
        boxes = (op.box.type for op in inside if isinstance(op, chain.RecordObjectOp))
        box = at.value(anf.ArrayOp(1, wished, next(boxes, SeqType(supply.named.element))))
        at.add(chain.WishOp([at.constant(chain.KINDS.index(kind)), box]))
    arm = branch.true_region.block
    with before(branch) as at:
        starting = at.value(chain.StartingOp((), [i1]))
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


def _is_near(at: Cursor, found: SSAValue, aim: SSAValue) -> SSAValue:
    if aim.type != f64:
        return at.compare("eq", found, aim)

    def square(x: SSAValue) -> SSAValue:
        return at.value(arith.MulfOp(x, x))

    gap = square(at.value(arith.SubfOp(found, aim)))
    size = at.value(arith.AddfOp(square(aim), at.constant(1, f64)))
    return at.value(arith.CmpfOp(gap, at.value(arith.MulfOp(size, at.constant(1e-8, f64))), "ole"))
