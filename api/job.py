"""A run that has been checked, compiled and given its data, and its sweeps on this machine."""

from __future__ import annotations

import os
import re
from collections.abc import Generator, Iterable
from typing import Any, NamedTuple

import numpy as np

from ..driver.options import OPTIMISATIONS, RESAMPLE_MODES, TARGETS, Options
from ..errors import UsageError
from ..runtime.engine import Engine, Settings
from .progress import Progress
from .results.outcome import About, Outcome

Outcomes = Generator[Outcome, None, None]


class Job(NamedTuple):
    """With the model's source, all that a machine with no access to the user's files needs."""

    model: str
    options: Options
    inputs: bytes
    settings: Settings
    sweeps: int

    @property
    def about(self) -> About:
        given = self.settings
        return About(self.model, given.method, given.particles, given.seed, given.keep_samples)


def local_sweeps(job: Job, engine: Engine, progress: Progress) -> Outcomes:
    for number in range(job.sweeps):
        settings = job.settings._replace(sweep=number)
        # No name holds a sweep, so that its samples are freed before the next one runs.
        yield Outcome.of(
            engine.sweep(job.inputs, settings, progress.step, progress.output),
            number,
            engine.program,
        )
        progress.finish_sweep()


def checked_options(
    target: str, method: str, resample: str | None, disable: str | Iterable[str]
) -> Options:
    _choose("target", target, TARGETS)
    if resample is not None:
        _choose("resampling mode", resample, RESAMPLE_MODES)
    lists = [disable] if isinstance(disable, str) else disable
    names = {name.strip() for listed in lists for name in str(listed).split(",")}
    for name in sorted(names):
        _choose("optimisation", name, OPTIMISATIONS)
    mode = "none" if method == "is-lw" else resample or "auto"
    return Options(target, mode, disabled=tuple(sorted(names)))


def checked_settings(
    *,
    particles: int,
    method: str,
    resample_frac: float,
    seed: int | None,
    threads: int | None,
    max_attempts: int | None,
    max_memory: int | str | None,
    keep_samples: bool,
) -> Settings:
    try:
        fraction = float(resample_frac)
    except (TypeError, ValueError):
        raise UsageError(f"resample_frac must be from 0 to 1, not {resample_frac!r}") from None
    settings = Settings(
        particles=count("particles", particles),
        method=method,
        resample_frac=fraction,
        seed=int.from_bytes(os.urandom(5)) if seed is None else _whole("seed", seed),
        threads=None if threads is None else count("threads", threads),
        keep_samples=bool(keep_samples),
        max_memory=None if max_memory is None else byte_count("max_memory", max_memory),
    )
    if max_attempts is not None:
        settings = settings._replace(max_attempts=count("max_attempts", max_attempts))
    settings.check()
    return settings


def count(name: str, value: Any) -> int:
    if (number := _whole(name, value)) < 1:
        raise UsageError(f"{name} must be at least 1, not {number}")
    return number


def byte_count(name: str, value: int | str) -> int:
    """A number of bytes, or text such as `500M` or `1.5 GiB`. Each unit is 1024 of the last."""
    if not isinstance(value, str):
        return count(name, value)
    if not (found := re.fullmatch(r"(\d{1,30}(?:\.\d*)?) *(?:([kmgt])i?)?b?", value.lower())):
        raise UsageError(f"{name} must be a size such as 500M or 4G, not {value!r}")
    return count(name, int(float(found[1]) * 1024 ** " kmgt".index(found[2] or " ")))


def _whole(name: str, value: Any) -> int:
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if isinstance(value, bool) or not isinstance(value, int | np.integer):
        raise UsageError(f"{name} must be a whole number, not {value!r}")
    return int(value)


def _choose(what: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise UsageError(f"unknown {what} {value!r}: choose from {', '.join(choices)}")
