"""Tangents of data. One has its value's type and shape, with tangents where that has Floats."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from xdsl.dialects.builtin import ModuleOp, f64
from xdsl.ir import Attribute, SSAValue

from ...dialects import anf
from ...dialects.traversal import Symbols
from ...dialects.types import RefType, SeqType, VariantType, flatten
from ..analysis.aliases import types_within
from ..cursor import Cursor, Words
from ..functions import Functions, by_constructor

Tangent = SSAValue | None
"""None for a value that does not vary."""

OUTER_REFERENCE = "`diff` cannot follow a value through a reference that was made outside it"
_MISFIT = "the direction given to `diff` must have the shape of the point"


class Shadows(Functions):
    def __init__(self, module: ModuleOp) -> None:
        super().__init__(module)
        self.symbols = Symbols(module)
        self._varies: dict[Attribute, bool] = {}

    def varies(self, type: Attribute) -> bool:
        if type not in self._varies:
            self._varies[type] = f64 in types_within([type], self.symbols)
        return self._varies[type]

    def filled(self, at: Cursor, values: Words, tangents: Sequence[Tangent]) -> list[SSAValue]:
        """The tangent of each word. One that holds no Float is its own."""
        pairs = zip(values, tangents, strict=True)
        return [tangent or self.conform(at, value, None) for value, tangent in pairs]

    def conform(self, at: Cursor, value: SSAValue, direction: Tangent) -> SSAValue:
        """A tangent with the Floats of `direction`, or with zeros. Faults if the shapes differ."""
        type, both = value.type, [value, *filter(None, [direction])]
        if not self.varies(type):
            return value
        if type == f64:
            return direction or at.constant(0.0, f64)
        if isinstance(type, RefType):
            return at.value(anf.FailOp(OUTER_REFERENCE, [type]))
        if isinstance(type, VariantType):
            return self.call(at, (type, len(both)), "tangent", both, [type], self._variant)[0]

        assert isinstance(type, SeqType)
        words = flatten(type.element)

        def element(at: Cursor, given: Words) -> Words:
            return self._parts(at, [at.make(anf.GetOp, [s, given[0]], words) for s in given[1:]])

        def fill() -> Words:
            return [self.create(at, (type, len(both)), type, at.length(value), both, element)]

        if direction is None:
            return fill()[0]
        fits = at.compare("eq", at.length(value), at.length(direction))
        return at.branch(fits, fill, partial(_misfit, at, type))[0]

    def _parts(self, at: Cursor, words: Sequence[Words]) -> list[SSAValue]:
        directions = words[1] if len(words) > 1 else [None] * len(words[0])
        return [self.conform(at, *pair) for pair in zip(words[0], directions, strict=True)]

    def _variant(self, at: Cursor, both: Words) -> Words:
        type = both[0].type

        def rebuild(name: str) -> Words:
            types = self.symbols.payload_words(type, name)
            payloads = [at.add(anf.UnpackOp(name, variant, types)).results for variant in both]
            return at.add(anf.ConstructOp(name, self._parts(at, payloads), type)).results

        names = list(self.symbols.payloads(type))
        return by_constructor(at, both, names, rebuild, partial(_misfit, at, type))


def _misfit(at: Cursor, type: Attribute) -> Words:
    return at.add(anf.FailOp(_MISFIT, [type])).results
