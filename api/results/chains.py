"""The health of Markov chains: whether they agree, and how their moves fared."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from ...base.errors import Location
from ...runtime.engine import Chain
from ...runtime.thinned import Thinned, every, stride_for
from ...runtime.values.samples import Samples
from . import convergence
from .marginals import fields_of, numbers, printable
from .occasional import occasional_numbers
from .outcome import Outcome, Place
from .trajectories import draws_of, trajectories_of, without_gradient

MOST_R_HAT = 1.05
LEAST_ESS = 100
MOST_NOISE = 2.0
"""The deviation of log Z above which particle MCMC sticks."""
LIKELIHOOD, PRIOR = "log likelihood", "log prior"
_SAFE_ESS = 400
"""From here on, chance alone takes no number past a limit."""
_SUSPECTS = 4
_AT_ONCE = 64
_TRY_NUTS = "; if the model is smooth in its draws, try `-m nuts`"
_TRIALS = 200
"""So many proposals without one acceptance are no chance."""


class Mixing(NamedTuple):
    r_hat: float
    ess_bulk: float
    ess_tail: float


class Mixings(dict[str, Mixing]):
    """The figures that hold for whole chains, by name."""

    def __init__(self) -> None:
        super().__init__()
        self.screened: dict[str, Mixing] = {}
        """Those, and for all other numbers the figures of some of the states."""


class Acceptance(NamedTuple):
    """How the proposals of one kind fared at one `assume`, in all chains."""

    location: Location | None
    source_line: str | None
    kind: str
    proposed: int
    accepted: int

    @property
    def rate(self) -> float:
        return self.accepted / self.proposed


def chains_of(outcomes: Sequence[Outcome]) -> list[Chain]:
    return [outcome.chain for outcome in outcomes if outcome.chain]


def side_by_side(parts: Sequence[np.ndarray]) -> list[np.ndarray]:
    """The chains cut to one length. One that was stopped early may be left out."""
    longest = max(map(len, parts))
    kept = [part for part in parts if 2 * len(part) >= longest]
    length = min(map(len, kept))
    return [part[:length] for part in kept]


def mixing(outcomes: Sequence[Outcome]) -> Mixings:
    """Screens every number on a thousand states or so of each chain, and the worst on all."""
    found = Mixings()
    held = [Thinned(o.samples, 1) if len(o.samples) else o.thinned for o in outcomes]
    if held := [one for one in held if one and len(one.samples)]:
        _add_numbers(found, held)
    found[LIKELIHOOD] = mixing_of([chain.log_likelihood for chain in chains_of(outcomes)])
    found.screened |= found
    return found


def mixing_of(parts: Sequence[np.ndarray]) -> Mixing:
    """Of one number, given its values in each chain."""
    kept = side_by_side(parts)
    if any(len(part) and np.isnan(part.max()) for part in kept):
        kept = list(_filled(np.stack(kept)[None])[0])
    return Mixing(*convergence.measures_of(kept).tolist())


def _add_numbers(found: Mixings, held: list[Thinned]) -> None:
    longest = max(len(one.samples) * one.stride for one in held)
    held = [one for one in held if 2 * len(one.samples) * one.stride >= longest]
    is_whole, length = all(one.stride == 1 for one in held), min(len(x.samples) for x in held)
    chains = [one.samples.take(slice(length)) for one in held]
    stride = stride_for(length) if is_whole else 1
    picked = Samples.concatenate(
        [every(stride, chain) if stride > 1 else chain for chain in chains]
    )
    shape = len(chains), len(picked) // len(chains)
    for part in numbers(picked):
        rows = _measured(part.values.T.reshape(-1, *shape))
        found.screened.update(zip(part.names, rows, strict=True))
    rough = dict(_occasional(picked, shape))
    suspects = _suspects(found.screened)
    found.screened |= rough
    if is_whole and stride == 1:
        found.update(found.screened)
        return
    # Where the screened states are close to independent, all would show more.
    rough = rough if is_whole else found.screened
    found.update((name, m) for name, m in rough.items() if 2 * m.ess_bulk < len(picked))
    if is_whole:
        own = [dict(_elements(chain, suspects)) for chain in chains]
        for name in sorted(suspects, key=list(found.screened).index):
            # A chain that keeps one length of a sequence has no such number of its own.
            is_in_all = all(name in elements for elements in own)
            found[name] = mixing_of([x[name]() for x in own]) if is_in_all else found.screened[name]


def _elements(samples: Samples, names: set[str]) -> Iterator[tuple[str, Callable[[], np.ndarray]]]:
    for field in fields_of(samples):
        for index, name in enumerate(field.names(np.arange(field.part.size))):
            if name in names:
                yield name, lambda field=field, at=index: field.block(np.array([at]))[:, 0]


def _occasional(picked: Samples, shape: tuple[int, ...]) -> Iterator[tuple[str, Mixing]]:
    pending = occasional_numbers(picked)
    while some := dict(islice(pending, _AT_ONCE)):
        yield from zip(some, _measured(np.reshape(list(some.values()), (-1, *shape))), strict=True)


def _suspects(screened: dict[str, Mixing]) -> set[str]:
    """The worst few by each measure."""
    names, table = list(screened), np.array(list(screened.values())).reshape(-1, 3)
    return {names[at] for at in np.argsort(table * [-1, 1, 1], axis=0)[:_SUSPECTS].flat}


def _measured(draws: np.ndarray) -> list[Mixing]:
    return list(map(Mixing._make, convergence.measures(_filled(draws)).tolist()))


def _filled(draws: np.ndarray) -> np.ndarray:
    """A NaN counts as the number's median, where it hides least of the other values."""
    absent = np.isnan(draws)
    if len(partial := np.flatnonzero(absent.any(axis=(1, 2)) & ~absent.all(axis=(1, 2)))):
        draws = draws.copy()
        for at in partial:
            draws[at][absent[at]] = np.quantile(draws[at][~absent[at]], 0.5, method="lower")
    return draws


def acceptance(outcomes: Sequence[Outcome]) -> list[Acceptance]:
    totals: dict[tuple[Location | None, str | None, str], tuple[int, int]] = {}
    for move in (move for chain in chains_of(outcomes) for move in chain.moves if move.proposed):
        key = move.location, move.source_line, move.kind
        proposed, accepted = totals.get(key, (0, 0))
        totals[key] = proposed + move.proposed, accepted + move.accepted
    rows = [Acceptance(*key, *counts) for key, counts in totals.items()]
    return sorted(rows, key=lambda row: (row.location is None, row.location or (), row.kind))


def noise(outcomes: Sequence[Outcome]) -> tuple[float, int]:
    """Under particle MCMC, the deviation of log Z and the particles that would suit; else NaN."""
    known = [chain for chain in chains_of(outcomes) if not math.isnan(chain.log_z_sd)]
    if not known:
        return math.nan, 0
    middle = sorted(known, key=lambda chain: chain.log_z_sd)[len(known) // 2]
    return middle.log_z_sd, middle.suitable_particles


def limits(mixed: Iterable[Mixing]) -> tuple[float, float]:
    """The most R-hat and the least ESS. Of many middling numbers, some look bad by chance.

    NUTS is antithetic: a number's centre can have an ESS above the count of states, and its tails
    a middling one.
    """
    middling = sum(
        one.ess_bulk >= LEAST_ESS and min(one.ess_bulk, one.ess_tail) < _SAFE_ESS for one in mixed
    )
    allowance = 1 + math.log10(max(middling / 2, 1)) * 2 / 3
    return round(1 + (MOST_R_HAT - 1) * allowance, 3), round(LEAST_ESS / allowance)


def doubts(
    outcomes: Sequence[Outcome], mixings: Mixings, method: str, has_states: bool
) -> list[tuple[Place, str]]:
    """`has_states`: the model has hidden discrete states that could be summed out."""
    found, mixed = _stuck(outcomes), mixings.screened
    most_r_hat, least_ess = limits(mixed.values())
    summed = "use `--delay auto`" * has_states
    smooth = _TRY_NUTS * (method == "mcmc" and _only_walks(outcomes))
    sd, suitable = noise(outcomes)
    if sd > MOST_NOISE:
        remedy = f"about {suitable:,} particles would suit" if suitable else "use more particles"
        message = f"log Z varies by {sd:.2g} between sweeps, so the chain sticks; {remedy}"
        found.append((Place(), message))
    subject = "the chains disagree" if len(outcomes) > 1 else "the chain's two halves disagree"
    if bad := {name: m.r_hat for name, m in mixed.items() if m.r_hat > most_r_hat}:
        name, remedy = max(bad, key=bad.__getitem__), "use more iterations and a longer warm-up"
        if not any(chain.ladder for chain in chains_of(outcomes)):
            remedy += ", or for separate modes `--temperatures 16` or `-m smc-tempered`"
        message = (
            f"{subject}: R-hat is {bad[name]:.3g} for {_among(name, len(bad))}, and should be "
            f"under {most_r_hat}, so the posterior is not to be trusted; "
            f"{summed or remedy + smooth}"
        )
        found.append((Place(), message))
    sizes = {name: min(m.ess_bulk, m.ess_tail) for name, m in mixed.items() if m.r_hat > 0}
    if few := {name: size for name, size in sizes.items() if size < least_ess}:
        name = min(few, key=few.__getitem__)
        message = (
            f"the effective sample size is only {few[name]:.0f} for {_among(name, len(few))}, "
            f"and should be at least {least_ess}; {summed or _longer(outcomes) + smooth}"
        )
        found.append((Place(), message))
    return found


def _only_walks(outcomes: Sequence[Outcome]) -> bool:
    """Whether the chains take steps in numbers, and move nothing like a tree."""
    kinds = {row.kind for row in acceptance(outcomes)} - {"prior", "whole"}
    return bool(kinds) and kinds <= {"walk", "joint", "kernel"}


def _longer(outcomes: Sequence[Outcome]) -> str:
    """The default of nuts suits trajectories, and not the moves between them."""
    is_mixed = bool(trajectories_of(outcomes) and without_gradient(draws_of(outcomes)))
    return "use more iterations" + ", as draws without a gradient need many" * is_mixed


def _among(name: str, count: int) -> str:
    return f"`{printable(name, 80)}`" + f" (the worst of {count:,})" * (count > 1)


def _stuck(outcomes: Sequence[Outcome]) -> list[tuple[Place, str]]:
    rows, chains = acceptance(outcomes), chains_of(outcomes)
    if all(chain.ladder and chain.ladder.round_trips for chain in chains):
        return []  # swaps have brought new states, whatever the cold chain's own moves did
    placed = [row for row in rows if row.location]
    still = sum(1 for chain in chains if chain.iterations and not chain.changes)
    if still and rows:
        busiest = max(placed or rows, key=lambda row: row.proposed)
        which = f"{still} of {len(chains)} chains" if len(chains) > 1 else "the chain"
        message = f"{which} never moved: no proposal changed the state, so the samples are not "
        return [(Place(busiest.location, busiest.source_line), message + "from the posterior")]
    found: list[tuple[Place, str]] = []
    together = any(row.accepted for row in rows if row.kind in ("joint", "whole"))
    smooth = {draw.location for chain in chains for draw in chain.draws if not draw.lack}
    placed = [row for row in placed if row.location not in smooth]
    for place in () if together else dict.fromkeys(Place(*row[:2]) for row in placed):
        here = [row for row in placed if row.location == place.location]
        if (tried := sum(r.proposed for r in here)) >= _TRIALS and not any(
            r.accepted for r in here
        ):
            message = f"this draw never moved: none of its {tried:,} proposals was accepted"
            found.append((place, message))
    return found
