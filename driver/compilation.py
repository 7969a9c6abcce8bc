"""One model's way from source to program, with a halt at which its data's sizes can be chosen."""

from __future__ import annotations

import pickle
import zlib
from itertools import takewhile

from xdsl.dialects.builtin import ModuleOp, UnknownLoc
from xdsl.passes import ModulePass

from ..backends.debug import Debug, function_names
from ..backends.llvm_text import UNOPTIMISED, translate
from ..base.errors import Location, UsageError
from ..dialects import anf, probe
from ..dialects.checks.verify import level_of
from ..dialects.remarks import draws_of, remark, remarks_of, tracked_in
from ..dialects.traversal import gradient_of, inferred_in, setup_of, to_location
from ..passes.chains.kernels import DROPPED
from ..passes.chains.survey import survey
from ..passes.compound import single_passes
from ..passes.loops.raising import RaiseLoops
from ..passes.lower.interface import interface_of
from ..passes.manager import Manager
from ..passes.short import Scalarise, sizes_in, useful_dimensions
from ..runtime.asked import role_of
from ..runtime.program import Draw, Program, Remark, Signature
from ..runtime.values.schema import RecordOf
from . import stages
from .code_page import remark_on_code_pages
from .describe import describe, written_types
from .files import Files
from .fitting import pipeline_for, require_method, unheeded
from .options import Options

_ALWAYS_SHOWN = ("note", "warning")
_TOO_LOW = (
    "--fix, --init, --parameters, --no-data, --observations and --track need a model's source or "
    "its ppl IR, and this is {} IR"
)
_NO_GRADIENTS = "with `--disable gradients`, nuts makes only mcmc's moves"
_TOO_LARGE = (
    "a function of this model, or of its gradient, is too large for LLVM to optimise in good time, "
    "so it runs some times slower; split it, or use loops where it repeats itself"
)


def begin(files: Files, options: Options, manager: Manager | None = None) -> Compilation:
    manager = manager or stages.new_manager()
    with stages.explained(files):
        module = manager.read(lambda: stages.read_module(files, options))
        return Compilation(module, files, options, manager)


def resume(saved: bytes, files: Files) -> Compilation:
    """Of what `Compilation.save` gave, in this installation and for the same source."""
    begun, files.seen = pickle.loads(zlib.decompress(saved))
    begun.files, begun.manager = files, stages.new_manager()
    begun.manager.is_in_order = begun.level == "ppl"
    return begun


def compile_program(files: Files, options: Options, manager: Manager | None = None) -> Program:
    return begin(files, options, manager).finish(options)


class Compilation:
    """Of a module that was just read. `finish` uses it up."""

    def __init__(self, module: ModuleOp, files: Files, options: Options, manager: Manager) -> None:
        self.module, self.files, self.options, self.manager = module, files, options, manager
        if any(options.asked) and level_of(module) != "ppl":
            raise UsageError(_TOO_LOW.format(level_of(module)))
        self.level, first = level_of(module), to_location(module.location)
        self.is_treeppl = first is not None and files.is_treeppl(first.file)
        self.names = function_names(module) if options.debug else {}
        self.done: list[ModulePass] = []
        remark_on_code_pages(module, files)
        manager.is_in_order = self.level == "ppl"

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "files": None, "manager": None}

    def save(self) -> bytes:
        return zlib.compress(pickle.dumps((self, self.files.seen)), 1)

    def _passes(self, goal: str, options: Options) -> list[ModulePass]:
        if self.level not in ("ppl", "anf"):
            return []
        return list(single_passes(pipeline_for(self.level, goal, options)))

    def _early_passes(self, options: Options) -> list[ModulePass]:
        """Those in which the inputs' sizes play no part."""
        late = Scalarise | RaiseLoops
        early = takewhile(lambda step: not isinstance(step, late), self._passes("anf", options))
        return self._passes("staged", options)[: len(list(early))]

    def suits(self, options: Options) -> bool:
        """Whether what has been done so far is right for other options too."""
        own = self.options
        reading = ("include_dirs", "test", "model", "debug")
        is_read_alike = all(getattr(own, name) == getattr(options, name) for name in reading)
        return is_read_alike and self._early_passes(options) == self.done

    def signature(self, options: Options) -> Signature:
        module, early = self.module, self._early_passes(options)
        with stages.explained(self.files):
            if self.level == "llvm":
                from ..backends.given import check_given

                check_given(module)
            self.manager.run(module, early[len(self.done) :])
        self.done = early
        useful = useful_dimensions(module) if early else {}
        return Signature(
            *written_types(module),
            treeppl=self.is_treeppl,
            runs_once=anf.RUNS_ONCE in module.attributes,
            dimensions=tuple(pair for pair in useful.items() if not role_of(pair[0])[0]),
            sizes=tuple(sizes_in(module).items()),
            remarks=_remarks(module, self.files, options),
            survey=survey(module) if options.surveys and early else None,
        )

    def finish(self, options: Options) -> Program:
        module, files, debug = self.module, self.files, Debug(options.debug, self.names)
        if self.level == "llvm":
            # Its sites name lines of another text, even if that had the same name.
            files = Files(files.source._replace(content=b""))
        with stages.explained(self.files):
            if self.level != "ppl":
                require_method(module, options)
                goals = "staged", "cpu" if options.target == "cpu" else "gpu"
                for text in unheeded(module, goals, options):
                    remark(module, "warning", text, UnknownLoc())
            if options.gradients == "always" and "gradients" in options.disabled:
                remark(module, "warning", _NO_GRADIENTS, UnknownLoc())
            if self.done:
                self.manager.run(module, self._passes("staged", options)[len(self.done) :])
            stages.lower(module, options, self.manager, staged=not self.done)
            with self.manager.stage("LLVM"):
                program = _program(module, files, options.target, debug, options.as_text)
        places = ((Location(*line, 1), name) for line, (_, name) in debug.lines.items())
        return program._replace(
            remarks=_remarks(module, files, options),
            lines=tuple((place, files.line(place), name) for place, name in places),
        )


def _remarks(module: ModuleOp, files: Files, options: Options) -> tuple[Remark, ...]:
    misses_kernels = options.resample == "draws" and "kernels" not in options.disabled
    models = filter(None, (*inferred_in(module), gradient_of(module)))
    inner = (row for model in models for row in remarks_of(model))
    rows = [*remarks_of(module), *(row for row in inner if row[0] in _ALWAYS_SHOWN)]
    return tuple(
        Remark("warning" if kind == DROPPED else kind, text, place, files.line(place))
        for kind, text, place in rows
        if kind != DROPPED or misses_kernels
    )


def _program(module: ModuleOp, files: Files, target: str, debug: Debug, as_text: bool) -> Program:
    """Of a lowered module and those inside it."""
    lowered, text, density = interface_of(module), translate(module, debug), gradient_of(module)
    if UNOPTIMISED in text:
        remark(module, "note", _TOO_LARGE, UnknownLoc())
    if as_text:
        code = text.encode()
    elif target == "cpu":
        from ..backends.cpu import to_object

        code = to_object(text)
    else:
        from ..backends.gpu import compile_gpu

        code = compile_gpu(text, target)
    program = describe(target, code, lowered, files)._replace(
        inferred=tuple(
            _program(model, files, "cpu", debug, as_text) for model in inferred_in(module)
        ),
        runs_once=anf.RUNS_ONCE in module.attributes,
        gradient=density and _program(density, files, "cpu", debug, as_text),
        draws=tuple(Draw(place, files.line(place), *rest) for place, *rest in draws_of(module)),
        tracked=tracked_in(module),
    )
    if probe.KEPT in module.attributes and isinstance(pair := program.result, RecordOf):
        program = program._replace(result=pair.types[0], observed=pair.types[1])
    if debug.mode == "lines" and target == "cpu" and not as_text:
        from ..backends.perf_map import regions

        program = program._replace(regions=regions(code, debug.names))
    if (setup := setup_of(module)) is None:
        return program
    first = _program(setup, files, "cpu", debug, as_text)._replace(inferred=program.inferred)
    return program._replace(inputs=first.inputs, setup=first)
