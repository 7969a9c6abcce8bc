"""The conjugate pairs. Adding one takes a row of `PAIRS`, its two formulas, and a test.

The formulas are CorePPL, in the library's `private/marginal/`, a file for each family. For the
family `gamma`, with `g` its state:

    _gammaNew ()                         a state that is harmless to use
    _gammaFromExponential g rate         sets it to a prior; one for each row of `PRIORS`
    _gammaValue g                        draws the variable, which from then on has that value
    _gammaObservePoisson g scale count   weighs exactly once, outside any branch
    _gammaAssumePoisson g scale

After `g` come `scale` and `shift` if the family takes them, the observed value, and the
distribution's other parameters.
"""

from __future__ import annotations

from typing import NamedTuple


class Family(NamedTuple):
    name: str
    scales: bool = False
    """Whether a multiple of the variable is conjugate too."""
    shifts: bool = False
    """And that multiple plus a number."""
    is_linked: bool = False
    """Whether one variable can be another's parent. Then `Follow` is among its formulas."""


GAMMA = Family("gamma", scales=True)
BETA = Family("beta")
DIRICHLET = Family("dirichlet")
GAUSSIAN = Family("gaussian", scales=True, shifts=True, is_linked=True)
NETWORK = Family("network")
"""Names the formulas of the Gaussians that are not sole. They share one state, and a value has a
sum of them, which the formulas take after that state."""
FINITE = Family("finite", is_linked=True)
"""Pairs with any table, which `tables.py` finds."""

PRIORS = {
    "Gamma": GAMMA,
    "Exponential": GAMMA,
    "Beta": BETA,
    "Dirichlet": DIRICHLET,
    "Gaussian": GAUSSIAN,
    "Categorical": FINITE,
    "Bernoulli": FINITE,
}

PAIRS: dict[str, tuple[Family, int]] = {
    "Bernoulli": (BETA, 0),
    "Binomial": (BETA, 1),
    "Geometric": (BETA, 0),
    "Poisson": (GAMMA, 0),
    "Exponential": (GAMMA, 0),
    "Categorical": (DIRICHLET, 0),
    "Multinomial": (DIRICHLET, 1),
    "Gaussian": (GAUSSIAN, 0),
}
"""For each likelihood, its prior and the parameter where that stands."""
