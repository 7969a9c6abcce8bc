"""Decomposes the functions that can reach a checkpoint into blocks: the paper's Algorithm 2.

Needs `anf`. Gives `pcfg` in which a function is cut only after a checkpoint, after a call to such
a function, and where the arms of a branch that holds one of those meet again.

    func.func @f(%p) {                    pcfg.block @entry(%p) {
      %x = anf.assume ...                   %x = anf.assume ...
      anf.resample                          pcfg.checkpoint @resume(%x) }
      %y = func.call @f(%x)               pcfg.block @resume(%x) {
      %z = arith.addf %x, %y                pcfg.push @f.frame
      func.return %z }                      pcfg.store %x, @f.frame[0]
                                            pcfg.call @f(%x) then @after }
                                          pcfg.block @after(%y) {
                                            %x = pcfg.load @f.frame[0]
                                            pcfg.pop @f.frame ...

Blocks are cut from the end of a function backwards, so what a new block uses but does not define
is exactly what is live there. Constants are repeated instead of being carried.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from xdsl.context import Context
from xdsl.dialects import func, scf
from xdsl.dialects.builtin import ModuleOp
from xdsl.ir import Block, Operation, Region, SSAValue
from xdsl.passes import ModulePass

from ...dialects import anf, pcfg
from ...dialects.traits import CHECKPOINT
from ...dialects.traversal import Symbols, arms, callee_of, free_values, is_fixed, terminator
from ..analysis.effects import Effects
from ..cursor import Names, Words, repeat, substitute
from ..needs import SPELLED, Needs, Sign


class _Join(NamedTuple):
    """A block that takes the results of what came before it, and then the live values."""

    label: str
    live: Words


_Next = _Join | None
"""Where control goes at the end of a list of ops. None is the function's return."""


def _close(block: Block, bind: Callable[[int, SSAValue], SSAValue]) -> Words:
    """Makes a block self-contained, and returns the values that `bind` was asked to stand for."""
    start = block.first_op
    assert start is not None
    stand_in: dict[SSAValue, SSAValue] = {}
    live: list[SSAValue] = []
    for value in free_values(list(block.ops), block.args):
        if is_fixed(value):
            stand_in[value] = repeat(value, start)
        else:
            stand_in[value] = bind(len(live), value)
            stand_in[value].name_hint = value.name_hint
            live.append(value)
    substitute(block.ops, stand_in)
    return live


class _Decomposition:
    def __init__(self, function: func.FuncOp, effects: Effects, symbols: Names) -> None:
        self.function = function
        self.name = function.sym_name.data
        self.effects = effects.by_op(function)
        self.symbols = symbols
        self.labels = Names(["entry"])
        self.blocks: list[pcfg.BlockOp] = []
        self.frames: list[pcfg.FrameOp] = []

    def run(self) -> list[Operation]:
        region = self.function.detach_region(0)
        self.cut(region.block, None)
        blocks = [pcfg.BlockOp("entry", region), *reversed(self.blocks)]
        returns = self.function.function_type.outputs.data
        graph = pcfg.FuncOp(self.name, returns, Region(Block(blocks)))
        graph.attributes.update(self.function.attributes)
        for op in (graph, *blocks, *self.frames):
            op.location = self.function.location
        return [*reversed(self.frames), graph]

    def leave(self, values: Words, then: _Next) -> Operation:
        if then is not None:
            return pcfg.JumpOp(then.label, [*values, *then.live])
        return (pcfg.StopOp if self.name == anf.MAIN else pcfg.ReturnOp)(values)

    def cut(self, block: Block, then: _Next) -> None:
        """Turns a list of ops that ends in a yield or return into one that ends in `pcfg`."""
        end = terminator(block)
        leave = self.leave(tuple(end.operands), then)
        leave.location = end.location
        block.erase_op(end)
        block.add_op(leave)
        for op in list(block.ops)[-2::-1]:
            if not self.effects[op] & CHECKPOINT:
                continue
            passed = (*op.results, *(then.live if then else ()))
            is_last = op.next_op is leave and tuple(leave.operands) == passed
            if isinstance(op, scf.IfOp):
                new = self.branch(op, then, is_last)
            elif isinstance(op, func.CallOp):
                new = self.call(op, then, is_last)
            elif op.next_op is leave and isinstance(leave, pcfg.JumpOp):
                new = [pcfg.CheckpointOp(leave.target.data, tuple(leave.operands))]
            else:
                new = [pcfg.CheckpointOp(*self.join(op, "resume"))]
            if op.next_op is not None:
                block.erase_op(leave)
            block.erase_op(op)
            for made in new:
                made.location = op.location
                block.add_op(made)

    def rest(self, op: Operation, label: str) -> tuple[str, Block]:
        """Moves all that follows an op to a new block, whose arguments are the op's results."""
        block = Block(arg_types=op.result_types)
        for result, argument in zip(op.results, block.args, strict=True):
            argument.name_hint = result.name_hint
            result.replace_all_uses_with(argument)
        while (following := op.next_op) is not None:
            following.detach()
            block.add_op(following)
        label = self.labels.fresh(label)
        self.blocks.append(pcfg.BlockOp(label, Region(block)))
        return label, block

    def join(self, op: Operation, label: str) -> _Join:
        label, block = self.rest(op, label)
        return _Join(label, _close(block, lambda _, v: block.insert_arg(v.type, len(block.args))))

    def branch(self, op: scf.IfOp, then: _Next, is_last: bool) -> list[Operation]:
        if not op.false_region.blocks:
            op.false_region.add_block(Block([scf.YieldOp()]))
        if not is_last:
            then = self.join(op, "join")
        for arm in reversed(arms(op)):
            self.cut(arm, then)
        return [pcfg.IfOp(op.cond, op.detach_region(0), op.detach_region(0))]

    def call(self, op: func.CallOp, then: _Next, is_last: bool) -> list[Operation]:
        if is_last and (not then.live if then else self.name != anf.MAIN):
            return [pcfg.CallOp(callee_of(op), op.arguments, then.label if then else None)]
        label, block = self.rest(op, "after")
        frame = self.symbols.fresh(f"{self.name}.frame")
        loads: list[Operation] = []

        def load(index: int, value: SSAValue) -> SSAValue:
            loads.append(pcfg.LoadOp(frame, index, value.type))
            return loads[-1].results[0]

        saved = _close(block, load)
        call = pcfg.CallOp(callee_of(op), op.arguments, label)
        if not saved:
            return [call]
        assert block.first_op is not None
        block.insert_ops_before([*loads, pcfg.PopOp(frame)], block.first_op)
        self.frames.append(pcfg.FrameOp(frame, [value.type for value in saved]))
        stores = (pcfg.StoreOp(value, frame, index) for index, value in enumerate(saved))
        return [pcfg.PushOp(frame), *stores, call]


@dataclass(frozen=True)
class Decompose(ModulePass):
    """Splits the functions that can reach a checkpoint into blocks and frames."""

    name = "anf-decompose"
    needs = Needs("anf", SPELLED | Sign.KERNELS | Sign.INLINE_LOOPS)

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        functions = Symbols(op).functions
        effects, names = Effects(functions), Names(functions)
        for name, function in functions.items():
            if name == anf.MAIN or effects.of_function[name] & CHECKPOINT:
                made = _Decomposition(function, effects, names).run()
                op.body.block.insert_ops_before(made, function)
                function.detach()
