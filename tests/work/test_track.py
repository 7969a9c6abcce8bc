import numpy as np
import pytest
from pytest import approx
from scipy import stats

import pplc

from . import levels
from .levels import DATA, WALK, YS, run

STEPS = range(1, len(YS) + 1)
FILTERED = np.array([levels.given_data(WALK[k - 1], WALK[k - 1, k - 1], k) for k in STEPS])
SHARES = np.diff([0, *map(levels.log_z, STEPS)])


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("levels.mc", {"particles": 100_000}),
        ("levels.mc", {"particles": 100_000, "method": "smc-apf"}),
        ("levels.mc", {"particles": 2500, "sweeps": 40, "resample_frac": 0.2}),
        ("levels.tppl", {"particles": 100_000, "resample_frac": 1}),
        *(
            pytest.param("levels.mc", {"particles": 100_000, **more}, marks=pytest.mark.campaign)
            for more in ({"target": "cuda-sim"}, {"disable": "uniform"}, {"delay": "auto"})
        ),
    ],
    ids=str,
)
def test_a_track_is_the_kalman_filters(name, options):
    result = run(levels.compiled(name), data=DATA, track="x", **options)
    track = result.track
    assert track.log_z == approx(SHARES, abs=0.02) and track.log_z.sum() == approx(result.log_z)
    assert np.hstack([track.mean, track.sd]) == approx(FILTERED, abs=0.03)
    exact = stats.norm(FILTERED[:, :1], FILTERED[:, 1:]).ppf(track.levels)
    assert track.quantiles[:, 0] == approx(exact, abs=0.08)


def test_a_record_and_a_parameter_at_written_checkpoints(ppl_run, folder):
    (folder / "m.mc").write_text("""\
mexpr
let p = assume (Beta 1. 1.) in
recursive let go = lam n.
  let state = {n = n, isOdd = eqi (modi n 2) 1, name = "x"} in
  observe true (Bernoulli p);
  observe true (Bernoulli p);
  if eqi n 3 then p else (resample; go (addi n 1))
in go 1
""")
    ran = ppl_run("m.mc --track state,p -p 1e5 --seed 1 --write track=t.csv --plot t.svg")
    assert (
        ran.status == 0 and "step 3" in ran.out and "Filter of p" in (folder / "t.svg").read_text()
    )
    table = pytest.importorskip("pandas").read_csv(folder / "t.csv")
    means = table.pivot(index="step", columns="name", values="mean")
    assert means["state.n"].tolist() == [1, 2, 3] and means["state.isOdd"].tolist() == [1, 0, 1]
    assert means["p"].tolist() == approx([3 / 4, 5 / 6, 7 / 8], abs=0.005)


def test_what_cannot_be_tracked():
    model = levels.compiled()
    with pytest.raises(pplc.UsageError, match=r"no variable called `ofset`; did you mean `offset`"):
        run(model, data=DATA, track="ofset")
    with pytest.raises(pplc.UsageError, match=r"`ys` has the type \[Float\]; a number"):
        run(model, data=DATA, track="ys")
    with pytest.raises(pplc.UsageError, match="track does not apply to mcmc, only to smc-bpf, smc"):
        run(model, data=DATA, track="x", method="mcmc")


def test_a_treeppl_record():
    text = """\
type State = State {place: Real, name: String, speed: Real}
model function m(ys: Real[]) => State {
  return fold(function(last: State, y: Real) => State {
    assume speed ~ Gaussian(last.speed, 1.0);
    let next = State {place = last.place + speed, name = "a", speed};
    observe y ~ Gaussian(next.place, 1.0);
    return next;
  }, State {place = 10.0, name = "", speed = 0.0}, ys);
}
"""
    model = pplc.compile(text, name="m.tppl")
    track = run(model, 100_000, data={"ys": [12]}, track="next").track
    assert track.names == ("next.place", "next.speed")
    assert track.mean[0] == approx([11, 1], abs=0.02)


def test_particles_that_finish_apart_warn():
    model = pplc.compile(
        "let x = assume (Bernoulli 0.5) in weight 0.; resample; "
        "(if x then weight 1.; resample; weight 1.; resample else ()); x"
    )
    assert "leaves out the particles that have finished" in run(model, track="x").warnings[0]
    assert not run(model, track="x", resample="align").warnings
