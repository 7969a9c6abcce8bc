"""Whether runs agree on the shape of a tree, which R-hat does not see: the deviation of the
frequencies of splits between them, as MrBayes gives it. Of rooted trees, clades stand for splits.

The runs are the chains, the two halves of a single chain, or the sweeps of tempered SMC. A split is
known by a hash of its tips' names, so each run is read by itself.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from ...runtime.mcmc.mixing import STATES_A_CHAIN
from ...runtime.thinned import Thinned, stride_for
from ...runtime.values.samples import Samples
from .marginals import printable
from .outcome import Outcome
from .selection import forests_of
from .trees.forest import Forest
from .trees.shapes import holds_named_tree
from .trees.splits import frequencies_in
from .weighted import Floats

MOST_AVERAGE, MOST_GREATEST = 0.05, 0.15
_CHANCE_OF_AVERAGE, _CHANCE_OF_ONE = 3, 4
"""A deviation is high only from so many times that of independent trees."""
_MOST_TREES = 20
"""So many of a result's trees are checked unasked."""


class SplitDeviation(NamedTuple):
    """Over the splits that have a frequency of at least 10% in some run. 0 if there are none."""

    average: float
    """Of the standard deviations of their frequencies between the runs."""
    greatest: float
    splits: int
    difference: float
    """The greatest between two runs, in the frequency of any split."""
    is_high: bool
    """Whether it calls for a warning."""


class _Run(NamedTuple):
    samples: Samples
    weights: Floats
    worth: float
    """How many independent trees a sample is as good as, at best."""

    def take(self, part: slice) -> _Run:
        return _Run(self.samples.take(part), self.weights[part], self.worth)


class Runs:
    """False if there is nothing to compare."""

    def __init__(self, outcomes: Sequence[Outcome]) -> None:
        self.outcomes, self.runs = outcomes, list[_Run]()
        held = [(o, o.thinned or Thinned(o.samples, 1)) for o in outcomes if o.chain or o.tempering]
        longest = max((len(kept.samples) * kept.stride for _, kept in held), default=0)
        for outcome, (samples, stride) in held:
            # A chain that was stopped early is left out, as it is of R-hat.
            if len(samples) and (outcome.tempering or 2 * len(samples) * stride >= longest):
                is_even = outcome.chain or outcome.thinned
                weights = np.ones(len(samples)) if is_even else np.exp(outcome.log_weights)
                worth = min(stride / STATES_A_CHAIN, 1) if outcome.tempering else 1
                self.runs.append(_Run(samples, weights, worth))
        self.name = "the sweeps" if held and held[0][0].tempering else "the chains"
        if len(self.runs) == 1 and held[0][0].chain and (half := len(self.runs[0].samples) // 2):
            self.runs = [self.runs[0].take(part) for part in (slice(half), slice(-half, None))]
            self.name = "the chain's two halves"

    def __bool__(self) -> bool:
        return len(self.runs) > 1

    def deviation(self, name: str, is_screen: bool = False) -> SplitDeviation | None:
        """Of the tree of that name; None if some run has none, or its tips have no names."""
        forests, weights, sizes = list[Forest](), list[Floats](), list[float]()
        for run in self.runs:
            stride = stride_for(len(run.samples)) if is_screen else 1
            forest = next((f for f in forests_of(run.samples) if f.name == name), None)
            if forest is None or not forest.has_names:
                return None
            forests.append(forest.take(slice(None, None, stride)))
            weights.append(own := run.weights[::stride] / run.weights[::stride].sum())
            sizes.append(max(min(run.worth * stride, 1) / float((own**2).sum()), 1))
        return _compared(*frequencies_in(forests, weights), np.array(sizes))

    def doubts(self) -> Iterator[str]:
        """Screens a thousand trees or so of each run, and measures on all if they look bad."""
        if not self or not holds_named_tree((first := self.runs[0].samples).type, first.variants):
            return
        high: dict[str, SplitDeviation] = {}
        is_whole = all(stride_for(len(run.samples)) == 1 for run in self.runs)
        for forest in islice(forests_of(first), _MOST_TREES):
            found = self.deviation(forest.name, is_screen=True)
            if found and found.is_high and not is_whole:
                found = self.deviation(forest.name)
            if found and found.is_high:
                high[forest.name] = found
        if high:
            name = max(high, key=lambda name: high[name].greatest)
            among = f" (the worst of {len(high)})" * (len(high) > 1)
            yield (
                f"{self.name} disagree on the topology of `{printable(name, 80)}`{among}: split "
                f"frequencies have a standard deviation of {high[name].average:.3f} on average and "
                f"{high[name].greatest:.3f} at most, which should be under {MOST_AVERAGE} and "
                f"{MOST_GREATEST}, so the supports are not to be trusted; {self._remedy}"
            )

    @property
    def _remedy(self) -> str:
        if any(outcome.tempering for outcome in self.outcomes):
            return "use more particles"
        if any(outcome.chain and outcome.chain.ladder for outcome in self.outcomes):
            return "use more iterations or temperatures"
        return (
            "use more iterations and a longer warm-up, or for separate peaks `--temperatures 16` "
            "or `-m smc-tempered`"
        )


def _compared(frequencies: Floats, difference: float, sizes: Floats) -> SplitDeviation:
    """`sizes`: how many independent trees each run is as good as, at best."""
    if not frequencies.size:
        return SplitDeviation(0.0, 0.0, 0, difference, False)
    deviations, means = frequencies.std(axis=0, ddof=1), frequencies.mean(axis=0).clip(0, 1)
    chance = np.sqrt(means * (1 - means) * (1 / sizes).mean())
    is_high = deviations.mean() > max(MOST_AVERAGE, _CHANCE_OF_AVERAGE * chance.mean()) or any(
        deviations > np.maximum(MOST_GREATEST, _CHANCE_OF_ONE * chance)
    )
    figures = float(deviations.mean()), float(deviations.max())
    return SplitDeviation(*figures, len(deviations), difference, bool(is_high))
