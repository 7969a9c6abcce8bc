"""`-m auto`: lists the methods that suit a model, and races them until one's diagnostics pass.

Each trial is a whole run, and shows how much longer its method would have to run. The next trial
is the one that is likely to cost least. The result is one trial's, so flags can repeat it.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

from ...base.errors import LimitError, PplError, UsageError
from ...runtime.methods import AUTO, AUTO_SECONDS, DEFAULT_METHOD, SETTINGS, method_named, whole
from ...runtime.program import Remark, Survey
from ..builds import Builds
from ..job import Job, Outcomes
from ..progress import Progress
from ..results import chains, diagnostics
from ..results.outcome import Outcome
from ..results.pool import Pool
from .request import Request

_SHARED = ("delay", "on_fault")
_SWEEPS = 4
_LEAST_SIZE = 400
"""In independent draws, for each number of the result."""
_MOST_ERROR = 0.1
"""Of log Z."""
_FEW = 8
"""Draws, for which tempering is as quick as a chain, and surer to find every mode."""
_NEW_METHOD_SECONDS = 3.0
"""What a method that is yet to be compiled and tried is taken to cost."""
_MOST_GROWTH = 16
_MOST_DEATHS = 3

Run = Callable[[Job, Progress], Outcomes]


@dataclass
class _Candidate:
    method: str
    reason: str
    given: dict[str, Any] = field(default_factory=dict[str, Any])
    cost: float | None = None
    """The seconds that it is likely to need in all, once it has been tried."""
    deaths: int = 0
    finding: str = ""
    """What its last trial showed."""

    @property
    def knob(self) -> str:
        return "iterations" if method_named(self.method).is_chain else "particles"


def _candidates(
    survey: Survey, delay: Mapping[str, str], suits: Callable[[_Candidate], bool]
) -> list[_Candidate]:
    """The likeliest first. `delay` integrates variables out, if the user has left that open."""

    def one(method: str, reason: str, size: int, **given: Any) -> _Candidate:
        made = _Candidate(method, reason, given)
        given[made.knob] = size
        return made

    series = "the model draws a hidden state as it meets its data"
    smooth = "every draw is continuous and made by every run"
    filter_, alive = (
        one("smc-bpf", series, 4000, **delay),
        one("smc-apf", f"{series}, and many runs die", 2000, **delay),
    )
    nuts, mcmc = (
        one("nuts", smooth, 500),
        one("mcmc", "its moves suit draws of any kind", 10_000, **delay),
    )
    tempered = one("smc-tempered", "particles that move find every mode", 500, **delay)
    pmmh = one(
        "pmcmc-pmmh",
        f"{series}, under parameters that a filter alone would lose",
        1000,
        particles=256,
    )
    if not survey.weighs or not survey.draws:
        listed = [one(DEFAULT_METHOD, "the model has nothing to weigh or to draw", 4000)]
    elif survey.has_moves:
        mcmc.reason = "a draw has moves of its own"
        listed = [mcmc, tempered]
    elif survey.has_states and not (survey.is_smooth and survey.parameters):
        listed = [filter_, *[alive] * survey.branches, *[pmmh] * bool(survey.parameters)]
        listed += [*[nuts] * survey.is_smooth, mcmc, tempered]
    elif survey.draws <= _FEW and not survey.has_loops:
        tempered.reason = "the model has few draws, and particles that move find every mode"
        listed = [tempered, *[nuts] * survey.is_smooth, mcmc]
    elif survey.is_smooth:
        listed = [nuts, *[pmmh] * survey.has_states, tempered, mcmc]
    else:
        nuts.reason = "some draws are continuous, and the others get mcmc's moves"
        listed = [mcmc, nuts, tempered]
    if not any(map(suits, listed)):
        listed = [filter_, mcmc, pmmh]
        for candidate in listed:
            candidate.reason = "it takes the flags that were given"
    return list(filter(suits, listed))


class _Timed(Progress):
    """Ends a trial as Ctrl-C does."""

    def __init__(self, shown: Progress, sweeps: int, seconds: float) -> None:
        super().__init__(sweeps, shown.shown, shown.divert)
        self.end, self.is_up, self.share = self.start + seconds, False, 0.0

    def _draw(self, parts: list[str], share: float) -> None:
        self.share = share
        if time.monotonic() > self.end and not self.is_up:
            self.is_up = True
            raise KeyboardInterrupt
        super()._draw(parts, share)


@dataclass
class _Trial:
    candidate: _Candidate
    job: Job
    flags: str
    outcomes: list[Outcome]
    nearness: float = 0.0
    """The share of the work that it needs, which is 1 once it passes."""


class Race:
    def __init__(self, request: Request, builds: Builds, seconds: float | None) -> None:
        for name in request.given.keys() - set(_SHARED):
            flag = SETTINGS[name].flags[-1] if request.as_flags else name
            raise UsageError(f"{flag} does not apply to {AUTO}, which chooses it with the method")
        self.began, self.limit = time.monotonic(), seconds or AUTO_SECONDS
        plain = Request(DEFAULT_METHOD, request.given, seed=request.seed)
        self.request = request._replace(seed=whole("seed", plain.checked()[1].seed))
        self.builds, self.best = builds, list[_Trial]()
        self.candidates = self._listed()
        if not self.candidates:
            raise UsageError(f"no method that {AUTO} knows for this model takes all these flags")
        self.job = self._request(self.candidates[0]).job(builds)

    def _listed(self) -> list[_Candidate]:
        request = self.request._replace(init={}, earlier=None, parameters=(), track=())
        options, _ = request._replace(method="mcmc", target="cpu").checked()
        signature = self.builds.signature(options._replace(surveys=True))
        if signature.survey is None:
            raise UsageError(f"{AUTO} needs a model's source, or IR that has no blocks yet")
        can_delay = any(remark.kind in ("remedy", "states") for remark in signature.remarks)
        delay = {"delay": "auto"} if can_delay and "delay" not in request.given else {}
        return _candidates(signature.survey, delay, self._suits)

    def _suits(self, candidate: _Candidate) -> bool:
        method = method_named(candidate.method)
        return not self.request.unsuited(method) and (
            method.uses_filter or self.request.target == "cpu"
        )

    def _request(self, candidate: _Candidate) -> Request:
        request, given = self.request, {**candidate.given, **self.request.given}
        if (thin := given.get("iterations", 0) // 25_000) > 1:
            given["thin"] = thin
        sweeps = request.sweeps if request.sweeps > 1 else _SWEEPS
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
            rival = min(
                (fresh if one.cost is None else one.cost for one in others), default=math.inf
            )
            seconds = min(2 * max(candidate.cost or 0, rival), self.limit - spent)
            try:
                if self._try(candidate, run, shown, seconds):
                    return
            except PplError as error:
                if not (
                    error.blames_method or (isinstance(error, LimitError) and (others or self.best))
                ):
                    raise
                errors.append(error)
                candidate.deaths, candidate.finding = candidate.deaths + 1, "it could not run"
                if (
                    candidate.method != DEFAULT_METHOD
                    or candidate.deaths >= _MOST_DEATHS
                    or not error.is_zero_weight
                ):
                    left.remove(candidate)
        if errors and not self.best:
            raise errors[0]

    def _try(self, candidate: _Candidate, run: Run, shown: Progress, seconds: float) -> bool:
        request = self._request(candidate)
        self.job = job = request.job(self.builds)
        self.builds.engine(job.options)
        trial, timed = (
            _Trial(candidate, job, _flags(request), []),
            _Timed(shown, job.sweeps, seconds),
        )
        try:
            with closing(run(job, timed)) as outcomes:
                trial.outcomes.extend(outcomes)
        except KeyboardInterrupt:
            if not timed.is_up:
                self.best = self.best or [trial] * bool(trial.outcomes)
                raise
        finally:
            timed.end_lines()
        took = time.monotonic() - timed.start
        if timed.is_up:
            candidate.cost = took * min(max(1.2 / max(timed.share, 1e-9), 2), _MOST_GROWTH)
            candidate.finding = f"it needed over {took:.2g} s"
            self.best = self.best or [trial] * any(not o.died for o in trial.outcomes)
            return False
        trial.nearness, candidate.finding = nearness_of(pool := Pool(job.about, trial.outcomes))
        candidate.cost = took * _grow(candidate, pool, trial.nearness) if trial.nearness < 1 else 0
        diagnostics.require_survivors(trial.outcomes)
        if not self.best or trial.nearness >= self.best[0].nearness:
            self.best = [trial]
        return trial.nearness >= 1

    def _concluded(self) -> Iterator[Outcome]:
        for trial in self.best:
            chosen, self.job = trial.candidate, trial.job
            text = f"{AUTO} chose {chosen.method}, as {chosen.reason}"
            for other in self.candidates:
                text += f"; it tried {other.method} too, and {other.finding}" * (
                    other is not chosen and bool(other.finding)
                )
            remarks = [Remark("note", f"{text}; `{trial.flags}` repeats this run")]
            if trial.nearness < 1:
                spent, flag = time.monotonic() - self.began, self.request.spelt("time_limit")
                text = (
                    f"{AUTO} stopped after {spent:.0f} s, before any run had passed its checks; "
                    f"{flag} gives it more time"
                )
                remarks.append(Remark("warning", text))
            self.job = self.job._replace(remarks=(*self.job.remarks, *remarks))
            yield from (o._replace(remarks=(*o.remarks, *remarks)) for o in trial.outcomes)


def _flags(request: Request) -> str:
    given = (f"{SETTINGS[name].flags[-1]} {value}" for name, value in request.given.items())
    return f"-m {request.method} {' '.join(given)} --sweeps {request.sweeps} --seed {request.seed}"


def nearness_of(pool: Pool) -> tuple[float, str]:
    """And what holds it back."""
    outcomes = pool._outcomes
    if all(outcome.died for outcome in outcomes):
        return 0.0, "every particle died"
    if pool._chains:
        mixed = [m for m in pool._mixing.screened.values() if m.r_hat > 0]
        whole_ = [m for m in pool._mixing.values() if m.r_hat > 0]
        size = min((min(m.ess_bulk, m.ess_tail) for m in whole_ or mixed), default=math.inf)
    else:
        size = pool._evidence.pooled([diagnostics.support(outcome).size for outcome in outcomes])
        error = pool.log_z_error
        size = min(size, _LEAST_SIZE * (_MOST_ERROR / error) ** 2) if error > 0 else size
    nearness = min(size / _LEAST_SIZE, 1)
    if diagnostics.doubts(pool._about, outcomes, pool._mixing):
        return min(nearness, 1 / 2) / 2, "its diagnostics failed"
    return nearness, f"it was as good as only {size:.0f} draws"


def _grow(candidate: _Candidate, pool: Pool, nearness: float) -> float:
    """Sets the next trial. Gives how many times the last one's work it is likely to need."""
    given, factor = candidate.given, min(max(1.5 / max(nearness, 1e-9), 2), _MOST_GROWTH)
    work = factor
    noise, suitable = chains.noise(pool._outcomes)
    if suitable and noise > 1.5:
        more = min(suitable / given["particles"], _MOST_GROWTH)
        given["particles"], factor, work = math.ceil(given["particles"] * more), 2, 2 * more
    if pool.divergences:
        given["target_accept"] = 0.99 if "target_accept" in given else 0.95
    given[candidate.knob] = int(float(f"{given[candidate.knob] * factor:.2g}"))
    # A run that is far off says little of how far.
    return work * (1 if nearness > 0.05 else 3)
