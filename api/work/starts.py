"""Starts chains where a result ended: at its very draws, or else at its fields of their names."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from ...base.errors import UsageError
from ...driver.options import Options
from ...runtime.asked import STARTED
from ...runtime.program import Remark
from ...runtime.values.parts import payload
from ...runtime.values.samples import Samples
from ...runtime.values.schema import RecordOf, Type, Variant
from ..builds import Builds
from ..job import Job, Start
from ..results.pool import Pool

_NO_NAMES = (
    "--init: the result has no draws of this model with these data and flags, and none of its "
    "fields has the name and the type of a draw that can be given a start; return a record of the "
    "draws, each under its name"
)


def started_at(earlier: Pool, builds: Builds, job: Job, inputs: Mapping[str, Any]) -> Job:
    """Chain k starts where chain k ended, or at a particle that is drawn by its weight."""
    traces = [chain.trace for chain in earlier._chains if chain.trace]
    if traces and all(trace.stamp == job.settings.stamp for trace in traces):
        return job._replace(starts=tuple(Start(job.inputs, trace.words) for trace in traces))
    ends = _ends(earlier, job.sweeps)
    fields, asked = _fields(ends), job.options.asked
    if (chosen := asked.parameters) or job.options.parameters:
        fields = {k: of for k, of in fields.items() if k in (chosen or _parameters(builds, job))}

    def options(names: Iterable[str]) -> Options:
        optional = tuple(name for name in names if name not in asked.init)
        return job.options._replace(asked=asked._replace(init_if=optional), sizes=())

    taken = builds.signature(options(fields)).inputs
    fields = {k: of for k, of in fields.items() if taken.get(f"{STARTED} {k}") == of}
    if not (fields := {name: of for name, of in fields.items() if name not in asked.init}):
        raise UsageError(_NO_NAMES)
    jobs: list[Job] = []
    for value in ends.values():
        record = value.data if isinstance(value, Variant) else value
        own = {f"{STARTED} {name}": record[name] for name in fields}
        jobs.append(builds.job(options(fields), job.settings, job.sweeps, {**inputs, **own}))
    names = ", ".join(f"`{name}`" for name in fields)
    note = Remark(
        "note", f"the chains start at the earlier result's {names}; other draws start anew"
    )
    return jobs[0]._replace(starts=tuple(Start(one.inputs) for one in jobs), remarks=(note,))


def _parameters(builds: Builds, job: Job) -> set[str]:
    """Only these have a start under particle MCMC."""
    options = job.options._replace(sizes=(), surveys=True)
    survey = builds.signature(options).survey
    return set(survey.parameters if survey else ())


def _ends(earlier: Pool, chains: int) -> Samples:
    if not earlier._about.has_samples or not len(earlier._pool):
        raise UsageError(_NO_NAMES)
    if not earlier._chains:
        return earlier._pool.take(earlier._resampled(chains))
    ends = [o.samples.take([-1]) for o in earlier._outcomes if len(o.samples)]
    return Samples.concatenate(ends[:chains])


def _fields(samples: Samples) -> dict[str, Type]:
    type = payload(samples.type, samples.variants) or samples.type
    return dict(zip(type.labels, type.types, strict=True)) if isinstance(type, RecordOf) else {}
