"""Judges what a compiled program does against the reference's paths.

The checks of values, weights and faults are exact. Each statistical one raises a false alarm with
a probability of ALARM: exactly without resampling, and nearly so with it (see `_confirm`).
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy import special

from pplc.base.errors import ModelError
from pplc.runtime.engine import Settings
from pplc.runtime.values.encoding import encode

from .syntax import FLOAT, STRING, constructors, inputs_of

ALARM = 1e-9
_SWEEPS, _MANY = 32, 4099


class Disagreement(AssertionError):
    """The first argument names the check that failed."""


def require(condition, check, detail):
    if not condition:
        raise Disagreement(check, detail)


def canonical(value, type):
    """One hashable form for the values of the reference and of pplc."""
    if type == STRING:
        return "".join(value)
    if type.name == "Seq":
        return tuple(canonical(item, type.parts[0]) for item in value)
    if type.name == "Record":
        fields = value if isinstance(value, dict) else {str(k): v for k, v in enumerate(value)}
        return tuple(canonical(fields[k], t) for k, t in zip(type.labels, type.parts, strict=True))
    if payloads := constructors(type):
        return value.constructor, canonical(value.data, payloads[value.constructor])
    return repr(value) if type == FLOAT else value


class Run(NamedTuple):
    """One sweep. Each live particle has the number of its value, and its share of Z."""

    log_z: float = math.nan
    values: np.ndarray = np.empty(0, int)
    log_weights: np.ndarray = np.empty(0)
    fault: tuple | None = None
    steps: int = 0

    def bits(self):
        return self.log_z.hex(), self.values.tobytes(), self.log_weights.tobytes(), self.fault


class Oracle:
    def __init__(self, case, particles):
        self.case = case
        self.particles = particles
        self.faults = {path.fault for path in case.paths if path.fault}
        self.fault_rate = sum(path.probability for path in case.paths if path.fault)
        self.numbers = {}
        self.live = [path for path in case.paths if path.value is not None]
        self.values = np.array([self._number(path.value) for path in self.live], int)
        self.priors = np.array([path.probability for path in self.live])
        self.log_weights = np.array([path.log_weight for path in self.live])
        self.masses = self._by_value(self.values, self.priors * np.exp(self.log_weights))
        self.ceiling = math.exp(max(path.gain for path in case.paths))
        """No particle gains more than this factor."""
        # The estimates under test: of Z, of its likeliest values, and of halves of all values.
        ranks = np.argsort(np.argsort(-self.masses))
        halves = [ranks >> bit & 1 for bit in range(max(len(ranks) - 1, 0).bit_length())]
        self.groups = np.array([ranks >= 0, *(ranks == k for k in range(4)), *halves], float)
        self.exact = self.groups @ self.masses
        self.decoded = {}
        self.is_integrated = False
        """Then a particle's weight is a sum over paths."""

    def _number(self, value):
        return self.numbers.setdefault(canonical(value, self.case.tree.type), len(self.numbers))

    def _by_value(self, values, masses):
        return np.bincount(values, masses, len(self.numbers))

    def _decode(self, value):
        if (text := repr(value)) not in self.decoded:
            number = self.numbers.get(canonical(value, self.case.tree.type))
            require(number is not None, "value", f"no path gives {text}")
            self.decoded[text] = number
        return self.decoded[text]

    def run(self, engine, **settings):
        """Every value must be one that a path gives, and so must every fault."""
        program, given = engine.program, inputs_of(self.case.tree)
        inputs = encode([(k, t, given[k][1]) for k, t in program.inputs.items()], program.variants)
        chosen = Settings(self.particles, threads=1)._replace(**settings)
        try:
            sweep = (engine.chain if "iterations" in settings else engine.sweep)(inputs, chosen)
        except ModelError as error:
            require(any(fault in error.message for fault in self.faults), "fault", str(error))
            return Run(fault=(error.message, error.location))
        values = np.array([self._decode(value) for value in sweep.samples.values()], int)
        return Run(sweep.log_z, values, sweep.log_weights + sweep.log_z, steps=len(sweep.ess))

    def check(self, engine, **settings):
        run = self.run(engine, **settings)
        if run.fault:
            return run
        alone = settings.get("resample_frac") == 0 or settings.get("method") == "is-lw"
        if alone and not self.is_integrated:
            self._independent(run)
        if len(self.case.paths) == 1:
            exact = self.case.paths[0].log_weight
            require(not self.faults, "missed fault", self.faults)
            require(math.isclose(run.log_z, exact, abs_tol=1e-9), "log Z", (run.log_z, exact))
        elif not self.faults and self._is_suspect(run):
            self._confirm(engine, settings)
        return run

    def _independent(self, run):
        """Without resampling, each particle takes a path of its own, for its value and weight."""
        require(
            (1 - min(self.fault_rate, 1)) ** self.particles > ALARM, "missed fault", self.faults
        )
        possible = defaultdict(list)
        for value, log_weight in zip(self.values.tolist(), self.log_weights.tolist(), strict=True):
            possible[value].append(log_weight)
        log_weights = (run.log_weights + math.log(self.particles)).tolist()
        for value, got in set(zip(run.values.tolist(), log_weights, strict=True)):
            found = any(abs(got - wanted) < 1e-9 for wanted in possible[value])
            require(found, "weight", f"{got} is not in {possible[value]}")
        survival = self.priors.sum() / max(1 - self.fault_rate, ALARM)
        self._binomial("survivors", len(run.values), self.particles, survival)
        if len(run.values):
            # A value that is wrongly taken as uniform keeps its mean, but neighbours share it.
            chances = self._by_value(self.values, self.priors) / self.priors.sum()
            pairs = run.values[: len(run.values) // 2 * 2].reshape(-1, 2)
            for members in self.groups[1:]:
                chance, inside = members @ chances, members[pairs]
                self._binomial("count", members[run.values].sum(), len(run.values), chance)
                unlike = (inside[:, 0] != inside[:, 1]).sum()
                self._binomial("neighbours", unlike, len(pairs), 2 * chance * (1 - chance))

    @staticmethod
    def _binomial(check, count, trials, chance):
        chance, count = min(max(chance, 0), 1), int(count)
        tails = (
            special.bdtr(count, trials, chance),
            special.bdtr(trials - count, trials, 1 - chance),
        )
        require(min(tails) > ALARM / 2, check, f"{count} of {trials}, at a chance of {chance}")

    def _estimates(self, run):
        return self.groups @ self._by_value(run.values, np.exp(run.log_weights))

    def _is_suspect(self, run):
        """A cheap screen, at four standard errors of importance sampling. It fails no test."""
        squares = self._by_value(self.values, self.priors * np.exp(2 * self.log_weights))
        errors = np.sqrt(np.abs(self.groups @ squares - self.exact**2) / self.particles)
        return (np.abs(self._estimates(run) - self.exact) > 4 * errors + 1e-9).any()

    def _confirm(self, engine, settings):
        """Fresh sweeps give independent, unbiased and nearly normal estimates: a t-test at ALARM.

        What is too rare to be seen escapes their variance. As in Bernstein's inequality, a second
        term allows for log(1 / ALARM) particles of the greatest weight.
        """
        runs = (
            self.run(engine, **settings | {"particles": _MANY, "sweep": 1 + k})
            for k in range(_SWEEPS)
        )
        estimates = np.array([self._estimates(run) for run in runs])
        errors = estimates.std(axis=0, ddof=1) / math.sqrt(_SWEEPS)
        rare = -math.log(ALARM) * self.ceiling / (_SWEEPS * _MANY)
        bounds = -special.stdtrit(_SWEEPS - 1, ALARM / 2) * errors + rare
        means = estimates.mean(axis=0)
        detail = f"{settings}: Z and its parts are {means}, not {self.exact} within {bounds}"
        require((np.abs(means - self.exact) <= bounds).all(), "frequency", detail)

    def check_chain(self, engine, **settings):
        if not self.suits_moves():
            return
        settings |= {"particles": 8, "global_prob": 0.1, "warmup": 4000}
        settings |= {"iterations": 20_000, "thin": 10}
        exact = self.exact / self.exact[0]

        def shares(number):
            run = self.run(engine, **settings, sweep=number)
            return None if run.fault else self.groups[:, run.values].mean(axis=1)

        if (first := shares(0)) is None or self.faults or np.abs(first - exact).max() < 0.025:
            return
        estimates = np.array([shares(1 + k) for k in range(_SWEEPS)])
        errors = estimates.std(axis=0, ddof=1) / math.sqrt(_SWEEPS)
        bounds = -special.stdtrit(_SWEEPS - 1, ALARM / 2) * errors + 1e-3
        means = estimates.mean(axis=0)
        detail = f"{settings}: the shares are {means}, not {exact} within {bounds}"
        require((np.abs(means - exact) <= bounds).all(), "chain", detail)

    def suits_moves(self):
        """Draws from the prior alone forget the start to within 1e-3, if Z is large enough."""
        return bool(self.live) and self.exact[0] >= 0.02 * math.exp(self.log_weights.max())

    def suits_alive_filter(self):
        """It gives up, as it should, where hardly a particle survives."""
        return sum(path.probability for path in self.live) > 0.02
