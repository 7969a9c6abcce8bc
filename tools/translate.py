"""`ppl-translate`: compiles a model as far as one form, and prints that."""

from __future__ import annotations

import argparse
from collections.abc import Sequence

from ..driver.files import Files
from ..driver.options import OPTIMISATIONS, RESAMPLE_MODES, Options
from ..runtime.methods import DELAY_MODES
from .common import guarded
from .ir_tool import new_parser, process, warn

_FORMS = ("ppl", "anf", "pcfg", "llvm", "nvvm", "ptx", "asm", "obj", "dot")


def _work(files: Files, arguments: argparse.Namespace) -> bytes:
    from ..dialects.text import write_ir
    from ..driver import stages
    from .dot import to_dot

    disabled = tuple(name for names in arguments.disable for name in names.split(","))
    options = Options("cpu", arguments.resample, tuple(arguments.include), disabled=disabled)
    options = options._replace(delay=arguments.delay)
    module, form = stages.read_module(files, options), arguments.emit
    warn(module, files)
    if form in ("ppl", "anf", "pcfg", "dot"):
        stages.advance(module, "pcfg" if form == "dot" else form, options)
        text = to_dot(module) if form == "dot" else write_ir(module, not arguments.no_locations)
        return text.encode()
    device = form in ("nvvm", "ptx")
    text, _ = stages.to_llvm(module, device, options)
    if device:
        from ..backends import ptx

        write = ptx.to_ptx if form == "ptx" else ptx.to_llvm
        return write(text, arguments.arch).encode()
    from ..backends import cpu

    if form == "obj":
        return cpu.to_object(text)
    return (cpu.to_assembly(text) if form == "asm" else str(cpu.to_module(text))).encode()


def main(argv: Sequence[str] | None = None) -> int:
    parser = new_parser("ppl-translate", "Compiles a model as far as one form, and prints that.")
    add = parser.add_argument
    add("--emit", choices=_FORMS, required=True, help="llvm and nvvm are LLVM IR, dot is Graphviz")
    add("--arch", default="sm_75", help="the GPU, for nvvm and ptx (default: %(default)s)")
    add("--resample", choices=RESAMPLE_MODES, default="auto", help="where checkpoints go")
    add("--delay", choices=DELAY_MODES, default="marked", help="which variables to integrate out")
    names = ", ".join(OPTIMISATIONS)
    add("--disable", action="append", default=[], metavar="NAME", help=f"leave out one of {names}")
    arguments = parser.parse_args(argv)
    return guarded(lambda: process(arguments, lambda files: _work(files, arguments)))
