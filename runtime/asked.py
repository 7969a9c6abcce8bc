"""What a run asks of its model beyond its result. It needs no NumPy, so that `--help` is quick."""

from __future__ import annotations

from typing import NamedTuple

FIXED, STARTED = "fix", "init"
"""With a space and a draw's name, these name the inputs that `--fix` and `--init` add."""


class Asked(NamedTuple):
    """The options of `anf-instrument`, which explains them."""

    fix: tuple[str, ...] = ()
    init: tuple[str, ...] = ()
    init_if: tuple[str, ...] = ()
    parameters: tuple[str, ...] = ()
    no_data: bool = False
    observations: bool = False
    track: tuple[str, ...] = ()
    impossible: tuple[int, ...] = ()


def role_of(input: str) -> tuple[str, str]:
    """`FIXED`, `STARTED` or nothing, and the name that users know."""
    role, _, name = input.partition(" ")
    return (role, name) if name and role in (FIXED, STARTED) else ("", input)
