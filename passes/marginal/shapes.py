"""Sequences, variants and references that are aliases have one shape: they are laid out alike."""

from __future__ import annotations

from xdsl.ir import Operation

from ...dialects import anf
from ...dialects.traits import COMPUTES, carries
from ..analysis.aliases import Aliases as Shapes
from ..analysis.aliases import AliasSet as Shape
from ..analysis.aliases import accesses, is_container

__all__ = ["Shape", "Shapes", "accesses", "is_container", "takes_any_shape"]

_ANY_SHAPE = (anf.LengthOp, anf.ReserveOp, anf.IsOp, anf.TagOp, anf.FailOp)


def takes_any_shape(op: Operation) -> bool:
    """Whether the op only moves the words of its containers."""
    return type(op) in _ANY_SHAPE or carries(op) != COMPUTES
