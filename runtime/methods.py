"""The inference methods and their settings, each declared once.

The flags of `ppl-run` and `tpplc`, the arguments of `Model.run`, their help and their checks come
from here. It needs no NumPy, so that `--help` is quick.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from numbers import Integral
from typing import Any, NamedTuple

from ..base.errors import UsageError

RESAMPLE_MODES = ("manual", "align", "likelihood")
DELAY_MODES = ("marked", "auto", "off")
OPTIMISATIONS = (
    "inline",
    "promote-refs",
    "accumulate",
    "scalarise",
    "peel",
    "share-messages",
    "thread-invariants",
    "bundle",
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
    "hoist",
    "memoise",
    "kernels",
    "gradients",
)
"""What `Options.disabled` may name."""
DRAW_SITE = "a draw"
"""The message of a `Site` at which a chain records a draw."""


def whole(name: str, value: Any) -> int:
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise UsageError(f"{name} must be a whole number, not {value!r}")
    return int(value)


def count(name: str, value: Any, least: int = 1) -> int:
    if (number := whole(name, value)) < least:
        raise UsageError(f"{name} must be at least {least}, not {number}")
    return number


def choose(what: str, value: Any, choices: tuple[str, ...]) -> str:
    if value not in choices:
        raise UsageError(f"unknown {what} {value!r}: choose from {', '.join(choices)}")
    return value


class Kind(NamedTuple):
    """The values that a setting takes."""

    check: Callable[[str, Any], Any]
    """Takes the setting's name and a value from Python. Raises `UsageError`."""
    metavar: str | None = None
    expected: str = ""
    choices: tuple[str, ...] | None = None

    def read(self, text: str) -> Any:
        """A flag's value. Numbers may be written 100000, 100_000 or 1e5. Raises `ValueError`."""
        try:
            return self.check("", text if self.choices else float(text))
        except (ValueError, UsageError):
            raise ValueError(f"expected {self.expected}, not {text!r}") from None


def _real(span: str, holds: Callable[[float], bool]) -> Kind:
    def check(name: str, value: Any) -> float:
        try:
            if holds(number := float(value)):
                return number
        except (TypeError, ValueError):
            pass
        raise UsageError(f"{name} must be {span}, not {value!r}")

    return Kind(check, "X", f"a number {span}")


def _one_of(what: str, choices: tuple[str, ...]) -> Kind:
    expected = f"one of {', '.join(choices)}"
    return Kind(lambda _, value: choose(what, value, choices), None, expected, choices)


COUNT = Kind(count, "N", "a whole number from 1 up")
NATURAL = Kind(lambda name, value: count(name, value, 0), "N", "a whole number from 0 up")
FRACTION = _real("from 0 to 1", lambda x: 0 <= x <= 1)
POSITIVE = _real("above 0", lambda x: 0 < x < math.inf)


class Setting(NamedTuple):
    name: str
    """As an argument of `Model.run`, and as a field of `Settings` or `Options`."""
    flags: tuple[str, ...]
    """The last of them is the one that messages use; the others are short, or upstream's."""
    kind: Kind
    default: Any
    """None leaves the choice to the method, and the help then says what it is."""
    help: str


SETTINGS = {
    row.name: row
    for row in (
        Setting("particles", ("-p", "--particles"), COUNT, 10_000, "particles in a sweep"),
        Setting(
            "resample",
            ("--resample",),
            _one_of("resampling mode", RESAMPLE_MODES),
            None,
            "where to resample; default: manual if the program says `resample`, else align",
        ),
        Setting(
            "resample_frac",
            ("--resample-frac",),
            FRACTION,
            0.7,
            "resample when ESS / particles is at most this; 1 is always",
        ),
        Setting(
            "max_attempts",
            ("--max-attempts",),
            COUNT,
            100_000,
            "give up after this many attempts: per particle in a step of smc-apf, or to start a "
            "chain",
        ),
        Setting(
            "delay",
            ("--delay",),
            _one_of("delay mode", DELAY_MODES),
            "marked",
            "which variables to integrate out",
        ),
        Setting("iterations", ("-i", "--iterations"), COUNT, 10_000, "moves after the warm-up"),
        Setting(
            "warmup",
            ("--warmup",),
            NATURAL,
            None,
            "extra moves that tune the chain and are dropped; default: half of the iterations, "
            "or as many for nuts",
        ),
        Setting(
            "temperatures",
            ("--temperatures",),
            COUNT,
            1,
            "run a ladder of so many chains, from the prior to the posterior, which swap their "
            "states; this crosses between modes, and gives log Z",
        ),
        Setting("thin", ("--sampling-period", "--thin"), COUNT, 1, "keep every Nth state"),
        Setting(
            "global_prob",
            ("--mcmc-lw-gprob", "--mcmc-global-prob"),
            FRACTION,
            None,
            "the share of moves that draw a whole run anew; default: tuned",
        ),
        Setting(
            "drift", ("--drift",), POSITIVE, 1.0, "the size of a random walk's steps before tuning"
        ),
        Setting(
            "target_accept",
            ("--target-accept",),
            _real("between 0 and 1", lambda x: 0 < x < 1),
            0.8,
            "the mean acceptance that the step size is tuned for; a higher one gives shorter steps",
        ),
        Setting(
            "max_depth",
            ("--max-depth",),
            COUNT,
            10,
            "a trajectory doubles at most so often",
        ),
        Setting(
            "on_fault",
            ("--on-fault",),
            _one_of("answer to a fault", ("stop", "reject")),
            "stop",
            "whether a numerical fault stops the run, or counts as weight zero",
        ),
    )
}


class Method(NamedTuple):
    name: str
    summary: str
    entry: str
    """The one of `native.ENTRIES` that runs its sweeps or its chain, or `population`."""
    checkpoints: str
    """`weights`: as `resample` says; `draws`: before the aligned draws; or `none`."""
    diagnostics: tuple[str, ...]
    """`weights`: log Z, the ESS of each step, ancestors; `chain`: R-hat, ESS, acceptance rates;
    `noise`: that of the log Z which a chain's moves compare; `trajectories`: those of NUTS."""
    settings: tuple[str, ...]
    aliases: tuple[str, ...] = ()
    defaults: Mapping[str, Any] = {}
    """Those that differ from the settings' own. One that is not in `settings` is fixed."""
    ignored: tuple[str, ...] = ()
    """Settings without effect that are not refused, since version 1 accepted them."""
    has_parameters: bool = False
    """Whether the first draws are split off, for a chain to propose and a sweep to take."""

    @property
    def is_chain(self) -> bool:
        return "chain" in self.diagnostics

    @property
    def has_trajectories(self) -> bool:
        return "trajectories" in self.diagnostics

    @property
    def has_particles(self) -> bool:
        return "particles" in self.settings

    @property
    def uses_filter(self) -> bool:
        """Whether it runs sweeps of particles that do not move, alone or within a chain."""
        return self.checkpoints != "draws"

    @property
    def is_filter(self) -> bool:
        return self.uses_filter and not self.is_chain

    def default(self, name: str) -> Any:
        return self.defaults.get(name, SETTINGS[name].default)

    def resolve(self, given: Mapping[str, Any], as_flags: bool = False) -> dict[str, Any]:
        """A value for every setting: the one given, checked, or else the default."""
        values = {name: self.default(name) for name in SETTINGS}
        for name, value in given.items():
            if name not in self.settings + self.ignored:
                raise UsageError(self.refusal(name, as_flags))
            values[name] = SETTINGS[name].kind.check(name, value)
        return values

    def refusal(self, name: str, as_flags: bool) -> str:
        def spelt(setting: str) -> str:
            return SETTINGS[setting].flags[-1] if as_flags else setting

        takers = ", ".join(method.name for method in METHODS.values() if name in method.settings)
        hint = f"; a chain's length is {spelt('iterations')}" * (name == "particles")
        return f"{spelt(name)} does not apply to {self.name}, only to {takers}{hint}"


_ALL = ("delay", "on_fault")
_FILTER = ("particles", "resample", "resample_frac", *_ALL)
_CHAIN = ("iterations", "warmup", "thin", "temperatures", "max_attempts", *_ALL)

METHODS = {
    row.name: row
    for row in (
        Method(
            "smc-bpf",
            "bootstrap particle filter",
            "bootstrap",
            "weights",
            ("weights",),
            _FILTER,
            ignored=("max_attempts",),
        ),
        Method(
            "smc-apf",
            "alive particle filter",
            "alive",
            "weights",
            ("weights",),
            ("particles", "resample", "max_attempts", *_ALL),
            ignored=("resample_frac",),
        ),
        Method(
            "smc-tempered",
            "particles that move, from the prior to the posterior",
            "population",
            "draws",
            ("weights",),
            ("particles", "max_attempts", *_ALL),
            defaults={"particles": 1000},
        ),
        Method(
            "is-lw",
            "importance sampling",
            "importance",
            "none",
            ("weights",),
            ("particles", *_ALL),
            aliases=("is",),
            ignored=("resample", "resample_frac", "max_attempts"),
        ),
        Method(
            "mcmc",
            "Metropolis-Hastings that tunes itself",
            "chain",
            "draws",
            ("chain",),
            (*_CHAIN, "global_prob", "drift"),
            aliases=("mcmc-lightweight", "mcmc-graph", "mcmc-trace"),
            defaults={"particles": 1},
        ),
        Method(
            "mcmc-naive",
            "Metropolis-Hastings that proposes whole runs from the prior",
            "chain",
            "draws",
            ("chain",),
            _CHAIN,
            defaults={"particles": 1, "global_prob": 1.0},
        ),
        Method(
            "nuts",
            "the no-U-turn sampler, with mcmc's moves for the draws that have no gradient",
            "chain",
            "draws",
            ("chain", "trajectories"),
            (*_CHAIN, "target_accept", "max_depth"),
            defaults={"particles": 1, "iterations": 1000},
        ),
        Method(
            "pmcmc-pmmh",
            "particle marginal Metropolis-Hastings",
            "bootstrap",
            "weights",
            ("chain", "noise"),
            (*_FILTER, *_CHAIN, "global_prob", "drift"),
            defaults={"particles": 512},
            has_parameters=True,
        ),
        Method(
            "pmcmc-pimh",
            "particle independent Metropolis-Hastings",
            "bootstrap",
            "weights",
            ("chain", "noise"),
            (*_FILTER, *_CHAIN),
            defaults={"particles": 512, "global_prob": 1.0},
        ),
    )
}
DEFAULT_METHOD = "smc-bpf"
AUTO = "auto"
"""Stands for the method that `api/work/auto.py` chooses."""
AUTO_SECONDS = 600


def method_named(name: str) -> Method:
    """The method of this name or alias."""
    known = {alias: row for row in METHODS.values() for alias in row.aliases}
    if name not in (*METHODS, *known):
        choose("method", name, (*METHODS, *known, AUTO))
        raise UsageError(f"only `ppl-run` and `Model.run` take the method {AUTO}")
    return (METHODS | known)[name]


def help_for(setting: Setting) -> str:
    """What a setting does, its defaults, and the methods that take it if some do not."""
    takers = [method for method in METHODS.values() if setting.name in method.settings]
    parts = [setting.help]
    if setting.default is not None:
        others = [
            f"{m.default(setting.name)} for {m.name}" for m in takers if setting.name in m.defaults
        ]
        parts.append(f"default: {', '.join([str(setting.default), *others])}")
    if len(takers) < len(METHODS):
        parts.append(f"applies to {', '.join(method.name for method in takers)}")
    return "; ".join(parts)
