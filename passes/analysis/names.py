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

from xdsl.dialects import func, scf
from xdsl.dialects.builtin import ModuleOp
from xdsl.ir import Block, Operation, SSAValue

from ...dialects import anf
from ...dialects.traits import carries, stored
from ...dialects.traversal import Symbols, callee_of, walk
from ...dialects.types import SeqType
from .calls import CallGraph

_FARTHEST = 64
"""The values that are searched for a name, as each of n draws could lead to n of them."""


def _agreed(names: Iterable[str | None]) -> str | None:
    found = set(names) - {None}
    return found.pop() if len(found) == 1 else None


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
        self._source = cache(self._find_source)

    def of(self, op: Operation) -> str | None:
        if isinstance(op, anf.ObserveOp):
            return self._source(op.value) or hint_of(op.value)
        return self._holder(op.result) if isinstance(op, anf.AssumeOp) else None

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

    def _holder(self, value: SSAValue) -> str | None:
        uses = (use for same in self._onwards(value, lambda _: False) for use in same.uses)
        adding = (use.operation for use in uses if use.index in stored(use.operation))
        grown = (op.results[0] for op in adding if op in self.looping and carries(op).keeps)
        ends = (end for one in grown for end in self._onwards(one, self.collected.__contains__))
        collection = _agreed(self._holder(end) for end in ends if end in self.collected)
        return collection or _agreed(map(hint_of, self._onwards(value, hint_of)))

    def _find_source(self, value: SSAValue) -> str | None:
        maker = value.owner
        if isinstance(maker, Block) and isinstance(f := maker.parent_op(), func.FuncOp):
            calls = (c for c in self.graph.callers[f.sym_name.data] if c not in self.repeats)
            return _agreed(self._source(call.arguments[maker.args.index(value)]) for call in calls)
        if isinstance(maker, anf.GlobalOp):
            return name if (name := maker.global_name.data) in self.symbols.externals else None
        return self._source(maker.sequence) if isinstance(maker, anf.GetOp) else hint_of(value)
