"""The summary, the warnings and the plot, on made-up sweeps."""

import math
from xml.etree import ElementTree

import numpy as np
import pytest

import pplc
from pplc import UsageError, Variant
from pplc.api.results.outcome import Place
from pplc.base.errors import Location
from pplc.runtime.values.schema import Named, RecordOf, SeqOf

STRING, UNIT = SeqOf("Char"), RecordOf((), ())
HERE = Place(Location("model.mc", 4, 3), "  observe y d;")


def test_summary(outcome, pooled):
    of = RecordOf(("ok", "size", "x"), ("Bool", "Int", "Float"))
    values = [{"ok": True, "size": 2, "x": 0.0}, {"ok": False, "size": 4, "x": 0.3}] * 20
    sweep = outcome(of, values, [4, 1] * 20, ess=np.array([40, 21, 32.0]), ancestors=17)
    assert pooled(sweep, sweep._replace(log_z=math.log(3))).summary() == (
        """\
model.mc: smc-bpf, 2 sweeps of 40 particles, seed 7

log Z       0.6931 +/- 0.5000 (standard error)
per sweep   0.0000 to 1.0986, sd 0.7768
ESS         51 of 80
lowest ESS  21 of 40, at step 2 of 3
ancestors   34
time        0.500 s

      mean    sd  2.5%  25%  50%  75%  97.5%
size   2.4   0.8     2    2    2    2      4
x     0.06  0.12     0    0    0    0    0.3

ok
   true  80.00%  ########################################
  false  20.00%  ##########

size
  2  80.00%  ########################################
  3   0.00%
  4  20.00%  ##########

x
  0.00 to 0.05  80.00%  ########################################
  0.05 to 0.10   0.00%
  0.10 to 0.15   0.00%
  0.15 to 0.20   0.00%
  0.20 to 0.25   0.00%
  0.25 to 0.30  20.00%  ##########
"""
    )


@pytest.mark.parametrize(
    ("of", "values", "lines"),
    [
        ("Float", [0.0, 1.0], ["0.0 to 0.1  50.00%", "0.9 to 1.0  50.00%"]),
        ("Float", [1e-30, 1 - 1e-12], ["0.0 to 0.1  50.00%", "0.9 to 1.0  50.00%"]),
        ("Float", [-1e-30, 1.0], ["-0.1 to  0.0  50.00%", "0.9 to  1.0  50.00%"]),
        ("Float", [1e6 + 0.25, 1e6 + 0.75], ["1000000.5  0.25  1000000.25"]),
        ("Float", [1e-20, 3e-20], ["1e-20 to 1.2e-20  50.00%"]),
        ("Float", [1.0, math.inf], ["value   inf  nan"]),
        ("Float", [-1.7e308, 1.7e308], ["-1.7e+308"]),
        ("Float", [5e-324, 0.0], ["value"]),
        ("Int", [2**63 - 1, 2**63 - 2], ["9223372036854775806"]),
        ("Int", [0, 99], ["0 to 9  50.00%", "90 to 99  50.00%"]),
        ("Int", [3, 3], ["  3 100.00%"]),
        ("Char", ["a", "b"], ['"a"  50.00%']),
        (STRING, ["\x1b[2J", "x" * 99], [r'"\x1b[2J"', "xxx...  50.00%"]),
        (STRING, [str(n) for n in range(20)], ["(8 others)  40.00%"]),
        (Named("T"), [Variant("B"), Variant("B")], ["B 100.00%", "A   0.00%"]),
        (SeqOf("Int"), [[1], [1, 2, 3]], ["length value     2", "of the greatest weight: [1]"]),
        (SeqOf("Int"), [[], []], ["length value     0"]),
        (SeqOf(RecordOf(("a",), ("Int",))), [[{"a": 1}] * 50], ["value.a (50)", "value[49].a"]),
        (UNIT, [(), ()], ["log Z"]),
    ],
)
@pytest.mark.filterwarnings("error")
def test_summary_of_each_kind_of_value(outcome, pooled, of, values, lines):
    text = pooled(outcome(of, values, variants={"T": {"A": UNIT, "B": UNIT}})).summary()
    for line in lines:
        assert line in text


@pytest.fixture
def sweep(outcome):
    return outcome("Int", [0], ess=np.array([900.0, 400, 800]), ancestors=300, weakest=HERE)


def test_healthy_and_merely_small_runs_get_no_warning(sweep, pooled):
    assert pooled(sweep, sweep._replace(log_z=0.5), particles=1000).warnings == []
    small = sweep._replace(ess=np.array([4.0, 3]), ancestors=3)
    assert pooled(small, particles=4).warnings == []


def test_a_collapse_is_located(sweep, pooled):
    collapsed = sweep._replace(ess=np.array([900, 1.5, 800]))
    assert pooled(collapsed, particles=1000).warnings == [
        "model.mc:4:3: warning: the effective sample size fell to 1.5 of 1,000 particles here, so "
        "log Z and the posterior are not to be trusted; use more particles, or particles that "
        "move: `-m smc-tempered`\n  observe y d;\n  ^"
    ]
    [warning] = pooled(sweep._replace(ess=np.array([1.5]), ancestors=2), particles=1000).warnings
    assert "or resample between observations" in warning


def test_few_ancestors(sweep, pooled):
    narrow = sweep._replace(ancestors=2)
    [warning] = pooled(narrow, particles=1000).warnings
    assert warning.startswith("model.mc:4:3: warning: the samples descend from only 2 of the first")
    assert pooled(*[narrow] * 50, particles=1000).warnings == []


def test_sweeps_that_disagree(sweep, pooled):
    sweeps = [sweep._replace(log_z=log_z) for log_z in (-9.0, -2.0, -5.0)]
    [warning] = pooled(*sweeps, particles=1000).warnings
    assert "disagree: log Z runs from -9.00 to -2.00, and one sweep carries 95% of" in warning
    assert pooled(*sweeps * 100, particles=1000).warnings == []


def test_the_plot_shows_the_result(outcome, pooled):
    values = np.random.default_rng(1).normal(size=2000).tolist()
    sweep = outcome("Float", values, ess=np.array([2000, 50, 700.0]))
    result = pooled(sweep, sweep._replace(log_z=1.0), outcome("Float", [], log_z=-math.inf))
    posterior, ess, log_z = result.plot().axes
    heights, edges, _ = posterior.patches[0].get_data()
    assert (heights * np.diff(edges)).sum() == pytest.approx(1, abs=0.002)
    assert ess.lines[0].get_ydata().tolist() == [2000, 50, 700]
    assert log_z.lines[0].get_xydata().tolist() == [[1, 0], [2, 1]]
    assert log_z.lines[1].get_ydata()[0] == result.log_z
    assert log_z.get_xlabel() == "sweep (1 with Z = 0 are not shown)"


# Matplotlib 3.9 calls pyparsing by names that are now deprecated.
@pytest.mark.filterwarnings("error", "ignore:.* deprecated( -|,) use '")
def test_names_in_a_plot_stay_text(outcome, pooled, tmp_path):
    import matplotlib

    of = RecordOf(("$x^$", "flat"), (STRING, "Float"))
    values = [{"$x^$": text, "flat": 1.0} for text in (r"$\nonsense{$", "<b>&\0", "木")]
    result = pooled(outcome(of, values))
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        result.plot(tmp_path / "plot.svg")
    texts = set(ElementTree.parse(tmp_path / "plot.svg").getroot().itertext())
    assert {"Posterior of $x^$", r'"$\nonsense{$"', r'"<b>&\x00"'} <= texts
    with pytest.raises(UsageError, match=r"cannot tell what kind of picture plot\.txt is"):
        result.plot("plot.txt")


def test_a_branch_that_resampling_can_wipe_out_is_warned_of():
    model = pplc.compile(
        "if assume (Bernoulli 0.5) then weight (-40.); 1\n"
        "else iter (lam. weight (-1.)) (make 40 ()); 0"
    )
    with pytest.warns(pplc.InferenceWarning, match=r":1:32: warning: not every particle meets"):
        model.run(1000, seed=1, resample="likelihood")
    for safe in ({}, {"resample": "likelihood", "resample_frac": 0}):
        result = model.run(10_000, seed=1, **safe)
        assert not result.warnings and result.mean() == pytest.approx(0.5, abs=0.02)
    aligned = pplc.compile("iter (lam. weight (assume (Gaussian 0. 1.))) (make 3 ())")
    assert not aligned.run(1000, seed=1, resample="likelihood").warnings


def test_the_users_matplotlib_settings_are_no_bug_of_ours(folder):
    import matplotlib

    result = pplc.load("coin.mc").run(100, seed=1)
    with matplotlib.rc_context({"text.usetex": True}):
        result.plot("tex.png")
    assert (folder / "tex.png").stat().st_size > 10_000
    absurd = matplotlib.rc_context({"savefig.bbox": "tight", "savefig.pad_inches": 1e7})
    with absurd, pytest.raises(pplc.PplError, match="check its settings"):
        result.plot("huge.png")
