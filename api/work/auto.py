"""`-m auto`: races the methods that suit a model until one's diagnostics pass.

Each trial is a whole run, and shows how much longer its method would have to run. The next trial
is the one that is likely to cost least. The result is one trial's, so flags can repeat it.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass

from ...base.errors import LimitError, PplError, UsageError
from ...runtime.methods import AUTO, AUTO_SECONDS, DEFAULT_METHOD, SETTINGS, method_named, whole
from ...runtime.program import Remark
from ..builds import Builds
from ..job import Job, Outcomes
from ..progress import Progress
from ..results import diagnostics
from ..results.outcome import Outcome
from ..results.pool import Pool
from .candidates import Candidate, candidates
from .request import Request
from .trials import MOST_GROWTH, grow, nearness_of

_SHARED = ("delay", "on_fault")
_SWEEPS, _CHAINS = 4, 8
"""Four chains too often all start in one of two modes."""
_NEW_METHOD_SECONDS = 3.0
"""What a method that is yet to be compiled and tried is taken to cost."""
_MOST_DEATHS = 3

Run = Callable[[Job, Progress], Outcomes]


@dataclass
class _Trial:
    candidate: Candidate
    job: Job
    flags: str
    outcomes: list[Outcome]
    nearness: float | None = None
    """None if it was cut short."""


class Race:
    def __init__(self, request: Request, builds: Builds, seconds: float | None) -> None:
        if others := request.given.keys() - set(_SHARED):
            flag = request.spelt(min(others))
            raise UsageError(f"{flag} does not apply to {AUTO}, which chooses it with the method")
        self.began, self.limit = time.monotonic(), seconds or AUTO_SECONDS
        plain = Request(DEFAULT_METHOD, request.given, seed=request.seed)
        self.request = request._replace(seed=whole("seed", plain.checked()[1].seed))
        self.builds = builds
        self.best: _Trial | None = None
        self.candidates = self._listed()
        if not self.candidates:
            raise UsageError(f"no method that {AUTO} knows for this model takes all these flags")
        self.job = self._request(self.candidates[0]).job(builds)

    def _listed(self) -> list[Candidate]:
        request = self.request._replace(init={}, earlier=None, parameters=(), track=())
        options, _ = request._replace(method="mcmc", target="cpu").checked()
        signature = self.builds.signature(options._replace(surveys=True))
        if signature.survey is None:
            raise UsageError(f"{AUTO} needs a model's source, or IR that has no blocks yet")
        kinds = {remark.kind for remark in signature.remarks} & {"remedy", "states"}
        return candidates(signature.survey, () if "delay" in request.given else kinds, self._suits)

    def _suits(self, candidate: Candidate) -> bool:
        method = method_named(candidate.method)
        return not self.request.unsuited(method) and (
            method.uses_filter or self.request.target == "cpu"
        )

    def _request(self, candidate: Candidate) -> Request:
        request, given = self.request, {**candidate.given, **self.request.given}
        if (thin := given.get("iterations", 0) // 25_000) > 1:
            given["thin"] = thin
        usual = _CHAINS if method_named(candidate.method).is_chain else _SWEEPS
        sweeps = request.sweeps if request.sweeps > 1 else usual
        return request._replace(method=candidate.method, given=given, sweeps=sweeps)

    def sweeps(self, run: Run, shown: Progress) -> Outcomes:
        """Of the trial that passes, or else of the best. `job` is then that trial's."""
        try:
            self._race(run, shown)
        except KeyboardInterrupt:
            yield from self._concluded()
            raise
        if not self.best:
            raise LimitError(
                f"{AUTO} has finished no run in its {self.limit:g} s; give it more with "
                f"{self.request.spelt('time_limit')}"
            )
        yield from self._concluded()

    def _race(self, run: Run, shown: Progress) -> None:
        left, errors = list(self.candidates), list[PplError]()
        while left and (spent := time.monotonic() - self.began) < self.limit:
            # An untried method gets its turn once the others are likely to cost more than so far.
            fresh = max(_NEW_METHOD_SECONDS, spent)
            left.sort(key=lambda one: fresh if one.cost is None else one.cost)
            candidate, *others = left
            rival = min((fresh if x.cost is None else x.cost for x in others), default=math.inf)
            allowed = 2 * max(candidate.cost, rival) if candidate.cost else rival
            seconds = min(allowed, self.limit - spent)
            if self.best and candidate.next_seconds > self.limit - spent:
                left.remove(candidate)
                continue
            try:
                if self._try(candidate, run, shown, seconds):
                    return
            except PplError as error:
                is_limit = isinstance(error, LimitError) and bool(others or self.best)
                if not (error.blames_method or is_limit):
                    raise
                errors.append(error)
                candidate.deaths, candidate.finding = candidate.deaths + 1, "it could not run"
                # Only a filter may live with more particles.
                may_live = candidate.method == DEFAULT_METHOD and error.is_zero_weight
                if not may_live or candidate.deaths >= _MOST_DEATHS:
                    left.remove(candidate)
        if errors and not self.best:
            raise errors[0]

    def _try(self, candidate: Candidate, run: Run, shown: Progress, seconds: float) -> bool:
        request = self._request(candidate)
        self.job = job = request.job(self.builds)
        self.builds.engine(job.options)
        trial = _Trial(candidate, job, _flags(request), [])
        timed = Progress(job.sweeps, shown.shown, shown.divert, seconds)
        try:
            with closing(run(job, timed)) as outcomes:
                trial.outcomes.extend(outcomes)
        except KeyboardInterrupt:
            if self.best is None and not all(outcome.died for outcome in trial.outcomes):
                self.best = trial
            if not timed.is_up:
                raise
        finally:
            timed.end_lines()
        took = time.monotonic() - timed.start
        if timed.is_up:
            candidate.cost = took * min(max(1.2 / max(timed.share, 1e-9), 2), MOST_GROWTH)
            candidate.next_seconds, candidate.finding = took, f"it needed over {took:.2g} s"
            return False
        nearness, candidate.finding = nearness_of(pool := Pool(job.about, trial.outcomes))
        if nearness < 1:
            candidate.next_seconds = took * grow(candidate, pool, nearness)
            # A run that is far off says little of how far.
            candidate.cost = candidate.next_seconds * (1 if nearness > 0.05 else 3)
        diagnostics.require_survivors(trial.outcomes)
        trial.nearness = nearness
        if self.best is None or nearness >= (self.best.nearness or 0):
            self.best = trial
        return nearness >= 1

    def _concluded(self) -> Iterator[Outcome]:
        if (trial := self.best) is None:
            return
        chosen = trial.candidate
        text = f"{AUTO} chose {chosen.method}, as {chosen.reason}"
        for other in self.candidates:
            if other is not chosen and other.finding:
                text += f"; it tried {other.method} too, and {other.finding}"
        verb = "is the run that was cut short" if trial.nearness is None else "repeats this run"
        remarks = [Remark("note", f"{text}; `{trial.flags}` {verb}")]
        if trial.nearness != 1:
            spent, flag = time.monotonic() - self.began, self.request.spelt("time_limit")
            text = (
                f"{AUTO} stopped after {spent:.0f} s, before any run had passed its checks; "
                f"{flag} gives it more time"
            )
            remarks.append(Remark("warning", text))
        self.job = trial.job._replace(remarks=(*trial.job.remarks, *remarks))
        yield from (o._replace(remarks=(*o.remarks, *remarks)) for o in trial.outcomes)


def _flags(request: Request) -> str:
    given = (f"{SETTINGS[name].flags[-1]} {value}" for name, value in request.given.items())
    return f"-m {request.method} {' '.join(given)} --sweeps {request.sweeps} --seed {request.seed}"
