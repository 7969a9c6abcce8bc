"""A series with a drawn offset, in both languages, and its exact answers."""

import warnings

import numpy as np
from scipy import stats

import pplc

YS = [0.9, 1.4, 0.7, 1.9, 2.3, 1.6, 2.8, 2.1, 1.2, 1.8]
DATA = {"ys": YS}
COUNT = len(YS)
TEXTS = {
    "levels.mc": """\
external ys : [Float]
mexpr
let offset = assume (Gaussian 0. 2.) in
let step = lam x. lam y.
  let x = assume (Gaussian x 0.5) in
  observe y (Gaussian (addf offset x) 0.8);
  x in
let last = foldl step 0. ys in
let next = assume (Gaussian (addf offset last) 1.) in
{offset = offset, next = next}
""",
    "levels.tppl": """\
type Fit = Fit {offset: Real, next: Real}
function walk(ys: Real[], i: Int, before: Real, offset: Real) => Real {
  if i > length(ys) { return before; }
  assume x ~ Gaussian(before, 0.5);
  observe ys[i] ~ Gaussian(offset + x, 0.8);
  return walk(ys, i + 1, x, offset);
}
model function levels(ys: Real[]) => Fit {
  assume offset ~ Gaussian(0.0, 2.0);
  let last = walk(ys, 1, 0.0, offset);
  assume next ~ Gaussian(offset + last, 1.0);
  return Fit {offset = offset, next = next};
}
""",
}
_TIMES = np.arange(1, len(YS) + 1)
WALK = 0.25 * np.minimum.outer(_TIMES, _TIMES)
NOISE = 0.64 * np.eye(len(YS))


def compiled(name="levels.mc"):
    return pplc.compile(TEXTS[name], name=name)


def run(model, *arguments, **options):
    with warnings.catch_warnings(action="ignore", category=pplc.InferenceWarning):
        return model.run(*arguments, **{"seed": 1, **options})


def log_z(count=COUNT, offset=None):
    covariance = (WALK + NOISE + 4 * (offset is None))[:count, :count]
    return stats.multivariate_normal(np.full(count, offset or 0), covariance).logpdf(YS[:count])


def given_data(cross, variance, count=COUNT):
    """The mean and deviation of a variable that has these covariances with the data."""
    gain = np.linalg.solve((WALK + NOISE + 4)[:count, :count], cross[:count])
    return gain @ YS[:count], np.sqrt(variance - gain @ cross[:count])


OFFSET = given_data(np.full(len(YS), 4.0), 4)
NEXT = given_data(WALK[-1] + 4, WALK[-1, -1] + 5)
