"""Measures the inputs' small dimensions, and lays the inputs out as compiled for them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping

import numpy as np

from ..base.errors import DataError
from ..runtime.program import Program, Signature
from ..runtime.values.encoding import MAGIC, Image
from ..runtime.values.layouts import converted, element_starts
from ..runtime.values.matrices import dense
from ..runtime.values.samples import Samples
from ..runtime.values.schema import RecordOf, SeqOf, Type
from ..runtime.values.words import ELEMENTS, LENGTH, Words, leaves, stored_words

_MOST_CELLS = 64


def _record(inputs: dict[str, Type]) -> RecordOf:
    return RecordOf(tuple(inputs), tuple(inputs.values()))


def _pointer_roots(type: Type) -> Words:
    return np.flatnonzero([leaf.is_pointer for leaf in leaves(type)])


def _as_sample(signature: Signature, inputs: bytes) -> Samples:
    image, type = Image.read(inputs), _record(signature.inputs)
    roots, at = image.words[: image.roots].copy(), _pointer_roots(type)
    roots[at] += at - image.roots
    return Samples(type, signature.variants, roots[:, None], image.words[image.roots :])


def laid_out(inputs: bytes, signature: Signature, sized: Program) -> bytes:
    """The image of a model's inputs, for a program that was compiled for their sizes."""
    wanted = _record(sized.inputs)
    places = [np.zeros(0, np.int64)]
    sample = converted(_as_sample(signature, inputs), wanted, sized.variants, places)
    pointers = np.concatenate(places)
    roots, at = sample.rows[:, 0], _pointer_roots(sample.type)
    roots[at] += len(roots) - at
    head = [MAGIC, len(roots), len(sample.heap)]
    return np.concatenate((head, roots, sample.heap, at, pointers + len(roots))).tobytes()


def sizes_of(signature: Signature, inputs: bytes) -> tuple[str, ...]:
    """`Options.sizes`: each of `Signature.dimensions` that has one small size throughout."""
    found = _measured(signature, inputs, dict(signature.dimensions))
    single = {path: min(sizes) for path, sizes in found.items() if len(sizes) == 1}
    return tuple(f"{path}={size}" for path, size in sorted(single.items()) if size >= 0)


def require_sizes(signature: Signature, inputs: bytes) -> None:
    """Refuses inputs that differ from what IR was compiled for."""
    within = {
        path[: end.start()] for path, _ in signature.sizes for end in re.finditer(r"[.\[]|$", path)
    }
    found = _measured(signature, inputs, dict.fromkeys(within, 2**62))
    for path, size in signature.sizes:
        if found.get(path, set()) - {size}:
            raise DataError(
                f"anf-scalarise made this IR for inputs with {path}={size}, and these differ"
            )


def _measured(
    signature: Signature, inputs: bytes, limits: Mapping[str, int]
) -> dict[str, set[int]]:
    sample = _as_sample(signature, inputs)
    ruler, words = _Ruler(limits, sample.heap), iter(sample.rows)
    for name, type in signature.inputs.items():
        ruler.measure(name, type, words)
    return ruler.sizes


class _Ruler:
    def __init__(self, dimensions: Mapping[str, int], heap: Words) -> None:
        self.dimensions = dimensions
        self.heap = heap
        self.sizes: dict[str, set[int]] = {}
        """All that occur at each path. -1 is one that cannot be used."""

    def measure(self, path: str, type: Type, words: Iterator[Words]) -> None:
        """Takes the words of all the values at a path."""
        if path in self.dimensions and (kind := dense(type)) and kind.kind != "Arr":
            shape = dict(self.shape(path, type, words))
            usable = all(len(n) == 1 and 0 <= n[0] <= _MOST_CELLS for n in shape.values())
            for part, sizes in shape.items():
                self.sizes.setdefault(part, set()).add(int(sizes[0]) if usable else -1)
        elif isinstance(type, RecordOf):
            for label, part in zip(type.labels, type.types, strict=True):
                self.measure(f"{path}.{label}", part, words)
        else:
            self.measure_word(path, type, next(words))

    def measure_word(self, path: str, type: Type, word: Words) -> None:
        if type != "Int" and not isinstance(type, SeqOf):
            return
        sizes = word if type == "Int" else self.heap[word + LENGTH]
        usable = (sizes > 0) & (sizes <= self.dimensions.get(path, 0))
        self.sizes.setdefault(path, set()).update(np.unique(np.where(usable, sizes, -1)).tolist())
        if isinstance(type, SeqOf) and any(p.startswith(f"{path}[]") for p in self.dimensions):
            rows = stored_words(self.heap, type.element, element_starts(word, sizes, type))
            self.measure(f"{path}[]", type.element, iter(rows))

    def shape(self, path: str, type: Type, words: Iterator[Words]) -> Iterator[tuple[str, Words]]:
        """All that gives the shape of a matrix or a tensor, each with the values that it takes."""
        for leaf in leaves(type):
            part, word = ".".join((path, *leaf.labels)), next(words)
            if not isinstance(leaf.type, SeqOf):
                yield part, np.unique(word)
                continue
            yield part, (lengths := np.unique(self.heap[word + LENGTH]))
            if leaf.labels == ("_shape",) and len(lengths) == 1:
                for k in range(lengths[0]):
                    yield f"{part}[{k}]", np.unique(self.heap[word + ELEMENTS + k])
