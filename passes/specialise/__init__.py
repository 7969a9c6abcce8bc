"""Makes a program first order and monomorphic.

Needs a verified `ppl` module. Gives `anf` that holds only what the model can reach.

A function is copied for each combination of types and known functions that it is called with, and
takes what it captures as parameters. So `iter` with a lambda becomes a plain loop:

    %f = ppl.lambda { ^bb0(%y): ppl.observe %y from %d ... }
    ppl.apply %iter(%f, %ys)

    func.func @go(%mean, %ys, %i) { ... func.call @lambda(%mean, %y) ... func.call @go(...) }

A function that is stored, returned or chosen by a branch becomes a variant (`closures.py`).
"""

from __future__ import annotations

from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp
from xdsl.passes import ModulePass

from ...dialects import anf, ppl
from ...dialects.traversal import Symbols, terminator, to_location
from ...errors import LimitError
from .evaluator import Evaluator
from .monotypes import TypeTooLargeError


@dataclass(frozen=True)
class Specialise(ModulePass):
    """Monomorphises, specialises and defunctionalises `ppl` into `anf`."""

    name = "ppl-specialise"

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        symbols = Symbols(op)
        model = next(top for top in op.ops if isinstance(top, ppl.ModelOp))
        evaluator = Evaluator(model, symbols)
        types, output = evaluator.types, evaluator.output
        output.cursor.location = model.location
        try:
            result = types.concrete(terminator(model.body.block).operands[0].type, ())
            words = types.words(result)
            main = output.function(model, anf.MAIN, (), words, lambda _: evaluator.model(model))
            main.attributes[anf.RESULT] = types.lower(result)
            for external in symbols.externals.values():
                external.type = types.lower(external.type)
            output.complete()
        except TypeTooLargeError:
            raise LimitError(
                "a type here grows past the limit of 64 levels or 20,000 parts;"
                " polymorphic recursion must use finitely many types",
                to_location(output.cursor.location),
            ) from None
        for old in (*symbols.data.values(), model):
            old.detach()
        body = op.body.block
        declarations = list(types.declarations())
        if body.first_op is None:
            body.add_ops(declarations)
        else:
            body.insert_ops_before(declarations, body.first_op)
        body.add_ops([*output.constants.values(), *output.functions.values()])
