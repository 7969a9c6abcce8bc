"""Turns recursion on the tails of sequences into loops over their indices.

While no sequence is empty, such a function does something before its call and something after.
Each part becomes a loop, the second from the last element to the first, so all keeps its order.

    func.func @f(%s) {                       func.func @f(%s) {
      scf.if (%s is empty) { A } else {        anf.loop up %s { B }
        B                                      A
        func.call @f(anf.slice(%s, 1, ...))    anf.loop down %s { C }
        C } }                                }

A function that draws, weighs or holds a checkpoint is left as it is.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial, reduce

from xdsl.dialects import arith, func
from xdsl.dialects.builtin import ModuleOp, StringAttr, SymbolRefAttr, i64
from xdsl.ir import Block, Operation, Region, SSAValue

from ...dialects import anf
from ...dialects.anf.loops import FUNCTION
from ...dialects.traits import CHECKPOINT, DRAW, WEIGH
from ...dialects.traversal import (
    Symbols,
    callee_of,
    clone,
    constant_of,
    free_values,
    terminator,
    walk,
)
from ...dialects.types import RecordType, SeqType
from ..analysis.calls import CallGraph
from ..analysis.effects import Effects
from ..analysis.loops import is_pure, needed_for, step_of
from ..cursor import Cursor, Names, Words, before, dissolve, inline
from ..optimise.folding import compute
from ..optimise.simplify import simplify


def _is_length(op: Operation | Block, sequence: SSAValue) -> bool:
    return type(op) is anf.LengthOp and op.sequence is sequence


def _is_tail(value: SSAValue, sequence: SSAValue) -> bool:
    op = value.owner
    if type(op) is not anf.SliceOp or op.sequence is not sequence or constant_of(op.start) != 1:
        return False
    count = op.count.owner
    operands = count.operands if isinstance(count, Operation) else ()
    return any(_is_length(v.owner, sequence) and step_of(op.count, v) == -1 for v in operands)


def _users(value: SSAValue) -> list[Operation]:
    return list(dict.fromkeys(use.operation for use in value.uses))


def _own_calls(function: func.FuncOp) -> list[func.CallOp]:
    calls = (op for op in walk(function) if type(op) is func.CallOp)
    return [call for call in calls if callee_of(call) == function.sym_name.data]


def _settle(op: Operation, number: int) -> None:
    with before(op) as at:
        known = at.constant(number, op.result_types[0])
    dissolve(op, [known])


def _specialised(function: func.FuncOp, filled: Iterable[int], empty: int | None) -> func.FuncOp:
    """A copy, for when the parameters at some places have elements, and perhaps one has none."""
    copy = clone(function)
    for sequence in (copy.args[k] for k in filled):
        for [length] in (op.results for op in _users(sequence) if _is_length(op, sequence)):
            for test in (op for op in _users(length) if type(op) is arith.CmpiOp):
                others = [constant_of(v) for v in test.operands if v is not length]
                if others in ([0], [1]):
                    given = (
                        [n if v is length else others[0] for v in test.operands] for n in (1, 2)
                    )
                    one, more = (compute(test, numbers) for numbers in given)
                    if one is not None and one == more:
                        _settle(test, bool(one))
    for op in () if empty is None else _users(copy.args[empty]):
        if type(op) is anf.LengthOp:
            _settle(op, 0)
    simplify(copy)
    return copy


@dataclass
class _Walk:
    step: func.FuncOp
    """The function for when none of the sequences is empty."""
    call: func.CallOp
    walked: list[int]
    """The places of the parameters whose tails the call gets."""

    def is_read(self, op: Operation) -> bool:
        """Whether an op takes the length or the head of such a parameter."""
        if type(op) is not anf.LengthOp and (
            type(op) is not anf.GetOp or constant_of(op.index) != 0
        ):
            return False
        return any(op.operands[0] is self.step.args[k] for k in self.walked)

    @property
    def tails(self) -> list[Operation | Block]:
        return [self.call.arguments[k].owner for k in self.walked]


def _find(function: func.FuncOp, call: func.CallOp) -> _Walk | None:
    walked = [k for k, own in enumerate(function.args) if _is_tail(call.arguments[k], own)]
    if not walked:
        return None
    step = _specialised(function, walked, None)
    calls = _own_calls(step)
    if len(calls) != 1 or calls[0].parent is not step.body.block:
        return None
    found = _Walk(step, calls[0], walked)
    for k in walked:
        sequence, tail = step.args[k], found.call.arguments[k]
        others = [op for op in _users(sequence) if not found.is_read(op)]
        if others != [tail.owner] or not tail.has_one_use():
            return None
    return found


class _Writer:
    def __init__(self, found: _Walk) -> None:
        self.found, step, call = found, found.step, found.call
        self.at = at = Cursor(Block(arg_types=step.body.block.arg_types), call.location)
        self.lengths: dict[SSAValue, SSAValue] = {
            step.args[k]: at.length(at.block.args[k]) for k in found.walked
        }
        self.count = reduce(self._lesser, self.lengths.values())
        places = (k for k, own in enumerate(step.args) if call.arguments[k] is not own)
        self.changing = [k for k in places if k not in found.walked]
        self.outer = dict[SSAValue, SSAValue](zip(step.args, at.block.args, strict=True))
        *ops, _ = (op for op in step.body.block.ops if op not in found.tails)
        self.early, self.late = ops[: ops.index(call)], ops[ops.index(call) + 1 :]

    def _lesser(self, left: SSAValue, right: SSAValue) -> SSAValue:
        return self.at.value(arith.SelectOp(self.at.compare("slt", left, right), left, right))

    def _copy(
        self,
        at: Cursor,
        ops: Sequence[Operation],
        index: SSAValue,
        values: dict[SSAValue, SSAValue],
    ) -> None:
        for root in ops:
            at.block.add_op(copy := clone(root, values))
            for old, new in list(zip(walk(root), walk(copy), strict=True)):
                if self.found.is_read(old) and type(new) is anf.GetOp:
                    new.operands = [new.sequence, index]
                elif self.found.is_read(old):
                    with before(new) as here:
                        left = here.value(arith.SubiOp(self.lengths[old.operands[0]], index))
                    dissolve(new, [left])
                    values[old.results[0]] = left

    def _loop(self, starts: Words, body: Cursor, mapped: Sequence[SeqType] = ()) -> Words:
        loop = self.at.add(anf.LoopOp(self.at.constant(0), self.count, starts, body.block, mapped))
        loop.attributes[FUNCTION] = self.found.step.sym_name
        return loop.results

    def _body(self, carried: Words) -> Cursor:
        return Cursor(Block(arg_types=[i64, *(v.type for v in carried)]), self.at.location)

    def handed_on(self) -> tuple[list[Operation], list[SSAValue]]:
        """The ops that the second loop repeats, and the values that the first keeps for it."""
        step, known = self.found.step, set(self.outer)
        known -= {step.args[k] for k in self.changing}
        cheap: list[Operation] = []
        for op in self.early:
            if known.issuperset(op.operands) and (is_pure(op) or self.found.is_read(op)):
                cheap.append(op)
                known.update(op.results)
        needed = free_values([*self.late, terminator(step.body.block)], self.found.call.results)
        return needed_for(needed, cheap), [value for value in needed if value not in known]

    def up(self, kept: Words) -> tuple[list[SSAValue], Words]:
        """The first loop. Gives the parameters' last values, and a sequence of what is kept."""
        arguments, step = list[SSAValue](self.at.block.args), self.found.step
        body = self._body(starts := [arguments[k] for k in self.changing])
        index, *carried = body.block.args
        values = self.outer | {step.args[k]: v for k, v in zip(self.changing, carried, strict=True)}
        early, following = self.early, [self.found.call.arguments[k] for k in self.changing]
        # A head is there, so reading it has no effect.
        wanted = [op for op in early if not (is_pure(op) or self.found.is_read(op))]
        used = [*following, *kept, *free_values(wanted)]
        if not (used or wanted):
            return arguments, ()
        live = {*wanted, *needed_for(used, early)}
        self._copy(body, [op for op in early if op in live], index, values)
        body.add(anf.YieldOp(*(values[value] for value in (*following, *kept))))
        mapped = [SeqType(RecordType.tuple_of([value.type for value in kept]))] if kept else []
        results = self._loop(starts, body, mapped)
        for k, final in zip(self.changing, results, strict=False):
            arguments[k] = final
        return arguments, results[len(starts) :]

    def end(self, ending: func.FuncOp, arguments: list[SSAValue]) -> func.CallOp:
        at = self.at
        for k, length in zip(self.found.walked, self.lengths.values(), strict=True):
            if ending.args[k].uses:
                rest = [arguments[k], self.count, at.value(arith.SubiOp(length, self.count))]
                [arguments[k]] = at.make(anf.SliceOp, rest, [arguments[k].type])
        return at.add(func.CallOp(ending.sym_name.data, arguments, self.found.call.result_types))

    def down(self, starts: Words, again: list[Operation], kept: Words, store: Words) -> Words:
        call, given = self.found.call, terminator(self.found.step.body.block).operands
        if not self.late and tuple(given) == call.results:
            return starts
        body, last = self._body(starts), self.at.offset(self.count, -1)
        index = body.value(arith.SubiOp(last, body.block.args[0]))
        values = self.outer | dict(zip(call.results, body.block.args[1:], strict=True))
        for rows in store:
            row = body.make(anf.GetOp, [rows, index], [value.type for value in kept])
            values.update(zip(kept, row, strict=True))
        self._copy(body, [*again, *self.late], index, values)
        body.add(anf.YieldOp(*(values[value] for value in given)))
        return self._loop(starts, body)


def _ending(function: func.FuncOp, walked: list[int]) -> func.FuncOp | None:
    """What the function does once a sequence is empty, if that is the same for each."""
    first, *others = (_specialised(function, walked[:n], k) for n, k in enumerate(walked))
    is_same = partial(Operation.is_structurally_equivalent, first)
    return first if not _own_calls(first) and all(map(is_same, others)) else None


def _rewrite(module: ModuleOp, function: func.FuncOp, found: _Walk, names: Names) -> None:
    known = _ending(function, found.walked)
    ending = known or clone(function)
    if known is None:
        # With an empty sequence, it ends or faults before it gets to its own call.
        ending.sym_name = StringAttr(names.fresh(f"{function.sym_name.data}.end"))
        for call in _own_calls(ending):
            call.callee = SymbolRefAttr(ending.sym_name)
        module.body.block.insert_op_after(ending, function)
    writer = _Writer(found)
    again, kept = writer.handed_on()
    arguments, store = writer.up(kept)
    last = writer.end(ending, arguments)
    writer.at.add(func.ReturnOp(*writer.down(last.results, again, kept, store)))
    function.detach_region(function.body)
    function.add_region(Region(writer.at.block))
    if known:
        inline(last, known)
    simplify(function)


def index_walks(module: ModuleOp) -> None:
    """A function that is rewritten goes to its caller if it has only one, to fuse there."""
    functions = Symbols(module).functions
    graph = CallGraph(functions)
    own = ((name, graph.calls_within_cycle(name)) for name, *rest in graph.components if not rest)
    slicing = {
        name: calls[0]
        for name, calls in own
        if len(calls) == 1 and any(map(_is_tail, calls[0].arguments, functions[name].args))
    }
    effects, names = Effects(functions).of_function if slicing else {}, Names(functions)
    for name, call in slicing.items():
        function = functions[name]
        if function.attributes or effects[name] & (DRAW | WEIGH | CHECKPOINT):
            continue
        if found := _find(function, call):
            _rewrite(module, function, found, names)
            callers = CallGraph(Symbols(module).functions).callers[name]
            if len(callers) == 1:
                inline(callers[0], function)
                function.detach()
