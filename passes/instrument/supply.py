"""The input that holds a name's values, and the checks of their number, shape and support."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial

from xdsl.dialects import arith, scf
from xdsl.dialects.builtin import ModuleOp, f64, i1, i64
from xdsl.ir import Attribute, Operation, SSAValue

from ...dialects import anf, ppl, probe
from ...dialects.distributions import DISTRIBUTIONS
from ...dialects.traversal import Symbols, is_fixed, terminator
from ...dialects.types import SeqType, flatten
from ..analysis.calls import Anywhere, CallGraph
from ..chains.draws import PLAIN_KINDS
from ..cursor import Cursor, Words, before, dissolve
from ..functions import Functions
from .cells import Cell, Counter, Texts, end_of
from .draws import Named
from .probes import branch_of, first_in

_SUPPORTS = {
    "real": "finite numbers",
    "positive": "numbers above 0",
    "interval": "numbers from 0 to 1",
    "choice": "the places of its probabilities, counted from 0",
    "simplex": "as many shares as it has shapes, which sum to 1",
    "integer": "whole numbers from 0",
    "counts": "as many counts as it has probabilities, which sum to its trials",
}


def builtin_draw(branch: scf.IfOp) -> anf.AssumeOp | None:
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


class Supply:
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
            parts = self.lead, shown, " is outside the support of ", *_support(builtin_draw(branch))
            holds = at.value(arith.CmpfOp(scored.score, at.constant(-math.inf, f64), "ogt"))
            error = self.texts.require(at, holds, (_beside(at, part, branch) for part in parts))
        dissolve(scored, ())
        return error

    def check_shape(self) -> None:
        """Nested values that are as many as the draws must lie in rows of the same lengths."""
        if self.named.depth < 2 or (made := self.named.collection) is None:
            return
        following = made.owner.next_op if isinstance(made.owner, Operation) else None
        assert following is not None
        with before(following) as at:
            at.location = self.named.guards[0].location
            given = at.value(anf.GlobalOp(self.input, [self.named.type]))
            count, is_alike = _compared(Functions(self.module), at, made, given, self.named.depth)
            is_other = at.compare("ne", count, at.length(self._all(at, following)))
            wrong = self.lead, "the rows that are given differ in length from those of the model"
            self.texts.require(at, at.value(arith.OrIOp(is_alike, is_other)), wrong)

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


def _compared(
    functions: Functions, at: Cursor, made: SSAValue, given: SSAValue, depth: int
) -> Words:
    """How many elements the first holds at some depth, and whether the second has its shape."""
    is_alike = at.compare("eq", at.length(made), at.length(given))
    if depth == 1:
        return [at.length(made), is_alike]

    def rows(at: Cursor, arguments: Words) -> Words:
        return functions.call(at, (made.type, given.type), "rows", arguments, [i64, i1], body)

    def body(at: Cursor, words: Words) -> Words:
        made, given, index, count, is_alike = words

        def row_of(rows: SSAValue) -> Words:
            assert isinstance(rows.type, SeqType)
            return at.make(anf.GetOp, [rows, index], [rows.type.element])

        def more() -> Words:
            assert isinstance(given.type, SeqType)
            empty = partial(anf.ArrayOp, 0, (), given.type.element)
            [other] = at.branch(is_alike, lambda: row_of(given), lambda: [at.value(empty())])
            size, holds = _compared(functions, at, row_of(made)[0], other, depth - 1)
            sums = at.value(arith.AddiOp(count, size)), at.value(arith.AndIOp(is_alike, holds))
            return rows(at, [made, given, at.offset(index, 1), *sums])

        return at.branch(at.compare("slt", index, at.length(made)), more, lambda: words[3:])

    return rows(at, [made, given, at.constant(0), at.constant(0), is_alike])
