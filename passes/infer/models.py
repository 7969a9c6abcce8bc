"""One model of `infer`: what it must be given, and the module that runs it."""

from __future__ import annotations

from functools import partial

from xdsl.dialects import arith, func, math
from xdsl.dialects.builtin import LocationAttr, ModuleOp, StringAttr, f64
from xdsl.ir import Block, Region, SSAValue

from ...dialects import anf, ppl
from ...dialects.traversal import Symbols, clone, constant_of, walk
from ...dialects.types import flatten, is_pointer
from ..analysis.aliases import references_in
from ..analysis.calls import CallGraph, reachable
from ..cursor import Cursor, Words, before, dissolve
from ..unused import remove_unused


def plain(at: Cursor, word: SSAValue) -> SSAValue:
    return at.value(anf.PlainOp([word], [word.type]))


def _weigh_by_exponents(module: ModuleOp) -> None:
    """`observe true (Bernoulli (exp x))` is `weight x`, which Miking DPPL allows for any x."""
    for op in list(walk(module)):
        if isinstance(op, anf.Density) and op.distribution.data == "Bernoulli":
            power = op.parameters[0].owner
            if isinstance(power, math.ExpOp) and constant_of(op.value):
                with before(op) as at:
                    above = at.value(arith.CmpfOp(power.operand, at.constant(0.0, f64), "ogt"))
                    warn = partial(at.builtin, "_warnOfExponent", power.operands, ())
                    at.branch(above, warn, tuple)
                    if isinstance(op, anf.ObserveOp):
                        at.add(anf.WeightOp(power.operand))
                dissolve(op, [power.operand] * len(op.results))


class Inferred:
    def __init__(
        self, name: str, checkpoints: str, place: LocationAttr, symbols: Symbols, graph: CallGraph
    ) -> None:
        """In `graph`, a model still calls those that it infers."""
        self.name, self.checkpoints, self.place, self.symbols = name, checkpoints, place, symbols
        self.signature = symbols.functions[name].function_type
        ops = graph.run_by([symbols.functions[name]])
        read = {op.global_name.data for op in ops if isinstance(op, anf.GlobalOp)}
        self.inputs = {k: flatten(x.type) for k, x in symbols.externals.items() if k in read}
        self.types = [*self.signature.inputs, *(t for ts in self.inputs.values() for t in ts)]
        self.order = sorted(range(len(self.types)), key=lambda k: not is_pointer(self.types[k]))
        """The engine hands the words over as they lie in a sequence: pointers first."""
        self.references = references_in(self.types, symbols)

    def given(self, at: Cursor, captured: Words) -> list[SSAValue]:
        words = list(captured)
        for name, types in self.inputs.items():
            words += at.add(anf.GlobalOp(name, types)).results
        return [words[k] for k in self.order]

    def _read(self, at: Cursor, first: int, count: int) -> list[SSAValue]:
        words = range(first, first + count)
        return [at.value(anf.GlobalOp(f"given.{k}", [self.types[k]])) for k in words]

    def _main(self) -> func.FuncOp:
        at, results = Cursor(Block(), self.place), self.signature.outputs.data
        if self.references:
            at.add(anf.AdoptOp(()))
        call = func.CallOp(self.name, self._read(at, 0, len(self.signature.inputs)), results)
        words = [
            plain(at, word) if is_pointer(word.type) else word for word in at.add(call).results
        ]
        at.add(func.ReturnOp(*words))
        main = func.FuncOp(anf.MAIN, ((), results), Region(at.block))
        main.location = self.place
        return main

    def module(self, number: int, graph: CallGraph) -> ModuleOp:
        symbols, used = self.symbols, reachable(graph.callees, [self.name])
        functions = (function for name, function in symbols.functions.items() if name in used)
        shared = (*symbols.data.values(), *symbols.constants.values(), *functions)
        given = (ppl.ExternalOp(f"given.{k}", self.types[k]) for k in self.order)
        module = ModuleOp(
            [*given, *(clone(op) for op in shared), self._main()],
            {anf.INFERRED: StringAttr(self.checkpoints)},
            StringAttr(f"inferred.{number}"),
        )
        module.location = self.place
        firsts, first = dict[str, int](), len(self.signature.inputs)
        for name, types in self.inputs.items():
            firsts[name], first = first, first + len(types)
        for op in list(walk(module)):
            if isinstance(op, anf.GlobalOp) and op.global_name.data in firsts:
                with before(op) as at:
                    words = self._read(at, firsts[op.global_name.data], len(op.results))
                dissolve(op, words)
        _weigh_by_exponents(module)
        remove_unused(module)
        return module
