"""Observations run in SIMD loops, and a GPU's code gives the CPU's results."""

import numpy as np
import pytest

import pplc
from pplc.tools.translate import main

pytestmark = pytest.mark.usefixtures("quick_build")
OBSERVED = [
    "k (NegativeBinomial2 (exp e) s)",
    "(gti k 0) (BernoulliLogit e)",
    "k (BinomialLogit 9 e)",
    "k (PoissonLog e)",
    "k (BetaBinomial 9 (exp e) s)",
    "k (ZeroInflated 0.2 (PoissonLog e))",
    "k (CategoricalLogit [e, 0., s])",
    "x (Logistic e s)",
    "x (Weibull s (exp e))",
    "x (Truncated 0. inf (Gaussian e s))",
    "x (Censored 0. inf (Gaussian e s))",
]


def regression(observed, result="b"):
    return f"""external ks : [Int] external xs : [Float] mexpr
        let b = assume (Gaussian 0. 1.) in let s = assume (HalfNormal 1.) in
        iteri (lam i. lam k. let x = get xs i in let e = mulf b x in observe {observed}) ks;
        {result}"""


QUICK = ("NegativeBinomial2", "BernoulliLogit", "Truncated")


@pytest.mark.parametrize(
    "observed",
    [
        pytest.param(text, marks=() if any(map(text.count, QUICK)) else pytest.mark.campaign)
        for text in OBSERVED
    ],
)
def test_a_loop_of_observations_runs_in_simd(observed, tmp_path, capfd):
    (path := tmp_path / "model.mc").write_text(regression(observed))
    assert main([str(path), "-m", "mcmc", "--emit=llvm"]) == 0
    assert " x double>" in capfd.readouterr().out


@pytest.mark.campaign
@pytest.mark.filterwarnings("ignore:.*independent draws")
def test_a_simulated_gpu_agrees():
    result = """[assume (Truncated 30. inf (Gamma s 1.)), assume (Truncated 9. inf (Gaussian b s)),
        int2float (assume (Truncated 1. inf (NegativeBinomial2 s 2.))),
        int2float (head (assume (EulerMultinomial 50 [s, 1.] 0.1))),
        get (get (assume (LKJ 3 2.)) 2) 1]"""
    model = pplc.compile(regression("; observe ".join(OBSERVED), result))
    data = {"ks": [0, 2, 1], "xs": [0.3, 1.2, 0.7]}
    cpu, gpu = (
        model.run(data=data, particles=500, seed=1, method="is", target=target)
        for target in ("cpu", "cuda-sim")
    )
    np.testing.assert_allclose(list(gpu.samples), list(cpu.samples), rtol=1e-12)
    assert gpu.log_z == pytest.approx(cpu.log_z, rel=1e-12)
