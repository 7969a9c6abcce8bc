"""The frames that each lane has of its own, linked from a row of the state."""

from __future__ import annotations

from collections.abc import Sequence

from xdsl.dialects.builtin import i64
from xdsl.ir import Attribute, Operation, SSAValue

from ....dialects.pcfg import element_type
from ...cursor import Words
from .. import abi
from ..code import POINTER, native
from ..plan import Slot
from .batch import Batch


class LaneFrames:
    def __init__(self, batch: Batch, top: Slot) -> None:
        self.batch = batch
        self.code = batch.code
        self.top = top

    def push(self, op: Operation, tag: int, fields: Words) -> None:
        code, arrays = self.code, self.batch.values
        with self.batch.live_lanes() as (particle, lane):
            words = [code.load(native(element_type(f.type)), arrays[f], lane) for f in fields]
            top = particle.own_word(self.top)
            code.store(particle.new_object(op, tag, [code.load(POINTER, top), *words]), top)

    def load(self, fields: Sequence[Attribute], index: int) -> SSAValue:
        offset = 1 + abi.offsets([POINTER, *map(element_type, fields)])[1 + index]
        code, loaded = self.code, self.batch.arrays.take()
        with self.batch.live_lanes() as (particle, lane):
            frame = code.load(POINTER, particle.own_word(self.top))
            code.store(code.load(i64, frame, offset), loaded, lane)
        return loaded

    def tags(self) -> SSAValue:
        code, tags = self.code, self.batch.arrays.take()
        with self.batch.live_lanes() as (particle, lane):
            code.store(particle.tag(code.load(POINTER, particle.own_word(self.top))), tags, lane)
        return tags

    def pop(self) -> None:
        with self.batch.live_lanes() as (particle, _):
            top = particle.own_word(self.top)
            self.code.store(self.code.load(POINTER, self.code.load(POINTER, top), 1), top)
