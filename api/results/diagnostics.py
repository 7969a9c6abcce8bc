"""When an estimate is not to be trusted, and how to say so.

Each test looks at the pool of sweeps, so many small sweeps can be as sound as a large one.
`benchmarks/calibration` measures what the thresholds miss, and how often they cry wolf.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ...base.errors import ModelError, diagnostic
from ...runtime import rejections
from ...runtime.engine import FAR
from . import chains, tempering, trajectories
from .outcome import About, Outcome, Place
from .split_deviation import Runs
from .support import Support
from .weighted import Evidence

LEAST_ESS = 10
LEAST_FAMILIES = 5
LEAST_SIZE = 35
MOST_SD = 1.0
LEAST_SWEEPS = 20
"""How many sweeps, in effect, make up for a deviation of log Z above MOST_SD."""

_REJECTED = (
    "a fault here rejected {:,} of the runs; the posterior and log Z leave all such runs out, so "
    "if they could explain the data, mend the model; `--on-fault stop` shows the fault"
)
_DIED = "every particle died: the last ones got zero weight here"
_UNLESS_IMPOSSIBLE = (
    "if the data are possible, use more particles, `-m smc-apf`, `-m smc-tempered` or "
    "`-m mcmc --temperatures 16`"
)
_MORE = "use more particles, or particles that move: `-m smc-tempered`"
_FAR = (
    "a log weight passes 1e12 in size{}, so rounding can erase the other weights, and the "
    "posterior and log Z are not to be trusted; look for a datum far out of range, such as a code "
    "for a missing value"
)
_REMEDIES = {
    "": "use {} particles or more",
    "parameter": (
        "it is drawn at the start, and a filter can only lose values of it: use `-m pmcmc-pmmh` "
        "or `-m smc-tempered`, or `-m mcmc` if the model draws nothing later, or else {} particles "
        "or more"
    ),
    "tail": (
        "the weights have a heavy tail, as where the posterior reaches beyond the prior, and more "
        "particles help slowly: use `-m mcmc` or `-m smc-tempered`, or else {} particles or more"
    ),
}
_MARGIN = 4
"""The particles that a warning asks for aim at this many times the least size."""
_TINY = 1e-9


class InferenceWarning(UserWarning):
    """The estimate is not to be trusted. `Result.warnings` has the same text."""


def require_survivors(outcomes: Sequence[Outcome]) -> None:
    if all(outcome.died for outcome in outcomes):
        [(place, _)] = Counter(outcome.weakest for outcome in outcomes).most_common(1)
        where = f"in all {len(outcomes):,} sweeps " if len(outcomes) > 1 else ""
        error = ModelError(f"{where}{_DIED}, so log Z is -inf; {_UNLESS_IMPOSSIBLE}", *place)
        error.is_zero_weight = error.blames_method = True
        raise error


def doubts(
    about: About, outcomes: Sequence[Outcome], mixing: chains.Mixings | None = None
) -> list[tuple[Place, str]]:
    """Those that more work, or another method, could lift.

    `mixing` saves the time of measuring that of chains again.
    """
    deaths = Counter(outcome.weakest for outcome in outcomes if outcome.died)
    found = [
        (place, f"in {times:,} of {len(outcomes):,} sweeps {_DIED}; they count as Z = 0; {_MORE}")
        for place, times in deaths.most_common()
    ]
    if chains.chains_of(outcomes):
        mixing = chains.mixing(outcomes) if mixing is None else mixing
        found += trajectories.doubts(outcomes)
        has_states = bool(remarks(outcomes, "states"))
        found += chains.doubts(outcomes, mixing, about.method, has_states)
    elif deaths.total() < len(outcomes):
        found += _of_weights(about, outcomes)
    found += ((Place(), doubt) for doubt in Runs(outcomes).doubts())
    found += ((Place(), doubt) for doubt in tempering.doubts(outcomes, about.particles))
    return found


def warnings_for(
    about: About, outcomes: Sequence[Outcome], mixing: chains.Mixings | None = None
) -> list[str]:
    found = doubts(about, outcomes, mixing)
    # A variable that is integrated out and then drawn after all has no gradient.
    remedies = ("states",) if trajectories.trajectories_of(outcomes) else ("remedy", "states")
    kinds = ("warning", "resampled", *remedies * bool(found))
    # Sweeps can differ in the numbers that they give for one place.
    warned = dict(reversed(remarks(outcomes, "warned")))
    first = *_rejected(outcomes), *reversed(warned.items()), *_far(outcomes)
    found = [*first, *found, *remarks(outcomes, *kinds)]
    return [diagnostic("warning", message, *place) for place, message in found]


def remarks(outcomes: Sequence[Outcome], *kinds: str) -> list[tuple[Place, str]]:
    distinct = dict.fromkeys(remark for outcome in outcomes for remark in outcome.remarks)
    return [(Place(r.location, r.source_line), r.text) for r in distinct if r.kind in kinds]


def _rejected(outcomes: Sequence[Outcome]) -> list[tuple[Place, str]]:
    rows = rejections.added(row for outcome in outcomes for row in outcome.rejected)
    ranked = sorted(rows, key=lambda row: -row[2])
    return [(Place(location, line), _REJECTED.format(count)) for location, line, count in ranked]


def _far(outcomes: Sequence[Outcome]) -> list[tuple[Place, str]]:
    """A chain keeps such weights apart, but one of them may be a sum, as a filter's log Z is."""
    places: dict[Place, None] = {}
    for outcome in outcomes:
        if outcome.tempering and FAR <= abs(outcome.log_z) < math.inf:
            places[Place()] = None
        elif not (chain := outcome.chain):
            places |= {outcome.far: None} if outcome.far else {}
        elif (chain.log_likelihood >= FAR).any() or (chain.log_likelihood <= -FAR).any():
            places[outcome.far or Place()] = None
    return [(place, _FAR.format(" here" * bool(place.location))) for place in places]


def _of_weights(about: About, outcomes: Sequence[Outcome]) -> list[tuple[Place, str]]:
    evidence = Evidence.of([outcome.log_z for outcome in outcomes])
    heaviest = outcomes[int(evidence.shares.argmax())]
    within = "in the sweep with the most weight, " * (len(outcomes) > 1)
    found: list[tuple[Place, str]] = []
    more = "use more particles" if heaviest.tempering else _MORE

    def falls_short(sizes: list[float], least: float, share: float = 1 / 2) -> bool:
        # A run that is merely small has not collapsed.
        return evidence.pooled(sizes) < min(least, about.particles * len(outcomes) * share)

    if falls_short([o.lowest_ess for o in outcomes], LEAST_ESS):
        remedy = more + "; or resample between observations" * (len(heaviest.ess) == 1)
        message = (
            f"{within}the effective sample size fell to {heaviest.lowest_ess:.1f} of "
            f"{about.particles:,} particles here, so log Z and the posterior are not to be "
            f"trusted; {remedy}"
        )
        found.append((heaviest.weakest, message))

    def add(claim: str, rest: str) -> None:
        place = Place() if found else heaviest.weakest
        where = " (the effective sample size was lowest here)" if place.location else ""
        found.append((place, f"{claim}{where}, {rest}"))

    supports = [support(outcome) for outcome in outcomes]
    families = [s.families for s in supports]
    has_families = len(heaviest.ess) > 1 and not heaviest.tempering
    if has_families and falls_short(families, LEAST_FAMILIES, 1 / 4):
        count = f"{heaviest.ancestors:,}"
        if heaviest.ancestors >= 2 * LEAST_FAMILIES:
            count = f"{support(heaviest).families:.1f}, in effect,"
        add(
            f"{within}the samples descend from only {count} of the first step's "
            f"{about.particles:,} particles",
            f"so what is drawn early is not to be trusted, and log Z may be far off; {more}",
        )

    sizes, least = [s.size for s in supports], least_size(max(s.numbers for s in supports))
    if falls_short(sizes, least, 1 / 3):
        worst = supports[int(np.argmax(evidence.shares**2 / np.maximum(sizes, _TINY)))]
        size = max(evidence.pooled(sizes), 1)
        ample = f"{float(f'{about.particles * _MARGIN * least / size:.1g}'):,.0f}"
        add(
            f"the posterior of {f'`{worst.name}`' if worst.name else 'the result'} is only as good "
            f"as {size:.0f} independent draw{'s' * (size >= 1.5)}, and needs {least:.0f}",
            f"so it is not to be trusted; {_REMEDIES[worst.cause].format(ample)}",
        )

    if evidence.sd > MOST_SD and evidence.pooled([1] * len(outcomes)) < LEAST_SWEEPS:
        logs = [outcome.log_z for outcome in outcomes if not outcome.died]
        message = (
            f"the sweeps disagree: log Z runs from {min(logs):.2f} to {max(logs):.2f}, and one "
            f"sweep carries {evidence.shares.max():.0%} of the weight, so the combined log Z may "
            f"be far off; {more}"
        )
        found.append((Place(), message))
    return found


def least_size(numbers: int) -> float:
    """The more numbers a result has, the likelier is one of them to be far off."""
    return LEAST_SIZE * (1 + math.log10(numbers) / 2)


def support(outcome: Outcome) -> Support:
    """Older files have only the ancestors, of which about half count in effect."""
    return outcome.support or Support(outcome.ancestors / 2)
