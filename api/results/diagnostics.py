"""When an estimate is not to be trusted, and how to say so.

Each test looks at the pool of sweeps, so many small sweeps can be as sound as a large one.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from ...errors import ModelError, diagnostic
from . import chains
from .outcome import About, Outcome, Place
from .weighted import Evidence

LEAST_ESS = 10
LEAST_ANCESTORS = 10
MOST_SD = 1.0
LEAST_SWEEPS = 20
"""How many sweeps, in effect, make up for a deviation of log Z above MOST_SD."""

_DIED = "every particle died: the last ones got zero weight here"


class InferenceWarning(UserWarning):
    """The estimate is not to be trusted. `Result.warnings` has the same text."""


def require_survivors(outcomes: Sequence[Outcome]) -> None:
    if all(outcome.died for outcome in outcomes):
        [(place, _)] = Counter(outcome.weakest for outcome in outcomes).most_common(1)
        where = f"in all {len(outcomes):,} sweeps " if len(outcomes) > 1 else ""
        raise ModelError(f"{where}{_DIED}, so log Z is -inf", *place)


def warnings_for(
    about: About, outcomes: Sequence[Outcome], mixing: dict[str, chains.Mixing] | None = None
) -> list[str]:
    """`mixing` saves the time of measuring that of chains again."""
    deaths = Counter(outcome.weakest for outcome in outcomes if outcome.died)
    found = [
        (place, f"in {times:,} of {len(outcomes):,} sweeps {_DIED}; they count as Z = 0")
        for place, times in deaths.most_common()
    ]
    if chains.chains_of(outcomes):
        found += chains.doubts(outcomes, mixing or chains.mixing(outcomes))
    elif deaths.total() < len(outcomes):
        found += _doubts(about, outcomes)
    kinds = ("warning", "resampled", *["remedy"] * bool(found))
    found += remarks(outcomes, *kinds)
    return [diagnostic("warning", message, *place) for place, message in found]


def remarks(outcomes: Sequence[Outcome], *kinds: str) -> list[tuple[Place, str]]:
    distinct = dict.fromkeys(remark for outcome in outcomes for remark in outcome.remarks)
    return [(Place(r.location, r.source_line), r.text) for r in distinct if r.kind in kinds]


def _doubts(about: About, outcomes: Sequence[Outcome]) -> list[tuple[Place, str]]:
    evidence = Evidence.of([outcome.log_z for outcome in outcomes])
    heaviest = outcomes[int(evidence.shares.argmax())]
    # A run that is merely small has not collapsed.
    half = about.particles * len(outcomes) / 2
    within = "in the sweep with the most weight, " * (len(outcomes) > 1)
    found: list[tuple[Place, str]] = []

    if evidence.pooled([o.lowest_ess for o in outcomes]) < min(LEAST_ESS, half):
        remedy = "use more particles"
        if len(heaviest.ess) == 1:
            remedy += ", or resample between observations"
        message = (
            f"{within}the effective sample size fell to {heaviest.lowest_ess:.1f} of "
            f"{about.particles:,} particles here, so log Z and the posterior are not to be "
            f"trusted; {remedy}"
        )
        found.append((heaviest.weakest, message))

    few = evidence.pooled([o.ancestors for o in outcomes]) < min(LEAST_ANCESTORS, half)
    if few and len(heaviest.ess) > 1:
        place = Place() if found else heaviest.weakest
        where = " (the effective sample size was lowest here)" if place.location else ""
        message = (
            f"{within}the samples descend from only {heaviest.ancestors:,} of the first step's "
            f"{about.particles:,} particles{where}, so what is drawn early is not to be trusted, "
            "and log Z may be far off; use more particles"
        )
        found.append((place, message))

    if evidence.sd > MOST_SD and evidence.pooled([1] * len(outcomes)) < LEAST_SWEEPS:
        logs = [outcome.log_z for outcome in outcomes if not outcome.died]
        message = (
            f"the sweeps disagree: log Z runs from {min(logs):.2f} to {max(logs):.2f}, and one "
            f"sweep carries {evidence.shares.max():.0%} of the weight, so the combined log Z may "
            "be far off; use more particles"
        )
        found.append((Place(), message))
    return found
