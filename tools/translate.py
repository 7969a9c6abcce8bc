"""`ppl-translate`: compiles a model as far as one form, and prints that."""

from __future__ import annotations

import argparse
import os
import shlex
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from ..base.errors import UsageError
from ..driver.deep_recursion import on_deep_stack
from ..driver.files import Files
from ..driver.options import OPTIMISATIONS, RESAMPLE_MODES, Options, options_for
from ..runtime.methods import DEFAULT_METHOD, DELAY_MODES, method_named
from .arguments import Parser
from .common import guarded, open_output, say
from .ir.pass_flags import is_watching
from .ir.process import add_common_flags, printed, process, read

if TYPE_CHECKING:
    from xdsl.dialects.builtin import ModuleOp

    from ..runtime.program import Program
    from .ir.tracer import Tracer

_IR, _CPU, _GPU = ("ppl", "anf", "pcfg"), ("llvm", "asm", "obj"), ("nvvm", "ptx")
_ARCH = "sm_75"


class _Bound(NamedTuple):
    """The inputs of `--data`, and what was compiled to lay them out."""

    inputs: bytes
    program: Program


def _options(flags: argparse.Namespace) -> Options:
    """What `ppl-run` would make of the flags."""
    for name in (name for names in flags.disable for name in names.split(",")):
        if name not in OPTIMISATIONS:
            raise UsageError(f"no optimisation is called {name!r}: see {', '.join(OPTIMISATIONS)}")
    method = method_named(flags.method or DEFAULT_METHOD)
    given = {name: value for name in ("resample", "delay") if (value := getattr(flags, name))}
    values, target = method.resolve(given, as_flags=True), "cuda" if flags.emit in _GPU else "cpu"
    options = options_for(method, values["resample"], values["delay"], target, flags.disable)
    return options._replace(
        include_dirs=tuple(flags.include), debug="lines" * flags.debug, as_text=flags.emit == "obj"
    )


def _bind(files: Files, flags: argparse.Namespace, options: Options) -> tuple[Options, _Bound]:
    """The options come back with the inputs' sizes."""
    from ..api.builds import Builds
    from ..api.data import parse_bindings
    from ..runtime.engine import Settings

    settings = Settings(1, method_named(flags.method or DEFAULT_METHOD).name)
    builds = Builds(files.source, options.include_dirs)
    job = builds.job(options, settings, 1, parse_bindings(flags.data))
    return job.options, _Bound(job.inputs, builds.program(job.options))


def _processor(flags: argparse.Namespace) -> str | None:
    """A script may name its GPU for every form."""
    return None if (flags.arch or "").startswith("sm_") else flags.arch


def _unheeded(flags: argparse.Namespace, options: Options) -> Iterator[str]:
    form = flags.emit
    prints_ir = form in _IR or any(v for k, v in vars(flags).items() if k.startswith("print_ir"))
    for flag, is_given, applies in (
        ("--arch", flags.arch, form in _GPU or (form == "obj" and _processor(flags))),
        ("--no-locations", flags.no_locations, prints_ir),
        ("--print-op-generic", flags.print_op_generic, prints_ir),
        ("-g", flags.debug, form != "dot"),
        ("-m", flags.method, form != "ppl"),
        ("--data", flags.data, form == "obj" or (options.sizes and form != "ppl")),
    ):
        if is_given and not applies:
            why = "only an object holds the data, and no size in it is compiled for"
            yield f"{flag} has no effect on --emit={form}" + f": {why}" * (flag == "--data")


def _code(module: ModuleOp, options: Options, tracer: Tracer, staged: bool) -> bytes:
    from ..dialects.traversal import gradient_of, inferred_in, setup_of
    from ..driver import stages

    form, text = tracer.flags.emit, stages.to_llvm(module, options, tracer, staged)
    if setup_of(module) or inferred_in(module):
        note = "the set-up and the models of `infer` are compiled apart, and are not shown"
        tracer.report("note", note, None)
    if gradient_of(module):
        tracer.report("note", "the gradient is compiled apart, and is not shown", None)
    with tracer.stage("LLVM"):
        if form in _GPU:
            from ..backends import ptx

            write = ptx.to_ptx if form == "ptx" else ptx.to_llvm
            return write(text, tracer.flags.arch or _ARCH).encode()
        from ..backends import cpu

        return (cpu.to_assembly(text) if form == "asm" else str(cpu.to_module(text))).encode()


def _object(
    module: ModuleOp, files: Files, options: Options, tracer: Tracer, bound: _Bound | None
) -> bytes:
    from ..api.executable import object_file
    from ..driver.compilation import Compilation
    from ..runtime.native import build_for

    flags, build = tracer.flags, build_for(_processor(tracer.flags))
    inputs, program = bound or (None, None)
    if program is None or is_watching(flags):
        program = Compilation(module, files, options, tracer).finish(options)
    with tracer.stage("LLVM"):
        content, refusal = object_file(program, inputs, flags.method, options, build)
    if refusal:
        tracer.report("warning", refusal, None)
    return content


def _show_c_flags(flags: argparse.Namespace) -> int:
    from ..runtime import native

    linker = native.build_for(flags.arch).linker_flags
    words = [f"-I{native.LIBRARIES}"] * flags.cflags + linker * flags.libs
    line = " ".join(words)
    # `$(...)` keeps quotes as they are, so only a path that it would split gets them.
    if line.split() != words:
        line = shlex.join(words)
        say('note: these paths have spaces, so a shell needs eval "cc ... $(ppl-translate --libs)"')
    with open_output(flags.output) as file:
        file.write(os.fsencode(f"{line}\n"))
    return 0


def _work(files: Files, tracer: Tracer, options: Options, bound: _Bound | None) -> bytes:
    from ..dialects.checks.verify import level_of
    from ..dialects.remarks import remarks_of
    from ..driver import fitting, stages
    from .ir.dot import to_dot

    flags, form = tracer.flags, tracer.flags.emit
    module = read(files, options, tracer, whole=True)
    earlier, staged = remarks_of(module), bool(flags.method or flags.data or form == "obj")
    if flags.method:
        fitting.require_method(module, options)
    else:
        options = fitting.own_method(module, options)
    goals = [form if form in ("ppl", "anf") else "staged" if staged else "pcfg"]
    goals += ["gpu"] * (form in _GPU) + ["cpu"] * (form in _CPU)
    for text in (*_unheeded(flags, options), *fitting.unheeded(module, goals, options)):
        tracer.report("warning", text, None)
    tracer.is_in_order = level_of(module) == "ppl"
    if form == "obj":
        return _object(module, files, options, tracer, bound)
    if form in _CPU + _GPU:
        return _code(module, options, tracer, staged)
    stages.advance(module, goals[0], options, tracer)
    return to_dot(module).encode() if form == "dot" else printed(module, tracer, earlier)


def main(argv: Sequence[str] | None = None) -> int:
    parser = Parser(
        "ppl-translate", description="Compiles a model as far as one form, and prints that."
    )
    add, forms = parser.add_argument, (*_IR, *_CPU, *_GPU, "dot")
    add("--emit", choices=forms, help="llvm and nvvm are LLVM IR, dot is Graphviz")
    add("--arch", help=f"the GPU (default: {_ARCH}); for obj and --libs, x86-64-v2, -v3 or -v4")
    add("--libs", action="store_true", help="print what links an object into an executable")
    add("--cflags", action="store_true", help="print what lets C code include pplc.h")
    add("-m", "--method", help="compile as ppl-run does for this method")
    add("--data", action="append", default=[], metavar="BINDING", help="and for these inputs")
    add("--resample", choices=RESAMPLE_MODES, help="where checkpoints go")
    add("--delay", choices=DELAY_MODES, help="which variables to integrate out")
    names = ", ".join(OPTIMISATIONS)
    add("--disable", action="append", default=[], metavar="NAME", help=f"leave out one of {names}")
    add_common_flags(parser)
    flags = parser.flags(argv)
    if bool(flags.emit) == (flags.libs or flags.cflags):
        parser.error("give either --emit, or --libs or --cflags")
    if not flags.emit:
        return guarded(lambda: _show_c_flags(flags))

    def work(files: Files, tracer: Tracer) -> bytes:
        options, bound = _options(flags), None
        if flags.data:
            options, bound = _bind(files, flags, options)
        return on_deep_stack(lambda: _work(files, tracer, options, bound))

    return guarded(lambda: process(flags, work))
