"""What kind of model this is, for the choice of a method."""

from __future__ import annotations

from xdsl.dialects.builtin import ModuleOp, StringAttr, f64
from xdsl.ir import Operation

from ...dialects import anf, chain
from ...dialects.distributions import DISTRIBUTIONS
from ...dialects.traits import DRAW, WEIGH
from ...dialects.traversal import Symbols, walk
from ...runtime.program import Survey
from .effects import Effects
from .sites import Order, orders, weighs


def in_loops(module: ModuleOp, effects: Effects, wanted: int) -> set[Operation]:
    """What the loops and recursions run that have one of some effects."""
    loops = *effects.graph.recursive_calls(), *(x for x in walk(module) if type(x) is anf.LoopOp)
    return set(effects.graph.run_by(loop for loop in loops if effects.of([loop]) & wanted))


def _is_continuous(draw: anf.AssumeOp) -> bool:
    return draw.result.type == f64 or DISTRIBUTIONS[draw.distribution.data].domain.kind == "simplex"


def survey(module: ModuleOp) -> Survey:
    functions = Symbols(module).functions
    effects, order = Effects(functions), orders(module)
    main = list(functions[anf.MAIN].body.block.ops)
    while main and not effects.of(main[-1:]) & WEIGH:
        main.pop()
    ops = effects.graph.run_by(main)
    draws = [op for op in ops if isinstance(op, anf.AssumeOp)]
    weighing, looping = (in_loops(module, effects, wanted) for wanted in (WEIGH, DRAW))
    unaligned = [draw for draw in draws if order[draw] == Order.UNALIGNED]
    states = {x for x in draws if x in weighing} | {x for x in unaligned if x in looping}
    names = (draw.attributes.get(anf.NAME) for draw in draws if draw not in states)
    return Survey(
        weighs=any(map(weighs, ops)),
        draws=len(draws),
        parameters=tuple(name.data if isinstance(name, StringAttr) else "" for name in names),
        has_loops=not looping.isdisjoint(draws),
        has_states=bool(states),
        branches=bool(unaligned) or not all(map(_is_continuous, states)),
        is_smooth=not unaligned and all(map(_is_continuous, draws)),
        has_moves=any(type(op) is chain.RecallObjectOp for op in ops),
    )
