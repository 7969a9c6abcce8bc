"""Runs passes, and sees that each has what it needs: see `needs.py`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp
from xdsl.passes import ModulePass

from ..base.errors import CompileError, InternalError, PplError
from ..dialects import anf
from ..dialects.checks.verify import level_of
from ..dialects.traversal import Symbols, inferred_in, walk
from ..dialects.upgrade import upgrade
from .analysis.sites import forget_orders
from .compound import Compound
from .needs import Needs, Sign
from .pipelines import CLEARING, PASSES, Lowering
from .signs import PASS_OF, signs_of


def needs_of(step: ModulePass | type[ModulePass]) -> Needs:
    return getattr(step, "needs", Needs())


def is_whole(module: ModuleOp) -> bool:
    symbols = Symbols(module)
    return level_of(module) in ("ppl", "llvm") or anf.MAIN in {*symbols.functions, *symbols.graphs}


def _is_plain(module: ModuleOp) -> bool:
    """Whether it has only functions without checkpoints, which are the same in `anf` and `pcfg`."""
    stops = (op for op in walk(module) if isinstance(op, anf.ResampleOp))
    return not is_whole(module) and not any(stops)


def is_foreign(step: ModulePass) -> bool:
    return type(step) not in PASSES


def is_crash(error: Exception) -> bool:
    """Whether the fault lies with a pass, and not with its input or the machine."""
    expected = isinstance(error, PplError | MemoryError | RecursionError)
    return isinstance(error, InternalError) or not expected


class Manager:
    """The tools extend this, to print, time and verify."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self.is_in_order = False
        """Set for the compiler's own pipeline from `ppl`, to spare a walk for each pass."""

    def read(self, reader: Callable[[], ModuleOp]) -> ModuleOp:
        """Starts on a model. `reader` gives the same module each time."""
        return reader()

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Work that is no pass."""
        yield

    def tell(self, kind: str, text: str) -> None:
        """A note or a warning about the pipeline."""

    def enter(self, module: ModuleOp, step: ModulePass, name: str) -> Callable[[], None]:
        """Called before a pass. What it gives is called after it."""
        return lambda: None

    def run(self, module: ModuleOp, passes: Iterable[ModulePass]) -> None:
        for step in passes:
            self._run(module, step, "")

    def _run(self, module: ModuleOp, step: ModulePass, within: str) -> None:
        name = step.name + within
        if not isinstance(step, Compound):
            if self.is_in_order or self._prepare(module, step, name):
                self._watched(module, step, name)
            return
        leave = self.enter(module, step, name)
        for part in step.steps():
            self._run(module, part, f" in {step.name}{within}")
        leave()

    def _watched(self, module: ModuleOp, step: ModulePass, name: str) -> None:
        leave = self.enter(module, step, name)
        self.apply(module, step, name)
        leave()

    def apply(self, module: ModuleOp, step: ModulePass, name: str) -> None:
        """Runs one pass, which has what it needs."""
        if isinstance(step, Lowering):
            for inner, passes in step.inner_pipelines(module):
                # Alone, as the modules of `infer` name each other by their places in the model.
                following = inner.next_op
                inner.detach()
                for part in passes:
                    self._run(inner, part, f" of @{inner.sym_name and inner.sym_name.data}")
                if following is None:
                    module.body.block.add_op(inner)
                else:
                    module.body.block.insert_op_before(inner, following)
        try:
            with self.stage(name):
                step.apply(self.context, module)
            if is_foreign(step):
                upgrade(module)
                forget_orders(module)
        except Exception as error:
            if is_crash(error):
                error.add_note(f"note: in the pass {name}")
            raise

    def _prepare(self, module: ModuleOp, step: ModulePass, name: str) -> bool:
        """Runs what must come first. False if the pass cannot run on this module any more."""
        needs, level = needs_of(step), level_of(module)
        if needs.level not in (level, None) and not (needs.level == "pcfg" and _is_plain(module)):
            raise CompileError(f"{name} needs {needs.level} IR, but its input is {level}")
        if needs.main and not is_whole(module):
            raise CompileError(f"{name} needs a whole model, but its input has no @main")
        if needs.after and needs.after not in signs_of(module):
            self.tell("warning", f"{name} is skipped, as it must follow {PASS_OF[needs.after]}")
            return False
        without = needs.without | (Sign.OBSERVES if needs.level == "pcfg" else Sign.NONE)
        present = Sign.NONE if level == "llvm" else signs_of(module) & without
        if lasting := [sign for sign in present if sign not in CLEARING]:
            if is_foreign(step):
                raise CompileError(f"{name} must come before {PASS_OF[lasting[0]]}")
            self.tell("warning", f"{name} is skipped, as it cannot follow {PASS_OF[lasting[0]]}")
            return False
        for sign, first in CLEARING.items():
            if sign in present:
                if sign in Sign.INFER | Sign.DIFF and not (is_whole(module) and level == "anf"):
                    raise CompileError(f"{name} needs {first.name} first, on a whole model's anf")
                if sign != Sign.OBSERVES:  # which changes only the spelling
                    self.tell("note", f"{name} needs {first} first, so that is run")
                self._watched(module, first, f"{first.name} for {name}")
                present = signs_of(module) & without
        # xDSL's own walk enters these.
        for inner in inferred_in(module) if is_foreign(step) else ():
            CLEARING[Sign.OBSERVES].apply(self.context, inner)
        return True
