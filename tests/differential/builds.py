"""Compiles a program in each of the ways that must agree, in this process and with no cache."""

from functools import cache
from typing import NamedTuple

import llvmlite.binding as llvm

from pplc import backends
from pplc.backends import cpu, driver
from pplc.backends.files import Files
from pplc.backends.interface import describe
from pplc.backends.options import OPTIMISATIONS, Options, Source
from pplc.backends.stack import on_deep_stack
from pplc.dialects.check import verify
from pplc.dialects.text import write_ir
from pplc.passes.pipelines import pipeline
from pplc.tools.opt import run_passes


class Build(NamedTuple):
    name: str
    options: Options = Options()
    reparsed: tuple[str, ...] = ()
    """The goals of `driver.advance` at which the IR is printed and parsed again."""
    verified: bool = False
    """Whether the verifier runs after every pass."""
    quick: bool = True
    """Whether to skip LLVM's optimiser, which takes most of the time. It must change no result."""
    method: str = "smc-bpf"


DEFAULT = Build("default", quick=False)
VARIATIONS = (
    *(Build(f"no {name}", Options(disabled=(name,))) for name in OPTIMISATIONS),
    Build("no optimisations", Options(disabled=OPTIMISATIONS), verified=True),
    Build("reparsed", reparsed=("ppl", "anf", "pcfg", "cpu")),
    Build("verified", verified=True),
    Build("align", Options(resample="align")),
    Build("likelihood", Options(resample="likelihood")),
    Build("is-lw", Options(resample="none"), method="is-lw"),
    Build("cuda-sim", Options(target="cuda-sim"), quick=False),
)
BUILDS = {build.name: build for build in (DEFAULT, *VARIATIONS)}


@cache
def _quick_machine():
    cpu.host_machine()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(opt=0, reloc="pic", codemodel="small")


def _module(files, build):
    options = build.options
    module = driver.read_module(files, options)
    if build.verified:
        verify(module)
        run_passes(module, pipeline("ppl", "cpu", options.resample, options.disabled))
    elif build.reparsed:
        # Passes that ran once more on parsed IR could hide what the printer lost.
        done = 0
        for goal in build.reparsed:
            steps = list(pipeline("ppl", goal)) if goal != "ppl" else []
            for step in steps[done:]:
                step.apply(driver.Context(), module)
            done = len(steps)
            printed = Files(Source(f"{goal}.mlir", write_ir(module).encode()))
            with driver.explained(printed):
                module = driver.read_module(printed, options)
    return module


def _program(text, build):
    files = Files(Source("model.mc", text.encode()))
    if not build.quick:
        return driver.compile_program(files, build.options)
    with driver.explained(files):
        assembly, lowered = driver.to_llvm(_module(files, build), False, build.options)
    module = llvm.parse_assembly(assembly)
    module.verify()
    return describe("cpu", _quick_machine().emit_object(module), lowered, files)


def engine_for(text, build):
    return backends.load(on_deep_stack(lambda: _program(text, build)))
