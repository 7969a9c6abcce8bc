"""Names the value that no run could explain, by making the same sweep again with a probe there.

So a run that ends well pays nothing for this. See `passes/instrument/observations.py`.
"""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from ...base.errors import PplError, escaped
from ...runtime.methods import method_named
from ...runtime.streams import DATUM
from ..builds import Builds
from ..job import Job
from ..progress import Progress

_MOST_SECONDS = 30
_WIDEST = 60


def name_datum(error: PplError, builds: Builds, job: Job, inputs: Mapping[str, Any]) -> None:
    if not error.is_zero_weight or error.location is None or job.starts:
        return
    error.is_zero_weight = False
    with suppress(PplError):
        if told := _told(builds, job, inputs, error.location[1:]):
            claim, _, remedy = error.message.partition("; ")
            error.message = f"{claim}; {_phrase(*max(told, key=lambda row: int(row[0])))}; {remedy}"


def _told(
    builds: Builds, job: Job, inputs: Mapping[str, Any], place: tuple[int, ...]
) -> list[list[str]]:
    asked = job.options.asked._replace(impossible=place, observations=False, track=())
    options = job.options._replace(target="cpu", asked=asked, sizes=())
    settings = job.settings._replace(keep_samples=False, temperatures=1)
    if method_named(settings.method).entry == "population":
        settings = settings._replace(method="mcmc")  # which looks for a start in the same way
    again = builds.job(options, settings, 1, inputs)
    engine, told = builds.engine(again.options), list[list[str]]()
    clock = Progress(1, shown=False, seconds=_MOST_SECONDS)

    def listen(stream: int, text: str) -> None:
        if stream == DATUM:
            told.append(text.split("\n"))

    run = engine.chain if method_named(settings.method).is_chain else engine.sweep
    try:
        has_failed = run(again.inputs, again.settings, clock.step, listen).log_z == float("-inf")
    except PplError as error:
        has_failed = error.is_zero_weight
    except KeyboardInterrupt:
        if not clock.is_up:
            raise
        return []
    return told if has_failed else []


def _phrase(count: str, value: str, rows: str, name: str) -> str:
    shown = value if len(value) <= _WIDEST else f"{value[: _WIDEST - 3]}..."
    place = f"observation {int(count):,} at this place"
    if rows:
        first, *inner = (f"{int(row):,}" for row in rows.split())
        place = ", element ".join([f"row {first}", *inner]) + f" of `{escaped(name)}`"
    return f"the value that none could explain is {f'{shown}, in ' if shown else ''}{place}"
