"""Measures the inputs' small dimensions, and puts values into the layout compiled for them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ..runtime.values.matrices import dense
from ..runtime.values.schema import RecordOf, SeqOf, Type

_MOST_CELLS = 64


def sizes_of(
    dimensions: Mapping[str, int], inputs: Mapping[str, Type], values: Mapping[str, Any]
) -> tuple[str, ...]:
    """`Options.sizes`: each of `Program.dimensions` that has one small size throughout."""
    found: dict[str, set[int | None]] = {}
    for name, type in inputs.items():
        for path, size in _measure(dimensions, name, type, [values[name]]):
            found.setdefault(path, set()).add(size)
    single = {path: sizes.pop() for path, sizes in found.items() if len(sizes) == 1}
    return tuple(f"{path}={size}" for path, size in sorted(single.items()) if size is not None)


def _field(record: Any, label: str) -> Any:
    return record[label] if isinstance(record, Mapping) else record[int(label)]


def _measure(
    dimensions: Mapping[str, int], path: str, type: Type, values: Sequence[Any]
) -> Iterator[tuple[str, int | None]]:
    """`values` are all those at a path. None is a size that cannot be used."""
    if not values or not any(wanted.startswith(path) for wanted in dimensions):
        return
    if path in dimensions and (kind := dense(type)) and kind.kind != "Arr":
        shapes = {tuple(_numbers(path, type, value)) for value in values}
        if len(shapes) == 1 and all(0 <= n <= _MOST_CELLS for _, n in next(iter(shapes))):
            yield from shapes.pop()
    elif isinstance(type, RecordOf):
        for label, part in zip(type.labels, type.types, strict=True):
            fields = [_field(value, label) for value in values]
            yield from _measure(dimensions, f"{path}.{label}", part, fields)
    elif path in dimensions and (type == "Int" or isinstance(type, SeqOf)):
        for size in set(map(int if type == "Int" else len, values)):
            yield path, size if 0 < size <= dimensions[path] else None
    if isinstance(type, SeqOf) and any(wanted.startswith(f"{path}[]") for wanted in dimensions):
        rows = [row for value in values for row in value]
        yield from _measure(dimensions, f"{path}[]", type.element, rows)


def _numbers(path: str, type: Type, value: Any) -> Iterator[tuple[str, int]]:
    """All that gives the shape of a matrix or a tensor."""
    if isinstance(type, RecordOf):
        for label, part in zip(type.labels, type.types, strict=True):
            yield from _numbers(f"{path}.{label}", part, value[label])
    else:
        yield path, len(value) if isinstance(type, SeqOf) else int(value)
        if path.endswith("._shape"):
            yield from ((f"{path}[{k}]", int(size)) for k, size in enumerate(value))


def fitted(value: Any, type: Type, layout: Type) -> Any:
    """A value for a layout of its type, in which a row is a tuple and a known Int is `()`."""
    if type == layout:
        return value
    if isinstance(type, SeqOf):
        if isinstance(layout, SeqOf):
            return [fitted(row, type.element, layout.element) for row in value]
        assert isinstance(layout, RecordOf)
        if isinstance(type.element, str) and type.element != "Int":
            return value
        return [fitted(x, type.element, part) for x, part in zip(value, layout.types, strict=True)]
    if isinstance(type, RecordOf):
        assert isinstance(layout, RecordOf)
        fields = zip(type.labels, type.types, layout.types, strict=True)
        return {label: fitted(_field(value, label), part, new) for label, part, new in fields}
    return ()
