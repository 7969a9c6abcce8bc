"""All that a user asks of a run, from flags or from `Model.run`, and the job that it comes to."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from ...base.errors import UsageError
from ...driver.options import Options
from ...runtime.asked import FIXED, STARTED, Asked
from ...runtime.engine import Settings
from ...runtime.methods import METHODS, SETTINGS, Method, method_named
from ..builds import Builds
from ..job import Job, checked_run

if TYPE_CHECKING:
    from ..results.pool import Pool

_TAKERS = {
    "init": lambda method: method.is_chain and (method.has_parameters or not method.uses_filter),
    "parameters": lambda method: method.has_parameters,
    "track": lambda method: method.is_filter and method.checkpoints == "weights",
}


class Request(NamedTuple):
    method: str
    given: Mapping[str, Any]
    """Those of `methods.SETTINGS` that the user has set."""
    sweeps: int = 1
    data: Mapping[str, Any] = {}
    fix: Mapping[str, Any] = {}
    init: Mapping[str, Any] = {}
    earlier: Pool | None = None
    """The result at whose end chains start, but for the draws in `init`."""
    parameters: tuple[str, ...] = ()
    no_data: bool = False
    observations: bool = False
    track: tuple[str, ...] = ()
    target: str = "cpu"
    disable: str | Iterable[str] = ()
    seed: int | None = None
    threads: int | None = None
    max_memory: int | str | None = None
    keep_samples: bool = True
    debug: str = ""
    test: bool = False
    as_flags: bool = False

    def spelt(self, name: str) -> str:
        if not self.as_flags:
            return name
        return SETTINGS[name].flags[-1] if name in SETTINGS else f"--{name.replace('_', '-')}"

    def unsuited(self, method: Method) -> str | None:
        """The first of what is asked that has no meaning under a method."""
        asked = {
            "init": self.init or self.earlier,
            "parameters": self.parameters,
            "track": self.track,
        }
        return next(
            (name for name, is_for in _TAKERS.items() if asked[name] and not is_for(method)), None
        )

    def checked(self) -> tuple[Options, Settings]:
        options, settings = checked_run(
            self.method,
            self.given,
            target=self.target,
            disable=self.disable,
            seed=self.seed,
            threads=self.threads,
            max_memory=self.max_memory,
            keep_samples=self.keep_samples,
            as_flags=self.as_flags,
        )
        if name := self.unsuited(method := method_named(self.method)):
            takers = ", ".join(other.name for other in METHODS.values() if _TAKERS[name](other))
            raise UsageError(
                f"{self.spelt(name)} does not apply to {method.name}, only to {takers}"
            )
        if self.observations and not self.keep_samples:
            raise UsageError(f"{self.spelt('observations')} needs the samples, which are not kept")
        asked = Asked(
            fix=tuple(sorted(self.fix)),
            init=tuple(sorted(self.init)),
            parameters=tuple(sorted(self.parameters)),
            no_data=self.no_data,
            observations=self.observations,
            track=self.track,
        )
        return options._replace(asked=asked, debug=self.debug, test=self.test), settings

    def inputs(self) -> dict[str, Any]:
        given = ((FIXED, self.fix), (STARTED, self.init))
        added = {
            f"{role} {name}": value for role, values in given for name, value in values.items()
        }
        return {**self.data, **added}

    def job(self, builds: Builds) -> Job:
        job = builds.job(*self.checked(), self.sweeps, self.inputs())
        if self.earlier is None:
            return job
        from .starts import started_at

        return started_at(self.earlier, builds, job, self.inputs())


def names_of(what: str, given: str | Iterable[str] | None) -> tuple[str, ...]:
    """One name or several, each of which may be a list with commas."""
    lists = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    if given is None:
        return ()
    if not all(isinstance(one, str) for one in lists):
        raise UsageError(f"{what} takes names, not {given!r}")
    return tuple(dict.fromkeys(name.strip() for one in lists for name in str(one).split(",")))


def values_of(what: str, given: Mapping[str, Any] | None) -> Mapping[str, Any]:
    if given is not None and not isinstance(given, Mapping):
        kind = "input" if what == "data" else "draw"
        raise UsageError(f"{what} must map {kind} names to values, not be a {type(given).__name__}")
    if what != "data":
        names_of(what, given)
    return given or {}
