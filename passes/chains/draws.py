"""Lets the chain decide each draw: made afresh, or recalled and perhaps moved. Either is scored.

    %x = anf.assume "Gamma"(%k, %t)      %fresh = chain.recall(%code, %zero, %t, %k, %t)
                                         %x = scf.if %fresh { anf.assume "Gamma"(%k, %t) }
                                              else { chain.recalled() }
                                         %score = anf.score %x from "Gamma"(%k, %t)
                                         %verdict = chain.record(%x, %score)
                                         anf.weight %verdict

The verdict is 0, or minus infinity to end a proposal that has left the support.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping

from xdsl.dialects import arith
from xdsl.dialects.builtin import ModuleOp, UnitAttr, f64, i1, i64
from xdsl.ir import Attribute, Operation, SSAValue

from ...dialects import anf, chain
from ...dialects.distributions import DISTRIBUTIONS, FAMILIES, Domain
from ...dialects.remarks import remark
from ...dialects.traversal import walk
from ...dialects.types import SeqType
from ..analysis.kernels import kernel_tests
from ..analysis.sites import DRAWS, Order, site_of
from ..cursor import Cursor, Words, before, dissolve
from .kernels import drop_kernel

PLAIN_KINDS: dict[Attribute, str] = {
    f64: "real",
    i64: "integer",
    i1: "choice",
    SeqType(f64): "reals",
    SeqType(i64): "counts",
}
_KIND_SHIFT, _ALIGNED_SHIFT, _FAMILY_SHIFT = 32, 40, 48
_NOT_PLAIN = (
    "a kernel can move only a draw from a built-in distribution, so the chain ignores this one; "
    "give the distribution moves of its own, by `withMoves`"
)


def _frame(at: Cursor, kind: str, domain: Domain, parameters: Words) -> tuple[SSAValue, SSAValue]:
    """The two numbers `a` and `b` of a `Draw` in `runtime/c/mcmc/trace/workspace.h`."""
    if kind == "integer":
        if not domain.bounds:
            return at.constant(0, f64), at.constant(0, f64)
        low, high = (at.value(arith.SIToFPOp(parameters[k], f64)) for k in domain.bounds)
        return low, at.value(arith.AddfOp(high, at.constant(1, f64)))
    if domain.bounds:
        return parameters[domain.bounds[0]], parameters[domain.bounds[1]]
    a = at.constant(0, f64) if domain.location is None else parameters[domain.location]
    if domain.scale is not None:
        return a, parameters[domain.scale]
    if domain.rate is not None:
        return a, at.value(arith.DivfOp(at.constant(1, f64), parameters[domain.rate]))
    if kind in chain.KINDS[chain.KINDS.index("choice") :]:
        if not isinstance(parameters[-1].type, SeqType):
            return a, at.constant(2, f64)
        return a, at.value(arith.SIToFPOp(at.length(parameters[-1]), f64))
    return a, at.constant(1, f64)


def _code(number: int, kind: str, aligned: bool) -> int:
    return number | chain.KINDS.index(kind) << _KIND_SHIFT | aligned << _ALIGNED_SHIFT


def _record(op: anf.AssumeOp, number: int, aligned: bool) -> None:
    name, parameters, type = op.distribution.data, tuple(op.parameters), op.result.type
    domain = DISTRIBUTIONS[name].domain
    kind = domain.kind or PLAIN_KINDS[type]
    code = _code(number, kind, aligned)
    code |= FAMILIES.index(DISTRIBUTIONS[name].family) << _FAMILY_SHIFT
    with before(op) as at:
        words = [at.constant(code), *_frame(at, kind, domain, parameters), *parameters]
        [value] = at.branch(
            at.value(chain.RecallOp(words, [i1])),
            lambda: at.add(anf.AssumeOp(name, parameters)).results,
            lambda: at.add(chain.RecalledOp([], [type])).results,
        )
        score = at.value(anf.ScoreOp(name, value, parameters))
        at.add(anf.WeightOp(at.value(chain.RecordOp([value, score], [f64]))))
    value.name_hint = op.result.name_hint
    dissolve(op, [value])


def record_draws(module: ModuleOp, orders: Mapping[Operation, Order]) -> None:
    for test in reversed(kernel_tests(module)):
        # A value that no single draw gives has no record for a kernel to change.
        words = test.operand_types
        if type(test) is chain.DriftingOp and (len(words) != 1 or words[0] not in PLAIN_KINDS):
            remark(module, "warning", _NOT_PLAIN, test.location)
            drop_kernel(test)
    module.attributes[chain.PREPARED] = UnitAttr()
    numbers: dict[Hashable, int] = {}
    for draw in [op for op in walk(module) if isinstance(op, DRAWS)]:
        # The chain has a table by these numbers, so they leave no gaps.
        aligned, family = orders[draw] == Order.ALIGNED, draw.properties.get("distribution")
        number = numbers.setdefault((site_of(draw), family, aligned), len(numbers))
        if isinstance(draw, anf.AssumeOp):
            _record(draw, number, aligned)
            continue
        with before(draw) as at:
            draw.operands[0] = at.constant(_code(number, "object", aligned))
