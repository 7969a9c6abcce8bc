"""How each delayed variable is used: conjugately, as a parent, or for its value."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from xdsl.dialects import func
from xdsl.ir import Block, Operation, SSAValue

from ...dialects import anf
from ...dialects.traversal import arms, callee_of, terminator, walk
from ..analysis.aliases import accesses
from ..analysis.calls import CallGraph
from ..analysis.liveness import live_after
from .forms import ARITHMETIC, Term, Variable, carried
from .pairs import GAMMA, GAUSSIAN, PAIRS, Family
from .spread import Spread, takes_any_shape
from .tables import Tables


class Conjugate(NamedTuple):
    family: Family
    operand: int
    terms: list[Term]
    """Those of the operand that can stand there."""


def conjugate(op: Operation, spread: Spread) -> Conjugate | None:
    """For a draw, an observation, or a weight. It may also give a child its parent."""
    if anf.DRAWN in op.attributes:
        return None
    if isinstance(op, anf.WeightOp):
        family, operand = GAMMA, 0
    elif isinstance(op, anf.AssumeOp | anf.ObserveOp) and op.distribution.data in PAIRS:
        family, operand = PAIRS[op.distribution.data]
        operand += isinstance(op, anf.ObserveOp)
        if op in spread.sites and not (family.is_linked and spread.sites[op].family == family):
            return None
    else:
        return None
    terms = spread.form(op.operands[operand]).terms
    logs = isinstance(op, anf.WeightOp)
    fitting = sorted(t for t in terms if t.variable.family == family and (logs or not t.is_log))
    return Conjugate(family, operand, fitting) if fitting else None


class Survey:
    def __init__(self, spread: Spread, tables: Tables) -> None:
        self.spread = spread
        self.tables = tables
        self.learning: set[Variable] = set()
        """Those that gain by being delayed."""
        self.forced: dict[Variable, Operation] = {}
        """The first op that needs each one's value; the model's result comes last."""
        self.related: list[set[Variable]] = []
        """Parents and children, and the Gaussians of one mean, whose states must be of one kind."""
        self.joined: set[Variable] = set()
        """Those that an observation links to another."""
        functions = spread.symbols.functions
        for function in functions.values():
            self._block(function.body.block)
        end = terminator(functions[anf.MAIN].body.block)
        self._force(end, end.operands)

    def _variables(self, values: Iterable[SSAValue]) -> set[Variable]:
        return {variable for value in values for variable in self.spread.form(value).variables}

    def _force(
        self, op: Operation, values: Sequence[SSAValue], but: Iterable[Variable] = ()
    ) -> None:
        found = self._variables(values) - set(but)
        for value in () if takes_any_shape(op) else filter(self.spread.holds, values):
            found |= self.spread.inside(self.spread.shapes.of(value))
        for variable in found:
            self.forced.setdefault(variable, op)

    def _block(self, block: Block) -> None:
        for op in list(block.ops)[:-1]:
            if op not in self.tables.deferred and not isinstance(op, func.CallOp):
                self._op(op, list(op.operands))
                for arm in arms(op):
                    self._block(arm)

    def _op(self, op: Operation, operands: list[SSAValue]) -> None:
        used: set[Variable] = set()
        if table := self.tables.of.get(op):
            used = self._variables(table.delayed[len(table.roots) - 1 :])
            self.joined |= used if table.child else set()
            self._force(op, table.roots[:-1])
        elif use := conjugate(op, self.spread):
            used = {term.variable for term in use.terms}
            self._force(op, [operands.pop(use.operand)], but=used)
            self._force(op, operands)
            self.related += [used] * (use.family == GAUSSIAN)
        else:
            forms = list(map(self.spread.form, operands))
            kept = carried(op, forms) if isinstance(op, ARITHMETIC) else []
            kept += (access.operand for access in accesses(op) if access.operand is not None)
            moved = set(kept)
            self._force(op, [value for k, value in enumerate(operands) if k not in moved])
        if op in self.spread.sites:
            self.related.append({self.spread.sites[op], *used})
        elif isinstance(op, anf.AssumeOp):
            # A child that is not delayed itself tells its parent nothing that drawing would not.
            self.learning |= {variable for variable in used if not variable.family.is_linked}
        else:
            self.learning |= used
            self.related += [used] * bool(table and table.child)


def crowded(spread: Spread, tables: Tables, graph: CallGraph) -> set[Variable]:
    """The variables of which one can be drawn while an earlier one is still to be used."""
    made = graph.gather(lambda f: (spread.sites[op] for op in walk(f) if op in spread.sites))
    deferred = {op for root in tables.deferred for op in walk(root)}

    def uses(op: Operation) -> Iterable[SSAValue]:
        used = tables.of[op].delayed if op in tables.of else op.operands
        return (value for value in used if op not in deferred and spread.form(value).terms)

    found: set[Variable] = set()
    for function in graph.functions.values():
        for op, live in live_after(function.body.block, uses).items():
            drawn = made[callee_of(op)] if isinstance(op, func.CallOp) else {spread.sites.get(op)}
            earlier = (value for value in live if value.owner is not op)
            found.update(v for value in earlier for v in spread.form(value).variables if v in drawn)
    return found
