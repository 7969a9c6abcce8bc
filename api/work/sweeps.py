"""Runs a job's sweeps, here or on a cluster."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...runtime.engine import OnSamples
from ...runtime.methods import method_named
from ..builds import Builds
from ..job import Job, Outcomes, local_sweeps
from ..progress import Progress

if TYPE_CHECKING:
    from distributed import Client


def run_sweeps(
    builds: Builds,
    job: Job,
    progress: Progress,
    client: Client | None,
    on_samples: OnSamples | None = None,
) -> Outcomes:
    """`on_samples` is for local chains."""
    if client is None and method_named(job.settings.method).is_chain:
        from ..chains import local_chains

        return local_chains(job, builds.engine(job.options), progress, on_samples)
    if client is None:
        return local_sweeps(job, builds.engine(job.options), progress)
    from ..cluster import remote_sweeps

    return remote_sweeps(builds, job, client, progress)
