"""Offers the dialects and passes to `xdsl-opt`, through the `xdsl.universe` entry point."""

from __future__ import annotations

from xdsl.universe import Universe

from ..dialects import anf, chain, nvvm, pcfg, ppl
from .pipelines import PASSES

UNIVERSE = Universe(
    all_dialects={
        d.name: lambda d=d: d for d in (ppl.Ppl, anf.Anf, chain.Chain, pcfg.Pcfg, nvvm.Nvvm)
    },
    all_passes={kind.name: lambda kind=kind: kind for kind in PASSES},
)
