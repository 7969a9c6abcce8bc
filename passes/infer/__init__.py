"""Makes each model that `infer` is given a module of its own. Uses `analysis`.

Needs `anf`, and gives it with a module inside for each model, which all other passes leave alone.
What the model captures and the inputs that it reads are that module's inputs. The modules are
numbered in their order, and may run each other.

    anf.infer @model(%prior) by (%mode, ...)        %given = anf.array 1 of [%prior]
                                                    anf.run_inferred(%c0, ..., %given)

                                                    module @inferred.0 {anf.inferred = "auto"}
"""

from __future__ import annotations

from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp, UnitAttr
from xdsl.ir import Attribute
from xdsl.passes import ModulePass

from ...base.errors import CompileError
from ...dialects import anf
from ...dialects.traversal import Symbols, to_location, walk
from ...dialects.types import RecordType, SeqType
from ..analysis.aliases import references_in
from ..analysis.calls import CallGraph
from ..analysis.sites import weighs
from ..cursor import before, dissolve, replace
from ..needs import Needs, Sign
from ..unused import remove_unused
from .models import Inferred, plain

_MODES = ("auto", "manual", "align", "likelihood", "none", "draws")
_BAD_MODE = 'the field `resample` must be "manual", "align" or "likelihood", written in place'
_REFERENCE = (
    "the result of this model can hold a reference, as a Wiener path does, and a reference cannot "
    "leave `infer`; return what it holds instead"
)


def _checkpoints(ask: anf.InferOp, symbols: Symbols) -> str:
    text = ask.settings[0].owner
    constant = isinstance(text, anf.GlobalOp) and symbols.constants.get(text.global_name.data)
    if not constant or (mode := constant.tokens.data[0]) not in _MODES:
        raise CompileError(_BAD_MODE, to_location(ask.location))
    return str(mode)


def _rewrite(ask: anf.InferOp, model: Inferred, number: int) -> None:
    with before(ask) as at:
        words = model.given(at, ask.arguments)
        type = SeqType(RecordType.tuple_of(word.type for word in words))
        operands = at.constant(number), *ask.settings[1:], at.value(anf.ArrayOp(1, words, type))
    kind = anf.RunWithStoreOp if model.references else anf.RunInferredOp
    replace(ask, kind(operands, ask.result_types))


def _keep_plain(module: ModuleOp, shared: set[Attribute]) -> None:
    """Two modules read these references, so neither may keep a delayed variable in one."""
    for op in list(walk(module)):
        if not isinstance(op, anf.RefOp | anf.DerefOp | anf.ModrefOp):
            continue
        first = int(not isinstance(op, anf.RefOp))
        if (op.operands if first else op.results)[0].type not in shared:
            continue
        with before(op) as at:
            given = [*op.operands[:first], *(plain(at, word) for word in op.operands[first:])]
            made = at.make(type(op), given, op.result_types)
            made = [plain(at, word) if first else word for word in made]
        dissolve(op, made)


@dataclass(frozen=True)
class SplitInferred(ModulePass):
    """Moves each model that `infer` is given into a module of its own."""

    name = "anf-split-inferred"
    needs = Needs("anf", Sign.NONE, main=True)

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        if not (asks := [ask for ask in walk(op) if type(ask) is anf.InferOp]):
            return
        symbols = Symbols(op)
        graph = CallGraph(symbols.functions)
        models: dict[tuple[str, str], Inferred] = {}
        keys = [(ask.function, _checkpoints(ask, symbols)) for ask in asks]
        for ask, key in zip(asks, keys, strict=True):
            if references_in(ask.result_types, symbols):
                raise CompileError(_REFERENCE, to_location(ask.location))
            if key not in models:
                models[key] = Inferred(*key, ask.location, symbols, graph)
        for ask, key in zip(asks, keys, strict=True):
            _rewrite(ask, models[key], list(models).index(key))
        _keep_plain(op, {type for model in models.values() for type in model.references})
        graph = CallGraph(symbols.functions)
        op.body.block.add_ops([m.module(k, graph) for k, m in enumerate(models.values())])
        remove_unused(op)
        if not any(map(weighs, walk(op))):
            op.attributes[anf.RUNS_ONCE] = UnitAttr()
