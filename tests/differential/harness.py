"""Puts one program through the default build and some others, and compares all that they give."""

import traceback
import zlib
from typing import NamedTuple

import numpy as np

from pplc.base.errors import ModelError
from pplc.passes.optimiser import NOT_ALIGNED_AHEAD

from .builds import BUILDS, DEFAULT, VARIATIONS, engine_for
from .oracle import Disagreement, Oracle, require
from .pipelines import is_refusal

_PARTICLES = (*[1203] * 27, 1024, 1024, 37, 8501)
"""Most often several chunks, and no whole number of vectors."""


class Verdict(NamedTuple):
    lockstep: bool = False
    steps: int = 0
    build: str = ""
    check: str = ""
    """The check that failed, if one did."""
    detail: str = ""
    warned: bool = False
    """Whether an estimate was wrong, and pplc said that it might be."""
    refused: bool = False
    """Whether a random pipeline made IR for another method, and pplc said so."""


def failure(verdict, error):
    if verdict.build.endswith("piped") and is_refusal(error):
        return verdict._replace(refused=True)
    if isinstance(error, Disagreement):
        return verdict._replace(check=error.args[0], detail=str(error.args[1]))
    place = traceback.extract_tb(error.__traceback__)[-1].name
    detail = str(error) if isinstance(error, ModelError) else traceback.format_exc(-6)
    return verdict._replace(check=f"{type(error).__name__} in {place}", detail=detail)


def rotation(index):
    """The names of the builds for the program with this number."""
    return DEFAULT.name, VARIATIONS[index % len(VARIATIONS)].name


def _same_checkpoints(options, program):
    if any(remark.text == NOT_ALIGNED_AHEAD for remark in program.remarks):
        return False
    return options.resample == "auto" and options.delay != "auto" and not options.parameters


def _same(run, other, check, target="cpu"):
    if target != "cpu" and run.values.shape == other.values.shape:
        # A GPU sums the weights in another order.
        ours, theirs = ([r.log_z, *r.log_weights] for r in (run, other))
        if np.allclose(ours, theirs, rtol=0, atol=1e-9, equal_nan=True):
            run = run._replace(log_z=other.log_z, log_weights=other.log_weights)
    require(run.bits() == other.bits(), check, f"{run}\nis not\n{other}")


def _exercise(oracle, engine, build, seed):
    """Returns the runs that another build with the same checkpoints must repeat bit for bit."""
    if build.method == "smc-tempered" or build.temperatures > 1:
        if oracle.suits_moves():
            settings = {"seed": seed, "method": build.method, "is_tutored": True}
            if build.temperatures > 1:
                settings |= {"temperatures": build.temperatures, "iterations": 8000, "thin": 4}
            run = oracle.check(engine, **settings)
            stressed = oracle.run(engine, **settings, threads=3)
            _same(stressed, run, "threads")
        return []
    if "mcmc" in build.method:
        oracle.check_chain(engine, seed=seed, method=build.method)
        return []
    if build.method == "is-lw":
        return [oracle.check(engine, seed=seed, method="is-lw")]
    runs = [oracle.check(engine, seed=seed, resample_frac=frac) for frac in (0, 1)]
    settings = {"seed": seed, "resample_frac": 0.9}
    if seed % 2 and oracle.suits_alive_filter():
        settings["method"] = "smc-apf"
    runs.append(oracle.check(engine, **settings))
    stressed = oracle.run(engine, **settings, threads=3, collect_always=True)
    _same(stressed, runs[-1], "threads and collection")
    return runs


def examine(case, names, quick=False):
    """With `quick`, LLVM's optimiser is skipped in the default build too."""
    seed = zlib.crc32(case.text.encode())
    oracle = Oracle(case, _PARTICLES[seed % len(_PARTICLES)])
    lockstep, steps, expected, name = False, 0, None, ""
    try:
        for name in names:
            build = BUILDS[name]._replace(quick=quick) if name == DEFAULT.name else BUILDS[name]
            engine = engine_for(case.text, build)
            oracle.is_integrated = build.options.delay == "auto"
            runs = _exercise(oracle, engine, build, seed)
            if name == DEFAULT.name:
                lockstep, steps, expected = engine.program.layout.lockstep, runs[0].steps, runs
            elif expected and _same_checkpoints(build.options, engine.program):
                for run, other in zip(runs, expected, strict=True):
                    _same(run, other, "same bits", build.options.target)
    except Exception as error:
        return failure(Verdict(lockstep, steps, name), error)
    return Verdict(lockstep, steps)
