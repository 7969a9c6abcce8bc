"""Faults, limits, printing and interruption."""

import _thread
import math
import threading

import pytest

from pplc.base.errors import InternalError, LimitError, ModelError, UsageError
from pplc.runtime.cpu import symbol_address
from pplc.runtime.rejections import HINT

NOTHING, FAULT, RECURSE, SPIN, HOARD, WEIGH, SAY, SAY_AND_FAULT, PAUSE = range(9)

each_thread_count = pytest.mark.parametrize("threads", [1, 3])


def draws(model, particles, **settings):
    return model("deeds", 0, NOTHING, NOTHING, 0)(particles, **settings).samples.values()


def said(numbers):
    return "".join(f"{number:.12g} " for number in numbers)


@each_thread_count
@pytest.mark.parametrize("method", ["smc-bpf", "smc-apf"])
def test_the_lowest_particle_that_faults_is_reported(model, method, threads):
    first = next(u for u in draws(model, 100_000) if u < 2e-4)
    with pytest.raises(ModelError) as raised:
        model("deeds", 2e-4, FAULT, NOTHING, 0)(100_000, threads=threads, method=method)
    shown = f"model.mc:2:1: error: {first!r} -7 !-1234567890\nerror e\n^"
    assert str(raised.value) == f"{shown}\nnote: {HINT}"


def test_a_fault_is_not_hidden_by_later_particles_that_never_end(model):
    # Particle 0 is slow enough for helpers to reach the endless ones. It overflows its stack.
    seed = next(s for s in range(10_000) if draws(model, 1, seed=s)[0] < 0.01)
    with pytest.raises(ModelError, match="recursion"):
        model("deeds", 0.01, RECURSE, SPIN, -1 + 2**62)(64, threads=2, seed=seed)


def test_recursion_a_million_deep_runs(model):
    assert model("deeds", 1, RECURSE, NOTHING, 1_000_000)(2).log_z == 0


@each_thread_count
@pytest.mark.parametrize("length", [1, 100_000, 2**50])
def test_allocating_without_end_is_refused(model, threads, length):
    with pytest.raises(LimitError, match=r"model.mc:3:1: error: out of memory.* MiB"):
        model("deeds", 1, HOARD, NOTHING, length)(1000, threads=threads, max_memory=2**26)


def test_pausing_without_end_is_refused(model):
    with pytest.raises(LimitError, match="out of memory"):
        model("deeds", 1, PAUSE, NOTHING, 0)(1, max_memory=2**20)


@pytest.mark.parametrize("particles", [10**7, 10**30])
def test_too_many_particles_are_refused(model, particles):
    with pytest.raises(LimitError, match=f"{particles:,} particles .* memory"):
        model("deeds", 0, NOTHING, NOTHING, 0)(particles, max_memory=2**26)


@pytest.mark.parametrize(
    "wrong",
    [
        {"particles": 0},
        {"method": "gibbs"},
        {"resample_frac": math.nan},
        {"threads": 0},
        {"max_attempts": 0},
    ],
)
def test_wrong_settings_are_named(model, wrong):
    with pytest.raises(UsageError, match=next(iter(wrong))):
        model("deeds", 0, NOTHING, NOTHING, 0)(**{"particles": 10, **wrong})


@pytest.mark.parametrize("share", [0.002, 1])
@pytest.mark.parametrize("weight", [math.nan, math.inf])
@pytest.mark.parametrize("method", ["smc-bpf", "smc-apf"])
def test_a_weight_that_is_no_number_is_never_dropped(model, method, weight, share):
    with pytest.raises(ModelError, match=r"model.mc:1:1: .* infinite or NaN"):
        model("deeds", share, WEIGH, NOTHING, weight)(5000, method=method)


@each_thread_count
@pytest.mark.parametrize("method", ["smc-bpf", "smc-apf"])
def test_printed_text_comes_in_the_particles_order(model, method, threads):
    pieces = []
    run = model("deeds", 1, SAY, NOTHING, 2)
    run(30_000, on_output=lambda *piece: pieces.append(piece), threads=threads, method=method)
    assert {stream for stream, _ in pieces} == {2}
    assert "".join(text for _, text in pieces) == said(draws(model, 30_000))


@each_thread_count
def test_text_is_printed_up_to_a_fault(model, threads, capsys):
    numbers = draws(model, 20_000)
    last = next(i for i, u in enumerate(numbers) if u < 1e-3)
    with pytest.raises(ModelError):
        model("deeds", 1e-3, SAY_AND_FAULT, SAY, 1)(20_000, threads=threads)
    assert capsys.readouterr().out == said(numbers[: last + 1])


def test_tests_are_counted_and_not_printed(model, capsys):
    passed, failed = (model("deeds", 1, SAY, NOTHING, stream)(3) for stream in (3, 4))
    assert (passed.tests_passed, passed.tests_failed) == (3, ())
    assert failed.tests_failed == tuple(said([u]) for u in draws(model, 3))
    assert capsys.readouterr() == ("", "")


@each_thread_count
@pytest.mark.parametrize("deed", [SPIN, PAUSE])
def test_ctrl_c_stops_an_endless_sweep(model, deed, threads):
    running = threading.Event()
    threading.Thread(
        target=lambda: running.wait() and _thread.interrupt_main(), daemon=True
    ).start()
    with pytest.raises(KeyboardInterrupt):
        model("deeds", 1, deed, NOTHING, 0)(5000, lambda _: running.set(), threads=threads)


def test_progress_counts_steps_and_can_stop_the_sweep(model):
    def watch(steps):
        if steps > 10:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        model("deeds", 1, PAUSE, NOTHING, 0)(1000, watch)


def test_the_loader_finds_what_models_call():
    names = "ppl_fault ppl_refill ppl_seq_concat ppl_pow ppl_gamma_sample ppl_exp_lanes memcpy"
    assert all(map(symbol_address, names.split()))
    with pytest.raises(InternalError, match="ppl_nothing"):
        symbol_address("ppl_nothing")
