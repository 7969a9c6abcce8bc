"""Splits off the work that a model does before its first draw or weight, to be done once.

Needs `pcfg` that is not vectorised. Puts a module `@setup` inside it, which does that work and
stops with what is still needed of it. The model takes that as its last input. So data that is
derived from the inputs exists once, not once for each particle.

    %ys = func.call @map(%table)          %ys = anf.global "setup"
    %x = anf.assume ...                   %x = anf.assume ...

Work that also weighs, as a scaled likelihood does, is split off too. The set-up's last result is
then its log weight, which the model starts by adding.
"""

from __future__ import annotations

from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects import func
from xdsl.dialects.builtin import LocationAttr, ModuleOp, StringAttr, f64
from xdsl.ir import Block, Operation, Region, SSAValue
from xdsl.passes import ModulePass
from xdsl.rewriter import Rewriter

from ...dialects import anf, pcfg, ppl
from ...dialects.traits import ALLOCATE, DRAW, PER_PARTICLE, WEIGH
from ...dialects.traversal import (
    Symbols,
    clone,
    free_values,
    is_fixed,
    setup_of,
    to_location,
    walk,
)
from ...dialects.types import RecordType
from ..analysis.calls import CallGraph
from ..analysis.effects import Effects
from ..analysis.flow import BUILDER, analyse
from ..cursor import Names, repeat
from ..needs import Needs, Sign
from ..unused import remove_unused

SPLIT = Sign.KERNELS | Sign.LOCKSTEP | Sign.IN_PLACE | Sign.INLINE_LOOPS
"""What a split cannot bear."""


def _needed(ops: list[Operation], rest: list[Operation]) -> list[SSAValue]:
    made = {result for op in ops for result in op.results}
    return [value for value in free_values(rest) if value in made]


def _is_worthwhile(ops: list[Operation], effects: Effects) -> bool:
    calls = any(isinstance(inner, func.CallOp) for op in ops for inner in walk(op))
    return calls or bool(effects.of(ops) & ALLOCATE)


def _weights(ops: list[Operation], graph: CallGraph) -> list[LocationAttr]:
    """The place of the first weight in the source that some ops can reach, if there is one."""
    found = [op.location for op in graph.run_by(ops) if isinstance(op, anf.WeightOp)]
    return sorted(found, key=lambda place: to_location(place) or ())[:1]


def _extent(module: ModuleOp, ops: list[Operation], effects: Effects) -> int:
    """How many of the first ops to split off."""

    def count_before(stops: int) -> int:
        ends = (op.name.startswith("pcfg.") or effects.of([op]) & stops for op in ops)
        return next(k for k, is_end in enumerate(ends) if is_end)

    count, weighing = count_before(PER_PARTICLE), count_before(PER_PARTICLE & ~WEIGH)
    builds = effects.of(ops[count:weighing]) & ALLOCATE
    if builds:
        count = weighing
    if not _is_worthwhile(ops[:count], effects):
        return 0
    facts = analyse(module).facts
    # A sequence that is still being filled cannot be shared.
    while any(facts[value] & BUILDER for value in _needed(ops[:count], ops[count:])):
        count -= 1
    return count if _is_worthwhile(ops[:count], effects) else 0


def _split(module: ModuleOp) -> ModuleOp | None:
    symbols = Symbols(module)
    effects, main = Effects(symbols.functions), symbols.graphs[anf.MAIN]
    if not effects.of(symbols.graphs.values()) & (DRAW | WEIGH):
        return None
    ops = list(next(iter(main.blocks.values())).body.block.ops)
    if not (count := _extent(module, ops, effects)):
        return None
    return split_off(module, ops[:count], ops[count:])


def split_off(
    module: ModuleOp, ops: list[Operation], rest: list[Operation], hands_on_weight: bool = True
) -> ModuleOp:
    """Makes a module of some ops of the entry block, which use nothing of the rest."""
    symbols = Symbols(module)
    needed = _needed(ops, rest)
    results = [value for value in needed if not is_fixed(value)]
    weights = _weights(ops, CallGraph(symbols.functions)) if hands_on_weight else []

    copies: dict[SSAValue, SSAValue] = {}
    total = [anf.BuiltinOp("_logWeight", (), [f64]) for _ in weights]
    body = Block([*(clone(op, copies) for op in ops), *total])
    stop = pcfg.StopOp([*(copies[value] for value in results), *(op.words[0] for op in total)])
    body.add_op(stop)
    types = list(stop.operand_types)
    graph = pcfg.FuncOp(anf.MAIN, types, Region(Block([pcfg.BlockOp("entry", Region(body))])))
    graph.attributes[anf.RESULT] = RecordType.tuple_of(types)
    shared = (op for op in module.ops if not isinstance(op, pcfg.FuncOp | pcfg.FrameOp | ModuleOp))
    setup = ModuleOp([*(clone(op) for op in shared), graph], sym_name=StringAttr(pcfg.SETUP))

    name = Names([*symbols.constants, *symbols.externals]).fresh("setup")
    module.body.block.add_op(ppl.ExternalOp(name, RecordType.tuple_of(types)))
    given = anf.GlobalOp(name, types)
    assert rest[0].parent is not None
    rest[0].parent.insert_op_before(given, rest[0])
    for location in weights:
        rest[0].parent.insert_op_before(weight := anf.WeightOp(given.results[-1]), rest[0])
        weight.location = location
    words = iter(given.results)
    for value in needed:
        value.replace_all_uses_with(repeat(value, given) if is_fixed(value) else next(words))
    for op in reversed(ops):
        Rewriter.erase_op(op)
    remove_unused(module)
    remove_unused(setup)
    return setup


@dataclass(frozen=True)
class SplitSetup(ModulePass):
    """Moves the work before the first draw or weight into a module that runs once."""

    name = "pcfg-split-setup"
    needs = Needs("pcfg", SPLIT, main=True)

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        if setup_of(op) is None and (setup := _split(op)):
            op.body.block.add_op(setup)
