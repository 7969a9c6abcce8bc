"""What the executable does once its flags are read: a line of JSON for each sweep."""

from __future__ import annotations

import math
import os
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from ...api.builds import Builds
from ...api.data import members
from ...api.files import reason
from ...api.job import Job
from ...api.progress import Progress, on_terminal
from ...api.results.diagnostics import warnings_for
from ...api.results.outcome import Outcome
from ...api.work.sweeps import run_sweeps
from ...base.errors import ModelError, PplError, UsageError, diagnostic
from ...driver.files import real_name
from ...runtime.engine import GAVE_UP, Drawn, Particles
from ...runtime.methods import method_named
from ..common import open_output, prepared, say
from ..interrupts import Interrupts
from . import output
from .compiling import plan
from .flags import Values
from .launcher import Held
from .pigeons import Replica


def run(held: Held, flags: Values) -> int:
    if "seed" not in flags and (text := os.environ.get("PPL_SEED", "").strip()):
        try:
            flags["seed"] = int(text)
        except ValueError:
            raise UsageError(f"PPL_SEED must be a whole number, not {text!r}") from None
    builds = Builds(held.source, ())
    builds.signatures |= held.signatures
    builds.programs |= held.programs
    builds.compiler.saved = held.begun
    each, settings = plan(flags, held.models)
    data = members(real_name(flags["data"]))
    jobs = [builds.job(options, settings, flags.get("sweeps", 1), data) for options in each]
    prepared()
    with Interrupts() as interrupts, open_output(None) as file:
        for job in jobs:
            attempt = _Run(builds, job, flags, file, interrupts)
            try:
                attempt.run()
            except ModelError as error:
                if not flags.get("kernel") or attempt.has_written:
                    raise
                plain = _without_kernels(builds, job, data, error)
                _Run(builds, plain, flags, file, interrupts).run()
    return 0


def _without_kernels(builds: Builds, job: Job, data: Values, error: ModelError) -> Job:
    """A kernel is no part of the posterior, so a fault that only a kernel has need not end the run.

    Upstream's host-repertoire models have such a kernel.
    """
    options = job.options._replace(disabled=("kernels",), sizes=())
    if any(site.location == error.location for site in builds.program(options).sites):
        raise error
    message = f"{error.message}. This is in a `drift` kernel, so the chain runs without kernels"
    say(diagnostic("warning", message, error.location, error.source_line))
    return builds.job(options, job.settings, job.sweeps, data)


class _Run:
    def __init__(
        self, builds: Builds, job: Job, flags: Values, file: BinaryIO, interrupts: Interrupts
    ) -> None:
        self.builds = builds
        self.job = job
        self.flags = flags
        self.file = file
        self.interrupts = interrupts
        self.is_parsed = bool(flags.get("infer_time") or flags.get("debug_mcmc"))
        """Whether a program reads standard error."""
        self.progress = Progress(job.sweeps, on_terminal() and not self.is_parsed, divert=True)
        self.finished: list[Outcome] = []
        self.has_written = False

    def run(self) -> None:
        job, flags = self.job, self.flags
        try:
            if job.settings.method == "pmcmc-pimh":
                self.whole_sweeps()
            elif flags.get("pigeons"):
                self.serve_pigeons()
            elif flags.get("incremental_printing") or flags.get("debug_mcmc"):
                self.watched_chains()
            elif "max_propagations" in flags:
                with self.builds.engine(job.options).series():
                    self.limited_sweeps()
            else:
                with closing(run_sweeps(self.builds, job, self.progress, None)) as outcomes:
                    for outcome in outcomes:
                        self.report(outcome)
                        del outcome  # or its samples would stay in memory through the next sweep
        finally:
            self.progress.clear()
        if self.finished and not self.is_parsed:
            for warning in warnings_for(job.about, self.finished):
                self.progress.end_lines()
                say(warning)

    def write(self, pieces: Iterator[bytes]) -> None:
        self.progress.clear()
        self.has_written = True
        with self.interrupts.postponed():
            self.file.writelines(pieces)
            self.file.flush()

    def timed(self, seconds: float) -> None:
        if self.flags.get("infer_time"):
            self.progress.end_lines()
            say(f'{{"Inference time (ms)":{output.UPSTREAM.real(seconds * 1000).decode()}}}')

    def random(self, sweep: int) -> np.random.Generator:
        return np.random.default_rng([self.job.settings.seed % 2**64, sweep])

    def report(self, outcome: Outcome) -> None:
        flags, settings = self.flags, self.job.settings
        samples, weights = outcome.samples, outcome.log_weights
        drops_dead = settings.method == "is-lw" and not (
            flags.get("no_early_stop") or flags.get("cps") == "none"
        )
        if flags.get("subsample") and len(samples):
            size, shares = flags.get("subsample_size", 1), np.exp(weights)
            chosen = self.random(outcome.number).choice(len(samples), size, p=shares / shares.sum())
            samples, weights = samples.take(chosen), np.full(size, 0.0 - math.log(size))
        elif not drops_dead and not method_named(settings.method).is_chain:
            samples, weights = _with_dead(Particles(samples, weights), settings.particles)
        self.timed(outcome.seconds)
        self.write(output.line(output.listed(samples), weights, outcome.log_z))
        self.finished.append(outcome.without_samples())
        if outcome.chain and outcome.chain.cut_short:
            raise KeyboardInterrupt

    def watched_chains(self) -> None:
        """One after the other, so that their samples and moves do not mix."""
        job, progress = self.job, self.progress
        engine, at_once = self.builds.engine(job.options), self.flags.get("incremental_printing")
        settings = job.settings._replace(
            keep_samples=not at_once, log_moves=bool(self.flags.get("debug_mcmc"))
        )
        with ExitStack() as stack:
            sink = (_sample_file(stack) if at_once else None) or self.file

            def take(drawn: Drawn) -> None:
                if settings.log_moves:
                    sys.stderr.write(output.moves(drawn.moves))
                if at_once and len(drawn.samples):
                    progress.clear()
                    self.has_written = True
                    sink.writelines([*output.listed(drawn.samples, b"\n"), b"\n"])
                    sink.flush()

            for number in range(job.sweeps):
                given = settings._replace(sweep=number)
                sweep = engine.chain(job.inputs, given, progress.step, progress.output, take)
                self.report(Outcome.of(sweep, number, engine.program))
                progress.finish_sweep()

    def serve_pigeons(self) -> None:
        job = self.job
        with ExitStack() as stack:
            sink = _sample_file(stack)
            if sink is None and self.flags.get("incremental_printing"):
                raise UsageError("set PPL_OUTPUT to a file for the samples: Pigeons reads the rest")
            replica = Replica(self.flags, job.settings.thin, self.file, sink)
            settings = job.settings._replace(
                steer=replica.steer,
                keep_samples=False,
                keep_first=sink is not None,
                iterations=max(job.settings.iterations, job.settings.thin),
            )
            engine = self.builds.engine(job.options)
            try:
                sweep = engine.chain(job.inputs, settings, None, self.progress.output, replica.take)
            finally:
                self.has_written = replica.has_answered
        self.timed(sweep.seconds)
        if sweep.chain and sweep.chain.cut_short:
            raise KeyboardInterrupt
        self.write(output.line((), np.empty(0), math.nan))

    def limited_sweeps(self) -> None:
        """As upstream, a sweep that gives up has Z = 0, and the next ones still run."""
        job, progress = self.job, self.progress
        engine = self.builds.engine(job.options)
        for number in range(job.sweeps):
            settings, started = job.settings._replace(sweep=number), time.perf_counter()
            try:
                sweep = engine.sweep(job.inputs, settings, progress.step, progress.output)
            except ModelError as error:
                if not error.message.startswith(GAVE_UP):
                    raise
                self.timed(time.perf_counter() - started)
                self.write(output.line((), np.empty(0), -math.inf))
                if not self.is_parsed:
                    text = f"{error.message}. The sweep counts as Z = 0, which biases Z downwards"
                    progress.end_lines()
                    say(diagnostic("warning", text, error.location, error.source_line))
            else:
                self.report(Outcome.of(sweep, number, engine.program))
            progress.finish_sweep()

    def whole_sweeps(self) -> None:
        """Upstream's PIMH gives every particle of each state."""
        job, progress = self.job, self.progress
        engine = self.builds.engine(job.options)
        settings = job.settings._replace(keeps_sweeps=True, keep_samples=False)
        kept: list[NDArray[np.float64]] = []
        last, text, weights = None, b"", np.empty(0)

        def take(drawn: Drawn) -> None:
            nonlocal last, text, weights
            progress.clear()
            for sweep in drawn.sweeps:
                if sweep is not last:
                    samples, weights = _with_dead(sweep, settings.particles)
                    last, text = sweep, b"".join(output.listed(samples))
                with self.interrupts.postponed():
                    self.file.write(b"," * bool(kept) + text)
                    kept.append(weights)

        for number in range(job.sweeps):
            kept.clear()
            self.file.write(b'{"samples":[')
            given = settings._replace(sweep=number)
            done = engine.chain(job.inputs, given, progress.step, progress.output, take)
            self.timed(done.seconds)
            every = np.concatenate([np.empty(0), *kept]) - math.log(len(kept) or 1)
            self.write(output.line_end(every, done.log_z))
            if done.chain and done.chain.cut_short:
                raise KeyboardInterrupt
            if not kept:
                say(
                    "warning: every particle died in every iteration; use more particles, or "
                    "`-m smc-tempered`"
                )
            progress.finish_sweep()


def _sample_file(stack: ExitStack) -> BinaryIO | None:
    if not (path := os.environ.get("PPL_OUTPUT")):
        return None
    try:
        return stack.enter_context(open(path, "wb"))
    except OSError as error:
        raise PplError(f"cannot write PPL_OUTPUT, {path}: {reason(error)}") from None


def _with_dead(sweep: Particles, particles: int) -> Particles:
    """Upstream gives a sample for every particle. A dead one has none, so it repeats another."""
    if not 0 < (live := len(sweep.samples)) < particles:
        return sweep
    weights = np.concatenate([sweep.log_weights, np.full(particles - live, -np.inf)])
    return Particles(sweep.samples.take(np.arange(particles) % live), weights)
