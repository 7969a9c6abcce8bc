"""Writes structural equality and printing for a type: what `utest` and `dprint` need."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from xdsl.dialects import arith
from xdsl.dialects.builtin import f64, i1, i64
from xdsl.ir import Attribute, SSAValue

from ...dialects import anf
from ...dialects.types import CHAR, STRING, RecordType, SeqType, VariantType, flatten
from ..cursor import Words
from .monotypes import Monotypes
from .output import Output


def fields_of(type: RecordType, words: Words) -> list[Words]:
    rest = iter(words)
    return [[next(rest) for _ in flatten(field)] for field in type.types.data]


class Derive:
    def __init__(self, output: Output, types: Monotypes) -> None:
        self.output = output
        self.at = output.cursor
        self.types = types

    def _cases(
        self, variant: SSAValue, result: Attribute, arm: Callable[[str, Attribute], SSAValue]
    ) -> Words:
        def chain(cases: Sequence[tuple[str, Attribute]]) -> Words:
            if not cases:
                return self.at.add(anf.FailOp("no such constructor", [result])).results
            test = self.at.value(anf.IsOp(cases[0][0], variant))
            return self.at.branch(test, lambda: [arm(*cases[0])], partial(chain, cases[1:]))

        return chain(list(self.types.payloads[variant.type].items()))

    def _unpack(self, name: str, payload: Attribute, variant: SSAValue) -> Words:
        return self.at.add(anf.UnpackOp(name, variant, flatten(payload))).results

    def _get(self, type: SeqType, sequence: SSAValue, index: SSAValue) -> Words:
        return self.at.make(anf.GetOp, [sequence, index], flatten(type.element))

    def equal(self, type: Attribute, left: Words, right: Words) -> SSAValue:
        at = self.at
        if isinstance(type, RecordType):
            pairs = zip(type.types.data, fields_of(type, left), fields_of(type, right), strict=True)
            return at.all_of([partial(self.equal, *pair) for pair in pairs]) or at.constant(
                True, i1
            )
        if type in self.types.closure_types:
            return at.value(anf.FailOp("functions and distributions cannot be compared", [i1]))
        if isinstance(type, VariantType):
            body = self._equal_variants
            return self.output.call(("equal", type), "equal", [*left, *right], [i1], body)[0]
        if isinstance(type, SeqType):
            same = at.compare("eq", at.length(left[0]), at.length(right[0]))
            return at.branch(
                same,
                lambda: self._equal_from(type, [*left, *right, at.constant(0)]),
                lambda: [at.constant(False, i1)],
            )[0]
        if type == f64:
            return at.value(arith.CmpfOp(left[0], right[0], "oeq"))
        if type in (i64, i1, CHAR):
            return at.compare("eq", left[0], right[0])
        return at.value(anf.FailOp("references cannot be compared", [i1]))

    def _equal_variants(self, words: Words) -> Words:
        def arm(name: str, payload: Attribute) -> SSAValue:
            return self.at.branch(
                self.at.value(anf.IsOp(name, words[1])),
                lambda: [self.equal(payload, *(self._unpack(name, payload, v) for v in words))],
                lambda: [self.at.constant(False, i1)],
            )[0]

        return self._cases(words[0], i1, arm)

    def _equal_from(self, type: SeqType, arguments: Words) -> Words:
        def body(words: Words) -> Words:
            at, (left, right, index) = self.at, words
            return at.branch(
                at.compare("slt", index, at.length(left)),
                lambda: at.branch(
                    self.equal(type.element, *(self._get(type, s, index) for s in (left, right))),
                    lambda: self._equal_from(type, [left, right, at.offset(index, 1)]),
                    lambda: [at.constant(False, i1)],
                ),
                lambda: [at.constant(True, i1)],
            )

        return self.output.call(("equal", type), "equal", arguments, [i1], body)

    def _concat(self, *pieces: SSAValue | str) -> SSAValue:
        text, *rest = (self.output.string(p) if isinstance(p, str) else p for p in pieces)
        for piece in rest:
            text = self.at.make(anf.ConcatOp, [text, piece], [STRING])[0]
        return text

    def show(self, type: Attribute, words: Words) -> SSAValue:
        at, string = self.at, self.output.string
        if isinstance(type, RecordType):
            pieces: list[SSAValue | str] = []
            for (label, field), part in zip(
                type.fields.items(), fields_of(type, words), strict=True
            ):
                prefix = (", " if pieces else "") + ("" if type.is_tuple else f"{label} = ")
                pieces += [prefix, self.show(field, part)]
            opening, closing = "()" if type.is_tuple else "{}"
            return self._concat(opening, *pieces, closing)
        if type == STRING:
            return self._concat('"', words[0], '"')
        if type == CHAR:
            return self._concat("'", at.value(anf.ArrayOp(1, words, STRING)), "'")
        if type == i1:
            return at.value(arith.SelectOp(words[0], string("true"), string("false")))
        if type in (i64, f64):
            return at.make(anf.IntTextOp if type == i64 else anf.FloatTextOp, words, [STRING])[0]
        if isinstance(type, SeqType):
            return self._show_from(type, [words[0], at.constant(0), string("[")])[0]
        if isinstance(type, VariantType) and type not in self.types.closure_types:
            return self.output.call(("show", type), "show", words, [STRING], self._show_variant)[0]
        return string("<opaque>")

    def _show_variant(self, words: Words) -> Words:
        def arm(name: str, payload: Attribute) -> SSAValue:
            shown = self.show(payload, self._unpack(name, payload, words[0]))
            if isinstance(payload, VariantType):
                return self._concat(f"{name} (", shown, ")")
            return self._concat(f"{name} ", shown)

        return self._cases(words[0], STRING, arm)

    def _show_from(self, type: SeqType, arguments: Words) -> Words:
        def body(words: Words) -> Words:
            at, string, (sequence, index, text) = self.at, self.output.string, words

            def more() -> Words:
                gap = at.value(arith.SelectOp(at.compare("eq", index, 0), string(""), string(", ")))
                longer = self._concat(
                    text, gap, self.show(type.element, self._get(type, sequence, index))
                )
                return self._show_from(type, [sequence, at.offset(index, 1), longer])

            within = at.compare("slt", index, at.length(sequence))
            return at.branch(within, more, lambda: [self._concat(text, "]")])

        return self.output.call(("show", type), "show", arguments, [STRING], body)
