"""What to compile, and how."""

from __future__ import annotations

from typing import NamedTuple

from ..runtime.methods import RESAMPLE_MODES as RESAMPLE_MODES

TARGETS = ("cpu", "cuda", "cuda-sim")
OPTIMISATIONS = (
    "inline",
    "promote-refs",
    "accumulate",
    "scalarise",
    "peel",
    "share-messages",
    "thread-invariants",
    "forget-refs",
    "setup",
    "uniform",
    "simd",
    "diverge",
    "columns",
    "tidy-loops",
    "fuse",
    "direct-loops",
    "simd-loops",
    "in-place",
    "merge-equal",
    "kernels",
)
"""What `Options.disabled` may name."""


class Source(NamedTuple):
    """A CorePPL or TreePPL program, or IR of any level, and where its includes come from."""

    name: str
    """Its path, or a label such as `<stdin>`. Messages show it; includes are found beside it."""
    content: bytes
    files: dict[str, bytes | None] | None = None
    """If given, includes are read from here and never from the disk; None marks a missing file."""


class Options(NamedTuple):
    target: str = "cpu"
    resample: str = "auto"
    """One of `methods.RESAMPLE_MODES`, `auto` for the default, `none` to remove every checkpoint,
    or `draws` for those of a Markov chain."""
    include_dirs: tuple[str, ...] = ()
    test: bool = False
    """Whether `utest`s are compiled."""
    disabled: tuple[str, ...] = ()
    delay: str = "marked"
    """One of `methods.DELAY_MODES`."""
    parameters: bool = False
    """Whether the first draws are split off, for particle marginal Metropolis-Hastings."""
    model: int | None = None
    """Which of a TreePPL program's model functions is run, if not the last."""
    sizes: tuple[str, ...] = ()
    """The dimensions of the inputs to compile for, as `anf-scalarise` takes them."""
