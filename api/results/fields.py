"""The fields of a result: their names, and how they nest."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from ...runtime.values.samples import Labels, Samples, fields
from ...runtime.values.schema import RecordOf, SeqOf, Type
from ...runtime.values.words import is_tuple


def field_names(paths: Iterable[Labels], taken: Iterable[str] = ()) -> list[str]:
    """Distinct names such as `rates.birth`. What has no label of its own is called `value`."""
    used, names = set(taken), []
    for labels in paths:
        name = ".".join(labels if labels and not labels[0].isdigit() else ("value", *labels))
        while name in used:
            name = f"value.{name}"
        used.add(name)
        names.append(name)
    return names


def element_name(name: str, index: Iterable[int]) -> str:
    return name + "".join(f"[{i}]" for i in index)


def split(samples: Samples) -> list[Samples]:
    """The samples of each of `fields`."""
    return [
        Samples(of, samples.variants, samples.rows[words], samples.heap)
        for _, of, words in fields(samples.type)
    ]


def split_names(of: Type, taken: Iterable[str] = ()) -> list[str]:
    """The name of each field that `split` gives."""
    return field_names((labels for labels, _, _ in fields(of)), taken)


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
