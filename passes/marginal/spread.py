"""Follows delayed variables through arithmetic, calls and data, and gives each value its form."""

from __future__ import annotations

from collections.abc import Container, Hashable, Iterable, Mapping, Sequence

from xdsl.dialects import func, scf
from xdsl.dialects.builtin import i1, i64
from xdsl.ir import Operation, SSAValue

from ...dialects import anf
from ...dialects.traits import COMPUTES, carries
from ...dialects.traversal import Symbols, callee_of
from ..analysis.aliases import Access, Aliases, AliasSet, Field, is_container
from ..analysis.calls import closure
from ..analysis.solver import Solver, rule
from .forms import ARITHMETIC, PLAIN, Form, Variable, result_form

_ANY_SHAPE = (anf.LengthOp, anf.ReserveOp, anf.IsOp, anf.TagOp, anf.FailOp)

_Forms = Sequence[Form | None]


def takes_any_shape(op: Operation) -> bool:
    """Whether the op only moves the words of its containers."""
    return type(op) in _ANY_SHAPE or carries(op) != COMPUTES


class Spread(Solver[Form | None]):
    """Objects that are aliases have one shape: they are laid out alike, and a field has one form.

    A cell is a value, a function's result, or such a field. One without a form is never reached.
    """

    bottom = None

    def __init__(
        self,
        symbols: Symbols,
        shapes: Aliases,
        sites: Mapping[Operation, Variable],
        tabled: Container[Operation],
    ) -> None:
        """The ops in `tabled` will be given a finite variable's states, and not the variable."""
        super().__init__(symbols)
        self._tabled = tabled
        self.shapes = shapes
        self.sites = sites
        self.stored: set[Variable] = set()
        """The variables that some sequence, variant or reference holds."""
        self._wide: dict[AliasSet, bool] = {}
        self.solve(symbols.functions)

    def form(self, cell: Hashable) -> Form:
        return self.fact(cell) or PLAIN

    def inside(self, shape: AliasSet) -> set[Variable]:
        return {v for cell in _cells(shape) for v in self.form(cell).variables}

    def is_wide(self, shape: AliasSet) -> bool:
        """Whether anything that it leads to is delayed."""
        if shape not in self._wide:
            self._wide[shape] = bool(self.inside(shape))
        return self._wide[shape]

    def holds(self, value: SSAValue) -> bool:
        return is_container(value.type) and self.is_wide(self.shapes.of(value))

    def join(self, left: Form | None, right: Form | None) -> Form | None:
        return left.join(right) if left and right else left or right

    def given(self, op: Operation, facts: _Forms) -> _Forms:
        if op not in self._tabled:
            return facts
        pairs = zip(op.operand_types, facts, strict=True)
        return [PLAIN if type in (i64, i1) else form for type, form in pairs]

    def transfer(self, op: Operation, given: _Forms, result: SSAValue) -> Form | None:
        if is_container(result.type) and not takes_any_shape(op):
            # Such data comes with plain contents.
            for cell in _cells(self.shapes.of(result), self._constructors(op)):
                self.write(cell, PLAIN)
        return Form.of(self.sites[op]) if op in self.sites else PLAIN

    @rule(*ARITHMETIC)
    def arithmetic(self, op: Operation, given: _Forms) -> _Forms:
        """Not monotone, as a logarithm has terms only while its operand has no shift. So a form may
        keep terms that it no longer needs, which is safe."""
        return [result_form(op, list(filter(None, given)))] if all(given) else ()

    @rule(anf.FailOp, anf.ErrorOp)
    def fault(self, op: Operation, given: _Forms) -> _Forms:
        return ()

    def store(self, access: Access, fact: Form | None) -> None:
        self.write((self.shapes.of(access.container), access.field), fact)
        self.stored.update(fact.variables if fact else ())

    def load(self, access: Access, whole: Form | None) -> Form | None:
        return self.read((self.shapes.of(access.container), access.field))

    def hold(self, parts: Iterable[Form | None]) -> Form:
        return PLAIN

    def leave(self, op: Operation, given: _Forms) -> _Forms:
        """A tail call stays one only if nothing has to be converted after it."""
        last = op.operands[0].owner if op.operands else None
        if isinstance(last, func.CallOp | scf.IfOp) and tuple(op.operands) == tuple(last.results):
            for word, cell in zip(last.results, self.receivers(op), strict=True):
                if word.has_one_use():
                    source = (callee_of(last), word.index) if type(last) is func.CallOp else word
                    self.write(source, self.read(cell))
        return super().leave(op, given)

    def _constructors(self, op: Operation) -> set[object] | None:
        """Those that can occur in a constant, if the op reads one."""
        name = op.global_name.data if isinstance(op, anf.GlobalOp) else ""
        constant = self.symbols.constants.get(name)
        return constant and {"", *constant.tokens.data}


def _cells(start: AliasSet, groups: set[object] | None = None) -> list[tuple[AliasSet, Field]]:
    def fields(shape: AliasSet) -> dict[Field, AliasSet]:
        return {k: inner for k, inner in shape.fields.items() if groups is None or k[0] in groups}

    shapes = closure([start], lambda shape: fields(shape).values())
    return [(shape, field) for shape in shapes for field in fields(shape)]
