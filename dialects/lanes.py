"""Which ops can run in SIMD lanes, and which must run for each particle."""

from __future__ import annotations

from collections.abc import Iterator

from xdsl.dialects import arith, func, math, scf
from xdsl.dialects.builtin import f64, i1, i64
from xdsl.ir import Block, Operation

from . import anf, pcfg
from .distributions import DISTRIBUTIONS
from .traits import PER_PARTICLE, HasEffects
from .traversal import Symbols, arms, callee_of, is_last, walk

_MATHS: dict[type[Operation], str] = {
    math.ExpOp: "exp",
    math.LogOp: "log",
    math.Log1pOp: "log1p",
    math.ExpM1Op: "expm1",
    math.SinOp: "sin",
    math.CosOp: "cos",
    math.AtanOp: "atan",
    math.Atan2Op: "atan2",
    math.PowFOp: "pow",
    anf.LgammaOp: "lgamma",
}


def maths_name(op: Operation) -> str | None:
    """NAME, if the op is the runtime's `ppl_NAME`, which gives the same bits on every target."""
    return _MATHS.get(type(op))


def is_arithmetic(op: Operation) -> bool:
    """Whether an op is a few instructions that are safe on any operands."""
    if isinstance(op, arith.DivSIOp | arith.RemSIOp):
        return False
    return op.name.startswith("arith.") or isinstance(op, math.SqrtOp)


def is_categorical(op: Operation) -> bool:
    return isinstance(op, anf.AssumeOp | anf.ScoreOp) and op.distribution.data == "Categorical"


def is_look_up(op: Operation) -> bool:
    """Its routine is for a sequence that all particles share."""
    return type(op) is anf.GetOp


def reads_number(op: Operation) -> bool:
    return is_look_up(op) and len(op.results) == 1 and op.results[0].type in (f64, i64, i1)


def is_choice(op: Operation) -> bool:
    """Whether an op only lists the probabilities for Categoricals in its block."""
    return (
        isinstance(op, anf.ArrayOp)
        and bool(op.words)
        and op.result.first_use is not None
        and all(
            is_categorical(use.operation) and use.operation.parent is op.parent
            for use in op.result.uses
        )
    )


def batch_tails(body: Block) -> Iterator[tuple[Operation, bool]]:
    """The ops in tail position in a `pcfg.loop`, and whether a `pcfg.where` lies on the way."""
    pending = [(body, False)]
    while pending:
        block, parted = pending.pop()
        last = block.last_op and block.last_op.prev_op
        if last is not None and is_last(last):
            yield last, parted
            if isinstance(last, scf.IfOp | pcfg.WhereOp):
                pending += ((arm, parted or isinstance(last, pcfg.WhereOp)) for arm in arms(last))


def deferrals(loop: pcfg.LoopOp) -> list[pcfg.DeferOp]:
    before = (op.prev_op for op, _ in batch_tails(loop.body.block))
    return [op for op in before if isinstance(op, pcfg.DeferOp)]


def diverges(loop: pcfg.LoopOp) -> bool:
    """Whether some particles may go round a loop more often than others."""
    tails = batch_tails(loop.body.block)
    return any(
        isinstance(op, pcfg.AgainOp) and (parted or isinstance(op.prev_op, pcfg.DeferOp))
        for op, parted in tails
    )


def has_routine(op: Operation) -> bool:
    """Whether the runtime can do the op for a batch of lanes."""
    if isinstance(op, anf.AssumeOp | anf.ScoreOp):
        return DISTRIBUTIONS[op.distribution.data].is_scalar or is_categorical(op)
    return isinstance(op, anf.WeightOp) or is_look_up(op) or maths_name(op) is not None


def is_per_particle(op: Operation, symbols: Symbols) -> bool:
    """Whether an op, or a function that it calls, touches what each particle has of its own."""
    pending, seen = [op], set[str]()
    while pending:
        op = pending.pop()
        if (trait := op.get_trait(HasEffects)) and trait.of(op) & PER_PARTICLE:
            return True
        if isinstance(op, func.CallOp) and callee_of(op) not in seen:
            seen.add(callee_of(op))
            pending.extend(walk(symbols.functions[callee_of(op)]))
    return False
