"""What each op below `ppl` declares: its effects, and how data gets through it.

Neither has a default, so a new op cannot pass for pure, or hide a value from an analysis.
"""

from __future__ import annotations

from collections.abc import Sequence, Set
from dataclasses import dataclass
from functools import cache

from xdsl.ir import Operation, SSAValue
from xdsl.traits import EffectInstance, MemoryEffect, MemoryEffectKind, OpTrait, Resource

from ..base.errors import InternalError

DRAW = 1
WEIGH = 2
STORE = 4
"""Reads or writes the particle's references."""
EMIT = 8
CHECKPOINT = 16
FAULT = 32
"""Can fault, or fail to end."""
ALLOCATE = 64
"""Can run out of memory. Unlike a fault, this need not happen if the result is unused."""
MUTATE = 128
"""Starts or fills a builder or a loop's agenda, so that it must run exactly as often as written."""

PER_PARTICLE = DRAW | WEIGH | STORE | EMIT
IMPURE = PER_PARTICLE | CHECKPOINT
"""What ties an op to its place in a run. One without these can be moved or skipped."""

_RESOURCES = {
    DRAW: "generator",
    WEIGH: "weight",
    STORE: "references",
    EMIT: "output",
    CHECKPOINT: "population",
    FAULT: "control",
    ALLOCATE: "heap",
    MUTATE: "builders",
}


@dataclass(frozen=True)
class _Resource(Resource):
    effect: int

    def name(self) -> str:
        return _RESOURCES[self.effect]


@dataclass(frozen=True)
class HasEffects(MemoryEffect):
    """What an op does besides giving its results, not counting its regions, as a set of bits."""

    bits: int

    def of(self, op: Operation) -> int:
        return self.bits

    @classmethod
    def get_effects(cls, op: Operation) -> Set[EffectInstance] | None:
        trait = op.get_trait(HasEffects)
        assert trait is not None
        kinds = {ALLOCATE: MemoryEffectKind.ALLOC}
        return {
            EffectInstance(kinds.get(bit, MemoryEffectKind.WRITE), resource=_Resource(bit))
            for bit in _RESOURCES
            if trait.of(op) & bit
        }


@dataclass(frozen=True)
class IsStructure(HasEffects):
    """A declaration, or control flow. Our passes know it by its kind, and xDSL's must keep it."""

    bits: int = 0

    @classmethod
    def get_effects(cls, op: Operation) -> None:
        return None


@dataclass(frozen=True)
class Carries(OpTrait):
    """Which words an op puts into, or takes out of, a sequence, a variant or a reference."""

    keeps: tuple[int, ...] = ()
    """The operands whose contents the result holds too."""
    stores: tuple[int, int | None] = (0, 0)
    """The range of operands that go into the result, or into the first operand if there is none."""
    loads: bool = False
    """Whether the results come out of the first operand."""


COMPUTES = Carries()
"""Of an op that puts no word into an object, and takes none out."""


def is_upstream(kind: type[Operation]) -> bool:
    """Whether it is one of xDSL's own ops that our levels use, which cannot have our traits."""
    return kind.dialect_name() in ("arith", "math", "scf", "func", "builtin")


@cache
def _carries(kind: type[Operation]) -> Carries:
    if is_upstream(kind) or kind.has_trait(IsStructure):
        return COMPUTES
    if (trait := kind.get_trait(Carries)) is None:
        raise InternalError(f"'{kind.name}' declares no data flow")
    return trait


def carries(op: Operation) -> Carries:
    return _carries(type(op))


def kept(op: Operation) -> list[SSAValue]:
    return [op.operands[index] for index in carries(op).keeps]


def stored(op: Operation) -> Sequence[int]:
    """The positions of the operands that an op puts into an object."""
    return range(len(op.operands))[slice(*carries(op).stores)]
