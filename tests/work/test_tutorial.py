"""Follows docs/outbreak.md, and checks its figures by importance sampling in NumPy."""

import re
import signal
import subprocess
import time
import warnings

import numpy as np
from pytest import approx
from scipy import special, stats

import pplc

from ..api.test_manual import blocks, follow


def weeks(r0, effect, first, count):
    """The mean reports, by Runge-Kutta with two steps a day."""
    state = np.array([np.full_like(first, 500_000), first])
    for week in range(count):
        rate, before = r0 * (1 if week < 6 else effect) / 5, state[0]

        def slope(x, rate=rate):
            new = rate * x[0] * x[1] / 500_000
            return np.array([-new, new - x[1] / 5]) / 2

        for _ in range(14):
            b = slope(state + (a := slope(state)) / 2)
            c = slope(state + b / 2)
            state = state + (a + 2 * b + 2 * c + slope(state + c)) / 6
        yield 0.1 * (before - state[0])


def exact(cases, near):
    """log Z, and the means of `effect` and of the forecast."""
    logs = np.log([near[name] for name in ("r0", "effect", "first", "size")])
    proposal = stats.multivariate_t(logs.mean(axis=1), np.cov(logs), df=8, seed=1)
    r0, effect, first, size = np.exp((points := proposal.rvs(20_000)).T)
    means = np.array(list(weeks(r0, effect, first, len(cases) + 4)))
    terms = points.sum(axis=1) - proposal.logpdf(points) + stats.uniform.logpdf(effect, 0.3, 0.7)
    terms += stats.lognorm.logpdf(r0, 0.2, scale=1.5) + stats.lognorm.logpdf(first, 1, scale=20)
    terms += stats.gamma.logpdf(size, 4, scale=10)
    terms += stats.nbinom.logpmf(cases[:, None], size, size / (size + means[:-4])).sum(axis=0)
    weights = special.softmax(terms)
    return special.logsumexp(terms) - np.log(len(terms)), weights @ effect, means[-4:] @ weights


def figure(label, text):
    return float(re.search(rf"^{re.escape(label)} +(\S+)", text, re.M)[1])


def test_the_outbreak(ppl_run, root, folder):
    prior, auto, fit, without, track = blocks(root, "outbreak.md", "console")
    assert re.search(r"^cases .* 100%$", follow(prior, ppl_run)[1], re.M)
    auto_out = follow(auto, ppl_run)[1]

    command = fit.replace("\\\n", "").splitlines()[0].split()[1:]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as first:
        while not (folder / "fit.state").exists() and first.poll() is None:
            time.sleep(0.01)
        time.sleep(0.3)
        first.send_signal(signal.SIGINT)
    assert first.returncode == 130
    fit_out = follow(fit, ppl_run)[1]
    samples = pplc.Result.load("fit.state").samples
    assert len(samples["r0"]) == 20_000

    cases = np.loadtxt("examples/data/outbreak.csv", delimiter=",", skiprows=1)[:, 1]
    log_z, effect, forecast = exact(cases, samples)
    assert samples["forecast"].mean(axis=0) == approx(forecast, abs=5)
    for text in (auto, auto_out):
        assert figure("log Z", text) == approx(log_z, abs=0.35)
    for text in (fit, fit_out):
        assert figure("effect", text) == approx(effect, abs=0.001)
    assert log_z - figure("log Z", follow(without, ppl_run)[1]) == approx(20, abs=0.5)
    follow(track, ppl_run)
    for name in ("prior", "fit", "weeks"):
        assert (folder / f"{name}.png").read_bytes().startswith(b"\x89PNG")

    [script], names = blocks(root, "outbreak.md", "python"), {}
    with warnings.catch_warnings(action="ignore"):
        exec(script, names)
    assert list(names["ranking"].index) == ["an effect", "none"]


def test_the_profile_of_the_reference(root, folder):
    [script], names = blocks(root, "workflow.md", "python"), {"pplc": pplc}
    with warnings.catch_warnings(action="ignore"):
        exec(script, names)
    assert np.argmax(names["profile"]) == 2
