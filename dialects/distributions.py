"""The distributions. Adding one takes a row here, its C functions, and its test."""

from __future__ import annotations

from dataclasses import dataclass

from xdsl.dialects.builtin import f64, i1, i64
from xdsl.ir import Attribute

from .types import SeqType


@dataclass(frozen=True)
class Distribution:
    name: str
    parameters: tuple[Attribute, ...]
    support: Attribute
    requirement: str
    """What the parameters must satisfy, as the fault says it."""

    @property
    def symbol(self) -> str:
        """The prefix of its functions in `runtime/c/numerics/distributions.h`."""
        return f"ppl_{self.name.lower()}"

    @property
    def is_scalar(self) -> bool:
        """Whether no sequence goes in or out, so that it has kernels for SIMD lanes."""
        return not any(isinstance(t, SeqType) for t in (*self.parameters, self.support))


_FLOATS, _INTS = SeqType(f64), SeqType(i64)
_SIMPLEX = "probabilities that are not negative and sum to 1"

DISTRIBUTIONS = {
    row.name: row
    for row in (
        Distribution("Bernoulli", (f64,), i1, "a probability from 0 to 1"),
        Distribution("Beta", (f64, f64), f64, "two finite, positive shapes"),
        Distribution("Binomial", (i64, f64), i64, "0 or more trials and a probability from 0 to 1"),
        Distribution("Categorical", (_FLOATS,), i64, _SIMPLEX),
        Distribution("Chi2", (i64,), f64, "1 or more degrees of freedom"),
        Distribution("Dirichlet", (_FLOATS,), _FLOATS, "one or more finite, positive shapes"),
        Distribution("Exponential", (f64,), f64, "a finite, positive rate"),
        Distribution("Gamma", (f64, f64), f64, "a finite, positive shape and scale"),
        Distribution("Gaussian", (f64, f64), f64, "a finite mean and a finite, positive deviation"),
        Distribution("Geometric", (f64,), i64, "a probability above 0 and at most 1"),
        Distribution("Lomax", (f64, f64), f64, "a finite, positive scale and shape"),
        Distribution("Multinomial", (i64, _FLOATS), _INTS, f"0 or more trials and {_SIMPLEX}"),
        Distribution(
            "NegativeBinomial",
            (i64, f64),
            i64,
            "0 or more successes and a probability above 0 and at most 1",
        ),
        Distribution("Poisson", (f64,), i64, "a rate from 0 to 2^62"),
        Distribution("Reciprocal", (f64, f64), f64, "finite bounds with 0 < low < high"),
        Distribution(
            "StudentT",
            (f64, f64, f64),
            f64,
            "finite, positive degrees of freedom, a finite location and a finite, positive scale",
        ),
        Distribution("Uniform", (f64, f64), f64, "finite bounds with low <= high"),
        Distribution("UniformDiscrete", (i64, i64), i64, "bounds with low <= high"),
    )
}

ALIASES = {"Normal": "Gaussian"}
