"""Follows delayed variables through arithmetic, calls and data, and gives each value its form."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Hashable, Iterator, Mapping

from xdsl.dialects import func, scf
from xdsl.dialects.builtin import i1, i64
from xdsl.ir import Block, Operation, OpResult, SSAValue

from ...dialects import anf
from ...dialects.traversal import Symbols, arms, callee_of, terminator, walk
from ..analysis.aliases import Field
from .forms import ARITHMETIC, PLAIN, Form, Variable, result_form
from .shapes import Shape, Shapes, accesses, is_container, takes_any_shape


class Spread:
    """A cell is a value, a function's result, or a field of a shape.

    One without a form is never reached.
    """

    def __init__(
        self,
        symbols: Symbols,
        shapes: Shapes,
        sites: Mapping[Operation, Variable],
        tabled: Container[Operation],
    ) -> None:
        """The ops in `tabled` will be given a finite variable's states, and not the variable."""
        self._tabled = tabled
        self.symbols = symbols
        self.shapes = shapes
        self.sites = sites
        self._forms: dict[Hashable, Form] = {}
        self._edges: dict[Hashable, list[Hashable]] = defaultdict(list)
        self._pending: list[Hashable] = []
        self._wide: dict[Shape, bool] = {}
        for name, function in symbols.functions.items():
            count = len(function.function_type.outputs)
            self._end(function.body.block, [(name, k) for k in range(count)])
            for op in walk(function):
                self._op(op)
        self._settle()

    def form(self, cell: Hashable) -> Form:
        return self._forms.get(cell, PLAIN)

    def field_form(self, shape: Shape, field: Field) -> Form:
        return self.form((shape, field))

    def stored(self) -> set[Variable]:
        """The variables that some sequence, variant or reference holds."""
        cells = (c for c in self._forms if isinstance(c, tuple) and isinstance(c[0], Shape))
        return {variable for cell in cells for variable in self._forms[cell].variables}

    def inside(self, shape: Shape) -> set[Variable]:
        return {v for cell in _cells(shape) for v in self.form(cell).variables}

    def is_wide(self, shape: Shape) -> bool:
        """Whether anything that it leads to is delayed."""
        if shape not in self._wide:
            self._wide[shape] = bool(self.inside(shape))
        return self._wide[shape]

    def holds(self, value: SSAValue) -> bool:
        return is_container(value.type) and self.is_wide(self.shapes.of(value))

    def _grow(self, cell: Hashable, form: Form) -> None:
        old = self._forms.get(cell)
        if (new := form if old is None else old.join(form)) != old:
            self._forms[cell] = new
            self._pending.append(cell)

    def _pass(self, op: Operation, word: SSAValue, cell: Hashable) -> None:
        if op in self._tabled and word.type in (i64, i1):
            self._grow(cell, PLAIN)
        else:
            self._edges[word].append(cell)

    def _same(self, left: Hashable, right: Hashable) -> None:
        self._edges[left].append(right)
        self._edges[right].append(left)

    def _end(self, block: Block, cells: list[Hashable]) -> None:
        words = tuple(terminator(block).operands)
        last = words[0].op if words and isinstance(words[0], OpResult) else None
        # A tail call stays one only if nothing has to be converted after it.
        is_tail = isinstance(last, func.CallOp | scf.IfOp) and words == tuple(last.results)
        for word, cell in zip(words, cells, strict=True):
            self._pass(terminator(block), word, cell)
            if is_tail and word.has_one_use():
                self._edges[cell].append(word)

    def _op(self, op: Operation) -> None:
        if op in self.sites:
            self._grow(op.results[0], Form.of(self.sites[op]))
            self._fill(op, op.results[0])
        elif isinstance(op, scf.IfOp):
            for arm in arms(op):
                self._end(arm, list(op.results))
        elif isinstance(op, func.CallOp):
            name = callee_of(op)
            for word, parameter in zip(
                op.arguments, self.symbols.functions[name].args, strict=True
            ):
                self._pass(op, word, parameter)
            for k, result in enumerate(op.results):
                self._same((name, k), result)
        elif not isinstance(op, (*ARITHMETIC, anf.FailOp, anf.ErrorOp)):
            self._data(op)

    def _data(self, op: Operation) -> None:
        loaded: set[SSAValue] = set()
        for container, field, word, operand in accesses(op):
            cell = self.shapes.of(container), field
            if operand is None:
                self._edges[cell].append(word)
                loaded.add(word)
            else:
                self._pass(op, word, cell)
        for result in op.results:
            if result not in loaded:
                self._grow(result, PLAIN)
            if not takes_any_shape(op):
                self._fill(op, result)

    def _fill(self, op: Operation, made: SSAValue) -> None:
        """For data that comes with plain contents."""
        if is_container(made.type):
            for cell in _cells(self.shapes.of(made), self._constructors(op)):
                self._grow(cell, PLAIN)

    def _constructors(self, op: Operation) -> set[object] | None:
        """Those that can occur in a constant, if the op reads one."""
        name = op.global_name.data if isinstance(op, anf.GlobalOp) else ""
        constant = self.symbols.constants.get(name)
        return constant and {"", *constant.tokens.data}

    def _settle(self) -> None:
        while self._pending:
            cell = self._pending.pop()
            for target in self._edges.get(cell, ()):
                self._grow(target, self._forms[cell])
            for op in (use.operation for use in cell.uses) if isinstance(cell, SSAValue) else ():
                if isinstance(op, ARITHMETIC) and all(v in self._forms for v in op.operands):
                    self._grow(op.results[0], result_form(op, list(map(self.form, op.operands))))


def _cells(start: Shape, groups: set[object] | None = None) -> Iterator[tuple[Shape, Field]]:
    seen, pending = {start}, [start]
    while pending:
        shape = pending.pop()
        for field, inner in shape.fields.items():
            if groups is None or field[0] in groups:
                yield shape, field
                if inner not in seen:
                    seen.add(inner)
                    pending.append(inner)
