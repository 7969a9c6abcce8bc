"""`infer` and `Empirical`, against exact answers. A program holds many, to save compiling."""

import math
import os
import signal
import threading
from functools import cache

import numpy as np
import pytest
from scipy import stats
from scipy.special import betaln

import pplc

pytestmark = pytest.mark.usefixtures("quick_build")
COIN = """
let coin = lam.
  let p = assume (Beta 2. 2.) in
  iter (lam x. observe x (Bernoulli p)) [true, true, true, false];
  p
let about = lam d. (expectation d, distEmpiricalNormConst d, distEmpiricalAcceptRate d,
                    length (distEmpiricalSamples d).0)
mexpr
"""
MEAN, LOG_Z = 5 / 8, betaln(5, 3) - betaln(2, 2)

compiled = cache(pplc.compile)


def value(text, **settings):
    [sample] = compiled(text).run(**{"seed": 1, **settings}).values()
    return sample


def test_filters():
    found = value(
        COIN
        + """[about (infer (Importance {particles = 100000, cps = "none"}) coin),
              about (infer (BPF {particles = 100000, resampleFrac = 1.}) coin),
              about (infer (APF {particles = 100000}) coin),
              about (infer (Default {runs = 100000}) coin),
              about (infer (BPF {particles = 50000, subsample = true, subsampleSize = 100000})
                coin)]"""
    )
    for mean, log_z, rate, count in found:
        assert mean == pytest.approx(MEAN, abs=0.004)
        assert log_z == pytest.approx(LOG_Z, abs=0.01)
        assert math.isnan(rate) and count == 100_000


def test_chains():
    found, seen = value(
        COIN
        + """
        let seen = ref 0. in
        let goOn = lam left. lam info. lam p.
          let exact = addf (mulf 3. (log p)) (log (subf 1. p)) in
          modref seen (addf (deref seen) (if eqfApprox 1e-9 info.weight exact then p else nan));
          (subi left 1, gti left 1)
        in
        let odd = lam i. eqi (modi i 2) 1 in
        let found = [
          about (infer (LightweightMCMC {continue = (lam. 100000, goOn)}) coin),
          about (infer (LightweightMCMC {iterations = 200000, keepSample = odd}) coin),
          about (infer (NaiveMCMC {iterations = 100000}) coin),
          about (infer (TraceMCMC {iterations = 100000}) coin),
          about (infer (SimplePValGraph {
            run = simplePValGraphMCMC {globalProb = 0.1, iterations = 100000}}) coin),
          about (infer (Importance {particles = 1}) (lam.
            assume (infer (PIMH {particles = 2, iterations = 10}) coin)))]
        in
        let pimh = infer (Importance {particles = 1}) (lam.
          about (infer (PIMH {particles = 2, iterations = 50000}) coin)) in
        (set found 5 (assume pimh), deref seen)"""
    )
    for mean, log_z, rate, count in found:
        assert mean == pytest.approx(MEAN, abs=0.005)
        assert math.isnan(log_z) and 0.2 < rate < 1 and count == 100_000
    assert seen / 100_000 == pytest.approx(found[0][0], rel=1e-9)


def test_pimh_keeps_whole_sweeps_of_values_on_the_heap():
    (values, weights), dead, rate = value(
        """mexpr
        let tail = create (assume (UniformDiscrete 2 2)) int2float in
        let whole = infer (PIMH {particles = 30, iterations = 3000}) (lam.
          let p = assume (Uniform 0. 1.) in
          observe true (Bernoulli p);
          (p, cons p tail)) in
        let none = infer (PIMH {particles = 2, iterations = 3}) (lam. weight (negf inf); 1.) in
        (distEmpiricalSamples whole, distEmpiricalDegenerate none, distEmpiricalAcceptRate none)"""
    )
    assert len(values) == 90_000 and all(list(row) == [p, 0, 1] for p, row in values)
    assert np.exp(weights) @ [p for p, _ in values] == pytest.approx(2 / 3, abs=0.004)
    assert dead and rate == 0


def test_distributions():
    means, (values, weights), share, flags = value(
        """mexpr
        let d = Empirical [(log 1., 10.), (negf inf, inf), (log 3., 30.)] in
        let none = infer (Importance {particles = 5}) (lam. weight (negf inf); 1.) in
        let draws = create 100000 (lam. assume d) in
        ( map expectation [d, Gaussian 1. 2., Beta 2. 3., Exponential 4., Gamma 2. 3., Chi2 3,
            Laplace 1. 2., LogNormal 1. 0.5, Lomax 2. 3., Reciprocal 1. 5., StudentT 3. 1. 2.,
            Uniform 2. 3.]
        , distEmpiricalSamples d
        , divf (foldl addf 0. draws) 100000.
        , map distEmpiricalDegenerate [d, none, Empirical [], Beta 1. 1.])"""
    )
    exact = [25, 1, 0.4, 0.25, 6, 3, 1, stats.lognorm(0.5, scale=math.e).mean()]
    exact += [stats.lomax(3, scale=2).mean(), stats.loguniform(1, 5).mean(), 1, 2.5]
    assert list(means) == pytest.approx(exact)
    assert list(values) == [10, math.inf, 30]
    assert np.exp(weights) == pytest.approx([0.25, 0, 0.75])
    assert share == pytest.approx(25, abs=0.11)
    assert list(flags) == [False, True, True, False]


CROSSING = """
type Tree
con Leaf : Float -> Tree
con Fork : (Tree, Tree) -> Tree
external ys : [Float]
recursive let total = lam t.
  match t with Fork (a, b) then addf (total a) (total b) else match t with Leaf x in x
end
recursive let guess : Int -> Dist Float = lam depth.
  infer (Importance {particles = if eqi depth 2 then 2000 else 8}) (lam.
    addf (assume (Uniform 0. 2.)) (if eqi depth 0 then 0. else assume (guess (subi depth 1))))
end
mexpr
let count = ref 10 in
let bump = lam. modref count (addi (deref count) 1) in
let counted = infer (BPF {particles = 20000}) (lam.
  (if assume (Bernoulli 0.25) then bump () else ());
  resample;
  bump ();
  int2float (deref count))
in
let start = foldl (lam t. lam y. Fork (t, Leaf y)) (Leaf 0.) ys in
let grow = lam.
  let x = assume (Gaussian 0. 1.) in
  iter (lam y. observe y (Gaussian x 1.); resample) ys;
  {tree = Fork (start, Leaf x), pair = [x, negf x], f = lam z. mulf x z}
in
let mean = lam d. lam f.
  expectation (infer (Importance {particles = 20000}) (lam. f (assume d)))
in
let all3 = lam r. addf (total r.tree) (addf (r.f 3.) (get r.pair 1)) in
let exact = infer (Importance {particles = 1}) (lam.
  let p = delay (Beta 2. 2.) in
  iter (lam x. observe x (Bernoulli p)) [true, true, true, false])
in
{ counted = expectation counted, count = deref count, deep = expectation (guess 2)
, grown = map (lam d. mean d all3)
    [infer (BPF {particles = 20000}) grow, infer (TraceMCMC {iterations = 100000}) grow]
, exact = distEmpiricalNormConst exact }
"""


def test_what_crosses_the_boundary(monkeypatch):
    data = {"ys": [1.0, 2.0, 1.0]}
    found = value(CROSSING, data=data, particles=50, threads=1)
    assert found["count"] == 10
    assert found["counted"] == pytest.approx(11.25, abs=0.013)
    assert found["deep"] == pytest.approx(3, abs=0.09)
    assert list(found["grown"]) == pytest.approx([4 + 3 * 1] * 2, abs=0.08)
    assert found["exact"] == pytest.approx(LOG_Z, abs=1e-12)
    monkeypatch.setenv("PPLC_COLLECT_ALWAYS", "1")
    assert repr(value(CROSSING, data=data, threads=3)) == repr(found)


@pytest.mark.parametrize(
    "settings", [{"particles": 20_000}, {"method": "mcmc", "iterations": 40_000}]
)
def test_weights_outside_make_an_ordinary_model(settings):
    # The inner estimate of Z is unbiased, so this is the coin with one more head.
    text = """mexpr
        let p = assume (Beta 2. 2.) in
        let inner = infer (Importance {particles = 8}) (lam.
          observe true (Bernoulli (if assume (Bernoulli p) then 1. else 0.))) in
        weight (distEmpiricalNormConst inner);
        p"""
    assert compiled(text).run(seed=1, **settings).mean() == pytest.approx(0.6, abs=0.008)


def test_references_cross_without_delayed_state():
    result = pplc.compile("""mexpr
        let p = delay (Beta 2. 2.) in
        observe true (Bernoulli p);
        let r = ref [p, 1.] in
        let path = assume (Wiener ()) in
        let known = path 1. in
        let d = infer (Importance {particles = 4}) (lam.
          modref r [delay (Gaussian 0. 1.), get (deref r) 0];
          addf (subf (path 1.) known) (diff (lam z. mulf z (get (deref r) 1)) 1. 1.))
        in (p, expectation d, get (deref r) 0)""").run(5000, seed=1)
    p, inside, after = result.samples
    assert result.mean()[0] == pytest.approx(0.6, abs=0.01)
    assert inside == pytest.approx(p) and (after == p).all()


TROUBLE = """external which : Int
recursive let spin = lam n. if lti n 0 then 0. else spin (modi (addi n 1) 9) end
recursive let hoard = lam s. if null s then 0. else hoard (cons (assume (Gaussian 0. 1.)) s) end
let inner = lam.
  switch which
  case 0 then print "in "; 1.
  case 1 then error (concat "no " (float2string (assume (Uniform 7. 7.))))
  case 2 then spin 0
  case 3 then hoard [0.]
  case _ then weight (negf inf); 0.
  end
mexpr
print "before ";
let outer = infer (Importance {particles = 2}) (lam.
  assume (infer (Importance {particles = 2}) inner)) in
print "after";
expectation outer
"""


def test_printing(capsys):
    assert value(TROUBLE, data={"which": 0}) == 1
    assert capsys.readouterr().out == "before in in in in after"


@pytest.mark.parametrize(
    ("which", "kind", "message", "line"),
    [
        (1, pplc.ModelError, "no 7", 7),
        (3, pplc.LimitError, "out of memory", 3),
        (4, pplc.ModelError, "no sample with any weight", 15),
    ],
)
def test_faults(which, kind, message, line):
    with pytest.raises(kind, match=message) as caught:
        value(TROUBLE, data={"which": which}, max_memory="64M")
    assert caught.value.location.line == line


def test_interruption():
    compiled(TROUBLE).run(data={"which": 0})
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        value(TROUBLE, data={"which": 2})


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        ("infer (BPF {particle = 1}) (lam. 1)", {}, "has no field `particle`"),
        ("infer (LightweightMCMC {temperature = lam. 1.}) (lam. 1)", {}, "`temperature`.*not supp"),
        ('infer (BPF {resample = "often"}) (lam. 1)', {}, "`resample` must be"),
        ("infer (BPF {}) (lam. ref 1)", {}, "cannot leave `infer`"),
        ("infer (BPF {}) (lam. 1)", {"target": "cuda-sim"}, "`infer` runs on the CPU only"),
    ],
)
def test_refusals(text, settings, message):
    with pytest.raises(pplc.CompileError, match=message) as caught:
        pplc.compile(f"mexpr\n{text}; 1").run(**settings)
    assert caught.value.location.line == 2
