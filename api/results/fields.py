"""The fields of a result: their names, and how they nest."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from ...runtime.values.samples import Samples
from ...runtime.values.schema import RecordOf, SeqOf, Type
from ...runtime.values.words import is_tuple, leaves

Labels = tuple[str, ...]


def field_names(fields: Iterable[Labels], taken: Iterable[str] = ()) -> list[str]:
    """Distinct names such as `rates.birth`. What has no label of its own is called `value`."""
    used, names = set(taken), []
    for labels in fields:
        name = ".".join(labels if labels and not labels[0].isdigit() else ("value", *labels))
        while name in used:
            name = f"value.{name}"
        used.add(name)
        names.append(name)
    return names


def element_name(name: str, index: Iterable[int]) -> str:
    return name + "".join(f"[{i}]" for i in index)


def split(samples: Samples) -> list[Samples]:
    """The samples of each field that is no record, in the order of `leaves`."""
    return [
        Samples(leaf.type, samples.variants, samples.rows[row : row + 1], samples.heap)
        for row, leaf in enumerate(leaves(samples.type))
    ]


def nested(
    of: Type, found: Mapping[Labels, Any], unit: Callable[[], Any], labels: Labels = ()
) -> Any:
    """What `found` has for each of `Samples.columns`, in dicts and tuples shaped like the type."""
    if labels in found:
        return found[labels]
    if isinstance(of, SeqOf):
        return nested(of.element, found, unit, labels)
    if not isinstance(of, RecordOf) or not of.labels:
        return unit()
    parts = {
        label: nested(part, found, unit, (*labels, label))
        for label, part in zip(of.labels, of.types, strict=True)
    }
    return tuple(parts[str(i)] for i in range(len(parts))) if is_tuple(of) else parts
