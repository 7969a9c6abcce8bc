"""What `ppl-run` does once its flags are read: run the sweeps, and report them as they end."""

from __future__ import annotations

import os
import sys
from argparse import Namespace
from contextlib import ExitStack, closing, suppress
from functools import partial
from itertools import chain, count
from typing import Any, BinaryIO

from ..api.builds import Builds
from ..api.files import replacing
from ..api.job import Job, byte_count, checked_run
from ..api.model import run_sweeps
from ..api.progress import Progress, on_terminal
from ..api.result import Result
from ..api.results.diagnostics import require_survivors, warnings_for
from ..api.results.outcome import Outcome
from ..errors import ModelError, PplError, UsageError, diagnostic
from ..runtime.engine import Drawn
from ..runtime.methods import method_named
from .common import open_output, read_source, say
from .interrupts import Interrupts


def run(flags: Namespace) -> int:
    with Interrupts() as interrupts:
        builds, job = _prepare(flags)
        if flags.test:
            return _test(builds, job, flags.output)
        return _Run(flags, builds, job, interrupts).run()


def _prepare(flags: Namespace) -> tuple[Builds, Job]:
    wanted = flags.plot is not None or not (flags.no_print_samples or flags.incremental_printing)
    options, settings = checked_run(
        flags.method,
        flags.given,
        target=flags.target,
        disable=flags.disable,
        seed=flags.seed,
        threads=flags.threads,
        max_memory=flags.max_memory and byte_count("--max-memory", flags.max_memory),
        keep_samples=wanted and not flags.test,
        as_flags=True,
    )
    if flags.test:
        if method_named(settings.method).is_chain:
            raise UsageError(f"--test runs one particle, so it does not apply to {flags.method}")
        method = "smc-bpf" if settings.method == "smc-apf" else settings.method
        options, settings = (
            options._replace(test=True),
            settings._replace(particles=1, method=method),
        )
    if flags.plot is not None:
        from ..api.reports.plot import try_settings

        try_settings(flags.plot)
    data: dict[str, Any] = {}
    if flags.data:
        from ..api.data import parse_bindings

        data = parse_bindings(flags.data)
    builds = Builds(read_source(flags.file), tuple(flags.include_dirs))
    return builds, builds.job(options, settings, flags.sweeps, data)


def _test(builds: Builds, job: Job, output: str | None) -> int:
    engine, progress = builds.engine(job.options), Progress(1, shown=False)
    with open_output(output) as file:
        try:
            sweep = engine.sweep(job.inputs, job.settings, progress.step, progress.output)
        finally:
            progress.end_lines()
        for failure in sweep.tests_failed:
            say(failure.rstrip("\n"))
        _flush_printed()
        file.write(
            f"utests: {sweep.tests_passed} passed, {len(sweep.tests_failed)} failed\n".encode()
        )
        require_survivors([Outcome.of(sweep, 0, engine.program)])
    return 1 if sweep.tests_failed else 0


class _Run:
    def __init__(self, flags: Namespace, builds: Builds, job: Job, interrupts: Interrupts) -> None:
        self.flags = flags
        self.builds = builds
        self.job = job
        self.interrupts = interrupts
        self.is_summary = flags.format == "summary"
        self.format = None
        if not self.is_summary:
            from ..api.reports.formats import new_format

            program, method = builds.program(job.options), method_named(flags.method)
            self.format = new_format(flags.format, program, method, not flags.no_print_samples)
        self.seed_is_known = flags.seed is not None
        self.finished: list[Outcome] = []
        self.written = 0
        """The bytes of output that make whole sweeps."""
        self.interrupted = False
        self.kept_in: str | None = None

    def run(self) -> int:
        flags = self.flags
        try:
            with ExitStack() as stack:
                # Both are opened first, so that a wrong path costs no run.
                picture = flags.plot and stack.enter_context(replacing(flags.plot))
                with open_output(flags.output, self._salvage) as file:
                    self._report(file)
                if picture:
                    from ..api.reports import plot

                    figure = plot.draw(Result(self.job.about, self.finished))
                    plot.write(figure, picture, plot.image_format(flags.plot))
        except KeyboardInterrupt:
            if not self.seed_is_known:
                say(self._seed())
            say(f"interrupted{self._kept()}")
            return 128 + self.interrupts.received
        except PplError as error:
            if 0 < len(self.finished) < self.job.sweeps:
                error.add_note(f"stopped{self._kept()}")
            if (error.location or isinstance(error, ModelError)) and not self.seed_is_known:
                error.add_note(self._seed())
            raise
        return 0

    def _report(self, file: BinaryIO) -> None:
        try:
            self._sweep(file)
        except (KeyboardInterrupt, PplError) as stop:
            self.interrupted = isinstance(stop, KeyboardInterrupt)
            if not all(outcome.died for outcome in self.finished):
                self._conclude(file)
            raise
        require_survivors(self.finished)
        self._conclude(file)

    def _sweep(self, file: BinaryIO) -> None:
        flags, job = self.flags, self.job
        is_data = flags.incremental_printing or not self.is_summary
        divert = is_data and _is_stdout(flags.output, file)
        progress = Progress(job.sweeps, on_terminal(), divert)
        for remark in () if self.is_summary else self.builds.program(job.options).remarks:
            if remark.kind == "note":
                say(diagnostic("note", remark.text, remark.location, remark.source_line))
        with ExitStack() as stack:
            client = None
            if flags.scheduler is not None:
                from .scheduler import connect

                client, job = stack.enter_context(connect(flags.scheduler, job))
            stack.callback(progress.end_lines)
            on_samples = partial(self._print, file) if flags.incremental_printing else None
            outcomes = run_sweeps(self.builds, job, progress, client, on_samples)
            stack.enter_context(closing(outcomes))
            for outcome in outcomes:
                if self.is_summary:
                    self.finished.append(outcome)
                    continue
                if not self.seed_is_known:
                    progress.end_lines()
                    say(self._seed())
                    self.seed_is_known = True
                if progress.shown and file.isatty():
                    progress.end_lines()
                self._stream(outcome, file)
                del outcome  # or its samples would stay in memory through the next sweep

    def _print(self, file: BinaryIO, drawn: Drawn) -> None:
        from ..api.reports.notation import Json
        from ..api.results.fields import split

        json, samples = Json(), drawn.samples
        line = b"%s".join(part.replace(b"%", b"%%") for part in json.frame(samples.type)) + b"\n"
        columns = [json.cells(field) for field in split(samples)]
        rows = zip(*columns, strict=True) if columns else [()] * len(samples)
        with self.interrupts.postponed():
            size = file.write(b"".join(line % row for row in rows))
            file.flush()
            self.written += size

    def _stream(self, outcome: Outcome, file: BinaryIO) -> None:
        assert self.format is not None
        with_samples = not self.flags.no_print_samples
        with self.interrupts.postponed():
            rated = self.flags.print_accept_rate and self.flags.format == "cppl"
            shown = outcome._replace(log_z=_acceptance_rate([outcome])) if rated else outcome
            pieces = self.format(shown, with_samples, not self.finished)
            size = sum(map(file.write, pieces))
            file.flush()
            self.written += size
            self.finished.append(outcome if self.flags.plot else outcome.without_samples())

    def _conclude(self, file: BinaryIO) -> None:
        about, flags = self.job.about, self.flags
        if self.is_summary:
            from ..api.reports.summary import summary

            shown = about._replace(has_samples=about.has_samples and not flags.no_print_samples)
            in_file = not (flags.incremental_printing or _is_stdout(flags.output, file))
            result = Result(shown, self.finished)
            text = summary(result, with_warnings=in_file)
            _flush_printed()
            if flags.incremental_printing:
                say(text.rstrip("\n"))
            else:
                size = file.write(text.encode(errors="replace"))
                file.flush()
                self.written = size
            self.seed_is_known = True
            warnings = result.warnings
        else:
            warnings = [*_filter_notes(self.finished), *warnings_for(about, self.finished)]
        if flags.print_accept_rate and flags.format != "cppl":
            say(f"note: the acceptance rate is {_acceptance_rate(self.finished):.4f}")
        for warning in warnings:
            say(warning)

    def _salvage(self, draft: str) -> None:
        """Keeps the finished sweeps of a run that was cut short, never over an earlier file."""
        if not self.written or all(outcome.died for outcome in self.finished):
            return
        output = self.flags.output
        names = chain([output] * self.interrupted, (f"{output}.partial{n or ''}" for n in count()))
        name = next(name for name in names if not os.path.lexists(name))
        with suppress(OSError):
            os.truncate(draft, self.written)
            os.rename(draft, name)
            self.kept_in = name

    def _kept(self) -> str:
        if not self.finished:
            return ""
        where = f", kept in {self.kept_in}" if self.kept_in else ""
        if chains := [outcome.chain for outcome in self.finished if outcome.chain]:
            asked = self.job.sweeps * self.job.settings.iterations
            return f" after {sum(c.iterations for c in chains):,} of {asked:,} iterations{where}"
        return f" after {len(self.finished):,} of {self.job.sweeps:,} sweeps{where}"

    def _seed(self) -> str:
        return f"seed {self.job.settings.seed}"


def _acceptance_rate(outcomes: list[Outcome]) -> float:
    moves = [row for outcome in outcomes if outcome.chain for row in outcome.chain.moves]
    proposed = sum(row.proposed for row in moves)
    return sum(row.accepted for row in moves) / proposed if proposed else 1.0


def _filter_notes(outcomes: list[Outcome]) -> list[str]:
    """What the summary would say of particle MCMC."""
    chains = [o.chain for o in outcomes if o.chain and o.chain.suitable_particles]
    if not chains:
        return []
    noisiest = max(chains, key=lambda one: one.log_z_sd)
    noise = (
        f"log Z varies by {noisiest.log_z_sd:.2f} between sweeps; "
        f"about {noisiest.suitable_particles:,} particles would suit"
    )
    places = dict.fromkeys(noisiest.parameters)
    return [
        *(diagnostic("note", "a parameter", *p) for p in places),
        diagnostic("note", noise, None),
    ]


def _is_stdout(path: str | None, file: BinaryIO) -> bool:
    if path in (None, "-"):
        return True
    with suppress(OSError):
        return os.path.sameopenfile(file.fileno(), 1)
    return False


def _flush_printed() -> None:
    if sys.stdout is not None:
        sys.stdout.flush()
