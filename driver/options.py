"""What to compile, and how."""

from __future__ import annotations

from typing import NamedTuple

TARGETS = ("cpu", "cuda", "cuda-sim")
RESAMPLE_MODES = ("manual", "align", "likelihood")
OPTIMISATIONS = (
    "inline",
    "promote-refs",
    "accumulate",
    "peel",
    "thread-invariants",
    "setup",
    "uniform",
    "simd",
)
"""What `Options.disabled` may name."""


class Source(NamedTuple):
    """A CorePPL program or IR of any level, and where its includes come from."""

    name: str
    """Its path, or a label such as `<stdin>`. Messages show it; includes are found beside it."""
    content: bytes
    files: dict[str, bytes | None] | None = None
    """If given, includes are read from here and never from the disk; None marks a missing file."""


class Options(NamedTuple):
    target: str = "cpu"
    resample: str = "auto"
    """One of RESAMPLE_MODES, `auto` for the default, or `none` to remove every checkpoint."""
    include_dirs: tuple[str, ...] = ()
    test: bool = False
    """Whether `utest`s are compiled."""
    disabled: tuple[str, ...] = ()
