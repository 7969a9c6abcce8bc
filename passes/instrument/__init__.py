"""Does what flags such as `--fix` and `--observations` ask of a model.

Needs `anf` with the probes that `ppl-specialise` writes on request, and gives it without them. The
models of `infer` stay as they are. Each file here opens with its IR before and after.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp, UnitAttr
from xdsl.ir import Operation
from xdsl.passes import ModulePass

from ...base.errors import UsageError
from ...dialects import anf, chain, probe
from ...dialects.traversal import Symbols, clone, inferred_in, walk
from ..analysis.calls import CallGraph
from ..analysis.names import hint_of
from ..analysis.sites import Order, orders
from ..identify import number_sites, orders_by
from ..needs import Needs, Sign
from ..optimise.inline import Inline
from ..optimiser import optimised
from ..unused import remove_unused
from . import observations, prior, tracks, values
from .draws import Draws
from .probes import branch_of, drop_probes, own_ops

_INLINED = 45
"""As `anf-optimise` does before it names the draws, with room for the probes."""


@dataclass(frozen=True)
class Instrument(ModulePass):
    """Turns probes into what the options ask for, and drops the others."""

    name = "anf-instrument"
    needs = Needs("anf", Sign.INFER | Sign.DIFF | Sign.LOOPS | Sign.CHAIN, main=True)
    fix: tuple[str, ...] = ()
    """Draws that take their values from an input."""
    init: tuple[str, ...] = ()
    """Draws at whose input a chain starts."""
    init_if: tuple[str, ...] = ()
    """The same, but a name that will not do is passed over."""
    parameters: tuple[str, ...] = ()
    """The only draws that particle MCMC is to move."""
    no_data: bool = False
    observations: bool = False
    track: tuple[str, ...] = ()
    impossible: tuple[int, ...] = ()
    """The line and column of an observation that is to say which value rules a run out."""

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        for model in inferred_in(op):
            drop_probes(walk(model))
            remove_unused(model)
        has_values = self.fix or self.init or self.init_if or self.parameters
        if has_values or self.observations:
            Inline(_INLINED, only_sites=True).apply(ctx, op)
        if has_values:
            self._give_values(op)
        drop_probes([inner for inner in walk(op) if isinstance(inner, probe.DrawOp)])
        if self.observations:
            observations.keep_observations(op, _orders_of_data(ctx, op))
        elif self.impossible:
            observations.name_impossible(op, *self.impossible[:2])
        if self.no_data:
            prior.drop_data(op)
        if self.track:
            tracks.track(op, self.track, list(_drawn_names(op)))
        drop_probes(walk(op))
        for inner in walk(op):
            inner.attributes.pop(probe.OBSERVES, None)
        remove_unused(op)

    def _give_values(self, module: ModuleOp) -> None:
        draws = Draws(module)
        if both := set(self.fix) & {*self.init, *self.parameters}:
            raise UsageError(
                f"`{min(both)}` is fixed, so it can be no parameter, and needs no start"
            )
        if self.parameters:
            _mark_latent(
                module, [g for n in self.parameters for g in draws.guards("--parameters", n)]
            )
        started = [draws.find("--init", name) for name in self.init]
        offered = (name for name in self.init_if if draws.has(name) and name not in self.fix)
        optional = [draws.find("--init", name) for name in offered]
        optional = [x for x in optional if all(values.start_kind(module, g) for g in x.guards)]
        fixed = [draws.find("--fix", name) for name in self.fix]
        values.start(module, started, is_strict=True)
        values.start(module, optional, is_strict=False)
        values.fix(module, fixed)


@dataclass(frozen=True)
class DropProbes(ModulePass):
    """Removes the probes, as if none had been asked for."""

    name = "anf-drop-probes"
    needs = Needs("anf", Sign.NONE)
    only_derivatives: bool = False
    """Whether to leave those that no `diff` runs."""

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        derivatives = (inner for inner in walk(op) if isinstance(inner, anf.DiffOp))
        graph = CallGraph(Symbols(op).functions)
        drop_probes(graph.run_by(derivatives) if self.only_derivatives else walk(op, modules=True))


def _mark_latent(module: ModuleOp, chosen: list[probe.DrawOp]) -> None:
    graph = CallGraph(Symbols(module).functions)
    own = set(graph.run_by(op for g in chosen for op in branch_of(g).false_region.block.ops))
    for op in walk(module):
        if isinstance(op, anf.AssumeOp):
            op.attributes[anf.PARAMETER if op in own else anf.LATENT] = UnitAttr()
            if op in own:
                op.attributes[anf.DRAWN] = UnitAttr()


def _drawn_names(module: ModuleOp) -> Iterator[str]:
    draws = (op for op in own_ops(module, anf.AssumeOp))
    return filter(None, (hint_of(draw.result) for draw in draws))


def _orders_of_data(ctx: Context, module: ModuleOp) -> dict[Operation, Order]:
    """For each `probe.datum`, that of its observation. The optimisations may show more."""
    number_sites(module)
    found = orders(module)

    def weight_after(guard: probe.DatumOp) -> Operation | None:
        op = branch_of(guard).next_op
        while op is not None and (op not in found or isinstance(op, anf.AssumeOp | chain.Guard)):
            op = op.next_op
        return op

    weights = {guard: weight_after(guard) for guard in own_ops(module, probe.DatumOp)}
    if any(op and found[op] == Order.UNALIGNED for op in weights.values()):
        drop_probes(walk(plain := clone(module)))
        if copy := optimised(ctx, plain, (), ()):
            found = orders_by(module, copy) or found
    for op in found:
        del op.attributes[anf.SITE]
    return {guard: found[op] for guard, op in weights.items() if op}
