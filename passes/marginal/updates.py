"""Writes what a draw, an observation or a weight does to the delayed variables that it involves."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

from xdsl.dialects import arith
from xdsl.dialects.builtin import f64, i1
from xdsl.ir import Attribute, Operation, SSAValue

from ...dialects import anf
from ...dialects.traversal import clone
from ...dialects.types import SeqType
from ..cursor import Cursor, Words
from ..functions import Body, Functions
from .forms import Term, Variable
from .formulas import Formulas
from .linear import Algebra, Linear, Part, has_link
from .pairs import FINITE, GAMMA, NETWORK
from .survey import Conjugate
from .tables import Table

_ROW = SeqType(f64)
_WEIGHTS = {0: "WeighLogs", 1: "Weigh", -1: "Cancel"}
"""The formula for each `Table.power`."""


def _plainly(at: Cursor, op: Operation, operands: Words) -> Words:
    """The value of a draw, or the log weight of an observation or a weight."""
    if isinstance(op, anf.AssumeOp):
        made = op.clone_without_regions()
        made.operands = operands
        return at.add(made).results
    if isinstance(op, anf.ObserveOp):
        return at.add(anf.ScoreOp(op.distribution.data, operands[0], operands[1:])).results
    return operands


def _is_possible(at: Cursor, index: SSAValue, belief: SSAValue) -> SSAValue:
    chance = at.make(anf.GetOp, [belief, index], [f64])[0]
    return at.value(arith.CmpfOp(chance, at.constant(0, f64), "une"))


class Updates(Algebra):
    """`others` are an op's operands with their values, but for the conjugate one."""

    def _leading(self, value: Linear) -> list[SSAValue]:
        """What every formula takes first."""
        [(term, part)] = value.parts.items()
        family, own = term.variable.family, self.focus(term.variable, part.state)
        scale = [part.scale or self.real(1)] if family.scales else []
        shift = [value.shift or self.real(0)] if family.shifts else []
        network = self.network if term.variable.is_networked else ()
        return [*network, *own, *scale, *shift]

    def likelihood(
        self,
        op: anf.AssumeOp | anf.ObserveOp,
        use: Conjugate,
        value: Linear,
        others: list[SSAValue],
    ) -> Words:
        """The value drawn, or the score."""
        name = ("Assume" if isinstance(op, anf.AssumeOp) else "Observe") + op.distribution.data

        def plainly(drawn: SSAValue) -> Words:
            return _plainly(self.at, op, [*others[: use.operand], drawn, *others[use.operand :]])

        def conjugately(alone: Linear) -> Words:
            family = NETWORK if any(t.variable.is_networked for t in alone.parts) else use.family
            return self.do(family, name, *self._leading(alone), *others)

        return self.choose(value, use.terms, conjugately, plainly)

    def tilt(self, value: Linear, terms: list[Term]) -> SSAValue:
        """The log weight that is left when Gamma variables take in `a log x + b x`."""
        value = self.without(value, [term for term in value.parts if term not in terms])
        total, scales = value.shift, dict[tuple[SSAValue, ...], list[SSAValue]]()
        for term, part in value.parts.items():
            pair = scales.setdefault(tuple(part.state), [self.real(0), self.real(0)])
            pair[not term.is_log] = part.scale or self.real(1)
        for state, pair in scales.items():
            total = self._add(total, self.do(GAMMA, "Weigh", *state, *pair)[0])
        assert total is not None
        return total

    def settled(self, value: Linear) -> Linear:
        """The same value, with its sum as one variable of the network if that would grow."""
        parts = dict(value.parts)
        for term, part in value.parts.items():
            if term.variable.is_networked:
                parts[term] = Part(
                    part.scale, self.do(NETWORK, "Settle", *self.network, *part.state)
                )
        return value._replace(parts=parts)

    def start(self, op: anf.AssumeOp, variable: Variable, state: Words, parameters: Words) -> Words:
        """Like `descend`, it gives a new state only to a variable of the network."""
        if variable.is_networked:
            return self.do(NETWORK, "Child", *self.network, *state, self.real(0), *parameters)
        own = self.own(variable, state)
        return self.do(variable.family, f"From{op.distribution.data}", *own, *parameters)

    def descend(
        self,
        op: anf.AssumeOp,
        variable: Variable,
        state: Words,
        parent: Linear,
        use: Conjugate,
        others: Words,
    ) -> Words:
        def conjugately(alone: Linear) -> Words:
            return self._link(variable, state, [*self._leading(alone), *others])

        def plainly(drawn: SSAValue) -> Words:
            return self.start(op, variable, state, [drawn, *others])

        return self.choose(parent, use.terms, conjugately, plainly)

    def _link(self, child: Variable, state: Words, parent: Words) -> Words:
        """A sole variable takes its parent's place, as nothing uses that again."""
        if child.is_sole:
            return self.do(child.family, "Follow", *parent)
        if child.is_networked:
            return self.do(NETWORK, "Child", *parent)
        return self.do(child.family, "Descend" if child.is_owned else "Attach", *state, *parent)


class TableUse(Updates):
    """A weight or a prior that is a table over a finite variable."""

    def __init__(
        self,
        at: Cursor,
        formulas: Formulas,
        functions: Functions,
        op: Operation,
        table: Table,
        values: Mapping[SSAValue, Linear],
    ) -> None:
        super().__init__(at, formulas)
        self.functions = functions
        self.op = op
        self.table = table
        self.root = values[table.roots[-1]]
        self.child = table.child and values[table.child]
        self.given = {v: self.force(values[v]) for v in (*table.given, *table.roots[:-1])}

    def _outputs(self, at: Cursor, given: Words, state: SSAValue) -> Words:
        values = dict(zip((*self.given, self.table.roots[-1]), (*given, state), strict=True))
        for op in self.table.ops:
            at.block.add_op(clone(op, values))
        return [values[output] for output in self.table.outputs]

    def _entry(self, at: Cursor, outputs: Words) -> Words:
        if isinstance(self.op, anf.AssumeOp):
            return self.formulas.apply(at, FINITE, f"Row{self.op.distribution.data}", *outputs)
        if self.child:
            return self.formulas.apply(at, FINITE, "RowCategorical", *outputs)
        if not self.table.power:
            return _plainly(at, self.op, outputs)
        return self.formulas.apply(at, FINITE, "Mass", *outputs)

    def _belief(self, alone: Linear) -> tuple[Words, SSAValue]:
        [(term, part)] = alone.parts.items()
        return part.state, self.do(FINITE, "Belief", *self.focus(term.variable, part.state))[0]

    def _for_states(
        self, belief: SSAValue, entry: Attribute, element: Body, *more: SSAValue
    ) -> SSAValue:
        """`element` gets a state, the belief, `more`, and what the table is given."""
        given, count = [belief, *more, *self.given.values()], self.at.length(belief)
        return self.functions.create(self.at, object(), SeqType(entry), count, given, element)

    def _at_state(self, at: Cursor, index: SSAValue, given: Words) -> Words:
        state = at.compare("ne", index, 0) if self.root.type == i1 else index
        return self._entry(at, self._outputs(at, given, state))

    def _factors(self, belief: SSAValue) -> SSAValue:
        """An impossible state's is not computed."""

        def element(at: Cursor, words: Words) -> Words:
            computed = partial(self._at_state, at, words[0], words[2:])
            return at.branch(_is_possible(at, *words[:2]), computed, lambda: [at.constant(0, f64)])

        return self._for_states(belief, f64, element)

    def _rows(self, belief: SSAValue, for_link: bool) -> Words:
        """The rows, and then a link's table of them.

        An impossible state has the row of another, so that all can have one known length.
        If all are possible the rows do not depend on the belief, and a loop may compute them once.
        """
        some, are_all = self.do(FINITE, "Possible", belief)

        def own(at: Cursor, words: Words) -> Words:
            return self._at_state(at, words[0], words[2:])

        def own_or_other(at: Cursor, words: Words) -> Words:
            index = at.value(arith.SelectOp(_is_possible(at, *words[:2]), words[0], words[2]))
            return self._at_state(at, index, words[3:])

        def usual() -> Words:
            rows = self._for_states(belief, _ROW, own)
            return [rows, *(self.do(FINITE, "Table", rows) if for_link else ())]

        def unusual() -> Words:
            if not for_link:
                return [self._for_states(belief, _ROW, own_or_other, some)]
            # These go on the heap in any case, so the loop is not worth unrolling.
            [hidden] = self.do(FINITE, "Hidden", belief)
            return self.do(
                FINITE, "Sized", belief, self._for_states(hidden, _ROW, own_or_other, some)
            )

        return self.at.branch(are_all, usual, unusual)

    def _plain(self, drawn: SSAValue) -> Words:
        return self._outputs(self.at, list(self.given.values()), drawn)

    def prior(self, variable: Variable, state: Words) -> None:
        def conjugately(alone: Linear) -> Words:
            parent, belief = self._belief(alone)
            return self._link(variable, state, [*parent, *self._rows(belief, has_link(variable))])

        def plainly(drawn: SSAValue) -> Words:
            assert isinstance(self.op, anf.AssumeOp)
            return self.start(self.op, variable, state, self._plain(drawn))

        self.choose(self.root, list(self.root.parts), conjugately, plainly)

    def log_weight(self) -> SSAValue:
        return self.choose(self.root, list(self.root.parts), self._weigh, self._weigh_plainly)[0]

    def _weigh(self, alone: Linear) -> Words:
        state, belief = self._belief(alone)
        if not self.child:
            return self.do(FINITE, _WEIGHTS[self.table.power], state[0], self._factors(belief))
        rows = self._rows(belief, any(has_link(term.variable) for term in self.child.parts))

        def join(child: Linear) -> Words:
            [(term, part)] = child.parts.items()
            name = "Join" if has_link(term.variable) else "Absorb"
            return self.do(FINITE, name, *part.state, *state, *rows)

        column = partial(self.do, FINITE, "WeighColumn", *state, rows[0])
        return self.choose(self.child, list(self.child.parts), join, column)

    def _weigh_plainly(self, drawn: SSAValue) -> Words:
        at, outputs = self.at, self._plain(drawn)
        if not self.table.power:
            return _plainly(at, self.op, outputs)
        if not self.child:
            fixed = at.value(anf.ScoreOp("Categorical", outputs[0], outputs[1:]))
            return [fixed if self.table.power > 0 else at.value(arith.NegfOp(fixed))]

        def observe(child: Linear) -> Words:
            return self.do(FINITE, "Observe", *self._leading(child), *outputs)

        def score(value: SSAValue) -> Words:
            return at.add(anf.ScoreOp("Categorical", value, outputs)).results

        return self.choose(self.child, list(self.child.parts), observe, score)
