import pytest

import pplc

from .levels import run

GAPS = """\
model function gaps(counts: Int[], seen: Bool[]) => Real {
  assume rate ~ Gamma(2.0, 1.0);
  for i in 1 to length(counts) {
    assume hidden ~ Binomial(10, 0.5);
    if seen[i] { observe counts[i] ~ Binomial(hidden, 0.5); }
  }
  return rate;
}
"""


@pytest.mark.parametrize(
    "method",
    ["smc-bpf", "smc-apf", "mcmc"]
    + [pytest.param(m, marks=pytest.mark.campaign) for m in ("nuts", "smc-tempered", "pmcmc-pmmh")],
)
def test_the_value_and_its_row_are_named(method):
    data = {"counts": [3, 99, 7, 2, 11, 4], "seen": [True, False, True, True, True, True]}
    options = {} if method == "smc-bpf" else {"max_attempts": 2000}
    with pytest.raises(pplc.ModelError, match=r"gaps.tppl:5:.* is 11, in row 5 of `counts`; "):
        run(pplc.compile(GAPS, name="gaps.tppl"), data=data, method=method, **options)


def test_data_that_recursion_takes_apart_are_counted():
    text = """\
external ys : [Float]
recursive let go = lam ys.
  if null ys then () else (observe (head ys) (HalfNormal 1.); go (tail ys))
end
mexpr go ys
"""
    with pytest.raises(pplc.ModelError, match=r"is -2\.5, in observation 3 at this place"):
        run(pplc.compile(text), 10, data={"ys": [1, 2, -2.5, -4]})
