"""Gradients: a model's log density and its derivatives, for the moves that follow them.

`anf-split-gradient` needs `anf` that has been optimised, and gives it with a module `@gradient`
inside, which all other passes leave alone. That is a copy of the model after `unconstrain.py`. It
goes through `anf-gradient` when the model is lowered, and becomes a program of its own.
Uses `analysis`, `chains`, `differentiate`, `loops` and `optimise`.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp, StringAttr
from xdsl.passes import ModulePass

from ...dialects import chain, grad
from ...dialects.traversal import Symbols, clone, gradient_of, walk
from ..arrays.fuse import Fuse
from ..compound import Compound
from ..loops.raising import RaiseLoops, map_builders
from ..loops.tidy import TidyLoops
from ..needs import FOLLOWS_VALUES, SPELLED, Needs
from ..optimise.inline import Inline
from ..optimise.parameters import TrimParameters
from ..optimise.simplify import Simplify
from .densities import SpellDensities
from .invariants import HoistInvariants
from .reverse import Reverse
from .sums import GatherSums
from .tabulate import Tabulate
from .unconstrain import Unconstrain, make_density

_INLINED = 60
"""So that a loop that several callers share, as `sum` is, stands beside the sequences it reads."""


@dataclass(frozen=True)
class SplitGradient(ModulePass):
    """Puts a copy of the model, as its log density, into a module of its own."""

    name = "anf-split-gradient"
    needs = FOLLOWS_VALUES
    objects: bool = True
    """Whether to do so even if a draw has moves of its own, which redo less than a gradient."""
    enabled: bool = True
    """False removes the module again."""

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        if (old := gradient_of(op)) is not None:
            old.detach()
        op.attributes.pop(grad.DRAWS, None)
        has_objects = any(type(inner) is chain.RecallObjectOp for inner in walk(op))
        if not self.enabled or (has_objects and not self.objects):
            return
        own = [clone(part) for part in op.ops if not isinstance(part, ModuleOp)]
        density = ModuleOp(own, sym_name=StringAttr(grad.GRADIENT))
        density.location = op.location
        op.attributes[grad.DRAWS], has_gradient = make_density(ctx, density)
        if has_gradient:
            op.body.block.add_op(density)


@dataclass(frozen=True)
class InlineLoops(ModulePass):
    """Inlines the small functions that hold a loop, and maps what these build."""

    name = "anf-inline-loops"
    needs = Needs("anf", SPELLED, main=True)

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        Inline(_INLINED).apply(ctx, op)
        for function in Symbols(op).functions.values():
            map_builders(function)


@dataclass(frozen=True)
class Gradient(Compound):
    """Takes a density through reverse mode, with the optimisations before and after that."""

    name = "anf-gradient"
    needs = Needs("anf", main=True)
    reverse: bool = True
    """False leaves the gradient 0."""

    def steps(self) -> Iterator[ModulePass]:
        yield from (SpellDensities(), Inline(), Simplify(), TrimParameters())
        yield from (RaiseLoops(), InlineLoops(), Simplify())
        # Before reverse mode, as a sequence that is never made needs no slots.
        yield from (TidyLoops(), Fuse(), HoistInvariants(), Tabulate())
        if self.reverse:
            yield from (Reverse(), HoistInvariants())
        yield GatherSums()


PASSES = (
    *(SplitGradient, Unconstrain, Gradient, SpellDensities, InlineLoops),
    *(HoistInvariants, Tabulate, Reverse, GatherSums),
)
