"""What kind of model this is, for the choice of a method."""

from __future__ import annotations

from xdsl.dialects.builtin import ModuleOp, StringAttr, f64

from ...dialects import anf, chain
from ...dialects.distributions import DISTRIBUTIONS
from ...dialects.traits import DRAW, WEIGH
from ...dialects.traversal import Symbols
from ...runtime.program import Survey
from ..analysis.effects import Effects
from ..analysis.sites import Order, orders, weighs
from .parameters import in_loops, latent_draws, parameter_draws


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
    unaligned = [draw for draw in draws if order[draw] == Order.UNALIGNED]
    states = list(filter(latent_draws(module, effects).__contains__, draws))
    names = (draw.attributes.get(anf.NAME) for draw in parameter_draws(module))
    return Survey(
        weighs=any(map(weighs, ops)),
        draws=len(draws),
        parameters=tuple(name.data if isinstance(name, StringAttr) else "" for name in names),
        has_loops=not in_loops(module, effects, DRAW).isdisjoint(draws),
        has_states=bool(states),
        branches=bool(unaligned) or not all(map(_is_continuous, states)),
        is_smooth=not unaligned and all(map(_is_continuous, draws)),
        has_moves=any(type(op) is chain.RecallObjectOp for op in ops),
    )
