"""Random linear Gaussian models, against their dense joint distribution. One program reads them."""

import math
from functools import cache

import numpy as np
import pytest

import pplc

from .joint_gaussian import Joint, check_moments

pytestmark = [
    pytest.mark.filterwarnings("ignore::pplc.InferenceWarning"),
    pytest.mark.usefixtures("quick_build"),
]

ASSUME, OBSERVE, ADD, USE = range(4)
READER = """
external lines : [{kind : Int, terms : [(Int, Float)], shift : Float, noise : Float, seen : Float}]
external wanted : [Int]
mexpr
let values = foldl (lam values. lam l.
  let mean = foldl (lam sum. lam t. addf sum (mulf (get values t.0) t.1)) l.shift l.terms in
  switch l.kind
  case 0 then snoc values (assume (Gaussian mean l.noise))
  case 1 then observe l.seen (Gaussian mean l.noise); values
  case 2 then snoc values mean
  case 3 then if eqf mean inf then error "too large" else values
  end) [] lines
in map (get values) wanted
"""


@cache
def reader():
    return pplc.compile(READER)


def is_too_wide(result):
    return any("over 32 Gaussians depend on one another" in text for text in result.warnings)


class Script:
    """Writes a model for the reader, with data that are drawn from it."""

    def __init__(self, seed):
        self.rng, self.joint = np.random.default_rng(seed), Joint()
        self.truth = np.append(1, self.rng.normal(size=len(self.joint.one) - 1))
        self.lines, self.values = [], []

    def line(self, kind, terms=(), noise=1.0, shift=0.0):
        terms, seen = [(int(k), float(factor)) for k, factor in terms], 0.0
        mean = sum((factor * self.values[k] for k, factor in terms), shift * self.joint.one)
        if kind == OBSERVE:
            seen = mean @ self.truth + noise * self.rng.normal()
            self.joint.observe(seen, mean, noise)
        elif kind != USE:
            self.values.append(mean if kind == ADD else self.joint.assume(mean, noise))
        numbers = {"shift": float(shift), "noise": float(noise), "seen": float(seen)}
        self.lines.append({"kind": kind, "terms": terms, **numbers})
        return len(self.values) - 1

    def run(self, particles, wanted=(), **options):
        data = {"lines": self.lines, "wanted": list(map(int, wanted))}
        return reader().run(particles, data=data, delay="auto", seed=1, threads=1, **options)

    def check(self, particles=300, is_exact=True, **options):
        wanted = self.rng.permutation(len(self.values))[:12]
        result = self.run(particles, wanted, method="is-lw", **options)
        error = math.sqrt(max(1 / result.ess - 1 / particles, 0))
        assert result.log_z == pytest.approx(
            self.joint.log_z(), abs=1e-7 + 4.5 * error * (not is_exact)
        )
        assert not (is_exact and is_too_wide(result))
        exact = self.joint.posterior([self.values[k] for k in wanted])
        check_moments(list(result.samples), *exact, result.weights, result.ess)
        return result


def any_graph(seed, kinds=(ASSUME, ASSUME, OBSERVE, ADD), noise=1.0):
    script = Script(seed)
    rng = script.rng
    script.line(ASSUME)
    for kind in [*rng.choice(kinds, 30), OBSERVE]:
        count = rng.integers(kind != ASSUME, 4)
        # What rounding leaves of a sine or a cosine must not be divided by.
        factors = rng.choice([0, 1e-17, 1, -1, *rng.normal(size=4)], count)
        terms = zip(rng.integers(len(script.values), size=count), factors, strict=True)
        wider = noise if kind == OBSERVE else 1
        script.line(int(kind), terms, wider * math.exp(rng.normal() / 2), rng.normal())
    return script


def with_uses(seed):
    """The observations are vague, so that the weights are even enough to know the errors."""
    return any_graph(seed, (ASSUME, ASSUME, OBSERVE, ADD, USE), noise=5)


def state_space(seed, size, steps, noise=1.0, is_seen_last=False, mixed=0.7):
    """Each number of the state has its noise as a child, added on, or not at all."""
    script = Script(seed)
    rng = script.rng
    moves = rng.normal(size=(size, size)) * (rng.random((size, size)) < rng.choice([0.3, 1]))
    moves += np.eye(size)
    moves /= max(abs(np.linalg.eigvals(moves)))
    styles, share = rng.integers(3, size=size) * (rng.random() < mixed), rng.choice([0.3, 1])
    path = [[script.line(ASSUME, noise=3, shift=rng.normal()) for _ in range(size)]]

    def move(row, style):
        terms = list(zip(path[-1], row, strict=True))
        if style == 0:
            return script.line(ASSUME, terms, 0.5, 0.1)
        return script.line(ADD, terms + [(script.line(ASSUME), 0.3) for _ in range(style - 1)])

    def see(state):
        for _ in range(rng.integers(3)):
            factors = rng.normal(size=size) * (rng.random(size) < share)
            script.line(OBSERVE, zip(state, factors, strict=True), noise)

    for _ in range(steps):
        path.append([move(*pair) for pair in zip(moves, styles, strict=True)])
        for state in [] if is_seen_last else path[-1:]:
            see(state)
    for state in path if is_seen_last else []:
        see(state)
    return script


def test_any_graph():
    for seed in range(40):
        any_graph(seed).check()


def test_state_space_models():
    for seed in range(16):
        state_space(seed, 1 + seed % 8, 30).check()


def test_a_path_that_is_observed_once_it_is_whole():
    for seed in range(8):
        state_space(seed, 1 + seed % 4, 50, is_seen_last=True).check()


def test_values_that_are_needed_on_the_way():
    for seed in range(10):
        with_uses(seed).check(2000, is_exact=False)


@pytest.mark.campaign
def test_many_more():
    for seed in range(100, 250):
        any_graph(seed).check()
        state_space(seed, 1 + seed % 10, 25).check()
        state_space(seed, 1 + seed % 4, 50, is_seen_last=True).check()


def test_a_state_without_noise_decays_far_from_0():
    script = Script(1)
    far, near = script.line(ASSUME, shift=1e6), script.line(ASSUME, noise=1e3)
    for _ in range(100):
        push = script.line(ASSUME)
        far = script.line(ADD, [(far, 0.5), (push, 1)], shift=5e5)
        near = script.line(ADD, [(near, 0.3), (push, 1)])
        script.line(OBSERVE, [(far, 1), (near, 1)], 0.1)
    script.check(2000)


@pytest.mark.campaign
def test_a_value_out_of_range_has_no_weight():
    script = regression(3, 1)
    script.lines[5]["seen"] = math.inf
    with pytest.raises(pplc.ModelError, match="every particle died"):
        script.run(4)


def test_the_sum_of_a_long_path():
    script = Script(1)
    path = [script.line(ASSUME)]
    for _ in range(200):
        path.append(script.line(ASSUME, [(path[-1], 1)]))
        script.line(OBSERVE, [(path[-1], 1)])
    total = script.line(ADD, [(k, 1) for k in path])
    samples = script.run(300, [*path, total]).samples
    assert [row[-1] for row in samples] == pytest.approx([sum(row[:-1]) for row in samples])


def test_groups_that_share_their_means():
    script = Script(1)
    mean, trend, slope = (script.line(ASSUME) for _ in range(3))
    groups = [[script.line(ASSUME, [(k, 1)]) for k in (mean, trend)] for _ in range(50)]
    for group in script.rng.choice(groups, 200):
        script.line(OBSERVE, zip([*group, slope], script.rng.normal(size=3), strict=True))
    script.check()


def regression(size, noise):
    script = Script(size)
    slopes = [script.line(ASSUME) for _ in range(size)]
    for _ in range(10):
        script.line(OBSERVE, zip(slopes, script.rng.normal(size=size), strict=True), noise)
    return script


def test_the_widest_mean_is_exact():
    regression(32, 1).check()


def test_wider_models_are_drawn_without_bias():
    for script in regression(33, 20), regression(100, 30), state_space(1, 40, 2, 50, mixed=0):
        assert is_too_wide(script.check(1000, is_exact=False))


@pytest.mark.campaign
def test_on_the_simulated_gpu():
    for seed in range(6):
        any_graph(seed).check(200, target="cuda-sim")
        state_space(seed, 1 + seed, 20).check(200, target="cuda-sim")


def vague_groups(is_seen_last):
    """A group's new effect beside slopes that have been used looks like a state's noise."""
    script, means = Script(1), []
    a, b, *groups = (script.line(ASSUME, noise=1e6) for _ in range(6))
    for k, x in enumerate(script.rng.normal(size=24)):
        if is_seen_last:
            groups[k // 6] = script.line(ASSUME, [(a, 1e-9)], 1e6)
        means.append(script.line(ADD, [(a, x), (b, x * x), (groups[k // 6], 1)]))
        if not is_seen_last:
            script.line(OBSERVE, [(means[-1], 1)], 0.01)
    for mean in means * is_seen_last:
        script.line(OBSERVE, [(mean, 1)], 0.01)
    return script


def test_vague_priors_are_exact_or_warn():
    script = vague_groups(is_seen_last=False)
    result = script.run(10, method="is-lw")
    assert result.log_z == pytest.approx(script.joint.log_z(), abs=1e-4) and not result.warnings
    warnings = vague_groups(is_seen_last=True).run(10, method="is-lw").warnings
    assert any("the posterior may be too wide" in text for text in warnings)


def test_a_sum_over_zero_is_drawn_first():
    model = pplc.compile("""external zero : Float mexpr
        let xs = create 3 (lam. assume (Gaussian 0. 1.)) in
        observe 1. (Gaussian (foldl addf 0. xs) 1.);
        addf (divf (addf (get xs 0) (get xs 1)) zero) (get xs 2)""")
    assert np.isinf(model.run(100, data={"zero": 0}, delay="auto", seed=1).samples).all()
