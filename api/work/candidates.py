"""The methods that suit a model, by what the compiler knows of it."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from typing import Any

from ...runtime.methods import DEFAULT_METHOD, method_named
from ...runtime.program import Survey

_FEW = 8
"""Draws, for which tempering is as quick as a chain, and surer to find every mode."""


@dataclass
class Candidate:
    method: str
    reason: str
    given: dict[str, Any] = field(default_factory=dict[str, Any])
    cost: float | None = None
    """The seconds that it is likely to need in all, once it has been tried."""
    next_seconds: float = 0.0
    """What its next trial is likely to take."""
    deaths: int = 0
    finding: str = ""
    """What its last trial showed."""

    @property
    def knob(self) -> str:
        return "iterations" if method_named(self.method).is_chain else "particles"


def candidates(
    survey: Survey, remedies: Collection[str], suits: Callable[[Candidate], bool]
) -> list[Candidate]:
    """The likeliest first. `remedies` are the kinds of remark that `--delay auto` would answer."""

    def one(method: str, reason: str, size: int, **given: Any) -> Candidate:
        made = Candidate(method, reason, given)
        given[made.knob] = size
        return made

    # Summing out discrete states nearly always pays. Other variables can cost more than they save.
    delay = {"delay": "auto"} if "states" in remedies else {}
    series = "the model draws a hidden state as it meets its data"
    smooth = "every draw is continuous and made by every run"
    filter_, alive = (
        one("smc-bpf", series, 4000, **delay),
        one("smc-apf", f"{series}, and many runs die", 2000, **delay),
    )
    nuts, mcmc = (
        one("nuts", smooth, 250),
        one("mcmc", "its moves suit draws of any kind", 5000, **delay),
    )
    tempered = one("smc-tempered", "particles that move find every mode", 500, **delay)
    pmmh = one(
        "pmcmc-pmmh",
        f"{series}, under parameters that a filter alone would lose",
        500,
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
        listed = [nuts, *[pmmh] * survey.has_states, mcmc, tempered]
    else:
        nuts.reason = "some draws are continuous, and the others get mcmc's moves"
        listed = [mcmc, nuts, tempered]
    if not any(map(suits, listed)):
        listed = [filter_, mcmc, pmmh]
        for candidate in listed:
            candidate.reason = "it takes the flags that were given"
    listed = list(filter(suits, listed))
    if remedies and not delay:
        # A filter gains most, so it is the first remedy there, and else the last.
        for at, plain in enumerate(listed):
            if plain.method in (filter_.method, tempered.method):
                delayed = replace(plain, given={**plain.given, "delay": "auto"})
                listed.insert(at + 1 if plain is filter_ else len(listed), delayed)
                break
    return listed
