"""Gives loops that users write by hand the form of the library's, which fuses and runs in SIMD.

Needs and gives `anf`, with its checkpoints placed. In a counted loop with one caller:

- a test with `!=` becomes one with `<`, if the index cannot start above the bound;
- a second counter becomes the index plus a constant;
- a sequence that starts empty, and only grows by a `snoc` or a `cons` a trip, becomes a builder.

    func.call @f(%zero, %zero, %empty)         func.call @f(%zero, anf.reserve(%n))
      anf.snoc(%done, anf.get(%ys, %j))          anf.push(%done, anf.get(%ys, %i))
"""

from __future__ import annotations

from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects import arith, func, scf
from xdsl.dialects.builtin import ModuleOp, i64
from xdsl.ir import Block, BlockArgument, Operation, SSAValue
from xdsl.passes import ModulePass

from ...dialects import anf
from ...dialects.traits import CHECKPOINT
from ...dialects.traversal import Symbols, arms, clone, constant_of, walk
from ...dialects.types import SeqType, flatten
from ..analysis.counted import Counted, counted, is_successor, needed_for
from ..analysis.effects import Effects
from ..cursor import Cursor, Names, replace, splice
from ..needs import OWED, Needs, Sign
from ..optimise.parameters import TrimParameters
from ..optimise.simplify import simplify
from .sweeps import SweepOp, close


def _place(cursor: Cursor, value: SSAValue, before: Operation | None) -> SSAValue:
    """Moves what a cursor has written before an op."""
    assert before is not None
    cursor.add(scf.YieldOp(value))
    return splice(cursor.block, before)[0]


class _Tidier:
    def __init__(self, module: ModuleOp, symbols: Symbols) -> None:
        self.module, self.symbols = module, symbols
        self.names = Names(symbols.functions)

    def tidy(self, loop: Counted, call: func.CallOp) -> bool:
        """Returns whether anything has changed."""
        if (start := constant_of(call.arguments[loop.index.index])) is None:
            return False
        changed = loop.test == "ne" and self.bound_test(loop, call, start)
        for parameter in loop.accumulators:
            first, following = (op.arguments[parameter.index] for op in (call, loop.call))
            if (number := constant_of(first)) is not None and is_successor(following, parameter):
                cursor = Cursor(Block(), call.location)
                ahead = cursor.value(arith.SubiOp(cursor.constant(number), cursor.constant(start)))
                same = cursor.value(arith.AddiOp(loop.index, ahead))
                parameter.replace_all_uses_with(_place(cursor, same, loop.trip[0]))
                changed = True
            elif loop.test == "slt" and self.is_empty(first):
                changed |= self.build(loop, call, parameter)
        return changed

    def bound_test(self, loop: Counted, call: func.CallOp, start: float) -> bool:
        bound = loop.bound
        if isinstance(bound, BlockArgument):
            bound = call.arguments[bound.index]
        least = 0 if type(bound.owner) is anf.LengthOp else constant_of(bound)
        if least is None or least < start:
            return False
        branch = loop.call.parent_op()
        assert isinstance(branch, scf.IfOp)
        test = branch.cond.owner
        assert isinstance(test, Operation)
        predicate = "sge" if arms(branch)[0] is loop.exit else "slt"
        new = replace(test, arith.CmpiOp(loop.index, loop.bound, predicate))
        loop.trip[loop.trip.index(test)], loop.test = new, "slt"
        return True

    def is_empty(self, sequence: SSAValue) -> bool:
        op = sequence.owner
        if isinstance(op, anf.GlobalOp) and isinstance(sequence.type, SeqType):
            constant = self.symbols.constants.get(op.global_name.data)
            return constant is not None and constant.tokens.data in ((0,), ("",))
        return isinstance(op, anf.ArrayOp) and op.length.value.data == 0

    def build(self, loop: Counted, call: func.CallOp, parameter: BlockArgument) -> bool:
        grown = loop.call.arguments[parameter.index]
        op, leaving = grown.owner, {inner for root in loop.exit.ops for inner in walk(root)}
        if not isinstance(op, anf.SnocOp | anf.ConsOp):
            return False
        at_back = type(op) is anf.SnocOp
        users = [use.operation for use in parameter.uses if use.operation not in leaving]
        if users != [op] or not grown.has_one_use():
            return False
        element = op.operands[1:] if at_back else op.operands[:-1]
        push = replace(op, anf.PushOp([parameter, *element], [parameter.type]))
        loop.trip[loop.trip.index(op)] = push

        uses = [use for use in parameter.uses if use.operation in leaving]
        cursor = Cursor(Block(), push.location)
        [done] = cursor.make(anf.FinishOp, [parameter], [parameter.type])
        sweep = None if at_back else _reverse(cursor, done)
        done = _place(cursor, sweep.outputs[0] if sweep else done, loop.exit.first_op)
        for use in uses:
            use.operation.operands[use.index] = done
        if sweep:
            self.module.body.block.add_op(close(sweep, self.names.fresh("reverse")))

        copies: dict[SSAValue, SSAValue] = dict(
            zip(loop.function.args, call.arguments, strict=True)
        )
        cursor = Cursor(Block(), push.location)
        cursor.block.add_ops([clone(op, copies) for op in needed_for([loop.bound], loop.trip)])
        count = cursor.value(arith.SubiOp(copies[loop.bound], copies[loop.index]))
        [builder] = cursor.make(anf.ReserveOp, [count], [parameter.type])
        call.operands[parameter.index] = _place(cursor, builder, call)
        return True


def _reverse(cursor: Cursor, sequence: SSAValue) -> SweepOp:
    assert isinstance(sequence.type, SeqType)
    length, body = cursor.length(sequence), Cursor(Block(arg_types=[i64]), cursor.location)
    position = body.value(arith.SubiOp(cursor.offset(length, -1), body.block.args[0]))
    body.add(
        scf.YieldOp(*body.make(anf.GetOp, [sequence, position], flatten(sequence.type.element)))
    )
    return cursor.add(SweepOp(length, (), body.block, [sequence.type]))


@dataclass(frozen=True)
class TidyLoops(ModulePass):
    """Gives hand-written loops the form of `map` and the folds."""

    name = "anf-tidy-loops"
    needs = Needs("anf", OWED | Sign.FORGETS, main=True)

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        symbols = Symbols(op)
        effects, tidier = Effects(symbols.functions), _Tidier(op, symbols)
        changed: list[func.FuncOp] = []
        for name, function in symbols.functions.items():
            callers = effects.graph.callers[name]
            if len(callers) != 2 or effects.of_function[name] & CHECKPOINT:
                continue
            if loop := counted(function, effects.graph):
                [call] = (call for call in callers if call is not loop.call)
                changed += [function] if tidier.tidy(loop, call) else []
        for function in changed:
            simplify(function)
        if changed:
            TrimParameters().apply(ctx, op)
