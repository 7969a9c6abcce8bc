"""Numbers and names a model's draws and weights, and marks which are aligned.

Needs and gives `anf`. A filter's checkpoints, and which draws a chain takes as aligned, go by these
marks. So they do not depend on which optimisations have run.

    %x = anf.assume ...          %x = anf.assume ... {anf.site = 0 : i64, anf.order = "aligned"}
    scf.if %random {             scf.if %random {
      anf.weight %x }              anf.weight %x {anf.site = 1 : i64, anf.order = "unaligned"} }
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects.builtin import IntegerAttr, ModuleOp, StringAttr
from xdsl.ir import Operation
from xdsl.passes import ModulePass

from ..dialects import anf
from .analysis.names import SiteNames
from .analysis.sites import Order, forget_orders, orders, site_of, site_ops
from .needs import REWRITES


@dataclass(frozen=True)
class Identify(ModulePass):
    """Gives each draw and weight the number of its site, and its name."""

    name = "anf-identify"
    needs = REWRITES

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        number_sites(op)
        names = SiteNames(op)
        for site in site_ops(op):
            if anf.NAME not in site.attributes and (name := names.of(site)):
                site.attributes[anf.NAME] = StringAttr(name)


def number_sites(module: ModuleOp) -> None:
    forget_orders(module)
    for number, op in enumerate(site_ops(module)):
        op.attributes[anf.SITE] = IntegerAttr(number, 64)


def ensure_sites(module: ModuleOp) -> None:
    if any(site_of(op) is None for op in site_ops(module)):
        number_sites(module)


def mark_orders(found: Mapping[Operation, Order]) -> None:
    for op, order in found.items():
        op.attributes[anf.ORDER] = StringAttr(order.value)


def orders_by(module: ModuleOp, optimised: ModuleOp) -> dict[Operation, Order] | None:
    """Those of an optimised copy of the module, unless the copies of some site differ there."""
    by_site: dict[int | None, Order] = {}
    for op, order in orders(optimised).items():
        if by_site.setdefault(site_of(op), order) != order:
            return None
    return {op: by_site.get(site_of(op), Order.UNREACHED) for op in site_ops(module)}
