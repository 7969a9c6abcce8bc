"""Compiles a program in each of the ways that must agree, in this process and with no cache."""

from collections.abc import Callable
from contextlib import contextmanager
from functools import cache
from typing import NamedTuple
from unittest import mock

import llvmlite.binding as llvm

from pplc.backends import cpu
from pplc.dialects.checks.verify import verify
from pplc.driver import build as driver_build
from pplc.driver import stages
from pplc.driver.cache import Entry
from pplc.driver.compilation import compile_program
from pplc.driver.deep_recursion import on_deep_stack
from pplc.driver.files import Files
from pplc.driver.options import OPTIMISATIONS, Options, Source
from pplc.driver.stages import read_module
from pplc.passes.pipelines import ConvertPcfgToLlvm, pipeline

from .pipelines import Verifying, piped, reread


@cache
def _quick_machine():
    cpu.host_machine()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(opt=0, reloc="pic", codemodel="small")


def quick_object(assembly):
    module = llvm.parse_assembly(assembly)
    module.verify()
    return _quick_machine().emit_object(module)


def _verified(files, options):
    module = read_module(files, options)
    verify(module)
    stages.lower(module, options, Verifying())
    return module


def _reparsed(files, options):
    """The default's passes, with the IR printed and parsed after each level's."""
    module, done = read_module(files, options), 0
    for goal in ("ppl", "anf", "pcfg", "cpu"):
        steps = list(pipeline("ppl", goal)) if goal != "ppl" else []
        stages.new_manager().run(module, steps[done:])
        module, done = reread(module, options), len(steps)
    stages.new_manager().run(module, [ConvertPcfgToLlvm()])
    return reread(module, options)


class Build(NamedTuple):
    name: str
    options: Options = Options()
    read: Callable = read_module
    """Gives the driver its module, at any level."""
    quick: bool = True
    """Whether to skip LLVM's optimiser, which takes most of the time. It must change no result."""
    method: str = "smc-bpf"
    temperatures: int = 1


DEFAULT = Build("default", quick=False)
VARIATIONS = (
    *(Build(f"no {name}", Options(disabled=(name,))) for name in OPTIMISATIONS),
    Build("no optimisations", Options(disabled=OPTIMISATIONS), read=_verified),
    Build("reparsed", read=_reparsed),
    Build("verified", read=_verified),
    Build("align", Options(resample="align")),
    Build("likelihood", Options(resample="likelihood")),
    Build("delay", Options(delay="auto")),
    Build("is-lw", Options(resample="none"), method="is-lw"),
    Build("mcmc", Options(resample="draws"), method="mcmc"),
    Build("pmcmc-pmmh", Options(parameters=True), method="pmcmc-pmmh"),
    Build("smc-tempered", Options(resample="draws"), method="smc-tempered"),
    Build("ladder", Options(resample="draws"), method="mcmc", temperatures=4),
    Build("cuda-sim", Options(target="cuda-sim"), quick=False),
)
PIPED = tuple(
    build._replace(name=f"{build.name}, piped", read=piped, quick=True)
    for build in (DEFAULT, *VARIATIONS)
    if build.name in ("default", "delay", "is-lw", "mcmc", "pmcmc-pmmh")
)
BUILDS = {build.name: build for build in (DEFAULT, *VARIATIONS, *PIPED)}


@contextmanager
def compiling(quick, read=read_module):
    with (
        mock.patch.object(stages, "read_module", read),
        mock.patch.object(cpu, "to_object", quick_object if quick else cpu.to_object),
        mock.patch.multiple(Entry, fetch=lambda *_: None, store=lambda *_: None),
    ):
        yield


def engine_for(text, build):
    files = Files(Source("model.mc", text.encode()))
    with compiling(build.quick, build.read):
        return driver_build.load(on_deep_stack(lambda: compile_program(files, build.options)))
