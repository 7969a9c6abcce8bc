"""What a pass needs of the IR. Each pass declares it, and `manager.py` sees to it.

`Needs`, with `level` and `main`, is public. The rest is internal.
"""

from __future__ import annotations

from enum import Flag, auto
from typing import NamedTuple


class Sign(Flag):
    """What the IR shows of work that is owed, or done. `signs.py` reads them."""

    NONE = 0
    INFER = auto()
    """There is an `anf.infer`."""
    DIFF = auto()
    """There is an `anf.diff`, or a question that a solver asks of its slope."""
    IMPURE_KERNELS = auto()
    """A kernel of `assumeDrift` weighs, or changes a reference."""
    PROBES = auto()
    """There are probes that wait for `anf-instrument`."""
    KERNELS = auto()
    """There are kernels, and no chain to run them."""
    DELAYS = auto()
    """A draw is marked to be integrated out. Drawing it gives the same posterior."""
    OBSERVES = auto()
    """An observation is one op, which would hide its score and its weight."""
    SIZED = auto()
    """The code holds only for inputs of certain sizes."""
    CHAIN = auto()
    """The draws are handed to a Markov chain."""
    GRADIENT = auto()
    """There is a module `@gradient`, which is right only for the draws and inputs as they stand."""
    DENSITY = auto()
    """The module itself is a density, which only a chain can evaluate."""
    COUNTED = auto()
    """Recursion that counts has not been raised to a loop."""
    LOOPS = auto()
    """There is an `anf.loop`."""
    INLINE_LOOPS = auto()
    """A loop has no function of its own, or can reach a checkpoint."""
    FORGETS = auto()
    """References are freed, which is right only for the loops as they stand."""
    SETUP = auto()
    """There is a module `@setup`."""
    PARAMETERS = auto()
    """That module draws, for particle MCMC."""
    SIMD_LOOPS = auto()
    """Loops are marked for a CPU's vectors."""
    LOCKSTEP = auto()
    """Blocks run for a batch of particles."""
    IN_PLACE = auto()
    """`set` writes in place, which is right only for the ops as they stand."""


OWED = Sign.INFER | Sign.DIFF | Sign.IMPURE_KERNELS | Sign.PROBES
"""What only the first passes know, and must be written out before any other."""
SPELLED = OWED | Sign.OBSERVES
"""What a pass that follows the placing of checkpoints need not know. No pass of `pcfg` does."""
INTERNAL = Sign.LOOPS | Sign.KERNELS | Sign.CHAIN | Sign.PARAMETERS | Sign.LOCKSTEP | Sign.DENSITY
"""Ops that another package cannot know. A chain's would pass for draws and weights."""
_FRAGILE = Sign.GRADIENT | Sign.FORGETS | Sign.SIMD_LOOPS | Sign.IN_PLACE
"""What is right only for the model as it stands."""


class Needs(NamedTuple):
    level: str | None = None
    """`ppl`, `anf`, `pcfg` or `llvm`; None for any."""
    without: Sign = SPELLED | INTERNAL | _FRAGILE
    """A sign that another pass can clear is cleared first. With any other, the pass is skipped,
    or refused if it is another package's, which may be meant to change the model."""
    main: bool = False
    """Whether the module must be a whole model, with its `@main`."""
    after: Sign = Sign.NONE
    """Internal: without this sign, the pass is skipped."""


REWRITES_FUNCTIONS = Needs("anf", OWED | Sign.FORGETS | Sign.CHAIN)
"""Of a pass that moves or merges the ops of `anf`, with no regard for a chain's calls."""
FOLLOWS_VALUES = Needs("anf", REWRITES_FUNCTIONS.without | Sign.LOOPS, main=True)
"""Of one that follows values through the whole model, and knows only recursion."""
REWRITES = FOLLOWS_VALUES._replace(without=FOLLOWS_VALUES.without | Sign.GRADIENT)
"""Of one that may also change its draws or inputs."""
OF_DENSITIES = Needs("anf", SPELLED, main=True, after=Sign.DENSITY)
"""Of one that may drop a fault or change a rounding, as only a density allows."""
