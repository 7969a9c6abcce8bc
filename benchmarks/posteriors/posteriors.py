"""The posteriors with their data and answers, and how a system's draws of one are scored."""

import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

HERE = Path(__file__).resolve().parent
MODELS = HERE / "models"
SHARED = HERE.parents[2] / "shared/bench/posteriors"
"""posteriordb's data and answers. They belong to their authors, so they lie beside the checkout."""
NAMES = sorted(path.stem for path in MODELS.glob("*.mc"))
CHAINS = 4

Draws = dict[str, np.ndarray]
"""For each number, such as `b[2]`, a row for each chain."""


class Posterior(NamedTuple):
    name: str
    data_file: Path

    @property
    def source(self) -> Path:
        return MODELS / f"{self.name}.mc"

    @property
    def data(self) -> dict[str, Any]:
        return json.loads(self.data_file.read_text())

    @property
    def answer(self) -> dict[str, list[float]]:
        """The mean and the deviation of each number."""
        return json.loads(self.data_file.with_suffix(".answer.json").read_text())

    @property
    def means(self) -> dict[str, Any]:
        """By variable, as a start for the other systems."""
        found: dict[str, Any] = {}
        for number, (mean, _) in self.answer.items():
            name, indexed, _ = number.partition("[")
            found[name] = [*found.get(name, []), mean] if indexed else mean
        return found


def available(names: list[str]) -> list[Posterior]:
    """Those of the names, or of all, whose data are at hand."""
    found = []
    for name in names or NAMES:
        if name not in NAMES:
            raise SystemExit(f"there is no model {name}: choose from {', '.join(NAMES)}")
        files = [folder / f"{name}.json" for folder in (MODELS, SHARED)]
        if file := next(filter(Path.exists, files), None):
            found.append(Posterior(name, file))
        else:
            print(f"{name} is left out, as {files[-1]} is missing")
    return found


def by_number(arrays: dict[str, np.ndarray]) -> Draws:
    """Takes arrays of chains by draws, and perhaps by elements."""
    found = {name: x for name, x in arrays.items() if x.ndim == 2}
    for name, x in arrays.items():
        if x.ndim == 3:
            found |= {f"{name}[{i}]": x[..., i] for i in range(x.shape[2])}
    return found


class Score(NamedTuple):
    ess: float
    """The lowest bulk ESS of any number."""
    r_hat: float
    error: float
    """The worst of any mean or deviation, in standard errors."""
    seconds: float
    """Of the CPU, with the warm-up and without compiling."""
    cold: float = np.nan
    """CPU seconds from the source to the result, with nothing cached."""

    @property
    def rate(self) -> float:
        return self.ess / self.seconds


def scored(draws: Draws, posterior: Posterior, seconds: float) -> Score:
    import arviz

    ess, r_hat, error = np.inf, 0.0, 0.0
    for name, (mean, deviation) in posterior.answer.items():
        x = draws[name]
        ess, r_hat = min(ess, float(arviz.ess(x))), max(r_hat, float(arviz.rhat(x)))
        for got, want, kind in (x.mean(), mean, "mean"), (x.std(), deviation, "sd"):
            # The answers are from samples too.
            spread = np.hypot(np.ravel(arviz.mcse(x, method=kind))[0], 0.015 * deviation)
            error = max(error, abs(got - want) / spread)
    return Score(ess, r_hat, error, seconds)
