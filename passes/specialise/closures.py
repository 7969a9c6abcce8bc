"""Defunctionalisation, for the functions and distributions that specialisation cannot follow.

Each function type becomes a variant type with one constructor per closure that is turned into
data. Each use of such a value calls a function of its own that tests for every constructor, so
that `anf-prune-closures` can remove the tests that cannot succeed at that place.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from xdsl.dialects import scf
from xdsl.dialects.builtin import LocationAttr
from xdsl.ir import Attribute, Block, Region, SSAValue

from ...dialects import anf, ppl
from ...dialects.types import RecordType, flatten
from ..cursor import Names, Words, replace
from .monotypes import Monotypes
from .output import Output
from .values import Dist, Known, Record, Shape, Shapes


@dataclass
class _Dispatch:
    """A chain of tests that is still growing."""

    closure: SSAValue
    arm: Callable[[Known], Words]
    last: anf.FailOp
    """Stands where the next test goes."""
    location: LocationAttr


class Closures:
    def __init__(self, output: Output, types: Monotypes) -> None:
        self.output = output
        self.types = types
        self.shapes = Shapes(self.reify)
        self._names: dict[Attribute, Names] = defaultdict(Names)
        self._constructors: dict[Attribute, dict[Shape, str]] = defaultdict(dict)
        self._dispatches: dict[Attribute, list[_Dispatch]] = defaultdict(list)

    def reify(self, value: Known) -> SSAValue:
        """A known function or distribution, as data."""
        head = value.head
        assert not isinstance(head, Record)
        type = self.types.lower(head.type)
        words: list[SSAValue] = []
        shape = self.shapes.split(value, words, deepest=1)
        if shape not in self._constructors[type]:
            code = head.name if isinstance(head, Dist) else head.code
            wish = code.result.name_hint or "lambda" if isinstance(code, ppl.LambdaOp) else code
            name = self._constructors[type][shape] = self._names[type].fresh(wish)
            self.types.payloads[type][name] = RecordType.tuple_of(word.type for word in words)
            for dispatch in self._dispatches[type]:
                self._extend(dispatch, shape, name)
        return self.output.cursor.value(
            anf.ConstructOp(self._constructors[type][shape], words, type)
        )

    def dispatch(
        self,
        closure: SSAValue,
        arguments: Words,
        results: Sequence[Attribute],
        arm: Callable[[Known, Words], Words],
    ) -> Words:
        """Runs `arm` on whichever function or distribution a value turns out to be."""

        def body(words: Words) -> Words:
            at = self.output.cursor
            last = at.add(anf.FailOp("no such function", results))
            dispatch = _Dispatch(words[0], lambda known: arm(known, words[1:]), last, at.location)
            self._dispatches[closure.type].append(dispatch)
            for shape, name in self._constructors[closure.type].items():
                self._extend(dispatch, shape, name)
            return last.results

        return self.output.call(object(), "apply", [closure, *arguments], results, body)

    def _extend(self, dispatch: _Dispatch, shape: Shape, name: str) -> None:
        self.output.later(Block(), partial(self._write_arm, dispatch, shape, name))

    def _write_arm(self, dispatch: _Dispatch, shape: Shape, name: str) -> None:
        at, old = self.output.cursor, dispatch.last
        at.location = dispatch.location
        payload = flatten(self.types.payloads[dispatch.closure.type][name])
        words = at.add(anf.UnpackOp(name, dispatch.closure, payload)).words
        known = self.shapes.join(shape, iter(words), at)
        assert isinstance(known, Known)
        at.add(scf.YieldOp(*dispatch.arm(known)))
        then, at.block = at.block, Block()
        dispatch.last = at.add(old.clone_without_regions())
        at.add(scf.YieldOp(*dispatch.last.results))
        test = anf.IsOp(name, dispatch.closure)
        assert old.parent is not None
        old.parent.insert_op_before(test, old)
        replace(old, scf.IfOp(test, old.result_types, Region(then), Region(at.block)))
