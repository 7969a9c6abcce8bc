"""A compiled model, as the compile cache stores it and an engine runs it."""

from __future__ import annotations

from typing import NamedTuple

from ..base.errors import Location
from .values.schema import Type, Variants

FORECAST = "it comes after the last weight, and is drawn directly"


class Site(NamedTuple):
    """A place where a particle can fault, change its weight or pause. Code names it by index."""

    location: Location | None
    source_line: str | None
    message: str
    """What a fault here says: a `str.format` template for the fault's three detail words."""
    details: str
    """One letter per detail word in use: `i` an Int, `f` a Float, `s` a pointer to a string,
    `n` an index that is shown as counted from 1."""
    is_warning: bool = False
    """Whether the particle goes on: see `warned.py`."""

    @property
    def is_numerical(self) -> bool:
        """Whether a Float is to blame for a fault here, as it is not for a wrong index."""
        return "f" in self.details and not self.is_warning


class Remark(NamedTuple):
    """Something that the compiler found, or that the model warned of."""

    kind: str
    """When it is shown: a `note` or a `warning` always; `resampled`, as a warning, if the run
    resampled; `remedy`, and `states` for a hidden state that `--delay auto` sums out, after a
    warning about the run; `warned`, which a run gave, once for each place."""
    text: str
    location: Location | None = None
    source_line: str | None = None


class Draw(NamedTuple):
    """An `assume`, as gradient moves see it."""

    location: Location | None
    source_line: str | None
    name: str
    """What the model calls it, if anything."""
    lack: str
    """Why it has no gradient, as in `it is discrete`. Empty if it has one."""

    @property
    def is_forecast(self) -> bool:
        """Whether it is no part of a chain's trace."""
        return self.lack == FORECAST


class Live(NamedTuple):
    """How much of the state a particle that waits at one block uses; see `c/model.h`."""

    scalars: int
    pointers: int
    shared_pointers: int
    site: int
    """The checkpoint that leads here, or -1."""


class Layout(NamedTuple):
    """The shape of the particles' state; see `c/model.h`."""

    lockstep: bool
    scalar_rows: int
    pointer_rows: int
    shared_scalars: int
    shared_pointers: int
    live: tuple[Live, ...]
    """Indexed by block id."""


class Survey(NamedTuple):
    """Of the part of a model that ends with its last weight."""

    weighs: bool
    draws: int
    """Its `assume`s."""
    parameters: tuple[str, ...]
    """The name, if any, of each that particle MCMC would move."""
    has_loops: bool
    """Whether one is in a loop."""
    has_states: bool
    """Whether one is in a loop that weighs, or in a recursion of random depth."""
    branches: bool
    """Whether a draw decides which others are made, or a state is discrete."""
    is_smooth: bool
    """Whether all are continuous and aligned."""
    has_moves: bool


class Signature(NamedTuple):
    """What is known of a model before it has machine code: all that binding its data needs."""

    inputs: dict[str, Type]
    """The types of the `external`s, as written."""
    result: Type
    variants: Variants
    treeppl: bool
    """Whether the model is TreePPL, whose rules and words then apply to its inputs."""
    runs_once: bool
    """Whether its weights all lie inside `infer`, so that one particle is all that it needs."""
    dimensions: tuple[tuple[str, int], ...]
    """The sizes within the inputs that are worth a program of their own, each up to a limit."""
    sizes: tuple[tuple[str, int], ...]
    """The sizes within the inputs that given IR takes for granted."""
    remarks: tuple[Remark, ...]
    """Those of the passes so far."""
    survey: Survey | None = None


class Program(NamedTuple):
    target: str
    """`cpu`, `cuda` or `cuda-sim`."""
    code: bytes
    """An object file, or PTX for `cuda`."""
    layout: Layout
    sites: tuple[Site, ...]
    constants: bytes
    """The model's literals, as `values/encoding.py` wrote them. They come first in the globals."""
    inputs: dict[str, Type]
    """The `external`s. Their words follow the constants' in the globals, in this order."""
    result: Type
    variants: Variants
    setup: Program | None = None
    """Runs first, for one particle on the CPU. Its result follows the inputs in the globals."""
    remarks: tuple[Remark, ...] = ()
    inferred: tuple[Program, ...] = ()
    """The models of all its `infer`s, nested ones included, which its code names by position."""
    runs_once: bool = False
    """As in `Signature`."""
    stored: tuple[Type, Variants] | None = None
    """The layout in which the code gives its result, if not `result`; see `values/layouts.py`."""
    regions: tuple[tuple[int, int, str], ...] = ()
    """For `perf`: each stretch of the code, by its offset from `ppl_advance`, size and function."""
    lines: tuple[tuple[Location, str | None, str], ...] = ()
    """For `profile.py`, from number 1 on: each line that the code names, its text and function."""
    gradient: Program | None = None
    """The model's log density and its gradient, if a draw has one: see `c/mcmc/tape.h`. Its inputs
    are the first of the model's."""
    draws: tuple[Draw, ...] = ()
    """If it was compiled for gradients."""
    observed: Type | None = None
    """With `--observations`: their type. The code then gives a pair, of the result and these."""
    tracked: tuple[str, ...] = ()
    """The names of the numbers that it reports at each checkpoint: see `tracks.py`."""
