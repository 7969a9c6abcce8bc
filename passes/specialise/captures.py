"""What each lambda needs from around it."""

from __future__ import annotations

from xdsl.ir import Block, Operation, OpResult, SSAValue

from ...dialects import ppl
from ...dialects.traversal import terminator, walk


class Captures:
    """A lambda that mentions another by name captures not that function but what it captures.

    So a closure never holds itself, and functions that only call each other capture nothing.
    """

    def __init__(self, model: ppl.ModelOp) -> None:
        self.named: dict[SSAValue, ppl.LambdaOp] = {}
        """The values that stand directly for a lambda."""
        self.type_vars: dict[ppl.LambdaOp, tuple[str, ...]] = {}
        """The type variables in scope inside each lambda."""
        self._free: dict[Operation, dict[SSAValue, None]] = {}
        self._captured: dict[Operation, tuple[SSAValue, ...]] = {}
        for op in walk(model):
            if isinstance(op, ppl.LambdaOp):
                self.named[op.result] = op
            elif isinstance(op, ppl.RecursiveOp):
                for index, value in enumerate(terminator(op.body.block).operands):
                    assert isinstance(value, OpResult) and isinstance(value.op, ppl.LambdaOp)
                    self.named[op.results[index]] = self.named[op.body.block.args[index]] = value.op
        self._scan(model.body.block, {}, set(), ())

    def _scan(
        self, block: Block, free: dict[SSAValue, None], own: set[SSAValue], scope: tuple[str, ...]
    ) -> None:
        own.update(block.args)
        for op in block.ops:
            if isinstance(op, ppl.LambdaOp | ppl.RecursiveOp):
                inside = scope + tuple(name.data for name in op.type_vars or ())
                used = self._free[op] = {}
                self._scan(op.body.block, used, set(), inside)
                if isinstance(op, ppl.LambdaOp):
                    self.type_vars[op] = inside
            else:
                used = op.operands
                for region in op.regions:
                    self._scan(region.block, free, own, scope)
            free.update((value, None) for value in used if value not in own)
            own.update(op.results)

    def of(self, function: ppl.LambdaOp) -> tuple[SSAValue, ...]:
        parent = function.parent_op()
        unit = parent if isinstance(parent, ppl.RecursiveOp) else function
        if unit not in self._captured:
            values: dict[SSAValue, None] = {}
            for value in self._free[unit]:
                needed = self.of(self.named[value]) if value in self.named else (value,)
                values.update(dict.fromkeys(needed))
            self._captured[unit] = tuple(values)
        return self._captured[unit]
