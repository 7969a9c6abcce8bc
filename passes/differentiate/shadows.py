"""Tangents of data. One has its value's type and shape, with slopes where that has Floats."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from functools import partial

from xdsl.dialects import func
from xdsl.dialects.builtin import ModuleOp, f64
from xdsl.ir import Attribute, Block, Region, SSAValue

from ...dialects import anf
from ...dialects.traversal import Symbols
from ...dialects.types import RefType, SeqType, VariantType, flatten
from ..cursor import Cursor, Names, Words

Slope = SSAValue | None
"""None for a value that does not vary."""

OUTER_REFERENCE = "`diff` cannot follow a value through a reference that was made outside it"
_MISFIT = "the direction given to `diff` must have the shape of the point"


class Shadows:
    def __init__(self, module: ModuleOp) -> None:
        self.module = module
        self.symbols = Symbols(module)
        self.names = Names(self.symbols.functions)
        self._made: dict[Hashable, str] = {}
        self._reached: dict[Attribute, set[Attribute]] = {}

    def reached(self, type: Attribute) -> set[Attribute]:
        """The types of all the words that a value can lead to."""
        if type not in self._reached:
            seen, pending = set[Attribute](), [type]
            while pending:
                if (part := pending.pop()) in seen:
                    continue
                seen.add(part)
                if isinstance(part, SeqType | RefType):
                    pending += flatten(part.element)
                elif isinstance(part, VariantType):
                    pending += (w for p in self.symbols.payloads(part).values() for w in flatten(p))
            self._reached[type] = seen
        return self._reached[type]

    def varies(self, type: Attribute) -> bool:
        return f64 in self.reached(type)

    def call(
        self,
        at: Cursor,
        key: Hashable,
        name: str,
        arguments: Words,
        results: Sequence[Attribute],
        body: Callable[[Cursor, Words], Words],
    ) -> Words:
        """Calls the function for a key, which `body` writes if it is new."""
        if key not in self._made:
            self._made[key] = self.names.fresh(name)
            inner = Cursor(Block(arg_types=[word.type for word in arguments]), at.location)
            signature = inner.block.arg_types, results
            function = func.FuncOp(self._made[key], signature, Region(inner.block))
            function.location = at.location
            self.module.body.block.add_op(function)
            inner.add(func.ReturnOp(*body(inner, inner.block.args)))
        return at.add(func.CallOp(self._made[key], arguments, results)).results

    def filled(self, at: Cursor, values: Words, slopes: Sequence[Slope]) -> list[SSAValue]:
        """The tangent of each word. One that holds no Float is its own."""
        pairs = zip(values, slopes, strict=True)
        return [slope or self.conform(at, value, None) for value, slope in pairs]

    def conform(self, at: Cursor, value: SSAValue, direction: Slope) -> SSAValue:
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

        def fill() -> Words:
            builder = at.builtin("_reserve", [at.length(value)], [type])[0]
            return self._from(at, [at.constant(0), builder, *both])

        if direction is None:
            return fill()[0]
        fits = at.compare("eq", at.length(value), at.length(direction))
        return at.branch(fits, fill, partial(_misfit, at, type))[0]

    def _parts(self, at: Cursor, words: Sequence[Words]) -> list[SSAValue]:
        directions = words[1] if len(words) > 1 else [None] * len(words[0])
        return [self.conform(at, *pair) for pair in zip(words[0], directions, strict=True)]

    def _from(self, at: Cursor, arguments: Words) -> Words:
        type = arguments[1].type
        assert isinstance(type, SeqType)
        element = flatten(type.element)

        def body(at: Cursor, words: Words) -> Words:
            index, builder, *both = words

            def more() -> Words:
                elements = [at.builtin("get", [s, index], element) for s in both]
                longer = at.builtin("_push", [builder, *self._parts(at, elements)], [type])
                return self._from(at, [at.offset(index, 1), *longer, *both])

            going = at.compare("slt", index, at.length(both[0]))
            return at.branch(going, more, lambda: at.builtin("_finish", [builder], [type]))

        return self.call(at, (type, len(arguments)), "tangent", arguments, [type], body)

    def _variant(self, at: Cursor, both: Words) -> Words:
        type = both[0].type

        def rebuild(name: str) -> Words:
            types = self.symbols.payload_words(type, name)
            payloads = [at.add(anf.UnpackOp(name, variant, types)).results for variant in both]
            return at.add(anf.ConstructOp(name, self._parts(at, payloads), type)).results

        def chain(names: Sequence[str]) -> Words:
            tests = [partial(at.value, anf.IsOp(name, v)) for name in names[:1] for v in both]
            if (same := at.all_of(tests)) is None:
                return _misfit(at, type)
            return at.branch(same, partial(rebuild, names[0]), partial(chain, names[1:]))

        return chain(list(self.symbols.payloads(type)))


def _misfit(at: Cursor, type: Attribute) -> Words:
    return at.add(anf.FailOp(_MISFIT, [type])).results
