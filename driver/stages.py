"""Takes a model through the levels."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp

from ..backends.debug import Debug, function_names
from ..backends.llvm_text import translate
from ..base.errors import CompileError, DataError, Location, PplError
from ..base.text import decode
from ..dialects import anf
from ..dialects.checks.rules import InvalidError
from ..dialects.checks.verify import LEVELS, level_of, verify
from ..dialects.text import read_ir
from ..dialects.traversal import gradient_of, inferred_in
from ..frontend import parse
from ..frontend.exports import exports
from ..passes.library import WithLibrary
from ..passes.manager import Manager
from ..passes.pipelines import ConvertPcfgToLlvm, ConvertPcfgToNvvm
from .files import Files
from .fitting import pipeline_for, require_target
from .options import Options

_IR_START = re.compile(
    r'\s*(//|"?builtin\.module|module\b[^=.]*\{|(ppl|anf|pcfg|func)\.\w+ +[@"{])'
)


@contextmanager
def explained(files: Files) -> Iterator[None]:
    try:
        yield
    except PplError as error:
        files.explain(error)
        raise


def is_ir(name: str, text: str) -> bool:
    if name.endswith((".mc", ".cppl", ".mlir")):
        return name.endswith(".mlir")
    return _IR_START.match(text) is not None


def read_module(files: Files, options: Options, whole: bool = True) -> ModuleOp:
    """A program's `ppl`, or verified IR at the level at which it was written."""
    name, content = files.source.name, files.source.content
    try:
        text = decode(content, name)
    except DataError as error:
        raise CompileError(error.message, error.location, error.source_line) from None
    folders = options.include_dirs
    if files.is_treeppl(name):
        from ..frontend import treeppl

        return treeppl.parse(content, name, folders, options.test, files.read, options.model)
    if not is_ir(name, text):
        return parse(content, name, include_dirs=folders, test=options.test, read=files.read)
    module, places = read_ir(text, name)
    try:
        verify(module, whole)
    except InvalidError as error:
        location = places.get(error.op, Location(name, 1, 1))
        raise CompileError(str(error), location, files.line(location)) from None
    return module


def pass_context() -> Context:
    return WithLibrary(exports)


def new_manager() -> Manager:
    return Manager(pass_context())


def advance(module: ModuleOp, goal: str, options: Options, manager: Manager | None = None) -> None:
    """Runs the passes up to `ppl`, or to a goal of `pipeline`."""
    start, end = level_of(module), goal if goal in LEVELS else "pcfg"
    if LEVELS.index(start) > LEVELS.index(end):
        raise CompileError(f"the input is {start} IR, which cannot be turned back into {end}")
    if start != goal:
        (manager or new_manager()).run(module, pipeline_for(start, goal, options))


def lower(module: ModuleOp, options: Options, manager: Manager, staged: bool = True) -> None:
    """Takes a module of any level to the `llvm` dialect. If `staged`, its set-up is split off."""
    device = options.target != "cpu"
    if level_of(module) == "llvm":
        from ..backends.given import check_given

        require_target(module, device)
        check_given(module)
        return
    advance(module, "staged" if staged else "pcfg", options, manager)
    last = ConvertPcfgToNvvm() if device else ConvertPcfgToLlvm()
    if inferred_in(module) or gradient_of(module):
        last = replace(last, disable=options.disabled, delay=options.delay)
    if anf.RUNS_ONCE in module.attributes:
        options = options._replace(disabled=(*options.disabled, "uniform"))
    advance(module, "gpu" if device else "cpu", options, manager)
    manager.run(module, [last])


def to_llvm(
    module: ModuleOp, options: Options, manager: Manager | None = None, staged: bool = False
) -> str:
    """The LLVM IR of the model itself, without that of the modules inside it."""
    names = function_names(module) if options.debug else {}
    lower(module, options, manager or new_manager(), staged)
    return translate(module, Debug(options.debug, names))
