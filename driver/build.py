"""From a model's text to code that an engine runs. Internal.

Nothing heavy is imported until a model must really be compiled.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..runtime.program import Program
from . import cache
from .files import Files
from .options import Options, Source

if TYPE_CHECKING:
    from ..runtime.engine import Engine


def build(source: Source, options: Options) -> tuple[Program, Source]:
    """Compiles a model, or finds it in the cache. The source comes back with its includes."""
    files = Files(source)
    entry = cache.Entry(source, options)
    if (program := entry.fetch(files)) is None:
        from .stack import on_deep_stack

        files = Files(source)
        program = on_deep_stack(lambda: _compile(files, options))
        entry.store(files, program)
    return program, source._replace(files=files.seen)


def _compile(files: Files, options: Options) -> Program:
    from .driver import compile_program

    return compile_program(files, options)


def load(program: Program) -> Engine:
    if program.setup is None:
        return _load(program)
    from .staged import StagedEngine

    return StagedEngine(_load(program.setup), _load(program))


def _load(program: Program) -> Engine:
    if program.target != "cpu":
        from .gpu import load_gpu

        return load_gpu(program)
    from ..runtime.cpu import CpuEngine, symbol_address
    from .loader import load_object

    code = load_object(program.code, symbol_address)
    return CpuEngine(program, code.address("ppl_advance"), code)
