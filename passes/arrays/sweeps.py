"""A loop that stands in its caller's block, which is the form in which loops are fused.

No such op is left when `anf-fuse` ends.
"""

from __future__ import annotations

from collections.abc import Sequence

from xdsl.dialects import arith, func, scf
from xdsl.dialects.builtin import i64
from xdsl.ir import Attribute, Block, Operation, Region, SSAValue
from xdsl.irdl import (
    IRDLOperation,
    irdl_op_definition,
    operand_def,
    region_def,
    traits_def,
    var_operand_def,
    var_result_def,
)

from ...dialects import anf
from ...dialects.traits import IsStructure
from ...dialects.traversal import clone, constant_of, free_values, is_fixed, terminator
from ...dialects.types import SeqType, flatten
from ..analysis.counted import Counted, needed_for
from ..cursor import Cursor, Words, dissolve, splice


@irdl_op_definition
class SweepOp(IRDLOperation):
    """Runs its body `count` times, on the index and the accumulators.

    The body yields the accumulators' next values, then an element for each of some sequences. The
    results are the accumulators' last values, then those sequences.
    """

    name = "anf.sweep"
    count = operand_def(i64)
    starts = var_operand_def()
    body = region_def("single_block")
    outputs = var_result_def()
    traits = traits_def(IsStructure())

    def __init__(self, count: SSAValue, starts: Words, body: Block, made: Sequence[Attribute]):
        types = [*(start.type for start in starts), *made]
        super().__init__(operands=[count, starts], regions=[Region(body)], result_types=[types])

    @property
    def index(self) -> SSAValue:
        return self.body.block.args[0]

    @property
    def following(self) -> Words:
        return terminator(self.body.block).operands[: len(self.starts)]

    @property
    def elements(self) -> dict[SSAValue, Words]:
        """Each sequence that it makes, with the words that a trip adds to it."""
        words = iter(terminator(self.body.block).operands[len(self.starts) :])
        return {
            made: [next(words) for _ in flatten(made.type.element)]
            for made in self.outputs[len(self.starts) :]
            if isinstance(made.type, SeqType)
        }


def can_open(call: func.CallOp, loop: Counted) -> bool:
    """Whether a call counts up from 0, fills builders of its own, and only hands back its state."""
    finishes = list(loop.exit.ops)[:-1]
    if loop.test != "slt" or constant_of(call.arguments[loop.index.index]) != 0:
        return False
    if any(type(op) is not anf.FinishOp or op.operands[0] not in loop.builders for op in finishes):
        return False
    builders = [call.arguments[builder.index] for builder in loop.builders]
    return (
        all(type(b.owner) is anf.ReserveOp and b.has_one_use() for b in builders)
        and not any(value in loop.builders for value in terminator(loop.exit).operands)
        and {*loop.accumulators, *loop.builders}.issuperset(loop.returned)
    )


def _put(ops: list[Operation], before: Operation) -> None:
    assert before.parent is not None
    before.parent.insert_ops_before(ops, before)


def open_call(call: func.CallOp, loop: Counted) -> SweepOp:
    """Replaces a call that passes `can_open`."""
    accumulators, pushes = loop.accumulators, loop.builders.values()
    body = Block(arg_types=[i64, *(parameter.type for parameter in accumulators)])
    copies: dict[SSAValue, SSAValue] = dict(zip(loop.function.args, call.arguments, strict=True))
    copies.update(zip([loop.index, *accumulators], body.args, strict=True))
    for parameter in (loop.index, *accumulators):
        copies[parameter].name_hint = parameter.name_hint
    outside = needed_for([loop.bound], loop.trip)
    _put([clone(op, copies) for op in outside], call)
    body.add_ops([clone(op, copies) for op in loop.trip if op not in pushes and op not in outside])
    yielded = [loop.call.arguments[parameter.index] for parameter in accumulators]
    yielded += (word for push in pushes for word in push.operands[1:])
    body.add_op(scf.YieldOp(*(copies[value] for value in yielded)))
    starts = [call.arguments[parameter.index] for parameter in accumulators]
    sweep = SweepOp(copies[loop.bound], starts, body, [builder.type for builder in loop.builders])
    sweep.location = call.location
    _put([sweep], call)
    results = dict[SSAValue, SSAValue](
        zip([*accumulators, *loop.builders], sweep.outputs, strict=True)
    )
    reserves = [call.arguments[builder.index].owner for builder in loop.builders]
    dissolve(call, [results[value] for value in loop.returned])
    for reserve in reserves:
        assert isinstance(reserve, Operation)
        reserve.detach()
        reserve.erase()
    return sweep


def length_of_results(sweep: SweepOp) -> SSAValue:
    cursor = Cursor(Block(), sweep.location)
    zero = cursor.constant(0)
    positive = cursor.compare("sgt", sweep.count, zero)
    cursor.add(scf.YieldOp(cursor.value(arith.SelectOp(positive, sweep.count, zero))))
    return splice(cursor.block, sweep)[0]


def close(sweep: SweepOp, name: str) -> func.FuncOp:
    """Makes a function of a sweep again, and calls it. A sequence that nothing uses is not made."""
    old = sweep.body.block
    made = {s: words for s, words in sweep.elements.items() if s.first_use is not None}
    free = list(dict.fromkeys([sweep.count, *free_values(old.ops, old.args)]))
    passed = [value for value in free if not is_fixed(value)]
    parameters = [*passed, *old.args, *made]
    cursor = Cursor(Block(arg_types=[value.type for value in parameters]), sweep.location)
    body = cursor.block
    copies: dict[SSAValue, SSAValue] = dict(zip(parameters, body.args, strict=True))
    for value in parameters:
        copies[value].name_hint = value.name_hint
    for op in dict.fromkeys(value.owner for value in free if is_fixed(value)):
        assert isinstance(op, Operation)
        body.add_op(clone(op, copies))
    results = [*sweep.outputs[: len(sweep.starts)], *made]
    types = [result.type for result in results]

    def again() -> Words:
        cursor.block.add_ops([clone(op, copies) for op in list(old.ops)[:-1]])
        pushed = [
            cursor.make(anf.PushOp, [copies[v] for v in (s, *words)], [s.type])[0]
            for s, words in made.items()
        ]
        arguments = [*(copies[value] for value in passed), cursor.offset(copies[sweep.index], 1)]
        arguments += (copies[value] for value in sweep.following)
        return cursor.add(func.CallOp(name, [*arguments, *pushed], types)).results

    def leave() -> Words:
        finished = [cursor.make(anf.FinishOp, [copies[s]], [s.type])[0] for s in made]
        return [*(copies[accumulator] for accumulator in old.args[1:]), *finished]

    more = cursor.compare("slt", copies[sweep.index], copies[sweep.count])
    cursor.add(func.ReturnOp(*cursor.branch(more, again, leave)))

    cursor = Cursor(Block(), sweep.location)
    builders = [cursor.value(anf.ReserveOp([sweep.count], [s.type])) for s in made]
    arguments = [*passed, cursor.constant(0), *sweep.starts, *builders]
    cursor.add(scf.YieldOp(*cursor.add(func.CallOp(name, arguments, types)).results))
    for before, after in zip(results, splice(cursor.block, sweep), strict=True):
        before.replace_all_uses_with(after)
    sweep.detach()
    sweep.erase()
    return func.FuncOp(name, (body.arg_types, types), Region(body))
