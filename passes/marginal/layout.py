"""How a delayed value lies in words, and how data that holds one is converted to and from plain."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from xdsl.dialects.builtin import f64
from xdsl.ir import Attribute, SSAValue

from ...dialects import anf, ppl
from ...dialects.types import RecordType, RefType, SeqType, VariantType, flatten
from ..analysis.aliases import AliasSet, is_container
from ..cursor import Cursor, Names, Words
from ..functions import Functions, by_constructor
from .forms import Form, Variable
from .formulas import Formulas
from .linear import Algebra, Linear, Part, has_link
from .pairs import FINITE, NETWORK
from .spread import Spread

_UNREACHED = "a delayed value has a form that the compiler ruled out; this is a bug in pplc"


class Layout:
    def __init__(self, spread: Spread, functions: Functions, formulas: Formulas) -> None:
        self.spread = spread
        self.functions = functions
        self.formulas = formulas
        self._names = Names(spread.symbols.data)
        self._types: dict[AliasSet, Attribute] = {}

    def state_types(self, variable: Variable) -> list[Attribute]:
        """Of the words that stand for a variable where it is passed or stored."""
        if variable.is_owned:
            return list(self.formulas.types(variable.family, "Belief"))
        if variable.is_networked:
            return list(self.formulas.types(NETWORK, "Nothing"))
        names = ("New", "Link") if has_link(variable) else ("New",)
        return [type for name in names for type in self.formulas.types(variable.family, name)]

    def word_types(self, form: Form, type: Attribute) -> list[Attribute]:
        """The shift, and then for each term its scale and its state, as far as they are needed."""
        types = [type] * form.has_shift
        for term in sorted(form.terms):
            types += [f64] * form.has_scales
            types += () if term.variable.is_sole else self.state_types(term.variable)
        return types

    def type_of(self, value: SSAValue) -> Attribute:
        return self._type(self.spread.shapes.of(value)) if is_container(value.type) else value.type

    def _fields(self, shape: AliasSet, group: str) -> Iterator[tuple[Form, AliasSet]]:
        if isinstance(shape.type, SeqType | RefType):
            words = flatten(shape.type.element)
        else:
            words = self.spread.symbols.payload_words(shape.type, group)
        for k, word in enumerate(words):
            inner = shape.fields.get((group, k)) or AliasSet(word)
            yield self.spread.form((shape, (group, k))), inner

    def _held(self, shape: AliasSet, group: str) -> list[Attribute]:
        fields = self._fields(shape, group)
        return [word for form, inner in fields for word in self.word_types(form, self._type(inner))]

    def _type(self, shape: AliasSet) -> Attribute:
        old = shape.type
        if not self.spread.is_wide(shape):
            return old
        if isinstance(old, SeqType | RefType):
            return type(old)(RecordType.tuple_of(self._held(shape, "")))
        assert isinstance(old, VariantType)
        if shape not in self._types:
            declared = self.spread.symbols.data[old.data_name.data]
            name = self._names.fresh(old.data_name.data)
            self._types[shape] = VariantType.of(name)
            payloads = {
                c: RecordType.tuple_of(self._held(shape, c)) for c in declared.payloads.data
            }
            data = ppl.DataOp(name, payloads)
            data.attributes.update(declared.attributes)
            self.functions.module.body.block.insert_op_after(data, declared)
        return self._types[shape]

    def pack(self, at: Cursor, value: Linear, form: Form) -> Words:
        algebra, words = Algebra(at, self.formulas), list[SSAValue]()
        is_exact = value.parts.keys() == form.terms and not any(
            p.scale for p in value.parts.values()
        )
        fits = value.parts.keys() <= form.terms and (form.has_shift or value.shift is None)
        if not fits or not (form.has_scales or is_exact):
            return at.add(anf.FailOp(_UNREACHED, self.word_types(form, value.type))).results
        if form.has_shift:
            words.append(value.shift or _nothing(at, value.type))
        for term in sorted(form.terms):
            part = value.parts.get(term)
            if form.has_scales:
                words.append((part.scale or algebra.real(1)) if part else algebra.real(0))
            if not term.variable.is_sole:
                state = part.state if part else algebra.new_state(term.variable)
                words += algebra.do(FINITE, "Belief", *state) if term.variable.is_owned else state
        return words

    def unpack(
        self,
        at: Cursor,
        words: Iterator[SSAValue],
        form: Form,
        type: Attribute,
        soles: Mapping[Variable, Words],
    ) -> Linear:
        value = Linear(type, next(words) if form.has_shift else None, {})
        for term in sorted(form.terms):
            scale, variable = next(words) if form.has_scales else None, term.variable
            state = soles.get(variable) or [next(words) for _ in self.state_types(variable)]
            if variable.is_owned:
                state = self.formulas.apply(at, FINITE, "Holding", *state)
            value.parts[term] = Part(scale, state)
        return value

    def convert(
        self, at: Cursor, value: SSAValue, shape: AliasSet, to_plain: bool, network: Words
    ) -> SSAValue:
        """From or to the data that the program would have without delays. To it, all is drawn."""
        if not self.spread.is_wide(shape):
            return value
        target, key = shape.type if to_plain else self._type(shape), (shape, to_plain)
        if not (to_plain and any(v.is_networked for v in self.spread.inside(shape))):
            network = ()

        def held(group: str) -> Sequence[Attribute]:
            plain = [inner.type for _, inner in self._fields(shape, group)]
            return self._held(shape, group) if to_plain else plain

        def converted(at: Cursor, group: str, words: Words, network: Words) -> Words:
            rest, made = iter(words), list[SSAValue]()
            for form, inner in self._fields(shape, group):
                if to_plain:
                    whole = self.unpack(at, rest, form, self._type(inner), {})
                    drawn = Algebra(at, self.formulas, network).force(whole)
                    made.append(self.convert(at, drawn, inner, True, network))
                else:
                    wide = self.convert(at, next(rest), inner, False, ())
                    made += self.pack(at, Linear.plain(wide), form)
            return made

        def element(at: Cursor, given: Words) -> Words:
            return converted(at, "", at.make(anf.GetOp, [given[1], given[0]], held("")), given[2:])

        def rebuild(at: Cursor, given: Words, name: str) -> Words:
            fields = at.add(anf.UnpackOp(name, given[0], held(name))).results
            words = converted(at, name, fields, given[1:])
            return at.add(anf.ConstructOp(name, words, target)).results

        def cases(at: Cursor, given: Words) -> Words:
            def fail() -> Words:
                return at.add(anf.FailOp("no such constructor", [target])).results

            names = list(self.spread.symbols.payloads(shape.type))
            return by_constructor(at, given[:1], names, partial(rebuild, at, given), fail)

        given = [value, *network]
        if isinstance(target, SeqType):
            return self.functions.create(at, key, target, at.length(value), given, element)
        return self.functions.call(at, key, "convert", given, [target], cases)[0]


def _nothing(at: Cursor, type: Attribute) -> SSAValue:
    return at.value(anf.ArrayOp(0, [], type)) if isinstance(type, SeqType) else at.constant(0, type)
