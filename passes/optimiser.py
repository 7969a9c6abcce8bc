"""The order of the optimisations on `anf`, and the alignment that is read from their result."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp, UnknownLoc
from xdsl.ir import Operation
from xdsl.passes import ModulePass

from ..base.errors import UsageError
from ..dialects import anf
from ..dialects.remarks import remark
from ..dialects.traversal import clone
from ..runtime.methods import OPTIMISATIONS
from .analysis.sites import Order, forget_orders, orders
from .chains.parameters import MarkLatent, parameter_sites
from .compound import Compound
from .identify import Identify, ensure_sites, mark_orders, orders_by
from .needs import REWRITES
from .optimise.accumulate import Accumulate
from .optimise.inline import Inline
from .optimise.parameters import TrimParameters
from .optimise.peel import Peel
from .optimise.promote_refs import PromoteRefs
from .optimise.share_messages import ShareMessages
from .optimise.simplify import Simplify
from .short import Scalarise

OF_OPTIMISE = ("accumulate", "inline", "promote-refs", "scalarise", "peel", "share-messages")
REVERSE = "reverse"
"""Internal: a benchmark disables this to time a density alone, whose gradient is then 0."""
NOT_ALIGNED_AHEAD = (
    "what is aligned in this model shows only with all the optimisations, so with `--disable` it "
    "may resample in fewer places"
)
_NOT_DISABLED = "`--disable {}` is ignored, as other draws would be the parameters of pmcmc-pmmh"


@dataclass(frozen=True)
class Optimise(Compound):
    """Runs the optimisations on anf, but for those named in `disable`."""

    name = "anf-optimise"
    needs = REWRITES
    disable: tuple[str, ...] = ()
    sizes: tuple[str, ...] = ()
    parameters: bool = False
    """Whether particle MCMC will split off the parameters."""

    def __post_init__(self) -> None:
        check_names(self, self.disable)

    def steps(self) -> Iterator[ModulePass]:
        # First, so that sizes are true and tail calls stand last.
        yield Simplify()
        # So that a small helper that draws or weighs has sites of its own at each call.
        yield from (Inline(only_sites=True), Identify())
        yield from [MarkLatent()] * self.parameters
        if self.parameters and not set(self.disable).isdisjoint(OF_OPTIMISE):
            yield KeepParameters(self.disable, self.sizes)
        else:
            yield from _aligning(self.disable, self.sizes)


def _aligning(disable: Collection[str], sizes: tuple[str, ...]) -> Iterator[ModulePass]:
    if set(disable).isdisjoint(OF_OPTIMISE):
        yield from (*_optimisations((), sizes), Align())
    else:
        yield from (Align(ahead=True, sizes=sizes), *_optimisations(disable, sizes))


def optimised(
    ctx: Context, module: ModuleOp, disable: Collection[str], sizes: tuple[str, ...]
) -> ModuleOp | None:
    copy = clone(module)
    try:
        for step in _optimisations(disable, sizes):
            step.apply(ctx, copy)
    except Exception:  # a pass may have been disabled because it crashes
        return None
    return copy


def _optimisations(disable: Collection[str], sizes: tuple[str, ...]) -> Iterator[ModulePass]:
    # Before inlining, which then removes the wrapper that this leaves.
    if "accumulate" not in disable:
        yield Accumulate()
    if "inline" not in disable:
        yield Inline()
    # After inlining, when more references stay within one function.
    if "promote-refs" not in disable:
        yield PromoteRefs()
    # Folding makes constant arguments, and those make more to fold.
    yield from (Simplify(), TrimParameters())
    # Before peeling, which copies the tests that unrolling decides.
    if "scalarise" not in disable:
        yield Scalarise(sizes, inline="inline" not in disable)
    if "peel" not in disable:
        yield Peel()
    yield Simplify()
    # Last, when the checks that must pass are gone.
    if "share-messages" not in disable:
        yield ShareMessages()


@dataclass(frozen=True)
class Align(ModulePass):
    """Marks each draw and weight as aligned or not."""

    name = "anf-align"
    needs = REWRITES
    ahead: bool = False
    """Whether to go by a copy that has had all the optimisations, in which more can be seen."""
    sizes: tuple[str, ...] = ()
    """For that copy."""

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        ensure_sites(op)
        forget_orders(op)
        if not self.ahead:
            mark_orders(orders(op))
        elif (found := self._ahead(ctx, op)) is not None:
            mark_orders(found)
        else:
            remark(op, "note", NOT_ALIGNED_AHEAD, UnknownLoc())

    def _ahead(self, ctx: Context, module: ModuleOp) -> dict[Operation, Order] | None:
        if (copy := optimised(ctx, module, (), self.sizes)) is None:
            return None
        found = orders_by(module, copy)
        if found is not None and anf.SIZES in copy.attributes:
            # The marks may hold only for these sizes.
            module.attributes[anf.SIZES] = copy.attributes[anf.SIZES]
        return found


@dataclass(frozen=True)
class KeepParameters(ModulePass):
    """Optimises without the passes in `disable`, unless PMMH's parameters would then differ."""

    name = "anf-keep-parameters"
    needs = REWRITES
    disable: tuple[str, ...] = ()
    sizes: tuple[str, ...] = ()

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        ensure_sites(op)
        disable = self.disable
        usual, asked = (optimised(ctx, op, off, self.sizes) for off in ((), disable))
        if usual and asked and parameter_sites(usual) != parameter_sites(asked):
            remark(op, "note", _NOT_DISABLED.format(",".join(disable)), UnknownLoc())
            disable = ()
        for step in _aligning(disable, self.sizes):
            step.apply(ctx, op)


def check_names(step: ModulePass, disable: Iterable[str]) -> None:
    for name in disable:
        if name not in (*OPTIMISATIONS, REVERSE):
            raise UsageError(f"{step.name}: no optimisation is called {name!r}")
