"""Lowers the ops of the `probe` dialect that a compiled model keeps."""

from __future__ import annotations

from xdsl.dialects.builtin import f64, i64

from ....base.errors import CompileError
from ....dialects import probe
from ....dialects.traversal import to_location
from ....runtime.streams import TRACKED
from ...cursor import Words
from .. import abi
from ..abi import Field
from ..particle import Particle
from .scratch import scratch_array


def lower_probe(p: Particle, op: probe.ProbeOp, values: Words) -> Words:
    code = p.code
    if isinstance(op, probe.TrackOp):
        words = [p.field(Field.STAMP, i64), code.load(f64, p.weight), *values]
        record = scratch_array(code, len(words))
        abi.write_words(code, words, record, abi.ARRAY_ELEMENTS)
        p.allocating(op, "ppl_emit", TRACKED, record, result=i64)
    elif isinstance(op, probe.PauseOp):
        code.do("ppl_pause", p.context)
    elif isinstance(op, probe.FurthestOp):
        return [code.compare("ne", code.call("ppl_is_furthest", [p.context, *values], i64), 0)]
    else:
        raise CompileError(f"'{op.name}' needs anf-instrument first", to_location(op.location))
    return ()
