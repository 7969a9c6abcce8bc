"""The shapes of an op's results, from those of its operands.

An op on a short object is done with at compile time. Any other stays, and its rule says in which
shapes it takes its operands. An op that has no rule here sees plain layouts.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import partial, reduce

from xdsl.dialects import arith
from xdsl.dialects.builtin import StringAttr
from xdsl.ir import Operation

from ...dialects import anf
from ...dialects.traits import carries, stored
from ..optimise.folding import compute
from .lattice import Lattice
from .plan import Copy
from .shapes import (
    ELEMENT,
    MOST_SELECTED,
    MOST_WORDS,
    NEVER,
    Boxed,
    Kind,
    Number,
    Row,
    Shape,
    Short,
    Word,
    width,
)

_GROWING = anf.ConsOp, anf.SnocOp, anf.PushOp
_COSTS = {anf.AssumeOp: 20, anf.ScoreOp: 20, anf.WeightOp: 80, anf.ObserveOp: 101}
"""On top of one op's. A weight may get a checkpoint."""


class Visit:
    """Fills in the record of one copy, and adds up what its code will cost."""

    def __init__(self, lattice: Lattice, copy: Copy, weighs: bool) -> None:
        self.lattice, self.copy, self.weighs = lattice, copy, weighs
        self.op: Operation = copy.function
        self.size = self.cost = 0
        self.accesses: list[Hashable] = []
        """Each thing that a loop would have to do at run time, such as to index a short value."""
        self.is_failing = False
        """Whether this code only leads up to a fault."""

    @property
    def kind(self) -> Kind:
        """Of the op's result."""
        return self.lattice.kind(self.op.results[0].type)

    def note(self, *access: Hashable) -> None:
        if not self.is_failing:
            self.accesses.append((self.op, *access))

    def spend(self, ops: int) -> None:
        self.size += ops
        self.cost += ops

    def stays(self, given: Row, wanted: Sequence[Shape], ops: int = 1) -> None:
        """Leaves the op for run time, where it becomes so many."""
        self.copy.takes[self.op] = wanted
        self.spend(ops)
        if Short in map(type, given):
            self.convert(given, wanted)

    def picks(self, results: Row, *parts: slice) -> Row:
        """Does away with the op. Its results are these words of its operands, or else all."""
        if width(results):
            self.copy.picks[self.op] = parts or (slice(None),)
        return results

    def convert(self, given: Sequence[Shape], wanted: Sequence[Shape]) -> None:
        """Counts the objects that have to be made."""
        for shape, target in zip(given, wanted, strict=True):
            if type(shape) is not Short or shape.is_data:
                continue
            if isinstance(target, Boxed):
                if shape.origin and not self.is_failing:
                    self.lattice.keep_whole(shape.origin)
                self.spend(1 if shape.capacity is None else 1 + len(shape.rows))
            if shape.kind.is_flexible:
                for row, layout in zip(shape.rows, shape.rows_in(target), strict=True):
                    self.convert(row, layout)

    def opened(self, index: int, shape: Shape, length: int) -> Shape:
        """Has a result of this length read into scalars, if they are few enough."""
        if not isinstance(shape, Boxed):
            return shape
        row = tuple(cell.read() for cell in shape.family.cells())
        if (short := Short(shape.kind, (row,) * length)).size > MOST_WORDS or NEVER in row:
            return Boxed(shape.family, length)
        self.copy.gives[self.op.results[index]] = shape
        self.note(length)
        self.spend(length)
        return short


def _group(op: Operation) -> str:
    name = op.properties.get("constructor")
    return name.data if isinstance(name, StringAttr) else ELEMENT


def _object(at: Visit, given: Row) -> Row:
    """An op on a sequence, a variant or a reference. If no case gives its results, it stays."""
    match type(at.op), *given:
        case anf.GetOp, Short() | Boxed() as whole, Number(_, int(k)) if whole.has_rows(k, 1):
            # A loop that observes one row of a table after another gains nothing by unrolling.
            if not (at.weighs and (isinstance(whole, Boxed) or whole.is_constant)):
                at.note(k)
            if isinstance(whole, Short):
                return at.picks(whole.rows[k], whole.span(k, 1))
        case anf.GetOp, Short(is_constant=False) as whole, index if _is_selectable(whole):
            at.note()
            return _selected(at, whole, index).rows[0]
        case anf.SetOp, Short() as whole, Number(_, int(k)), *_ if whole.has_rows(k, 1):
            at.note(k)
            rows, old = (*whole.rows[:k], given[2:], *whole.rows[k + 1 :]), whole.span(k, 1)
            parts = slice(old.start), slice(whole.width, None), slice(old.stop, whole.width)
            return _made(at, replace(whole, rows=rows), *parts)
        case anf.SetOp, Short() as whole, index, *_ if _is_selectable(whole):
            at.note(whole.length)
            return (_selected(at, whole, index, given[2:]),)
        case anf.SliceOp, Short() as whole, Number(_, int(k)), Number(_, int(count)):
            if whole.has_rows(k, count):
                at.note(k, count)
                part = Short(whole.kind, whole.rows[k : k + count])
                return at.picks((part,), whole.span(k, count))
        case anf.ConsOp, *_, Short(kind, rows):
            return _made(at, Short(kind, (given[:-1], *rows)))
        case anf.SnocOp | anf.PushOp, Short(kind, rows, capacity=capacity), *_:
            return _made(at, Short(kind, (*rows, given[1:]), capacity=capacity))
        case anf.ConcatOp, Short() as left, Short() as right:
            return _made(at, Short(left.kind, left.rows + right.rows))
        case anf.FinishOp, Short() as builder:
            return at.picks((replace(builder, capacity=None),))
        case anf.LengthOp, Shape(length=int(length)):
            return (at.kind.number(length),)
        case anf.DerefOp | anf.UnpackOp, Short(_, [row], group) if group == _group(at.op):
            return at.picks(row)
        case anf.IsOp, Short(group=group):
            return (at.kind.number(group == _group(at.op)),)
        case anf.TagOp, Short(kind, _, group):
            return (at.kind.number(list(kind.groups).index(group)),)
        case anf.TagOp, *words if list(map(type, words)) != [Boxed]:
            return (at.kind.number(0),)
        case _:
            pass
    return _on_heap(at, given)


def _on_heap(at: Visit, given: Row) -> Row:
    """An op on an object that is made, by its `Carries`."""
    op, lattice, wanted = at.op, at.lattice, [shape.at_run_time for shape in given]
    flow = carries(op)
    places = flow.keeps or (0,)
    whole = lattice.box(reduce(partial(lattice.join, site=op), (given[k] for k in places)), op)
    for k in places:
        wanted[k] = whole
    if stored(op):
        element = slice(*flow.stores)
        wanted[element] = lattice.store(whole.family, given[element])
    at.stays(given, wanted)
    if flow.loads:
        return tuple(cell.read() for cell in whole.family.cells(_group(op)))
    if not flow.keeps:
        return tuple(lattice.kind(result.type).word for result in op.results)
    lengths = [given[k].length for k in places] + [1] * (type(op) in _GROWING)
    if type(op) is anf.SliceOp:
        lengths = [int(count.number) if isinstance(count := given[2], Number) else None]
    total = -1 if None in lengths else sum(filter(None, lengths))
    return (Boxed(whole.family.root, total if 0 <= total <= MOST_WORDS else None),)


def _is_selectable(sequence: Short) -> bool:
    return 0 < sequence.size <= MOST_SELECTED and sequence.capacity is None


def _selected(at: Visit, sequence: Short, index: Shape, *element: Row) -> Short:
    """The sequence with all rows in one shape, so that selects can get or set any of them."""
    rows = [*element, *sequence.rows]
    places = enumerate(zip(*rows, strict=True))
    row = tuple(reduce(partial(at.lattice.join, site=(at.op, k)), parts) for k, parts in places)
    alike = Short(sequence.kind, (row,) * len(sequence.rows))
    given, wanted = sum(element, (sequence, index)), (alike, index.at_run_time, *row * len(element))
    at.stays(given, wanted, ops=1 + (len(rows) - 1) * (1 + width(row)))
    return alike


def _made(at: Visit, shape: Short, *parts: slice) -> Row:
    """The result of an op that puts words together. It is boxed if it cannot stay short."""
    if shape.length:
        at.note(shape.length)
    is_written = shape.home is not None and shape.home.family.is_written
    if shape.kind.can_be_short and shape.size <= MOST_WORDS and not is_written:
        return at.picks((shape,), *parts)
    boxed = at.lattice.box(shape, at.op)
    at.copy.gives[at.op.results[0]] = shape
    at.convert([shape], [boxed])
    return at.picks((boxed,), *parts)


def _new(at: Visit, given: Row) -> Row:
    op, kind = at.op, at.kind
    if type(op) is anf.ArrayOp:
        words, length = len(kind.groups[ELEMENT]), op.length.value.data
        rows = tuple(given[k * words : (k + 1) * words] for k in range(length))
        return _made(at, Short(kind, rows))
    home = Boxed(at.lattice.family(kind, op)) if kind.is_reference else None
    if home and not home.family.is_written:
        at.note()
    return _made(at, Short(kind, (given,), _group(op), home=home))


def _reserve(at: Visit, given: Row) -> Row:
    if isinstance(room := given[0], Number) and room.number <= MOST_WORDS and at.kind.can_be_short:
        return (Short(at.kind, (), capacity=int(room.number)),)
    at.stays(given, [room.at_run_time])
    return (Boxed(at.lattice.family(at.kind, at.op)),)


def _select(at: Visit, given: Row) -> Row:
    condition, left, right = given
    if isinstance(condition, Number):
        first, second = slice(left.width), slice(left.width, None)
        return at.picks((left,), first) if condition.number else at.picks((right,), second)
    shape = at.lattice.join(left, right, at.op)
    at.stays(given, (condition, shape, shape), shape.width)
    return (shape,)


def _distribution(at: Visit, given: Row) -> Row:
    """The lowering needs no heap for a sequence that is made right here, nor for a short draw."""
    if any(isinstance(shape, Short) and not shape.is_constant for shape in given):
        at.note()
    results = plain(at, given)
    match isinstance(at.op, anf.AssumeOp) and at.op.distribution.data, *given:
        case "Categorical", Shape(length=length):
            return (Word(at.kind, length or None),)
        case "UniformDiscrete", Number(_, low), Number(_, high) if 0 <= low <= high < MOST_WORDS:
            return (Word(at.kind, int(high) + 1),)
        case str(), *_, Shape(length=int(length)):
            return (at.opened(0, results[0], length),)
        case _:
            return results


def plain(at: Visit, given: Row) -> Row:
    """Folds an op on numbers. Any other stays as it is, on the layouts of its types."""
    op, lattice = at.op, at.lattice
    numbers = [shape.number for shape in given if type(shape) is Number]
    is_known = op.results and 0 < len(numbers) == len(given)
    if is_known and (result := compute(op, numbers)) is not None:
        return (at.kind.number(result),)
    at.stays(given, list(map(lattice.as_written, given)))
    at.cost += _COSTS.get(type(op), 0)
    return tuple([lattice.plain(lattice.kind(result.type)) for result in op.results])


RULES: dict[type[Operation], Callable[[Visit, Row], Row]] = {
    **dict.fromkeys((anf.ArrayOp, anf.ConstructOp, anf.RefOp), _new),
    **dict.fromkeys((anf.LengthOp, anf.GetOp, anf.SetOp, anf.SliceOp, anf.ConcatOp), _object),
    **dict.fromkeys((*_GROWING, anf.FinishOp, anf.DerefOp, anf.ModrefOp), _object),
    **dict.fromkeys((anf.IsOp, anf.UnpackOp, anf.TagOp), _object),
    **dict.fromkeys((anf.AssumeOp, anf.ScoreOp, anf.ObserveOp), _distribution),
    **dict.fromkeys((anf.FailOp, anf.ErrorOp), lambda at, given: (NEVER,) * len(plain(at, given))),
    anf.ReserveOp: _reserve,
    arith.SelectOp: _select,
}
