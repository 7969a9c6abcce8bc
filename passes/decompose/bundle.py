"""Puts the values that wait through many checkpoints into objects on the heap.

Needs and gives `anf`, with its checkpoints placed. A checkpoint saves every live value, so n named
draws with a checkpoint after each would take code, and time, in proportion to n². A bundle is one
word however much it holds, and bundles that wait are bundled in turn.

    %x0 = anf.assume ...                 %b = anf.construct "Bundle"(%x0, ..., %x15)
    ... many checkpoints ...             ... many checkpoints ...
    func.return %x0, ...                 %y0, ..., %y15 = anf.unpack "Bundle" %b
                                         func.return %y0, ...
"""

from __future__ import annotations

from collections import defaultdict, deque
from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp
from xdsl.ir import Attribute, Block, Operation, SSAValue
from xdsl.passes import ModulePass

from ...base.errors import UsageError
from ...dialects import anf, ppl
from ...dialects.traits import CHECKPOINT
from ...dialects.traversal import Symbols, arms, free_values, is_fixed
from ...dialects.types import RecordType, VariantType
from ..analysis.effects import Effects
from ..analysis.flow import BUILDER, analyse
from ..cursor import Cursor, Names, before, substitute
from ..needs import SPELLED, Needs, Sign

_CONSTRUCTOR = "Bundle"
_OF_BUNDLES = 4
"""How many bundles make another. Few, as each one left loose adds code at every checkpoint."""


class _Bundler:
    def __init__(self, module: ModuleOp, size: int) -> None:
        self.module, self.size = module, size
        self.facts = analyse(module).facts
        self.names = Names(Symbols(module).data)
        self.types: dict[tuple[Attribute, ...], VariantType] = {}
        self.holder: dict[SSAValue, anf.ConstructOp] = {}
        self.opened: dict[SSAValue, SSAValue] = {}
        """What stands for a bundled value, until the next checkpoint."""

    def block(self, block: Block, stops: set[Operation]) -> None:
        """Time is counted in `stops`, the ops of the block that can reach a checkpoint."""
        used = {op: free_values([op]) for op in block.ops}
        times: dict[SSAValue, deque[int]] = defaultdict(deque)
        now = 0
        for op, values in used.items():
            for value in values:
                times[value].append(now)
            now += op in stops
        self.holder, self.opened, now = {}, {}, 0
        loose: dict[SSAValue, int] = dict.fromkeys(filter(self.can_wait, block.args), 0)
        for op, values in used.items():
            self.reach(op, values)
            if op in stops:
                self.pack(op, loose, times, now)
                self.opened, now = {}, now + 1
            loose.update(dict.fromkeys(filter(self.can_wait, op.results), 0))

    def can_wait(self, value: SSAValue) -> bool:
        return not is_fixed(value) and not self.facts[value] & BUILDER

    def pack(
        self,
        stop: Operation,
        loose: dict[SSAValue, int],
        times: dict[SSAValue, deque[int]],
        now: int,
    ) -> None:
        """Bundles those that will not be used for long. `loose` gives each one's depth."""
        idle: dict[int, list[SSAValue]] = defaultdict(list)
        for value, depth in list(loose.items()):
            while times[value] and times[value][0] <= now:
                times[value].popleft()
            if not times[value]:
                del loose[value]
            elif times[value][0] >= now + self.size:
                idle[depth].append(value)
        for depth, values in idle.items():
            size = min(self.size, _OF_BUNDLES) if depth else self.size
            for start in range(0, len(values) - size + 1, size):
                words = values[start : start + size]
                with before(stop) as at:
                    made = at.add(anf.ConstructOp(_CONSTRUCTOR, words, self.type(words)))
                self.holder.update(dict.fromkeys(words, made))
                for word in words:
                    del loose[word]
                loose[made.result] = depth + 1
                times[made.result] = deque(sorted({time for word in words for time in times[word]}))

    def type(self, words: list[SSAValue]) -> VariantType:
        if (key := tuple(word.type for word in words)) not in self.types:
            name = self.names.fresh("bundle")
            data = ppl.DataOp(name, {_CONSTRUCTOR: RecordType.tuple_of(key)})
            block = self.module.body.block
            assert block.first_op is not None
            block.insert_op_before(data, block.first_op)
            self.types[key] = VariantType.of(name)
        return self.types[key]

    def reach(self, op: Operation, values: list[SSAValue]) -> None:
        """Has an op take its bundled operands out of their bundles."""
        if bundled := [value for value in values if value in self.holder]:
            with before(op) as at:
                found = {value: self.open(at, value) for value in bundled}
            substitute([op], found)

    def open(self, at: Cursor, value: SSAValue) -> SSAValue:
        if (holder := self.holder.get(value)) is None:
            return value
        if value not in self.opened:
            whole = self.open(at, holder.result)
            words = at.add(anf.UnpackOp(_CONSTRUCTOR, whole, holder.operand_types)).results
            self.opened.update(zip(holder.operands, words, strict=True))
        return self.opened[value]


@dataclass(frozen=True)
class Bundle(ModulePass):
    """Puts values that wait through many checkpoints on the heap, `size` to an object."""

    name = "anf-bundle"
    needs = Needs("anf", SPELLED | Sign.KERNELS | Sign.INLINE_LOOPS, main=True)
    size: int = 16
    """Also the number of checkpoints that count as many."""

    def __post_init__(self) -> None:
        if self.size < 2:
            raise UsageError(f"{self.name}: size must be at least 2")

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        functions = Symbols(op).functions
        effects = Effects(functions)
        stops: dict[Block, set[Operation]] = {}
        for name, function in functions.items():
            if effects.of_function[name] & CHECKPOINT:
                by_op = effects.by_op(function)
                for block in (block for inner in by_op for block in arms(inner)):
                    stops[block] = {inner for inner in block.ops if by_op[inner] & CHECKPOINT}
        if long := [block for block in stops if len(stops[block]) > self.size]:
            bundler = _Bundler(op, self.size)
            for block in long:
                bundler.block(block, stops[block])
