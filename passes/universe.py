"""Offers the dialects and passes to `xdsl-opt`, through the `xdsl.universe` entry point."""

from __future__ import annotations

from functools import partial

from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp
from xdsl.passes import ModulePass
from xdsl.universe import Universe

from ..dialects import anf, chain, grad, nvvm, pcfg, ppl, probe, simd
from ..dialects.traversal import inferred_in
from ..dialects.upgrade import upgrade
from .manager import Manager
from .observations import SpellObservations
from .pipelines import PASSES


def _managed(kind: type[ModulePass]) -> type[ModulePass]:
    """The same pass, which sees to its own needs, as xDSL's manager knows nothing of them."""

    def apply(self: ModulePass, ctx: Context, op: ModuleOp) -> None:
        upgrade(op)
        Manager(ctx).run(op, [kind.from_spec(self.spec())])
        # The next pass may be another package's, which looks for weights.
        for module in (op, *inferred_in(op)):
            SpellObservations().apply(ctx, module)

    return type(kind.__name__, (kind,), {"apply": apply, "__doc__": kind.__doc__})


UNIVERSE = Universe(
    all_dialects={
        d.name: lambda d=d: d
        for d in (
            ppl.Ppl,
            anf.Anf,
            chain.Chain,
            grad.Grad,
            probe.Probe,
            pcfg.Pcfg,
            nvvm.Nvvm,
            simd.Simd,
        )
    },
    all_passes={kind.name: partial(_managed, kind) for kind in PASSES},
)
