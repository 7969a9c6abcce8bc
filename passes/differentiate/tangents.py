"""Copies a function so that it also computes the tangents of its results."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from xdsl.dialects import arith, func, scf
from xdsl.dialects.builtin import ModuleOp, f64
from xdsl.ir import Block, Operation, Region, SSAValue

from ...dialects import anf
from ...dialects.traits import CHECKPOINT, COMPUTES, DRAW, WEIGH, carries
from ...dialects.traversal import arms, callee_of
from ..analysis.aliases import references_in
from ..analysis.effects import Effects, own_effects
from ..cursor import Cursor, Words
from .densities import formula_of
from .intrinsics import call_intrinsic, intrinsic_of
from .rules import tangent_of
from .shadows import OUTER_REFERENCE, Shadows, Tangent
from .ties import FirstNonzeroOp, break_tie, is_ordering, only_bends

Dual = tuple[Words, Sequence[Tangent]]

_RANDOM = DRAW | WEIGH | CHECKPOINT
_NOT_A_FUNCTION = (
    "the function given to `diff` must not draw, weigh or resample; "
    "do that before it, and let the function use the value"
)
# What these make is filled later, perhaps with values that vary.
_STARTING = (anf.ReserveOp, anf.RefOp)


def _only_moves(op: Operation) -> bool:
    """Then the same op on the tangents gives the tangent."""
    return isinstance(op, arith.SelectOp | anf.PlainOp) or carries(op) != COMPUTES


class Forward:
    def __init__(self, module: ModuleOp, formulas: Mapping[str, str]) -> None:
        """`formulas` gives the name in the module of each density's formula."""
        self.shadows, self.formulas = Shadows(module), formulas
        self.functions = self.shadows.symbols.functions
        self.effects = Effects(self.functions).of_function

    def call(self, at: Cursor, name: str, values: Words, tangents: Sequence[Tangent]) -> Dual:
        function, shadows = self.functions[name], self.shadows
        if intrinsic_of(name):
            value, tangent = call_intrinsic(shadows.module, at, function, values, tangents)
            return [value], [tangent]
        results = function.function_type.outputs.data
        gives_reference = references_in(results, shadows.symbols)
        if not any(tangents) and not self.effects[name] & _RANDOM and not gives_reference:
            return at.add(func.CallOp(name, values, results)).results, [None] * len(results)

        def body(at: Cursor, words: Words) -> Words:
            copier, rest = _Copier(self, at), iter(words[len(values) :])
            copier.bind(function.args, (words[: len(values)], [s and next(rest) for s in tangents]))
            return copier.spelled(copier.block(function.body.block))

        key, given = (name, *map(bool, tangents)), [*values, *filter(None, tangents)]
        types = [*results, *filter(shadows.varies, results)]
        return self.split(shadows.call(at, key, f"{name}.d", given, types, body), len(results))

    def split(self, words: Words, count: int) -> Dual:
        """Values from the first words, and from the rest the tangents of all that can vary."""
        values, rest = words[:count], iter(words[count:])
        return values, [next(rest, None) if self.shadows.varies(v.type) else None for v in values]


class _Copier:
    def __init__(self, forward: Forward, at: Cursor) -> None:
        self.forward = forward
        self.shadows = forward.shadows
        self.at = at
        self.values: dict[SSAValue, SSAValue] = {}
        self.tangents: dict[SSAValue, Tangent] = {}

    def bind(self, old: Words, new: Dual) -> None:
        self.values.update(zip(old, new[0], strict=True))
        self.tangents.update(zip(old, new[1], strict=True))

    def spelled(self, dual: Dual) -> Words:
        """The inverse of `Forward.split`."""
        filled = self.shadows.filled(self.at, *dual)
        return [*dual[0], *(word for word in filled if self.shadows.varies(word.type))]

    def operands(self, op: Operation) -> Dual:
        return [self.values[v] for v in op.operands], [self.tangents[v] for v in op.operands]

    def block(self, block: Block) -> Dual:
        *ops, end = block.ops
        for op in ops:
            self.at.location = op.location
            self.bind(op.results, self.op(op, *self.operands(op)))
        return self.operands(end)

    def copy(self, op: Operation, operands: Words) -> Operation:
        made = op.clone_without_regions()
        made.operands = operands
        return self.at.add(made)

    def fail(self, op: Operation, message: str) -> Dual:
        return self.at.add(anf.FailOp(message, op.result_types)).results, [None] * len(op.results)

    def op(self, op: Operation, values: Words, tangents: Sequence[Tangent]) -> Dual:
        if isinstance(op, func.CallOp):
            return self.forward.call(self.at, callee_of(op), values, tangents)
        if isinstance(op, scf.IfOp):
            return self.branch(op, values[0])
        if own_effects(op) & _RANDOM:
            return self.fail(op, _NOT_A_FUNCTION)
        if type(op) is anf.ModrefOp and any(tangents) and not tangents[0]:
            return self.fail(op, OUTER_REFERENCE)
        if type(op) is FirstNonzeroOp:
            return self.at.make(FirstNonzeroOp, [*values, *filter(None, tangents)], [f64]), [None]
        if any(tangents) and isinstance(op, arith.CmpfOp) and is_ordering(op) and only_bends(op):
            return [break_tie(self.at, op, values, tangents)], [None]
        made, varying = self.copy(op, values), list(map(self.shadows.varies, op.result_types))
        if (any(tangents) and _only_moves(op)) or (type(op) in _STARTING and any(varying)):
            twin = self.copy(op, self.shadows.filled(self.at, values, tangents))
            return made.results, [
                r if v else None for r, v in zip(twin.results, varying, strict=True)
            ]
        is_check = isinstance(op, anf.ScoreOp) and not op.results[0].uses
        if is_check or not any(tangents) or not any(varying):
            return made.results, [None] * len(varying)
        if isinstance(op, anf.ScoreOp):
            formula = self.forward.formulas[formula_of(op)]
            return made.results, self.forward.call(self.at, formula, values, tangents)[1]
        if tangent := tangent_of(self.at, made, tangents):
            return made.results, [tangent]
        return self.fail(op, "`diff` cannot differentiate this; write out its formula")

    def branch(self, op: scf.IfOp, condition: SSAValue) -> Dual:
        at, outer = self.at, self.at.block
        ends: list[tuple[Block, Dual]] = []
        for arm in arms(op):
            at.block = Block()
            ends.append((at.block, self.block(arm)))
        varies, words = any(any(tangents) for _, (_, tangents) in ends), ()
        at.location = op.location
        for at.block, dual in ends:
            at.add(scf.YieldOp(*(words := self.spelled(dual) if varies else dual[0])))
        at.block = outer
        then, otherwise = (Region(block) for block, _ in ends)
        made = scf.IfOp(condition, [word.type for word in words], then, otherwise)
        return self.forward.split(at.add(made).results, len(op.results))
