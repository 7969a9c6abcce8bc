"""TreePPL: its syntax, its library, and what it adds to the shared checker and emitter.

Uses `coreppl`, for the `.mc` files that a model imports and that the library is built on.
"""

from __future__ import annotations

from collections.abc import Sequence

from xdsl.dialects.builtin import ModuleOp

from ...dialects.remarks import remark
from ..coreppl import type_hints
from ..coreppl.includes import Read, advise
from ..syntax import tree as s
from ..syntax.sources import Mistake, Sources
from ..types.expect import Mismatch
from .emitter import TreeEmitter, records_among
from .linking import ProgramChecker
from .modules import Modules
from .nodes import Definition, unit
from .spelling import mismatch

_NO_MODEL = (
    "there is no model to run; mark one function as in `model function main(data: Real[]) => Real`"
)


def parse(
    content: bytes,
    name: str,
    include_dirs: Sequence[str],
    test: bool,
    read: Read,
    model: int | None,
) -> ModuleOp:
    """As `frontend.parse`. `model` numbers the model function to run: the last, if None."""
    sources = Sources()
    try:
        modules = Modules(sources, include_dirs, read)
        start = modules.load(content, name)
        models = modules.models()
        chosen = models[-1 if model is None else model] if models else None
        program = s.Program(modules.core.library, s.Chain(start, [], unit(start)), test, advise)
        checker = ProgramChecker(program, modules, chosen)
        checker.check_program()
        if not models and not test:
            raise Mistake(start, _NO_MODEL)
        files = [modules.library, *modules.files()]
        own = {variant.declaration.position for file in files for variant in file.variants}
        records = records_among(program.variants, own, [*checker.boundary, *checker.shown])
        emitter = TreeEmitter(program, sources, records)
        module = emitter.emit_program()
    except Mistake as mistake:
        raise sources.error(_worded(mistake, sources, name)) from None
    warnings = [warning for file in files for warning in file.warnings]
    if model is None:
        warnings += _others(files[-1].functions)
    for position, text in warnings:
        remark(module, "warning", text, emitter.location(position))
    return module


def count_models(content: bytes, name: str, read: Read) -> int:
    """How many model functions a program that compiles has, those of its imports included."""
    modules = Modules(Sources(), (), read)
    modules.load(content, name)
    return len(modules.models())


def _others(functions: list[Definition]) -> list[tuple[int, str]]:
    text = "only the last model function is run; remove `model` from this one"
    return [(function.let.position, text) for function in functions if function.is_model][:-1]


def _worded(mistake: Mistake, sources: Sources, name: str) -> Mistake:
    file = sources.location(mistake.position).file
    if file != name and not file.endswith(".tppl"):
        return type_hints.with_hint(mistake, sources)
    if not isinstance(mistake, Mismatch):
        return mistake
    role, parent = "this", mistake.within[1:2]
    match parent:
        case [s.Let(binding=binding)]:
            role = f"`{binding.name}`"
        case [s.Elements()]:
            role = "each element of this sequence"
    return Mistake(mistake.position, mismatch(mistake, role))
