"""Reads the lanes' own sequences transposed: element i of each lies in one array.

A loop has a cache for each sequence that it only passes on and reads at uniform indices. The cache
is filled on demand, and the loops within use it too: see `c/support/lanes/lanes.h`.
"""

from __future__ import annotations

from xdsl.ir import SSAValue

from ....dialects import pcfg
from .arrays import HEAD, ROW

CACHE_WORDS = HEAD + 512 * ROW


def is_read_transposed(argument: SSAValue) -> bool:
    """Whether a loop's argument reaches a `pcfg.each "transposed"`, there or in a loop within."""
    return any(
        is_read_transposed(op.body.block.args[use.index])
        if isinstance(op := use.operation, pcfg.LoopOp)
        else isinstance(op, pcfg.EachOp) and op.mode.data == pcfg.TRANSPOSED
        for use in argument.uses
    )
