"""Writes the ops of `dialects/probe.py`, while a draw and an observation are still whole.

Later, one from a distribution of the library's or the model's is only its sampler or its score.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from xdsl.dialects.builtin import ArrayAttr, BoolAttr, StringAttr, f64, i1, i64
from xdsl.ir import Attribute, Block, Operation, SSAValue

from ...dialects import anf, ppl, probe
from ...dialects.types import DistType, FnType, RefType, VariantType, flatten, parts
from ..analysis.calls import closure
from ..analysis.names import hint_of
from ..cursor import Words
from .buffers import Buffers
from .values import Known, Record, Value

NUMBERS = (f64, i64, i1)
DATA_MODES = ("", "mark", "keep", "show")


class Wanted(NamedTuple):
    draws: bool = False
    data: str = ""
    """Of `DATA_MODES`: to tell observations from weights, to replicate them, or to name them."""
    variables: tuple[str, ...] = ()
    starts: bool = False


def holds_numbers(type: Attribute) -> bool:
    """Whether it has only numbers and Bools, in records and sequences."""
    inside = closure([type], parts)
    return all(parts(part) or part in NUMBERS for part in inside) and not any(
        isinstance(part, FnType | DistType | RefType | VariantType) for part in inside
    )


class Probes:
    def __init__(self, wanted: Wanted, buffers: Buffers) -> None:
        self.wanted, self.buffers = wanted, buffers
        self.at, self.types = buffers.at, buffers.types
        self.branches: set[Operation | Block] = set()
        """Those whose results are a draw's."""
        self._is_inside = False

    @contextmanager
    def _inside(self) -> Iterator[None]:
        outer, self._is_inside = self._is_inside, True
        yield
        self._is_inside = outer

    def _is_data(self, type: Attribute) -> bool:
        inside = closure(
            [type], lambda part: self.types.payloads.get(part, {}).values() or parts(part)
        )
        return not any(isinstance(p, RefType) or p in self.types.closure_types for p in inside)

    def _add(self, op: probe.ProbeOp, type: Attribute) -> Words:
        op.attributes[probe.TYPE] = self.types.lower(type, plain=True)
        return self.at.add(op).results

    def draw(
        self, type: Attribute, sample: Callable[[], Words], score: Callable[[Words], SSAValue]
    ) -> Words:
        if not self.wanted.draws or self._is_inside:
            return sample()
        if not self._is_data(plain := self.types.lower(type, plain=True)) or not flatten(plain):
            return sample()

        def given() -> Words:
            words = self.buffers.thaw(type, self.at.make(probe.GivenOp, (), flatten(plain)))
            self.at.add(probe.ScoredOp([score(words)]))
            return words

        with self._inside():
            words = self.at.branch(self._add(probe.DrawOp((), [i1]), type)[0], given, sample)
        self.branches.add(words[0].owner)
        return words

    def datum(
        self,
        type: Attribute,
        words: Words,
        sample: Callable[[], Words],
        score: Callable[[], SSAValue],
    ) -> None:
        def look() -> Words:
            self.at.add(probe.ScoredOp([score()]))
            shown: list[SSAValue] = []
            if holds_numbers(type) and self.wanted.data == "keep":
                shown = [*self.buffers.freeze(type, words), *self.buffers.freeze(type, sample())]
            elif holds_numbers(type):
                plain = self.types.lower(type, plain=True)
                shown = [self.buffers.show(plain, self.buffers.freeze(type, words))]
            self.at.add(probe.ShownOp(shown))
            return ()

        if self.wanted.data in ("keep", "show") and not self._is_inside:
            with self._inside():
                self.at.branch(self._add(probe.DatumOp(words, [i1]), type)[0], look, tuple)

    def bind(self, variable: SSAValue, value: Value, type: Callable[[], Attribute]) -> None:
        """A variable of the user's gets its value."""
        if (name := hint_of(variable)) is None:
            return
        words = dict(_words("", value))
        for word in words.values() if isinstance(value, Known) else ():
            if word.owner in self.branches and word.name_hint is None:
                word.name_hint = variable.name_hint
        if name not in self.wanted.variables:
            return
        words = {
            k: x for k, x in words.items() if x.type in NUMBERS or isinstance(x.type, VariantType)
        }
        op = probe.VariableOp(list(words.values()))
        op.attributes[probe.LABELS] = ArrayAttr(map(StringAttr, words))
        op.attributes[anf.NAME] = StringAttr(name)
        scope = owner = variable.owner
        while not isinstance(scope, ppl.LambdaOp | ppl.ModelOp):
            scope = scope.parent_op()
            assert scope is not None
        is_parameter = isinstance(owner, Block) and owner.parent_op() is scope
        op.attributes[probe.SCOPE] = ArrayAttr([scope.location, BoolAttr.from_bool(is_parameter)])
        self._add(op, type())


def _words(path: str, value: Value) -> Iterator[tuple[str, SSAValue]]:
    if not isinstance(value, Known):
        yield path, value
    elif isinstance(value.head, Record):
        for label, part in zip(value.head.labels, value.parts, strict=True):
            yield from _words(f"{path}.{label}", part)
