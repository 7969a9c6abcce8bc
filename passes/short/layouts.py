"""Spells out shapes and layouts as types, so that the verifier can tell two of them apart."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator

from xdsl.ir import Attribute, Operation

from ...dialects import anf, ppl
from ...dialects.literals import Token
from ...dialects.traversal import Symbols
from ...dialects.types import UNIT, RecordType, VariantType, map_parts
from ..cursor import Names
from .shapes import Boxed, Family, Number, Shape, Short, Word, words_of


def _is_as_written(family: Family) -> bool:
    seen, pending = set[Family](), [family]
    while pending:
        if (family := pending.pop().root) not in seen and not family.is_plain:
            seen.add(family)
            shapes = [shape for group in family.kind.groups for shape in family.layout(group)]
            if not all(isinstance(shape, Word | Boxed) for shape in shapes):
                return False
            pending += (shape.family for shape in shapes if isinstance(shape, Boxed))
    return True


class Layouts:
    """Types and constants, as the families lay them out."""

    def __init__(self, symbols: Symbols) -> None:
        self.symbols = symbols
        self.declarations: list[Operation] = []
        self._types: dict[Family, Attribute] = {}
        self._constants: dict[Hashable, str] = {}
        self._literals: dict[Hashable, tuple[Shape, str]] = {}
        self._data_names = Names(symbols.data)
        self._global_names = Names([*symbols.constants, *symbols.externals])

    def of(self, type: Attribute, shapes: Iterator[Shape]) -> Attribute:
        """A type whose words have the next shapes, as `runtime/values/layouts.py` reads it."""
        if isinstance(type, RecordType):
            return map_parts(type, lambda field: self.of(field, shapes))
        match next(shapes):
            case Word():
                return type
            case Boxed(family=family):
                return self.family(family)
            case Short(kind, rows, group):
                parts = [self.of(kind.contents[group], iter(row)) for row in rows]
                return RecordType.of({group: parts[0]}) if group else RecordType.tuple_of(parts)
            case Number(number=known):
                return RecordType.of({f"={int(known)}": UNIT})
            case _:
                return UNIT

    def words(self, shapes: Iterable[Shape]) -> list[Attribute]:
        """The types of the words that hold these shapes."""
        return [
            self.family(w.family) if type(w) is Boxed else w.kind.type for w in words_of(shapes)
        ]

    def family(self, family: Family) -> Attribute:
        if (family := family.root) in self._types:
            return self._types[family]
        type = family.kind.type
        if _is_as_written(family):
            self._types[family] = type
        elif isinstance(type, VariantType):
            name = self._data_names.fresh(type.data_name.data)
            self._types[family] = VariantType.of(name)
            contents = family.kind.contents.items()
            data = ppl.DataOp(name, {k: self.of(t, iter(family.layout(k))) for k, t in contents})
            original = self.symbols.data[type.data_name.data]
            data.attributes, data.location = dict(original.attributes), original.location
            self.declarations.append(data)
        else:
            self._types[family] = map_parts(type, lambda part: self.of(part, iter(family.layout())))
        return self._types[family]

    def literal(self, data: Short | Boxed, layout: Boxed) -> str:
        """The name of a constant that holds this data, which may be large, in a layout."""
        if (key := (id(data), layout.family)) not in self._literals:
            name = self.constant(_spell(data, layout, []), self.family(layout.family))
            self._literals[key] = data, name
        return self._literals[key][1]

    def constant(self, tokens: list[Token], type: Attribute) -> str:
        """The name of a constant, which is declared once."""
        if (key := (repr(tokens), type)) not in self._constants:
            name = self._constants[key] = self._global_names.fresh("data")
            self.declarations.append(anf.ConstantOp(name, tokens, type))
        return self._constants[key]


def _spell(data: Shape, layout: Shape, tokens: list[Token]) -> list[Token]:
    """Adds the tokens of constant data in a layout."""
    contents = data.contents if isinstance(data, Boxed) else data
    if isinstance(contents, Number):
        tokens += [contents.number] * layout.width
    elif isinstance(contents, str):
        tokens.append(contents)
    else:
        assert isinstance(contents, Short)
        if isinstance(layout, Boxed):
            tokens.append(contents.group or len(contents.rows))
        for pair in zip(contents.rows, contents.rows_in(layout), strict=True):
            for part, shape in zip(*pair, strict=True):
                _spell(part, shape, tokens)
    return tokens
