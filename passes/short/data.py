"""The shapes of a module's constants and inputs."""

from __future__ import annotations

from collections.abc import Mapping

from xdsl.dialects.builtin import i64
from xdsl.ir import Attribute

from ...dialects import anf, literals
from ...dialects.types import STRING, RecordType, SeqType, VariantType, flatten
from .lattice import Lattice
from .shapes import MOST_WORDS, Boxed, Row, Shape, Short


def input_shapes(lattice: Lattice, type: Attribute, path: str, sizes: Mapping[str, int]) -> Row:
    """The words of an input, of which `sizes` gives some lengths and Ints by their paths.

    Its own sequences stay in memory, where all particles share them, with their rows flat.
    """

    def words(type: Attribute, path: str, in_row: bool) -> list[Shape]:
        if isinstance(type, RecordType):
            fields = type.fields.items()
            return [w for label, part in fields for w in words(part, f"{path}.{label}", in_row)]
        kind, known = lattice.kind(flatten(type)[0]), sizes.get(path)
        if type == i64 and known is not None:
            return [kind.number(known)]
        inside = any(other.startswith(f"{path}[]") for other in sizes)
        if not isinstance(type, SeqType) or not kind.can_be_short:
            return [lattice.plain(kind)]
        # Only a tensor's shape is held to the data element by element.
        if path.endswith("._shape") and known and f"{path}[0]" in sizes:
            parts = (words(i64, f"{path}[{k}]", True) for k in range(min(known, MOST_WORDS)))
            return [Short(kind, tuple(map(tuple, parts)))]
        if known is None and not inside:
            return [lattice.plain(kind)]
        row = tuple(words(type.element, f"{path}[]", True))
        length = known if known is not None and 0 <= known <= MOST_WORDS else None
        if (
            in_row
            and length is not None
            and (flat := Short(kind, (row,) * length)).size <= MOST_WORDS
        ):
            return [flat]
        family = lattice.family(kind, path)
        lattice.store(family, row)
        return [Boxed(family, length)]

    return tuple(words(type, path, False))


def constant_shapes(lattice: Lattice, constant: anf.ConstantOp) -> Row | None:
    """The words of a constant, or None if it is best left as it is."""
    kinds, tokens = list(map(lattice.kind, flatten(constant.type))), constant.tokens.data
    short = len(tokens) <= MOST_WORDS + 1 and any(kind.can_be_short for kind in kinds)
    if not short and not any(kind.is_flexible for kind in kinds):
        return None
    # From the last step to the first, so that a value's parts are on a stack.
    stack: list[Row] = []
    steps = list(literals.read(tokens, 0, constant.type, lattice.symbols.payloads))
    for type, token, _ in reversed(steps):
        if isinstance(type, RecordType):
            stack.append(tuple(word for _ in type.types.data for word in stack.pop()))
            continue
        kind = lattice.kind(flatten(type)[0])
        if isinstance(type, VariantType):
            value = Short(kind, (stack.pop(),), str(token))
        elif type == STRING and isinstance(token, str):
            stack.append((Boxed(lattice.family(kind, constant), None, token),))
            continue
        elif isinstance(type, SeqType):
            value = Short(kind, tuple(stack.pop() for _ in range(int(token))))
        else:
            assert not isinstance(token, str)
            stack.append((kind.number(token),))
            continue
        if kind.can_be_short and value.size <= MOST_WORDS and value.is_constant:
            stack.append((value,))
        else:
            boxed = lattice.box(value, constant)
            stack.append((Boxed(boxed.family, boxed.length, value),))
    return stack.pop()
