"""What the model calls its draws and observations, read from the hints that variables leave.

    let mu = assume ...                             mu
    let levels = create n (lam. assume ...)         levels: a loop's draws go by their collection
    iter (lam y. observe y ...) ys                  ys: an observation goes by its data

One has no name if no variable holds it, or if the callers of its function disagree.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import islice
from typing import NamedTuple, TypeVar

from xdsl.dialects import func, scf
from xdsl.dialects.builtin import ModuleOp
from xdsl.ir import Attribute, Block, Operation, SSAValue

from ...dialects import anf
from ...dialects.traits import carries, stored
from ...dialects.traversal import Symbols, callee_of, walk
from ...dialects.types import CELLS, DENSE, RecordType, SeqType, VariantType, flatten
from .calls import CallGraph

_FARTHEST = 64
"""The values that are searched for a name, as each of n draws could lead to n of them."""


class Holder(NamedTuple):
    """The variable that names a draw."""

    name: str
    value: SSAValue
    depth: int = 0
    """Of the sequences that lie between the two."""
    is_in_order: bool = True
    """Whether those have the draws in the order in which they are made."""
    store: Operation | None = None
    """What puts it into the innermost."""


class Source(NamedTuple):
    """The data that an observed value comes from."""

    name: str
    gets: tuple[anf.GetOp, ...] = ()
    """Those whose indices are the value's place there."""
    is_steady: bool = True
    """False if recursion passes on a part of the data, so that an index is no such place."""


_Found = TypeVar("_Found", Holder, Source)


def _agreed(found: Iterable[_Found | None]) -> _Found | None:
    by_name = {one.name: one for one in reversed(list(found)) if one}
    return next(iter(by_name.values())) if len(by_name) == 1 else None


def hint_of(value: SSAValue) -> str | None:
    # A front end ends a name in `_` if it would else end in a number that xDSL takes for its own.
    return value.name_hint and value.name_hint.rstrip("_")


class SiteNames:
    def __init__(self, module: ModuleOp) -> None:
        self.symbols = symbols = Symbols(module)
        self.graph = graph = CallGraph(symbols.functions)
        calls = graph.recursive_calls()
        self.repeats: dict[Operation, func.FuncOp] = {
            call: symbols.functions[callee_of(call)] for call in calls
        }
        loops = set(map(callee_of, calls))
        self.looping = {op for name in loops for op in walk(symbols.functions[name])}
        starts = {call for name in loops for call in graph.callers[name]} - set(calls)
        self.collected = {result for call in starts for result in call.results}
        self.source = cache(self._find_source)

    def of(self, op: Operation) -> str | None:
        if isinstance(op, anf.ObserveOp):
            return source.name if (source := self.source(op.value)) else hint_of(op.value)
        holder = self.holder(op.result) if isinstance(op, anf.AssumeOp) else None
        return holder and holder.name

    def _onwards(self, start: SSAValue, stops: Callable[[SSAValue], object]) -> Iterator[SSAValue]:
        """A value, and all that it becomes: a result, or a longer sequence in the next trip."""
        seen, pending = {start}, [start]
        for value in islice(pending, _FARTHEST):
            yield value
            for use in () if stops(value) else value.uses:
                op, following = use.operation, ()
                if isinstance(op, scf.YieldOp) and (branch := op.parent_op()):
                    following = [branch.results[use.index]]
                elif isinstance(op, func.ReturnOp) and isinstance(f := op.parent_op(), func.FuncOp):
                    following = [c.results[use.index] for c in self.graph.callers[f.sym_name.data]]
                elif op in self.repeats and isinstance(value.type, SeqType):
                    following = [self.repeats[op].args[use.index]]
                elif use.index in carries(op).keeps and op in self.looping:
                    following = op.results
                pending += (other for other in following if other not in seen)
                seen.update(following)

    def holder(self, value: SSAValue) -> Holder | None:
        uses = (use for same in self._onwards(value, lambda _: False) for use in same.uses)
        adding = (use.operation for use in uses if use.index in stored(use.operation))
        collections = (
            Holder(outer.name, outer.value, outer.depth + 1, outer.is_in_order and _appends(op), op)
            for op in adding
            if op in self.looping and carries(op).keeps
            for end in self._onwards(op.results[0], self.collected.__contains__)
            if end in self.collected and (outer := self.holder(end))
        )
        return _agreed(collections) or self.variable(value)

    def variable(self, value: SSAValue) -> Holder | None:
        named = (Holder(name, x) for x in self._onwards(value, hint_of) if (name := hint_of(x)))
        return _agreed(named)

    def _find_source(self, value: SSAValue) -> Source | None:
        maker = value.owner
        if isinstance(maker, Block) and isinstance(f := maker.parent_op(), func.FuncOp):
            calls, k = self.graph.callers[f.sym_name.data], maker.args.index(value)
            found = _agreed(self.source(c.arguments[k]) for c in calls if c not in self.repeats)
            is_steady = all(c.arguments[k] is value for c in calls if c in self.repeats)
            return found and found._replace(is_steady=found.is_steady and is_steady)
        if isinstance(maker, anf.GlobalOp):
            if not (external := self.symbols.externals.get(name := maker.global_name.data)):
                return None
            return Source(name + _label(external.type, maker.results.index(value)))
        if isinstance(maker, anf.UnpackOp) and (found := self.source(maker.variant)):
            type = maker.variant.type
            assert isinstance(type, VariantType)
            payloads = self.symbols.data[type.data_name.data].payloads.data
            label = _label(payloads[maker.constructor.data], maker.results.index(value))
            return found._replace(name=found.name + label)
        if not isinstance(maker, anf.GetOp):
            return Source(name) if (name := hint_of(value)) else None
        if (found := self.source(maker.sequence)) is None:
            return None
        type = maker.sequence.type
        assert isinstance(type, SeqType)
        name = found.name + _label(type.element, maker.results.index(value))
        return Source(name, (*found.gets, maker) if found.is_steady else (), found.is_steady)


def _appends(op: Operation) -> bool:
    """Onto the result of the rest of the recursion, a `cons` must come first and a `snoc` last."""
    if not isinstance(op, anf.ConsOp | anf.SnocOp):
        return isinstance(op, anf.PushOp)
    rest, draw = op.sequence.owner, op.element[0].owner
    if not (isinstance(rest, func.CallOp) and isinstance(draw, Operation)):
        return isinstance(op, anf.SnocOp)
    is_first = rest.parent is not draw.parent or draw.is_before_in_block(rest)
    if isinstance(op, anf.ConsOp):
        return is_first and rest.parent is draw.parent
    return not is_first


def _label(type: Attribute, word: int) -> str:
    """The fields within a record that lead to one of its words. A matrix's own are left out."""
    fields = type.fields if isinstance(type, RecordType) else {}
    for label, part in () if tuple(fields) in (*DENSE, (CELLS,)) else fields.items():
        if word < (count := len(flatten(part))):
            return f".{label}{_label(part, word)}"
        word -= count
    return ""
