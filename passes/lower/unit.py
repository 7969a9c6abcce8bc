"""What lowering knows of the whole module, and what it tells the engine about it."""

from __future__ import annotations

from xdsl.dialects.builtin import ModuleOp
from xdsl.ir import Attribute, Operation

from ...dialects import anf, chain, pcfg
from ...dialects.traits import STORE
from ...dialects.traversal import Symbols, to_location, walk
from ...dialects.types import VariantType, flatten
from ...runtime.program import Layout, Live, Site
from ...runtime.warned import key_of
from ..analysis.effects import Effects
from ..analysis.garbage import Garbage
from .code import Module
from .plan import Plan, extent
from .spare import spare_room


class Unit:
    def __init__(self, module: ModuleOp) -> None:
        self.symbols = symbols = Symbols(module)
        self.effects = Effects(symbols.functions)
        self.garbage = Garbage(self.effects.graph)
        self.spare_room = spare_room(module, symbols)
        has_refs = bool(self.effects.of(symbols.graphs.values()) & STORE)
        lockstep = pcfg.LOCKSTEP in module.attributes and pcfg.REGROUPED not in module.attributes
        self.plan = Plan(symbols, lockstep, has_refs)
        self.is_for_chain = any(isinstance(op, chain.ChainOp) for op in walk(module))
        self.module = Module()
        self._sites: dict[Site, int] = {}
        self.tags: dict[Attribute, dict[str, int]] = {
            VariantType.of(name): {constructor: k for k, constructor in enumerate(op.payloads.data)}
            for name, op in symbols.data.items()
        }
        self.globals: dict[str, int] = {}
        """The first word of each constant and input."""
        used = 0
        for name, declaration in (*symbols.constants.items(), *symbols.externals.items()):
            self.globals[name] = used
            used += len(flatten(declaration.type))

    def site(self, op: Operation, message: str, details: str = "") -> int:
        site = Site(to_location(op.location), None, message, details)
        return self._sites.setdefault(site, len(self._sites))

    def warning_key(self, op: Operation, message: str, details: str) -> int:
        site = Site(to_location(op.location), None, message, details, is_warning=True)
        self._sites.setdefault(site, len(self._sites))
        return key_of(site)

    def describe(self) -> tuple[Layout, tuple[Site, ...]]:
        plan, main = self.plan, self.symbols.graphs[anf.MAIN]
        placed = [op for op in walk(main) if to_location(op.location)]
        end = placed[-1] if placed else main

        def live(block: pcfg.BlockOp | None) -> Live:
            if block is plan.entry(anf.MAIN):
                return Live(int(not plan.lockstep), 0, 0, -1)
            slots = (
                [plan.block_id, *plan.result]
                if block is None
                else plan.reserved + plan.slots[block]
            )
            site = self.site(end if block is None else plan.checkpoints[block], "a checkpoint")
            counts = (
                extent(slots, False, False),
                extent(slots, False, True),
                extent(slots, True, True),
            )
            return Live(*counts, site)

        kinds = ((False, False), (False, True), (True, False), (True, True))
        sizes = (extent(plan.all_slots, *kind) for kind in kinds)
        layout = Layout(plan.lockstep, *sizes, live=tuple(map(live, (None, *plan.ids))))
        return layout, tuple(self._sites)
