"""A run that has been checked, compiled and given its data, and its sweeps on this machine."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from contextlib import nullcontext
from typing import Any, NamedTuple

from ..base.errors import UsageError
from ..driver.options import Options, options_for
from ..runtime.engine import Engine, Saving, Settings, Sweep
from ..runtime.methods import count, method_named, whole
from ..runtime.program import Program, Remark
from ..runtime.values.words import Words
from .progress import Progress
from .results.outcome import About, Outcome

Outcomes = Generator[Outcome, None, None]


class Start(NamedTuple):
    inputs: bytes
    trace: Words | None = None


class Job(NamedTuple):
    """With the model's source, all that a machine with no access to the user's files needs."""

    model: str
    options: Options
    inputs: bytes
    settings: Settings
    sweeps: int
    starts: tuple[Start, ...] = ()
    """If there are any, the chains take them in turn."""
    remarks: tuple[Remark, ...] = ()
    """For each outcome, beside the compiler's."""
    only: tuple[int, ...] | None = None
    """The sweeps that are yet to run, if not all."""
    saving: Callable[[int], Saving] | None = None

    @property
    def numbers(self) -> Sequence[int]:
        return range(self.sweeps) if self.only is None else self.only

    def of_sweep(self, number: int, settings: Settings) -> tuple[bytes, Settings]:
        """What an engine takes for one of them."""
        start = self.starts[number % len(self.starts)] if self.starts else Start(self.inputs)
        saving = self.saving(number) if self.saving else None
        return start.inputs, settings._replace(sweep=number, first_trace=start.trace, saving=saving)

    def outcome(self, sweep: Sweep, number: int, program: Program) -> Outcome:
        outcome = Outcome.of(sweep, number, program)
        return outcome._replace(remarks=(*outcome.remarks, *self.remarks))

    @property
    def about(self) -> About:
        given = self.settings
        return About(self.model, given.method, given.particles, given.seed, given.keep_samples)


def local_sweeps(job: Job, engine: Engine, progress: Progress) -> Outcomes:
    with engine.series() if job.sweeps > 1 else nullcontext():
        progress.finished = job.sweeps - len(job.numbers)
        for number in job.numbers:
            given = job.of_sweep(number, job.settings)
            # No name holds a sweep, so that its samples are freed before the next one runs.
            yield job.outcome(
                engine.sweep(*given, progress.step, progress.output), number, engine.program
            )
            progress.finish_sweep()


def checked_run(
    method: str,
    given: Mapping[str, Any],
    *,
    target: str = "cpu",
    disable: str | Iterable[str] = (),
    seed: int | None = None,
    threads: int | None = None,
    max_memory: int | str | None = None,
    keep_samples: bool = True,
    as_flags: bool = False,
) -> tuple[Options, Settings]:
    """`given` holds those of `methods.SETTINGS` that the user has set."""
    chosen = method_named(method)
    values = chosen.resolve(given, as_flags)
    modes = values.pop("resample"), values.pop("delay")
    if values["on_fault"] == "reject" and target != "cpu":
        raise UsageError(f"faults can be rejected only on the CPU, not on the target {target}")
    options = options_for(chosen, *modes, target, disable, values["temperatures"])
    settings = Settings(
        method=chosen.name,
        seed=int.from_bytes(os.urandom(5)) if seed is None else whole("seed", seed),
        threads=None if threads is None else count("threads", threads),
        keep_samples=bool(keep_samples),
        max_memory=None if max_memory is None else byte_count("max_memory", max_memory),
        **values,
    )
    settings.check()
    return options, settings


def byte_count(name: str, value: int | str) -> int:
    """A number of bytes, or text such as `500M` or `1.5 GiB`. Each unit is 1024 of the last."""
    if not isinstance(value, str):
        return count(name, value)
    if not (found := re.fullmatch(r"(\d{1,30}(?:\.\d*)?) *(?:([kmgt])i?)?b?", value.lower())):
        raise UsageError(f"{name} must be a size such as 500M or 4G, not {value!r}")
    return count(name, int(float(found[1]) * 1024 ** " kmgt".index(found[2] or " ")))
