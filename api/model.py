"""`pplc.load`, `pplc.compile` and `Model`."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Mapping
from contextlib import closing
from typing import TYPE_CHECKING, Any

from ..base.errors import CompileError, UsageError
from ..driver.options import Options, Source
from ..runtime.methods import DEFAULT_METHOD, SETTINGS, count
from ..runtime.values.schema import Type
from ..runtime.values.words import type_text
from .builds import Builds
from .files import Path, path_text, read_file
from .progress import Progress, on_terminal
from .result import Interrupted, Result
from .results.diagnostics import InferenceWarning, require_survivors
from .results.outcome import Outcome
from .work.request import Request, names_of, values_of
from .work.run import Work

if TYPE_CHECKING:
    from distributed import Client

    from .density import Density


def load(path: Path, *, include_dirs: Iterable[Path] = ()) -> Model:
    """Reads and checks a file of CorePPL, TreePPL or IR. Raises `CompileError` for a mistake."""
    name = path_text(path)
    return _checked(Source(name, read_file(name, CompileError)), include_dirs)


def compile(
    source: str | bytes, *, name: str = "<string>", include_dirs: Iterable[Path] = ()
) -> Model:
    """As `load`, for a text. Messages call it `name`, and includes are found beside that."""
    if isinstance(source, str):
        source = source.encode(errors="replace")
    if not isinstance(source, bytes):
        raise UsageError("compile takes a program's text: to compile a file, call load")
    return _checked(Source(name, source), include_dirs)


def _checked(source: Source, include_dirs: Iterable[Path]) -> Model:
    folders = [include_dirs] if isinstance(include_dirs, str | os.PathLike) else include_dirs
    model = Model(Builds(source, tuple(map(path_text, folders))))
    model._builds.signature(Options())
    return model


class Model:
    """A compiled model, made by `pplc.load` or `pplc.compile`. Threads may share one."""

    def __init__(self, builds: Builds) -> None:
        if not isinstance(builds, Builds):
            raise UsageError("make a Model with pplc.load or pplc.compile")
        self._builds = builds

    def __repr__(self) -> str:
        return f"<pplc.Model {self.name}>"

    @property
    def name(self) -> str:
        return self._builds.source.name

    @property
    def inputs(self) -> dict[str, str]:
        """The type of each `external`, as the model's language writes it."""
        inputs = self._builds.signature(Options()).inputs
        return {name: self._type_text(of) for name, of in inputs.items()}

    @property
    def result_type(self) -> str:
        return self._type_text(self._builds.signature(Options()).result)

    def _type_text(self, of: Type) -> str:
        if not self._builds.signature(Options()).treeppl:
            return type_text(of)
        from .data.language import treeppl_text

        return treeppl_text(of)

    def run(
        self,
        particles: int | None = None,
        *,
        data: Mapping[str, Any] | None = None,
        method: str = DEFAULT_METHOD,
        resample: str | None = None,
        resample_frac: float = SETTINGS["resample_frac"].default,
        seed: int | None = None,
        sweeps: int = 1,
        threads: int | None = None,
        target: str = "cpu",
        max_attempts: int | None = None,
        max_memory: int | str | None = None,
        disable: str | Iterable[str] = (),
        keep_samples: bool = True,
        progress: bool | None = None,
        client: Client | None = None,
        delay: str | None = None,
        iterations: int | None = None,
        warmup: int | None = None,
        thin: int | None = None,
        chains: int | None = None,
        global_prob: float | None = None,
        drift: float | None = None,
        temperatures: int | None = None,
        target_accept: float | None = None,
        max_depth: int | None = None,
        on_fault: str | None = None,
        fix: Mapping[str, Any] | None = None,
        init: Mapping[str, Any] | Result | Path | None = None,
        parameters: str | Iterable[str] | None = None,
        no_data: bool = False,
        observations: bool = False,
        track: str | Iterable[str] | None = None,
        state: Path | None = None,
        time_limit: float | None = None,
    ) -> Result:
        """Runs inference. The arguments mean what `ppl-run`'s flags of the same names do.

        None stands for the method's default, and a setting that the method lacks is refused.
        `data` gives each `external` a value or a file, and `fix` and `init` do so for draws.
        `init` may also be a result, or its file. Without `keep_samples`, the result has only log Z
        and the diagnostics. `progress` shows a line on standard error, by default if that is a
        terminal. `client` spreads the sweeps over a Dask cluster.

        Raises `ModelError` for a fault, or if every particle of every sweep dies, and
        `Interrupted`, which holds the finished sweeps or what the chains have drawn, on Ctrl-C.
        """
        arguments = locals()
        given = {name: arguments[name] for name in SETTINGS if arguments[name] is not None}
        # Its default is a number, and None is a mistake.
        given["resample_frac"] = resample_frac
        if resample_frac == SETTINGS["resample_frac"].default:
            del given["resample_frac"]
        if chains is not None:
            if sweeps not in (1, chains):
                raise UsageError("sweeps and chains are the same thing: give one of them")
            sweeps = count("chains", chains)
        earlier = Result.load(init) if isinstance(init, str | os.PathLike) else init
        request = Request(
            method,
            given,
            sweeps=count("sweeps", sweeps),
            data=values_of("data", data),
            fix=values_of("fix", fix),
            init=values_of("init", None if isinstance(earlier, Result) else earlier),
            earlier=earlier if isinstance(earlier, Result) else None,
            parameters=names_of("parameters", parameters),
            no_data=bool(no_data),
            observations=bool(observations),
            track=names_of("track", track),
            target=target,
            disable=disable,
            seed=seed,
            threads=threads,
            max_memory=max_memory,
            keep_samples=keep_samples,
        )
        work = Work(request, self._builds, None if state is None else path_text(state), time_limit)
        shown = Progress(work.job.sweeps, on_terminal() if progress is None else progress)
        finished: list[Outcome] = []
        try:
            with work.explaining():
                with closing(work.sweeps(shown, client)) as outcomes:
                    for outcome in outcomes:
                        finished.append(outcome)
                require_survivors(finished)
        except KeyboardInterrupt:
            raise Interrupted(Result(work.job.about, finished) if finished else None) from None
        finally:
            shown.clear()
        result = Result(work.job.about, finished)
        for message in result.warnings:
            warnings.warn(message.removeprefix("warning: "), InferenceWarning, stacklevel=2)
        return result

    def density(
        self,
        data: Mapping[str, Any] | None = None,
        *,
        seed: int | None = None,
        delay: str | None = None,
        max_attempts: int | None = None,
        max_memory: int | str | None = None,
        disable: str | Iterable[str] = (),
        fix: Mapping[str, Any] | None = None,
    ) -> Density:
        """The log density and its gradient, for an optimiser or another sampler.

        The arguments are those of `run`, and `seed` chooses the start. Raises `UsageError` if a
        draw has no gradient.
        """
        from .density import Density

        asked = {"delay": delay, "max_attempts": max_attempts}
        given = {name: value for name, value in asked.items() if value is not None}
        values = values_of("data", data), values_of("fix", fix)
        request = Request(
            "nuts", given, 1, *values, disable=disable, seed=seed, max_memory=max_memory
        )
        return Density(self._builds, request.job(self._builds))
