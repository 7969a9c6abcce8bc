"""Turns the sequences that are filled across a chain's checkpoints into columns.

A changed draw in an ordinary sequence would make every later state differ, and the move would run
to the end. A column is one array that the chain owns and writes in place, so the states stay equal,
and the chain runs again only the segments that read the changed element. Each such read gets a
checkpoint, so that those segments are short. See `runtime/c/mcmc/trace/columns.c`.

    %y = anf.get(%xs, %i)                %stops = chain.read(%xs, %i)
                                         scf.if %stops { anf.resample }
                                         %y = anf.get(%xs, %i)

A read whose place or index is random counts as one of all elements, and any other use gets a copy.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable

from xdsl.dialects import arith, func, scf
from xdsl.dialects.builtin import ModuleOp, i1
from xdsl.ir import Operation, OpResult, SSAValue

from ...dialects import anf, chain
from ...dialects.traits import CHECKPOINT
from ...dialects.traversal import Symbols, walk
from ...dialects.types import VariantType
from ..analysis.aliases import Aliases, AliasSet, accesses
from ..analysis.effects import Effects
from ..analysis.flow import Flow
from ..cursor import before, dissolve, replace

_PASSING = (func.CallOp, func.ReturnOp, scf.IfOp, scf.YieldOp, arith.SelectOp)


def _aliases(module: ModuleOp, symbols: Symbols) -> Aliases:
    """Only a copy goes into a sequence or a reference. Into a variant goes the column itself."""
    payloads: dict[Hashable, list[SSAValue]] = defaultdict(list)
    ops = list(walk(module))
    for op in ops:
        for variant, field, word, _ in accesses(op):
            if isinstance(variant.type, VariantType):
                payloads[variant.type, field].append(word)
    pushes = [(op.builder, op.result) for op in ops if type(op) is anf.PushOp]
    return Aliases(symbols.functions, contents=False, same=[*payloads.values(), *pushes])


def _uses(values: Iterable[SSAValue]) -> list[tuple[Operation, int]]:
    return [(use.operation, use.index) for value in values for use in value.uses]


def _steps(values: list[SSAValue], flow: Flow) -> list[Operation]:
    """The ops that start, fill and finish a builder, if every run does so alike. Else none."""
    made = [v.op for v in values if isinstance(v, OpResult) and not isinstance(v.op, _PASSING)]
    used = [(op, index) for op, index in _uses(values) if not isinstance(op, _PASSING)]
    starts = [op for op in made if type(op) is not anf.PushOp]
    if not all(type(op) is anf.ReserveOp and not flow.is_random(op.operands[0]) for op in starts):
        return []
    if any(index or type(op) not in (anf.PushOp, anf.FinishOp) for op, index in used):
        return []
    steps = starts + [op for op, _ in used]
    choices = [v.op for v in values if isinstance(v, OpResult) and isinstance(v.op, arith.SelectOp)]
    alike = all(map(flow.is_aligned, steps)) and not any(map(flow.is_random, values))
    return steps if starts and alike and not choices else []


def _watch(op: Operation, index: int, flow: Flow) -> None:
    """Tells the chain of one use of what may be a column."""
    sequence = op.operands[index]
    if isinstance(op, (*_PASSING, anf.LengthOp, anf.ConstructOp)):
        return
    with before(op) as at:
        if type(op) is not anf.GetOp:
            op.operands[index] = at.value(chain.CopyOp([sequence], [sequence.type]))
        elif flow.is_aligned(op) and not any(map(flow.is_random, op.operands)):
            stops = at.value(chain.ReadOp(op.operands, [i1]))
            at.branch(stops, lambda: at.add(anf.ResampleOp()).results, tuple)
        else:
            at.add(chain.TouchOp([sequence]))


def make_columns(module: ModuleOp, flow: Flow) -> None:
    symbols = Symbols(module)
    aliases = _aliases(module, symbols)
    waiting = [steps for each in aliases.sets if (steps := _steps(each.members, flow))]
    chosen: list[Operation] = []
    watched: set[AliasSet] = set()
    # The reads' checkpoints may fall within other builders, as when a column is mapped.
    while waiting:
        effects = Effects(symbols.functions).of_function
        stopping = (f for name, f in symbols.functions.items() if effects[name] & CHECKPOINT)
        pushes = {op for function in stopping for op in walk(function) if type(op) is anf.PushOp}
        found = [steps for steps in waiting if not pushes.isdisjoint(steps)]
        waiting = [steps for steps in waiting if steps not in found] if found else []
        for op in (op for steps in found for op in steps):
            chosen.append(op)
            if type(op) is anf.FinishOp and (column := aliases.of(op.result)) not in watched:
                watched.add(column)
                for user, index in _uses(column.members):
                    _watch(user, index, flow)
    for op in chosen:
        if type(op) is anf.FinishOp:
            dissolve(op, op.operands)
        else:
            kind = chain.WriteOp if type(op) is anf.PushOp else chain.ColumnOp
            replace(op, kind(op.operands, op.result_types))
