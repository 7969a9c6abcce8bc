"""The distributions. To add one, see docs/distributions.md."""

from __future__ import annotations

from dataclasses import dataclass

from xdsl.dialects.builtin import f64, i1, i64
from xdsl.ir import Attribute

from .types import SeqType


@dataclass(frozen=True)
class Domain:
    """Where the values lie, from which a Markov chain takes its transform and its steps.

    `real` may name a location and a scale, `positive` a scale or a rate, and `interval` its bounds,
    which are 0 and 1 otherwise; each by its position among the parameters. `choice` is one of as
    many as the parameter has elements. `simplex` is a sequence that sums to 1. Without a kind,
    steps are taken on the value itself, which is always right if the density has full dimension.
    """

    kind: str | None = None
    location: int | None = None
    scale: int | None = None
    rate: int | None = None
    bounds: tuple[int, int] | None = None


@dataclass(frozen=True)
class Distribution:
    name: str
    parameters: tuple[Attribute, ...]
    support: Attribute
    requirement: str
    """What the parameters must satisfy, as the fault says it."""
    domain: Domain = Domain()
    mean: str | None = None
    """For `expectation`: CorePPL in `a` and `b`, the first two parameters as Floats. It may call
    `none ()`, as a distribution of Floats does that has no formula here."""
    family: str = "plain"
    """One of `FAMILIES`."""
    routines: tuple[str, ...] = ()
    """Which of `sample` and `score` have SIMD code of their own. The others go lane by lane."""

    @property
    def symbol(self) -> str:
        """The prefix of its functions in `runtime/c/support/numerics/`."""
        return f"ppl_{self.name.lower()}"

    @property
    def takes_probabilities(self) -> bool:
        """Whether its last parameter must sum to 1, so that a fault gives the sum."""
        return self.requirement.endswith(_SIMPLEX)

    @property
    def is_scalar(self) -> bool:
        """Whether no sequence goes in or out, so that it has routines for SIMD lanes."""
        return not any(isinstance(t, SeqType) for t in (*self.parameters, self.support))


FAMILIES = (
    *("plain", "scaled", "bounded", "beta", "dirichlet", "gamma", "geometric", "lognormal"),
    *("lomax", "negative_binomial", "student"),
)
"""How a sampler rounds and clamps its draws, which a chain must know: `c/mcmc/trace/edges.h`."""

_BOTH = ("sample", "score")
_FLOATS, _INTS = SeqType(f64), SeqType(i64)
_LOCATED = "a finite location and a finite, positive scale"
_SIMPLEX = "probabilities that are not negative and sum to 1"

DISTRIBUTIONS = {
    row.name: row
    for row in (
        Distribution("Bernoulli", (f64,), i1, "a probability from 0 to 1", routines=_BOTH),
        Distribution(
            "Beta",
            (f64, f64),
            f64,
            "two finite, positive shapes",
            Domain("interval"),
            mean="if ltf (addf a b) inf then divf a (addf a b) else divf 1. (addf 1. (divf b a))",
            family="beta",
            routines=("sample",),
        ),
        Distribution(
            "Binomial",
            (i64, f64),
            i64,
            "0 or more trials and a probability from 0 to 1",
            routines=_BOTH,
        ),
        Distribution("Categorical", (_FLOATS,), i64, _SIMPLEX, Domain("choice")),
        Distribution(
            "Cauchy",
            (f64, f64),
            f64,
            _LOCATED,
            Domain("real", location=0, scale=1),
            family="scaled",
            routines=_BOTH,
        ),
        Distribution(
            "Chi2", (i64,), f64, "1 or more degrees of freedom", Domain("positive"), mean="a"
        ),
        Distribution(
            "Dirichlet",
            (_FLOATS,),
            _FLOATS,
            "one or more finite, positive shapes",
            Domain("simplex"),
            family="dirichlet",
        ),
        Distribution(
            "Exponential",
            (f64,),
            f64,
            "a finite, positive rate",
            Domain("positive", rate=0),
            mean="divf 1. a",
            family="scaled",
            routines=_BOTH,
        ),
        Distribution(
            "Gamma",
            (f64, f64),
            f64,
            "a finite, positive shape and scale",
            Domain("positive", scale=1),
            mean="mulf a b",
            family="gamma",
            routines=_BOTH,
        ),
        Distribution(
            "Gaussian",
            (f64, f64),
            f64,
            "a finite mean and a finite, positive deviation",
            Domain("real", location=0, scale=1),
            mean="a",
            family="scaled",
            routines=_BOTH,
        ),
        Distribution(
            "Geometric",
            (f64,),
            i64,
            "a probability above 0 and at most 1",
            family="geometric",
            routines=_BOTH,
        ),
        Distribution(
            "Laplace",
            (f64, f64),
            f64,
            _LOCATED,
            Domain("real", location=0, scale=1),
            mean="a",
            family="scaled",
            routines=_BOTH,
        ),
        Distribution(
            "LogNormal",
            (f64, f64),
            f64,
            "a finite mean and a finite, positive deviation of the logarithm",
            Domain("positive"),
            mean="exp (addf a (mulf 0.5 (mulf b b)))",
            family="lognormal",
            routines=_BOTH,
        ),
        Distribution(
            "Lomax",
            (f64, f64),
            f64,
            "a finite, positive scale and shape",
            Domain("positive", scale=0),
            mean="if gtf b 1. then divf a (subf b 1.) else inf",
            family="lomax",
            routines=_BOTH,
        ),
        Distribution("Multinomial", (i64, _FLOATS), _INTS, f"0 or more trials and {_SIMPLEX}"),
        Distribution(
            "NegativeBinomial",
            (i64, f64),
            i64,
            "0 or more successes and a probability above 0 and at most 1",
            family="negative_binomial",
            routines=("score",),
        ),
        Distribution("Poisson", (f64,), i64, "a rate from 0 to 2^62", routines=_BOTH),
        Distribution(
            "Reciprocal",
            (f64, f64),
            f64,
            "finite bounds with 0 < low < high",
            Domain("interval", bounds=(0, 1)),
            mean="let growth = divf (subf b a) a in "
            "divf (subf b a) (if ltf growth 1. then log1p growth else subf (log b) (log a))",
            family="bounded",
        ),
        Distribution(
            "StudentT",
            (f64, f64, f64),
            f64,
            "finite, positive degrees of freedom, a finite location and a finite, positive scale",
            Domain("real", location=1, scale=2),
            mean="if gtf a 1. then b else none ()",
            family="student",
        ),
        Distribution(
            "Uniform",
            (f64, f64),
            f64,
            "finite bounds with low <= high",
            Domain("interval", bounds=(0, 1)),
            mean="addf (mulf 0.5 a) (mulf 0.5 b)",
            family="bounded",
            routines=_BOTH,
        ),
        Distribution(
            "UniformDiscrete", (i64, i64), i64, "bounds with low <= high", Domain(bounds=(0, 1))
        ),
    )
}

ALIASES = {"Normal": "Gaussian"}
