"""Gives each loop a function of its own, and a builder for each sequence that it maps.

Needs and gives `anf` or `pcfg`. A loop that can reach a checkpoint becomes recursion again, which
`anf-decompose` cuts into blocks. The others last until they are lowered.

    %ys = anf.loop %zero ... %n () {        %b = anf.reserve(%n)
      ...                                   %ys = func.call @fill(%n, %zero, %b)
      anf.yield %y }
                                            func.func @fill(%n, %i, %built) {
                                              %full = anf.loop %i ... %n (%built) { ... anf.push }
                                              anf.finish(%full) }
"""

from __future__ import annotations

from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects import arith, func
from xdsl.dialects.builtin import ModuleOp, StringAttr
from xdsl.ir import Block, Operation, Region, SSAValue
from xdsl.passes import ModulePass
from xdsl.pattern_rewriter import PatternRewriter

from ...dialects import anf
from ...dialects.anf.loops import FUNCTION
from ...dialects.traits import CHECKPOINT
from ...dialects.traversal import Symbols, clone, constant_of, is_fixed
from ..analysis.effects import Effects
from ..analysis.loops import from_outside, loop_of, loops_in
from ..cursor import Cursor, Names, before, substitute
from ..needs import Needs, Sign
from .forms import Carried, carried_by, drop_unused, rebuild, to_recursion


def _capacity(at: Cursor, loop: anf.LoopOp) -> SSAValue:
    """Negative if there is no trip."""
    low, high = (loop.first, loop.bound)[:: loop.step.value.data]
    if constant_of(low) == 0:
        return high
    distance = at.value(arith.SubiOp(high, low))
    return at.value(arith.SelectOp(at.compare("slt", low, high), distance, at.constant(0)))


def _with_builders(loop: anf.LoopOp) -> anf.LoopOp:
    """The results that were mapped are now builders, which must still be finished."""
    body, carried = loop.body.block, carried_by(loop)
    for made, element in loop.elements.items():
        with before(loop) as at:
            [start] = at.make(anf.ReserveOp, [_capacity(at, loop)], [made.type])
        builder = body.insert_arg(made.type, len(body.args))
        builder.name_hint = "built"
        with before(loop.end) as at:
            [longer] = at.make(anf.PushOp, [builder, *element], [made.type])
        carried.append(Carried(start, builder, longer, made))
    return rebuild(PatternRewriter(loop), loop, carried, {})


def _repeated(loop: anf.LoopOp, used: list[SSAValue]) -> dict[Operation, None]:
    """The ops that are cheaper to do again than to carry over checkpoints."""
    measure = loop.bound.owner
    ops = [value.owner for value in (*used, loop.bound) if is_fixed(value)]
    if isinstance(measure, anf.LengthOp) and is_fixed(measure.sequence):
        ops += (measure.sequence.owner, measure)
    elif isinstance(measure, anf.LengthOp) and measure.sequence in used:
        ops.append(measure)
    return dict.fromkeys(op for op in ops if isinstance(op, Operation))


def _take_name(loop: anf.LoopOp) -> str:
    name = loop.attributes.pop(FUNCTION, None)
    return name.data if isinstance(name, StringAttr) else "loop"


def _outline(loop: anf.LoopOp, name: str) -> func.FuncOp:
    count = len(loop.starts)
    loop = _with_builders(loop) if loop.mapped else loop
    used = from_outside(loop)
    repeated = _repeated(loop, used)
    passed = [v for v in dict.fromkeys([*used, loop.bound]) if v.owner not in repeated]
    wanted = [result for result in loop.results if result.uses]
    arguments, types = [*passed, loop.first, *loop.starts], [result.type for result in wanted]
    with before(loop) as at:
        call = at.add(func.CallOp(name, arguments, types))
    for old, new in zip(wanted, call.results, strict=True):
        old.replace_all_uses_with(new)

    at = Cursor(Block(arg_types=call.operand_types), loop.location)
    parameters = at.block.args
    for parameter, value in zip(parameters, (*passed, *loop.body.block.args), strict=True):
        parameter.name_hint = value.name_hint
    inside = dict[SSAValue, SSAValue](zip(passed, parameters, strict=False))
    at.block.add_ops([clone(op, inside) for op in repeated])
    loop.detach()
    substitute([at.add(loop)], inside)
    loop.operands = [parameters[len(passed)], loop.bound, *parameters[len(passed) + 1 :]]
    results = [r if r.index < count else at.value(anf.FinishOp([r], [r.type])) for r in wanted]
    at.add(func.ReturnOp(*results))
    function = func.FuncOp(name, (call.operand_types, types), Region(at.block))
    function.location = loop.location
    return function


@dataclass(frozen=True)
class OutlineLoops(ModulePass):
    """Gives each loop a function, which is recursion if it can reach a checkpoint."""

    name = "anf-outline-loops"
    needs = Needs(None, Sign.NONE)
    recursion: bool = False
    """Whether all become recursion, for the passes that know no loops."""

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        if not (loops := loops_in(op)):
            return
        symbols = Symbols(op)
        functions, names = symbols.functions, Names([*symbols.functions, *symbols.graphs])
        done = set(map(loop_of, functions.values()))
        own = {loop: names.fresh(_take_name(loop)) for loop in loops if loop not in done}
        blocks = {loop.parent: None for loop in own}
        # Inner loops first, so that no op is walked twice.
        made = [_outline(loop, name) for loop, name in reversed(own.items())]
        op.body.block.add_ops(reversed(made))
        for block in filter(None, blocks):
            drop_unused(block)
        functions = Symbols(op).functions
        effects = Effects(functions).of_function
        for name, function in functions.items():
            if (self.recursion or effects[name] & CHECKPOINT) and (loop := loop_of(function)):
                to_recursion(function, loop)
