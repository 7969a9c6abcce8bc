"""What to compile, and how."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal, NamedTuple

from ..base.errors import UsageError
from ..runtime.asked import Asked
from ..runtime.methods import OPTIMISATIONS as OPTIMISATIONS
from ..runtime.methods import RESAMPLE_MODES as RESAMPLE_MODES
from ..runtime.methods import Method, choose

TARGETS = ("cpu", "cuda", "cuda-sim")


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
    debug: str = ""
    """`lines` for debuggers and `perf`, or `profile` for code that says which line it is at."""
    as_text: bool = False
    """Whether the code of each part is left as LLVM IR, to be joined into an object file."""
    gradients: Literal["", "always", "unless objects"] = ""
    """For a chain: whether the model gets a gradient. An object's own moves are cheaper."""
    asked: Asked = Asked()
    pauses: bool = False
    """Whether the filter can stop before a forecast, as a chain's does."""
    surveys: bool = False
    """Whether the signature gets a survey."""


def options_for(
    method: Method,
    resample: str | None,
    delay: str,
    target: str,
    disable: str | Iterable[str],
    temperatures: int = 1,
) -> Options:
    choose("target", target, TARGETS)
    if target != "cpu" and not method.uses_filter:
        raise UsageError(f"{method.name} runs on the CPU only; pmcmc-pmmh can use {target}")
    lists = [disable] if isinstance(disable, str) else disable
    names = sorted({name.strip() for listed in lists for name in str(listed).split(",")})
    for name in names:
        choose("optimisation", name, OPTIMISATIONS)
    # A method that only proposes from the prior stays that.
    tempers = method.entry == "population" or (temperatures > 1 and "drift" in method.settings)
    gradients = "unless objects" if tempers and not method.uses_filter else ""
    return Options(
        target,
        (resample or "auto") if method.checkpoints == "weights" else method.checkpoints,
        disabled=tuple(names),
        delay=delay,
        parameters=method.has_parameters,
        gradients="always" if method.has_trajectories else gradients,
        pauses=method.is_chain and method.uses_filter,
    )
