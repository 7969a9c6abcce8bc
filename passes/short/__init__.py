"""Turns sequences whose lengths are small and known into scalars.

Needs and gives `anf`. Uses `optimise` and `analysis`. Loops over such sequences are unrolled, and
as the rows of a long sequence or in a variant they lie flat. Results, faults and draws are kept.

    %v = anf.array 2 of [%a, %b]                  %p = arith.mulf %a, %k
    %w = func.call @scale(%v, %k)                 %q = arith.mulf %b, %k
    anf.snoc(%rows, %w) : seq<seq<f64>>           anf.snoc(%rows, %p, %q) : seq<record<f64, f64>>

`analysis` finds the `shapes` of all values in a `lattice`, with `rules` for single ops and `data`
for constants and inputs, and records them in a `plan`. `rewrite` then writes each op once, with the
types of `layouts`. `dimensions` says which sizes of the inputs would make more sequences short.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from xdsl.context import Context
from xdsl.dialects.builtin import DictionaryAttr, IntegerAttr, ModuleOp, UnknownLoc
from xdsl.passes import ModulePass

from ...base.errors import CompileError, InternalError, UsageError
from ...dialects import anf
from ...dialects.checks.anf_rules import FirstOrder
from ...dialects.checks.rules import InvalidError
from ...dialects.remarks import remark
from ...dialects.traversal import Symbols, to_location, walk
from ...dialects.types import STRING, RefType, SeqType
from ..needs import REWRITES
from ..optimise.inline import Inline
from ..optimise.parameters import TrimParameters
from ..optimise.simplify import Simplify
from ..unused import remove_unused

if TYPE_CHECKING:
    from .plan import Plan

DIMENSIONS = "anf.dimensions"
"""On the module: the paths that `sizes` could usefully name, each with its greatest size."""


def _has_candidates(module: ModuleOp) -> bool:
    made = (t for op in walk(module) if op.name.startswith("anf.") for t in op.result_types)
    return any(isinstance(type, SeqType | RefType) and type != STRING for type in made)


def useful_dimensions(module: ModuleOp) -> dict[str, int]:
    from .dimensions import find_dimensions

    return find_dimensions(Symbols(module)) if _has_candidates(module) else {}


def _check_layouts(module: ModuleOp) -> None:
    """Types spell out the layouts. Two that met would give wrong numbers, with no fault."""
    try:
        FirstOrder(module)
    except InvalidError as error:
        message = f"anf-scalarise left invalid IR: {error}; `--disable scalarise` avoids this bug"
        raise InternalError(message, to_location(error.op.location)) from None


def _table(numbers: Mapping[str, int]) -> DictionaryAttr:
    return DictionaryAttr({path: IntegerAttr(number, 64) for path, number in numbers.items()})


def sizes_in(module: ModuleOp) -> dict[str, int]:
    """What the module takes for granted of its inputs."""
    table = module.attributes.get(anf.SIZES)
    rows = table.data.items() if isinstance(table, DictionaryAttr) else ()
    return {path: n.value.data for path, n in rows if isinstance(n, IntegerAttr)}


@dataclass(frozen=True)
class Scalarise(ModulePass):
    """Turns short sequences into scalars, and lays them flat in other objects."""

    name = "anf-scalarise"
    needs = REWRITES
    sizes: tuple[str, ...] = ()
    """What is known of the inputs, as in `k=3`, `motion=4` or `rows[].x=2`. Their types change."""
    loop: int = 2500
    """The most ops that one loop is unrolled to."""
    growth: int = 6000
    """The most ops that the module may gain. Past that, fewer loops are unrolled, or none."""
    inline: bool = True
    """Whether to inline what has become small."""

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        for path, size in sizes_in(op).items():
            if self._sizes().get(path, size) != size:
                raise CompileError(f"{self.name} has already made this IR for {path}={size}")
        if not _has_candidates(op):
            return
        if not self.sizes:
            op.attributes.pop(DIMENSIONS, None)
            if found := useful_dimensions(op):
                op.attributes[DIMENSIONS] = _table(found)
        if plan := self._plan(op, symbols := Symbols(op)):
            from .rewrite import rewrite

            rewrite(op, symbols, plan)
            if sizes := {**sizes_in(op), **self._sizes()}:
                op.attributes[anf.SIZES] = _table(sizes)
            remove_unused(op)
            _check_layouts(op)
            for step in (Simplify(), *[Inline(), Simplify()] * self.inline, TrimParameters()):
                step.apply(ctx, op)

    def _sizes(self) -> dict[str, int]:
        pairs = [size.rpartition("=") for size in self.sizes]
        if not all(path and value.isascii() and value.isdigit() for path, _, value in pairs):
            raise UsageError(f"{self.name}: each of sizes must be PATH=NUMBER")
        return {path: int(value) for path, _, value in pairs}

    def _plan(self, module: ModuleOp, symbols: Symbols) -> Plan | None:
        """Unrolls less and less until the module fits, and tells the user if it has to."""
        from .analysis import Analysis, TooLargeError

        room, obstacle, chosen = self.growth + sum(1 for _ in walk(module)), None, None
        for most_cost in (self.loop, self.loop // 5, self.loop // 25):
            try:
                plan = Analysis(symbols, self._sizes(), most_cost).run()
            except TooLargeError as error:
                obstacle = str(error)
                continue
            if not any(copy.accesses for copy in plan.copies):
                break
            if sum(map(plan.size, plan.functions)) <= room:
                chosen = plan
                break
            obstacle = f"the program would grow by over {self.growth:,} operations"
        if obstacle:
            text = f"{'some ' * bool(chosen)}short sequences stay on the heap, which can be slower"
            remark(module, "note", f"{text}: {obstacle}", UnknownLoc())
        return chosen
