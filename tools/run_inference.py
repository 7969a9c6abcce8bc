"""What `ppl-run` does once its flags are read: run the sweeps, and report them as they end."""

from __future__ import annotations

import os
import sys
from argparse import Namespace
from contextlib import ExitStack, closing
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ..api.builds import Builds
from ..api.files import replacing
from ..api.job import Job, byte_count
from ..api.progress import Progress, on_terminal
from ..api.reports.names import OF_EVERY_FIELD
from ..api.result import Result
from ..api.results.diagnostics import require_survivors
from ..api.results.marginals import fields_of
from ..api.results.outcome import Outcome
from ..api.results.selection import asked_for, names_for
from ..api.results.trajectories import trajectories_of, without_gradient
from ..api.work.request import Request, names_of
from ..api.work.run import Work
from ..base.errors import ModelError, PplError, UsageError, diagnostic
from ..runtime.engine import Drawn
from .common import open_output, prepared, read_source, say
from .interrupts import Interrupts
from .ir.pass_flags import is_watching
from .run_flags import method_of
from .run_outputs import Output

if TYPE_CHECKING:
    from .ir.tracer import Tracer


def run(flags: Namespace) -> int:
    with Interrupts() as interrupts, ExitStack() as stack:
        tracer = None
        if is_watching(flags):
            from .ir.tracer import Tracer

            stack.callback((tracer := Tracer(flags)).conclude)
        work = _prepare(flags, tracer)
        prepared()
        if flags.test:
            return _test(work.builds, work.job, flags.output)
        if tracer is not None:
            stack.enter_context(tracer.stage("running and writing"))
        return _Run(flags, work, interrupts).run()


def _prepare(flags: Namespace, tracer: Tracer | None) -> Work:
    wanted = flags.plot is not None or not (flags.no_print_samples or flags.incremental_printing)
    method, given = flags.method, flags.given
    if flags.test:
        if not method_of(flags).is_filter:
            raise UsageError(f"--test runs one particle, so it does not apply to {method}")
        method_of(flags).resolve(given, as_flags=True)
        method, given = "smc-bpf" if method == "smc-apf" else method, given | {"particles": 1}
    files = [word for word in flags.init if _is_result(word)]
    if len(files) > 1:
        raise UsageError("--init takes one saved result")
    request = Request(
        method,
        given,
        sweeps=flags.sweeps,
        data=_bound("--data", flags.data),
        fix=_bound("--fix", flags.fix),
        init=_bound("--init", [word for word in flags.init if word not in files]),
        earlier=Result.load(files[0]) if files else None,
        parameters=names_of("--parameters", flags.parameters),
        no_data=flags.no_data,
        observations=flags.observations,
        track=names_of("--track", flags.track),
        target=flags.target,
        disable=flags.disable,
        seed=flags.seed,
        threads=flags.threads,
        max_memory=flags.max_memory and byte_count("--max-memory", flags.max_memory),
        keep_samples=wanted and not flags.test,
        debug="profile" if flags.profile else "lines" * flags.debug,
        test=flags.test,
        as_flags=True,
    )
    if flags.plot is not None:
        from ..api.reports.plot import try_settings

        try_settings(flags.plot)
    builds = Builds(read_source(flags.file), tuple(flags.include_dirs), tracer)
    return Work(request, builds, flags.state, flags.time_limit)


def _is_result(word: str) -> bool:
    return not word.lower().endswith(".json") and ("=" not in word or os.path.isfile(word))


def _bound(flag: str, words: list[str]) -> dict[str, Any]:
    if not words:
        return {}
    from ..api.data import parse_bindings

    return parse_bindings(words, flag)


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
    def __init__(self, flags: Namespace, work: Work, interrupts: Interrupts) -> None:
        self.flags = flags
        self.work, self.builds = work, work.builds
        self.interrupts = interrupts
        self.var_names = _checked_outputs(flags, work.builds, work.job)
        self.outputs = [Output(name, path, self.var_names) for name, path in flags.outputs]
        self.first = self.outputs[0]
        self.is_summary = flags.format == "summary"
        self.seed_is_known = flags.seed is not None
        self.finished: list[Outcome] = []
        self.interrupted = False
        self.refusal: UsageError | None = None
        """Why the samples do not suit an output. It is raised once the others are written."""

    @property
    def job(self) -> Job:
        return self.work.job

    @cached_property
    def result(self) -> Result:
        """Once the sweeps have ended. Its figures are computed once for all outputs."""
        return Result(self.job.about, self.finished)

    def run(self) -> int:
        flags = self.flags
        try:
            with ExitStack() as stack:
                # All are opened first, so that a wrong path costs no run.
                picture = flags.plot and stack.enter_context(replacing(flags.plot))
                with ExitStack() as files:
                    for output in self.outputs:
                        files.enter_context(output.open(self._salvage))
                    with self.work.explaining():
                        self._report()
                if picture:
                    from ..api.reports import plot

                    figure = plot.draw(self.result, self.var_names)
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
        if self.refusal:
            raise self.refusal
        return 0

    def _report(self) -> None:
        try:
            self._sweep()
        except (KeyboardInterrupt, PplError) as stop:
            self.interrupted = isinstance(stop, KeyboardInterrupt)
            if not all(outcome.died for outcome in self.finished):
                self._conclude()
            raise
        require_survivors(self.finished)
        self._conclude()

    def _sweep(self) -> None:
        flags, job = self.flags, self.job
        is_data = flags.incremental_printing or not self.is_summary
        divert = is_data and self.first.is_stdout
        progress = Progress(job.sweeps, on_terminal(), divert)
        if not self.work.race:
            self._say_notes()
        with ExitStack() as stack:
            client, shared = None, job
            if flags.scheduler is not None:
                from .scheduler import connect

                client, shared = stack.enter_context(connect(flags.scheduler, job))
            if flags.profile:
                from ..api.reports.profile import profiled

                self.builds.engine(job.options)  # or its loading would count
                stack.enter_context(profiled(self.builds.program(job.options), say))
            stack.callback(progress.end_lines)
            on_samples = self._print if flags.incremental_printing else None
            outcomes = self.work.sweeps(progress, client, on_samples, shared.settings.threads)
            stack.enter_context(closing(outcomes))
            for outcome in outcomes:
                if self.work.race and not self.finished:
                    self._say_notes()
                if not (self.is_summary or self.seed_is_known):
                    progress.end_lines()
                    say(self._seed())
                    self.seed_is_known = True
                if progress.shown and self.first.stream and self.first.file.isatty():
                    progress.end_lines()
                try:
                    self._stream(outcome)
                except BrokenPipeError:
                    # The reader has what it wanted, such as log Z, and must still be warned.
                    for warning in Result(self.job.about, [*self.finished, outcome]).warnings:
                        say(warning)
                    raise
                del outcome  # or its samples would stay in memory through the next sweep

    def _say_notes(self) -> None:
        """A summary has them itself."""
        remarks = *self.builds.program(self.job.options).remarks, *self.job.remarks
        for remark in () if self.is_summary else remarks:
            if remark.kind == "note":
                say(diagnostic("note", remark.text, remark.location, remark.source_line))

    def _print(self, drawn: Drawn) -> None:
        from ..api.reports.notation import Json
        from ..api.reports.spelling import cells
        from ..api.results.fields import split

        json, samples = Json(), drawn.samples
        line = b"%s".join(part.replace(b"%", b"%%") for part in json.frame(samples.type)) + b"\n"
        columns = [cells(json, field) for field in split(samples)]
        rows = zip(*columns, strict=True) if columns else [()] * len(samples)
        with self.interrupts.postponed():
            self.first.write([b"".join(line % row for row in rows)])

    def _stream(self, outcome: Outcome) -> None:
        flags = self.flags
        with self.interrupts.postponed():
            for output in self.outputs:
                if output.stream is not None:
                    rated = flags.print_accept_rate and output.format == "cppl"
                    shown = (
                        outcome._replace(log_z=_acceptance_rate([outcome])) if rated else outcome
                    )
                    output.write(
                        output.stream(shown, not flags.no_print_samples, not self.finished)
                    )
            is_needed = flags.plot or not all(output.stream for output in self.outputs)
            self.finished.append(outcome if is_needed else outcome.without_samples())

    def _conclude(self) -> None:
        about, flags = self.job.about, self.flags
        result, pooled = self.result, [output for output in self.outputs if not output.stream]
        if flags.no_print_samples:
            result = Result(about._replace(has_samples=False), self.finished)
        if self.var_names and about.has_samples and (pooled or flags.plot):
            try:
                asked_for(fields_of(self.result._pool), self.var_names)
            except UsageError as error:
                self.refusal, self.var_names = error, None
        for output in pooled:
            if output.format == "summary":
                self._summarise(result, output)
                continue
            try:
                output.write_whole(result, self.var_names, flags.draws)
            except UsageError as error:
                self.refusal = self.refusal or error
                output.stack.__exit__(UsageError, error, None)
        warnings = result.warnings
        if not self.is_summary:
            warnings = [*_filter_notes(self.finished), *_gradient_notes(result), *warnings]
        if flags.print_accept_rate and flags.format != "cppl":
            say(f"note: the acceptance rate is {_acceptance_rate(self.finished):.4f}")
        for warning in warnings:
            say(warning)

    def _summarise(self, result: Result, output: Output) -> None:
        from ..api.reports.summary import summary

        is_aside = self.flags.incremental_printing
        text = summary(result, not (is_aside or output.is_stdout), self.var_names)
        _flush_printed()
        if is_aside:
            say(text.rstrip("\n"))
        else:
            output.write([text.encode(errors="replace")])
        self.seed_is_known = True

    def _salvage(self, output: Output, draft: str) -> None:
        if not all(outcome.died for outcome in self.finished):
            output.keep(draft, self.interrupted)

    def _kept(self) -> str:
        if not self.finished:
            return ""
        kept = [output.kept_in for output in self.outputs if output.kept_in]
        where = f", kept in {', '.join(kept)}" * bool(kept)
        if chains := [outcome.chain for outcome in self.finished if outcome.chain]:
            asked = self.job.sweeps * self.job.settings.iterations
            return f" after {sum(c.iterations for c in chains):,} of {asked:,} iterations{where}"
        return f" after {len(self.finished):,} of {self.job.sweeps:,} sweeps{where}"

    def _seed(self) -> str:
        return f"seed {self.job.settings.seed}"


def _checked_outputs(flags: Namespace, builds: Builds, job: Job) -> list[str] | None:
    """Refuses what cannot be written, before the run. Gives the names of `--var-names`."""
    for name, _ in flags.outputs:
        if name != "summary":
            from ..api.reports.formats import require_format

            program, method = builds.program(job.options), method_of(flags)
            require_format(name, program, method, not flags.no_print_samples)
    if not flags.var_names:
        return None
    if not flags.plot and all(name in OF_EVERY_FIELD for name, _ in flags.outputs):
        raise UsageError(f"--var-names does not apply to {flags.format}, which has every field")
    program = builds.program(job.options)
    return names_for(program.result, program.variants, flags.var_names)


def _acceptance_rate(outcomes: list[Outcome]) -> float:
    """Under nuts, the mean that `--target-accept` aims at."""
    rates = [run.states["acceptance_rate"] for run in trajectories_of(outcomes)]
    if known := [rate for some in rates for rate in some.tolist() if rate >= 0]:
        return sum(known) / len(known)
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


def _gradient_notes(result: Result) -> list[str]:
    """What the summary would say of the draws that nuts moves without a gradient."""
    if not (draws := without_gradient(result.assumes)):
        return []
    from ..api.reports.gradients import lacking

    return [diagnostic("note", line, None) for line in lacking(draws)]


def _flush_printed() -> None:
    if sys.stdout is not None:
        sys.stdout.flush()
