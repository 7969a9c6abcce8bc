"""What is known at compile time of a value that depends on delayed variables."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from xdsl.dialects import arith, math
from xdsl.ir import Operation

from .pairs import GAMMA, GAUSSIAN, Family


@dataclass(frozen=True, order=True)
class Variable:
    """All the draws that one term can stand for."""

    number: int
    family: Family
    is_sole: bool = True
    """At most one is alive at a time, so that its state has a fixed place. Otherwise each has
    references of its own, which travel with the value."""
    is_owned: bool = False
    """Each has one owner, as `owners.py` says, so that its state can travel in their place."""

    @property
    def is_networked(self) -> bool:
        """Whether a term stands for any sum of such variables: see `NETWORK`."""
        return self.family == GAUSSIAN and not self.is_sole


class Term(NamedTuple):
    variable: Variable
    is_log: bool = False


class Form(NamedTuple):
    """The value is `shift + scale * term + ...`.

    Of a value that is no Float, one scale is 1 and the others are 0, or all are 0.
    """

    terms: frozenset[Term] = frozenset()
    has_shift: bool = True
    has_scales: bool = False
    """If not, there is no term, or one term and no shift."""

    @staticmethod
    def of(variable: Variable) -> Form:
        return Form(frozenset([Term(variable)]), has_shift=False)

    def join(self, other: Form) -> Form:
        scaled = self.has_scales or other.has_scales or self.terms != other.terms
        return Form(self.terms | other.terms, self.has_shift or other.has_shift, scaled)

    @property
    def variables(self) -> set[Variable]:
        return {term.variable for term in self.terms}

    @property
    def has_log(self) -> bool:
        """Whether its logarithm is a form."""
        sole = [term.variable.family == GAMMA and not term.is_log for term in self.terms]
        return sole == [True] and not self.has_shift


PLAIN = Form()
ARITHMETIC = (arith.AddfOp, arith.SubfOp, arith.MulfOp, arith.DivfOp, arith.NegfOp, math.LogOp)


def carried(op: Operation, forms: list[Form]) -> list[int]:
    """The operands of arithmetic whose terms go on into the result. The others are drawn."""
    if isinstance(op, arith.MulfOp):
        return [0 if forms[0].terms else 1]
    if isinstance(op, math.LogOp):
        return [0] * forms[0].has_log
    return [0, 1] if isinstance(op, arith.AddfOp | arith.SubfOp) else [0]


def result_form(op: Operation, forms: list[Form]) -> Form:
    kept = [forms[k] for k in carried(op, forms)]
    if not (terms := frozenset(term for form in kept for term in form.terms)):
        return PLAIN
    if isinstance(op, math.LogOp):
        return Form(frozenset(term._replace(is_log=True) for term in terms), True, True)
    # Two variables may meet in one term. One of them is then drawn, and joins the shift.
    both = (term.variable for term in kept[0].terms & kept[-1].terms)
    meet = len(kept) == 2 and any(not (v.is_sole or v.is_networked) for v in both)
    # So are all of a sum that is multiplied by infinity: see `Algebra.arithmetic`.
    spills = len(terms) > 1 and isinstance(op, arith.MulfOp | arith.DivfOp)
    return Form(terms, meet or spills or any(form.has_shift for form in kept), True)
