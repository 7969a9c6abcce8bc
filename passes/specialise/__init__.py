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

from collections.abc import Set
from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp
from xdsl.ir import Attribute
from xdsl.passes import ModulePass

from ...base.errors import LimitError
from ...dialects import anf, ppl
from ...dialects.traversal import Symbols, terminator, to_location
from ...dialects.types import flatten
from ...runtime.methods import choose
from ..needs import Needs
from .evaluator import Evaluator
from .monotypes import TypeTooLargeError
from .probes import DATA_MODES, Wanted


def _evaluated(
    model: ppl.ModelOp, symbols: Symbols, written: Set[Attribute], wanted: Wanted
) -> Evaluator:
    evaluator = Evaluator(model, symbols, written, wanted)
    types, output = evaluator.types, evaluator.output
    output.cursor.location = model.location
    try:
        result = types.concrete(terminator(model.body.block).operands[0].type, ())
        # The types that users see are named first.
        plain = types.lower(result, plain=True)
        for external in symbols.externals.values():
            types.lower(external.type, plain=True)
        main = output.function(
            model, anf.MAIN, (), flatten(plain), lambda _: evaluator.model(model, result)
        )
        main.attributes[anf.RESULT] = plain
        output.complete()
    except TypeTooLargeError:
        raise LimitError(
            "a type here grows past the limit of 64 levels or 20,000 parts;"
            " polymorphic recursion must use finitely many types",
            to_location(output.cursor.location),
        ) from None
    return evaluator


@dataclass(frozen=True)
class Specialise(ModulePass):
    """Monomorphises, specialises and defunctionalises `ppl` into `anf`."""

    name = "ppl-specialise"
    needs = Needs("ppl", main=True)
    draws: bool = False
    """This and the next three ask for probes, which `anf-instrument` takes: at each draw."""
    data: str = ""
    """At each observation, to `mark`, `keep` or `show` it."""
    variables: tuple[str, ...] = ()
    """Where a variable of one of these names is bound."""
    starts: bool = False
    """In the library's samplers, so that a chain can start at a given value."""

    def __post_init__(self) -> None:
        choose("kind of probe", self.data, DATA_MODES)

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        symbols, wanted = Symbols(op), Wanted(self.draws, self.data, self.variables, self.starts)
        model = next(top for top in op.ops if isinstance(top, ppl.ModelOp))
        evaluator = _evaluated(model, symbols, frozenset(), wanted)
        if evaluator.written:
            # Only now is it known which buffers must be references.
            evaluator = _evaluated(model, symbols, evaluator.written, wanted)
        types, output = evaluator.types, evaluator.output
        for external in symbols.externals.values():
            external.type = types.lower(external.type, plain=True)
        for old in (*symbols.data.values(), model):
            old.detach()
        body = op.body.block
        declarations = list(types.declarations())
        if body.first_op is None:
            body.add_ops(declarations)
        else:
            body.insert_ops_before(declarations, body.first_op)
        body.add_ops([*output.constants.values(), *output.functions.values()])
