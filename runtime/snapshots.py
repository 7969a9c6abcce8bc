"""What a sweep needs to go on from where another process left it. Internal."""

from __future__ import annotations

from collections.abc import Mapping
from hashlib import sha256
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import native
from .program import Program
from .values.words import Words

Snapshot = Mapping[str, NDArray[Any]]
"""By name: the engine's own words, as `ENGINE`, and what its planner knows."""
ENGINE = "engine"


class Trace(NamedTuple):
    """A chain's last draws: see `c/mcmc/trace/trace.h`."""

    stamp: str
    """Of the code and the inputs for which these are a run."""
    words: Words


def trace_stamp(program: Program, inputs: bytes) -> str:
    digest = sha256(inputs)
    for part in filter(None, (program, program.setup)):
        digest.update(part.code + part.constants)
    return digest.hexdigest()


def build_stamp(program: Program, release: str) -> str:
    """Only a build with the same stamp can read a snapshot. The processor plays no part."""
    parts = filter(None, (program, program.setup, program.gradient))
    shapes = [(part.layout, [site[2:] for site in part.sites]) for part in parts]
    return sha256(repr((release, shapes)).encode()).hexdigest()


def engine_words(library: Any, handle: int) -> Words:
    if not (buffer := library.ppl_chain_snapshot(handle)):
        raise MemoryError
    return np.array(buffer.contents.view())


def give_snapshot(request: native.ChainRequest, snapshot: Snapshot | None) -> None:
    if snapshot is not None:
        request.snapshot, request.snapshot_words = (
            snapshot[ENGINE].ctypes.data,
            len(snapshot[ENGINE]),
        )
