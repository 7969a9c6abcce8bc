"""A value that depends on delayed variables, as it is at run time, and the ops that compute it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from functools import partial, reduce
from typing import NamedTuple

from xdsl.dialects import arith, math
from xdsl.dialects.builtin import f64, i1
from xdsl.ir import Attribute, Operation, SSAValue

from ...dialects import anf
from ..cursor import Cursor, Words
from .forms import ARITHMETIC, Term, Variable
from .formulas import Formulas
from .pairs import FINITE, NETWORK, Family


class Part(NamedTuple):
    scale: SSAValue | None
    """None for 1."""
    state: Words
    """The variable's references. With `has_link`, those of its link to a parent come last.

    In a network, it is the sum of variables instead.
    """


class Linear(NamedTuple):
    """See `Form`."""

    type: Attribute
    shift: SSAValue | None
    parts: dict[Term, Part]

    @staticmethod
    def plain(value: SSAValue) -> Linear:
        return Linear(value.type, value, {})


def has_link(variable: Variable) -> bool:
    return variable.family == FINITE and not (variable.is_sole or variable.is_owned)


class Algebra:
    def __init__(self, at: Cursor, formulas: Formulas, network: Words = ()) -> None:
        self.at = at
        self.formulas = formulas
        self.network = network
        """Its references, where a value can have a sum of its variables."""

    def do(self, family: Family, name: str, *arguments: SSAValue) -> Words:
        return self.formulas.apply(self.at, family, name, *arguments)

    def real(self, number: float) -> SSAValue:
        return self.at.constant(number, f64)

    def equals(self, value: SSAValue, number: float) -> SSAValue:
        return self.at.value(arith.CmpfOp(value, self.real(number), "oeq"))

    def new_state(self, variable: Variable) -> Words:
        if variable.is_networked:
            return self.do(NETWORK, "Nothing")
        link = self.do(variable.family, "Link") if has_link(variable) else ()
        return [*self.do(variable.family, "New"), *link]

    def focus(self, variable: Variable, state: Words) -> Words:
        """The references that hold a variable's own distribution, given all that is observed."""
        if not has_link(variable):
            return state
        self.do(variable.family, "Focus", *state)
        return self.own(variable, state)

    def own(self, variable: Variable, state: Words) -> Words:
        return state[: len(self.formulas.types(variable.family, "New"))]

    def draw(self, value: Linear, term: Term) -> SSAValue:
        variable, at = term.variable, self.at
        if variable.is_networked:
            return self.do(NETWORK, "Value", *self.network, *value.parts[term].state)[0]
        [drawn] = self.do(variable.family, "Value", *self.focus(variable, value.parts[term].state))
        if value.type == i1:
            return at.compare("ne", drawn, 0)
        return at.value(math.LogOp(drawn)) if term.is_log else drawn

    def force(self, value: Linear) -> SSAValue:
        if value.type == f64:
            return self.without(value, value.parts).shift or self.real(0)

        def chain(terms: Sequence[Term]) -> Words:
            if not terms:
                assert value.shift is not None
                return [value.shift]
            scale = value.parts[terms[0]].scale
            if scale is None or (len(terms) == 1 and value.shift is None):
                return [self.draw(value, terms[0])]
            absent, rest = self.equals(scale, 0), partial(chain, terms[1:])
            return self.at.branch(absent, rest, lambda: [self.draw(value, terms[0])])

        return chain(list(value.parts))[0]

    def without(self, value: Linear, terms: Collection[Term]) -> Linear:
        """A Float in which these terms are drawn, and are part of the shift."""
        shift = reduce(self._add, (self._worth(value, term) for term in terms), value.shift)
        return Linear(value.type, shift, {t: p for t, p in value.parts.items() if t not in terms})

    def _worth(self, value: Linear, term: Term) -> SSAValue:
        at, scale = self.at, value.parts[term].scale
        if scale is None:
            return self.draw(value, term)
        return at.branch(
            self.equals(scale, 0),
            lambda: [self.real(0)],
            lambda: [at.value(arith.MulfOp(scale, self.draw(value, term)))],
        )[0]

    def _add(self, left: SSAValue | None, right: SSAValue | None) -> SSAValue | None:
        return self.at.value(arith.AddfOp(left, right)) if left and right else left or right

    def _map(self, value: Linear, change: Callable[[SSAValue], Operation]) -> Linear:
        at = self.at
        parts = {
            term: Part(at.value(change(part.scale or self.real(1))), part.state)
            for term, part in value.parts.items()
        }
        return Linear(f64, value.shift and at.value(change(value.shift)), parts)

    def _map_or_draw(self, value: Linear, change: Callable[[SSAValue], Operation]) -> Linear:
        """Draws a sum whose parts would leave the range: (x + 1) / 0 is not x / 0 + 1 / 0."""
        at, zero = self.at, self.real(0)
        mapped = self._map(value, change)
        words = [mapped.shift or zero, *(part.scale or zero for part in mapped.parts.values())]

        def are_finite(words: Words) -> SSAValue:
            noughts = (at.value(arith.MulfOp(word, zero)) for word in words)
            return self.equals(reduce(self._add, noughts) or zero, 0)

        def drawn() -> Words:
            number, scales = at.value(change(self.force(value))), [zero] * len(value.parts)
            if not sums:
                return [number, *scales]
            # In the shift, the number would keep particles from sharing the network's intercepts.
            scales = [self.real(term in sums) for term in value.parts]
            return [zero, *scales, *self.do(NETWORK, "Fixed", *self.network, number)]

        sums = {
            term: part.state for term, part in value.parts.items() if term.variable.is_networked
        }
        kept = [*words, *(word for state in sums.values() for word in state)]
        # The first test folds if the factor is a constant.
        shift, *rest = at.branch(
            are_finite([at.value(change(self.real(_ORDINARY)))]),
            lambda: kept,
            lambda: at.branch(are_finite(words), lambda: kept, drawn),
        )
        parts = {
            term: Part(scale, rest[len(value.parts) :] if term in sums else part.state)
            for (term, part), scale in zip(value.parts.items(), rest, strict=False)
        }
        return Linear(f64, shift, parts)

    def arithmetic(self, op: Operation, operands: list[Linear], kept: list[int]) -> Linear:
        """`kept` is what `forms.carried` gives."""
        value = operands[kept[0]]
        if isinstance(op, math.LogOp):
            [(term, part)] = value.parts.items()
            shift = part.scale and self.at.value(math.LogOp(part.scale))
            return Linear(f64, shift, {term._replace(is_log=True): Part(None, part.state)})
        if isinstance(op, arith.MulfOp | arith.DivfOp):
            other, kind = self.force(operands[1 - kept[0]]), type(op)
            is_sum = len(value.parts) + (value.shift is not None) > 1
            holds_sum = is_sum or any(term.variable.is_networked for term in value.parts)
            scale = self._map_or_draw if holds_sum and not _must_be_finite(op) else self._map
            scaled = scale(value, lambda word: kind(word, other))
            return scaled if is_sum else scaled._replace(shift=value.shift and scaled.shift)
        if isinstance(op, arith.AddfOp):
            return self._sum(value, operands[1])
        negated = self._map(operands[-1], arith.NegfOp)
        return negated if isinstance(op, arith.NegfOp) else self._sum(value, negated)

    def _sum(self, left: Linear, right: Linear) -> Linear:
        shift, parts = self._add(left.shift, right.shift), left.parts | right.parts
        for term in sorted(left.parts.keys() & right.parts.keys()):
            a, b = (side.parts[term].scale or self.real(1) for side in (left, right))
            first, second = left.parts[term].state, right.parts[term].state
            if term.variable.is_sole:
                parts[term] = Part(self._add(a, b), first)
            elif term.variable.is_networked:
                total = self.do(NETWORK, "Add", *self.network, a, *first, b, *second)
                parts[term] = Part(None, total)
            else:
                extra, scale, *state = self._meet(term, a, b, left, right)
                shift, parts[term] = self._add(shift, extra), Part(scale, state)
        return Linear(f64, shift, parts)

    def _meet(self, term: Term, a: SSAValue, b: SSAValue, left: Linear, right: Linear) -> Words:
        """A shift, and the one part that is left of two."""
        at, first, second = self.at, left.parts[term].state, right.parts[term].state

        def both() -> Words:
            return at.branch(
                self._same(first[0], second[0]),
                lambda: [self.real(0), at.value(arith.AddfOp(a, b)), *first],
                lambda: [self._worth(left, term), b, *second],
            )

        return at.branch(self.equals(b, 0), lambda: [self.real(0), a, *first], both)

    def _same(self, first: SSAValue, second: SSAValue) -> SSAValue:
        """References cannot be compared, but a write to one shows in the other."""
        at = self.at
        held = [at.make(anf.DerefOp, [reference], [f64]) for reference in (first, second)]
        at.make(anf.ModrefOp, [first, self.real(0)], [])
        at.make(anf.ModrefOp, [second, self.real(1)], [])
        same = self.equals(at.make(anf.DerefOp, [first], [f64])[0], 1)
        for reference, words in zip((first, second), held, strict=True):
            at.make(anf.ModrefOp, [reference, *words], [])
        return same

    def choose(
        self,
        value: Linear,
        terms: Sequence[Term],
        conjugate: Callable[[Linear], Words],
        otherwise: Callable[[SSAValue], Words],
    ) -> Words:
        """Runs `conjugate` on the value as one of the terms, if it is that, or else draws it."""
        at, family = self.at, terms[0].variable.family
        if value.type == f64:
            value = self.without(value, [term for term in value.parts if term not in terms])
        fits = family.shifts or value.shift is None
        if len(terms) == 1 and fits and (family.scales or value.parts[terms[0]].scale is None):
            return conjugate(value)

        def chain(rest: Sequence[Term]) -> Words:
            if not rest:
                return otherwise(self.force(value))
            term, others = rest[0], [other for other in terms if other != rest[0]]
            scale = value.parts[term].scale or self.real(1)
            test = at.value(
                arith.CmpfOp(scale, self.real(not family.scales), _TESTS[family.scales])
            )
            zeros = [value.shift, *(value.parts[other].scale for other in others)]
            for word in filter(None, zeros) if value.type == f64 and not family.shifts else ():
                test = at.value(arith.AndIOp(test, self.equals(word, 0)))

            def alone() -> Words:
                if family.shifts:
                    return conjugate(self.without(value, others))
                return conjugate(Linear(value.type, None, {term: value.parts[term]}))

            return at.branch(test, alone, partial(chain, rest[1:]))

        return chain(terms)


def _must_be_finite(op: Operation, steps: int = 4) -> bool:
    """Whether the result goes only into the parameters of distributions, which refuse the rest."""

    def refuses(user: Operation, index: int) -> bool:
        if isinstance(user, anf.AssumeOp | anf.Density):
            return index >= isinstance(user, anf.Density)
        is_divisor = isinstance(user, arith.DivfOp) and index == 1
        passes_on = isinstance(user, ARITHMETIC) and not is_divisor
        return passes_on and steps > 0 and _must_be_finite(user, steps - 1)

    return all(refuses(use.operation, use.index) for use in op.results[0].uses)


_ORDINARY = 1e280
"""A factor that leaves this finite is taken to leave a sum's parts so."""

_TESTS = {True: "une", False: "oeq"}
"""A scale must differ from 0 if the family takes any, and else equal 1."""
