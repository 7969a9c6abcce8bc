"""Chooses the *block*: the draws that a gradient moves. Each of the others has a reason."""

from __future__ import annotations

from collections.abc import Iterable

from xdsl.dialects.builtin import ModuleOp, f64
from xdsl.ir import Operation

from ...dialects import anf, chain
from ...dialects.distributions import DISTRIBUTIONS
from ...dialects.traversal import Symbols, to_location, walk
from ...runtime.program import FORECAST
from ..analysis.calls import CallGraph
from ..analysis.flow import Flow
from ..analysis.marks import union
from ..analysis.sites import DRAWS, Order, orders, site_of
from .activity import AnyWay, Smooth
from .supports import cuts_of

DISCRETE = "it is discrete"
OBJECT = "its distribution has moves of its own"
UNALIGNED = "some runs make it and others do not"
UNSIZED = "its length is drawn"
DECIDES = "it decides which other draws are made"
COMPARED = "the rest of the model only compares or rounds it"
_INFERS = "the model uses `infer`{}, which has no derivative"


def _plain_lack(draw: Operation, order: Order, flow: Flow) -> str:
    if not isinstance(draw, anf.AssumeOp):
        return OBJECT
    is_simplex = DISTRIBUTIONS[draw.distribution.data].domain.kind == "simplex"
    if draw.result.type != f64 and not is_simplex:
        return DISCRETE
    if order != Order.ALIGNED:
        return UNALIGNED
    return UNSIZED if is_simplex and flow.is_random(draw.parameters[0]) else ""


def _reaching(analysis: Smooth, ops: Iterable[Operation]) -> int:
    facts = analysis.facts()
    return analysis.within(union(facts.get(value, 0) for op in ops for value in op.operands))


def _rough(symbols: Symbols, smooth: list[anf.AssumeOp], ops: list[Operation]) -> dict[int, str]:
    """By site, the draws among `smooth` on which the density's gradient says too little."""
    sites = list(dict.fromkeys(site_of(draw) or 0 for draw in smooth))
    bits = {site: 1 << k for k, site in enumerate(sites)}
    marks: dict[Operation, int] = {draw: bits[site_of(draw) or 0] for draw in smooth}
    anyhow = AnyWay(symbols, marks, {cut.test for draw in smooth for cut in cuts_of(draw)})
    smoothly = Smooth(symbols, anyhow.own, anyhow.source)
    anyhow.solve()
    smoothly.solve()
    draws = [op for op in ops if isinstance(op, DRAWS)]
    kinds = anf.WeightOp, anf.ObserveOp, anf.AssumeOp, chain.RecordObjectOp
    terms = [op for op in ops if isinstance(op, kinds)]
    # A scale decides whether a delayed variable is drawn only where it is 0 or vast. A trajectory
    # that meets other draws than its trace has is rejected, and would misread only an object.
    if not any(type(op) is chain.RecallObjectOp for op in draws):
        draws = [op for op in draws if anf.REALISED not in op.attributes]
    deciding, facts = union(map(anyhow.controls, draws)), anyhow.facts()
    for draw in draws:
        if isinstance(draw, anf.AssumeOp) and anyhow.fields(draw.result.type):
            deciding |= facts.get(draw.parameters[-1], 0) & anyhow.own
    jumping = _reaching(anyhow, terms) | union(map(anyhow.controls, terms))
    compared = jumping & ~_reaching(smoothly, terms)
    found = {site: COMPARED for site, bit in bits.items() if bit & compared}
    return found | {site: DECIDES for site, bit in bits.items() if bit & deciding}


def lacks(module: ModuleOp, flow: Flow, forecast: list[Operation]) -> dict[Operation, str]:
    """For each draw, why it has no gradient; nothing if it is in the block.

    `forecast` are the last ops of `@main`, whose draws are no part of a trace.
    """
    symbols = Symbols(module)
    graph, late = CallGraph(symbols.functions), set(forecast)
    traced = graph.run_by(op for op in symbols.functions[anf.MAIN].body.block.ops if op not in late)
    order, ops = orders(module), set(traced)
    found: dict[Operation, str] = {
        op: _plain_lack(op, order[op], flow) if op in ops else FORECAST
        for op in walk(module)
        if isinstance(op, DRAWS)
    }
    smooth = [op for op, lack in found.items() if not lack and isinstance(op, anf.AssumeOp)]
    if inner := next((op for op in traced if isinstance(op, anf.Inference)), None):
        place = to_location(inner.location)
        return found | dict.fromkeys(
            smooth, _INFERS.format(f" in line {place.line}" if place else "")
        )
    rough = _rough(symbols, smooth, traced) if smooth else {}
    return found | {draw: rough.get(site_of(draw) or 0, "") for draw in smooth}
