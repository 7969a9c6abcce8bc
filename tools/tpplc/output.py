"""Results in upstream's JSON: its order of keys, which treepplr relies on, and its 12 digits."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator

import numpy as np
import orjson
from numpy.typing import NDArray

from ...api.reports.formats import in_pieces
from ...api.reports.notation import Json
from ...api.reports.spelling import cells
from ...runtime.values.samples import Samples
from ...runtime.values.schema import Type

_WHOLE = re.compile(rb"(?<![^,])-?\d+(?=,)")


class _Upstream(Json):
    def real(self, value: float) -> bytes:
        if not math.isfinite(value):
            return b'{"__float__": "%s"}' % str(value).encode()
        text = b"%.12g" % value
        return text + b".0" if text.lstrip(b"-").isdigit() else text

    def numerals(self, text: bytes) -> bytes:
        if text[:1] in b"tf" or not (b"." in text or b"e" in text):
            return text
        values = tuple(map(float, text.replace(b"null", b"nan").split(b",")))
        return _WHOLE.sub(rb"\g<0>.0", b"%.12g," * len(values) % values)[:-1]

    def order(self, label: str) -> tuple[int, str]:
        return len(label), label

    def variant(self, constructor: str, payload: Type) -> tuple[bytes, bytes]:
        return b'{"__data__":', b',"__constructor__":%s}' % orjson.dumps(constructor)


UPSTREAM = _Upstream()


def listed(samples: Samples, between: bytes = b",") -> Iterator[bytes]:
    return in_pieces(
        len(samples), lambda part: between.join(cells(UPSTREAM, samples.take(part))), between
    )


def line(
    samples: Iterable[bytes], log_weights: NDArray[np.float64], log_z: float
) -> Iterator[bytes]:
    yield b'{"samples":['
    yield from samples
    yield from line_end(log_weights, log_z)


def line_end(log_weights: NDArray[np.float64], log_z: float) -> Iterator[bytes]:
    yield b'],"weights":['
    yield from in_pieces(
        len(log_weights), lambda part: b",".join(UPSTREAM.scalars(log_weights[part])), b","
    )
    yield b'],"normConst":%s}\n' % UPSTREAM.real(log_z)


def moves(rows: NDArray[np.void]) -> str:
    """What `--debug-mcmc` writes."""
    form = b'{"accepted":%s,"durationMs":%s,"prevWeight":%s,"proposalWeight":%s}\n'
    if not len(rows):
        return ""
    columns = rows["accepted"] > 0, rows["seconds"] * 1000, rows["before"], rows["proposed"]
    cells = zip(*map(UPSTREAM.scalars, columns), strict=True)
    return b"".join(form % row for row in cells).decode()
