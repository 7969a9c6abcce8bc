"""Which values depend on a draw: smoothly, so that they have a derivative, or in any way."""

from __future__ import annotations

from collections.abc import Callable, Container, Mapping

from xdsl.dialects.builtin import ModuleOp, f64
from xdsl.ir import Operation, SSAValue

from ...dialects import anf, grad
from ...dialects.traversal import Symbols
from ..analysis.flow import Dependence
from ..analysis.marks import Facts, Marks, union
from ..analysis.solver import rule


class Smooth(Marks):
    """Marks follow arithmetic on Floats, and stop at a comparison, an Int or another draw."""

    def __init__(self, symbols: Symbols, marks: int, source: Callable[[Operation], int]) -> None:
        super().__init__(symbols, marks)
        self.source = source

    def within(self, fact: int) -> int:
        """The marks of a value, and of all that it holds."""
        found = 0
        while fact:
            found, fact = found | fact & self.own, fact >> self.own.bit_length()
        return found

    def transfer(self, op: Operation, given: Facts, result: SSAValue) -> int:
        is_smooth = result.type == f64 and anf.FROZEN not in op.attributes
        return self.within(union(given)) if is_smooth else 0

    @rule(anf.AssumeOp, grad.ReadOp)
    def draw(self, op: Operation, given: Facts) -> Facts:
        [value], marks = op.results, self.source(op)
        return [marks if value.type == f64 else self.everywhere(value.type, marks)]


class AnyWay(Dependence, Smooth):
    """Marks follow all data, and branches too. The comparisons in `ignored` pass none on."""

    def __init__(
        self, symbols: Symbols, marks: Mapping[Operation, int], ignored: Container[Operation]
    ) -> None:
        super().__init__(symbols, union(marks.values()), lambda op: marks.get(op, 0))
        self.ignored = ignored

    def transfer(self, op: Operation, given: Facts, result: SSAValue) -> int:
        return 0 if op in self.ignored else self.within(union(given))

    def controls(self, op: Operation) -> int:
        """The marks that decide whether an op runs."""
        assert op.parent is not None
        return union(context.control.get(op.parent, 0) for context in self.contexts)


def _is_input(op: Operation) -> int:
    return type(op) is grad.ReadOp and op.row.data in grad.ADJOINT_ROWS


def active_values(module: ModuleOp) -> set[SSAValue]:
    """In a density: the Floats that depend smoothly on the position, and the objects that hold any.

    A function's calls are not told apart, so a caller and its callee agree on what an object holds.
    """
    analysis = Smooth(Symbols(module), 1, _is_input)
    analysis.solve()
    return {value for value, fact in analysis.facts().items() if fact}
