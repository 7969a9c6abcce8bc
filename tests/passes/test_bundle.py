"""Many values that wait through many checkpoints."""

import numpy as np
import pytest
from scipy import stats

import pplc

pytestmark = pytest.mark.usefixtures("quick_build")

YS = np.linspace(-1, 1, 36)
DRAWS = "".join(
    f"let x{i} = assume (Gaussian 0. 1.) in observe (subf {y + 1:.17f} 1.) (Gaussian x{i} 1.);\n"
    for i, y in enumerate(YS)
)
RESULT = "[" + ", ".join(f"x{i}" for i in range(len(YS))) + "]"
MIXED = f"""
let p = assume (Dirichlet [1., 2.]) in
let r = ref (assume (Poisson 3.)) in
let coin = assume (Bernoulli 0.5) in
{DRAWS}
modref r (addi (deref r) 1);
(if coin then weight x0; resample else ());
resample;
({RESULT}, set p 0 x1, p, deref r)
"""


@pytest.mark.parametrize("target", ["cpu", "cuda-sim"])
@pytest.mark.filterwarnings("ignore::pplc.InferenceWarning")
def test_the_same_bits_as_without(target):
    model, settings = pplc.compile(MIXED), {"seed": 1, "resample": "likelihood", "target": target}
    bundled, plain = (model.run(300, disable=off, **settings) for off in ((), "bundle"))
    assert (bundled.log_z, bundled.values()) == (plain.log_z, plain.values())


def test_bundles_of_bundles_keep_each_value():
    names = [f"x{i}" for i in range(100)]
    draws = "".join(
        f"let {x} = assume (UniformDiscrete {i} {i}) in resample;\n" for i, x in enumerate(names)
    )
    result = pplc.compile(f"{draws}[{', '.join(names)}]").run(3, seed=1)
    assert result.values() == [list(range(100))] * 3


@pytest.mark.filterwarnings("ignore::pplc.InferenceWarning")
@pytest.mark.campaign
def test_a_chain_gives_the_posterior():
    result = pplc.compile(DRAWS + RESULT).run(
        method="mcmc", iterations=100_000, thin=50, chains=12, seed=1
    )
    means = np.array([sweep.mean() for sweep in result.sweeps])
    errors = means.mean(axis=0) - YS / 2
    spread = np.sqrt(means.var(axis=0, ddof=1).mean() / len(means))
    assert spread < 0.015 and stats.chi2.sf(np.sum((errors / spread) ** 2), len(YS)) > 1e-4
