"""Turns a model into its log density, as a function of a position on the real line.

Needs `anf` that has been optimised. Gives `anf` that draws nothing and returns nothing, and whose
log weight is the log prior, plus the log Jacobian, plus beta times the log likelihood.

    %x = anf.assume "Gamma"(%k, %t)       %i = grad.coordinates(%one)
                                          scf.if %locating { grad.locate(%i, ...) }
                                          %u = grad.read "position"[%i]
                                          %x = math.exp %u
                                          grad.write "drawn"[%i], %x
                                          anf.weight (anf.score %x from "Gamma"(%k, %t)) + %u

A draw outside the block (`block.py`) has the value that the chain's trace gives it. Where a
location or a scale is drawn, the engine chooses how far the draw follows it: see `Centring` in
`runtime/c/mcmc/hamilton/hamilton.h`.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import reduce
from itertools import dropwhile
from math import inf, log
from typing import NamedTuple

from xdsl.context import Context
from xdsl.dialects import arith, math
from xdsl.dialects.builtin import ArrayAttr, ModuleOp, StringAttr, UnitAttr, f64, i1, i64
from xdsl.ir import Attribute, Operation, SSAValue
from xdsl.passes import ModulePass
from xdsl.rewriter import Rewriter

from ...base.errors import CompileError
from ...dialects import anf, chain, grad, probe
from ...dialects.builtins import WARNINGS
from ...dialects.distributions import DISTRIBUTIONS
from ...dialects.traversal import Symbols, clone, constant_of, make_constant, terminator, walk
from ..analysis.flow import Flow, analyse
from ..analysis.kernels import kernel_tests
from ..analysis.names import hint_of
from ..analysis.sites import weighs
from ..chains.kernels import drop_kernel
from ..chains.stops import forecast_of
from ..cursor import Cursor, Words, before, dissolve, replace, update_signature
from ..differentiate.densities import load_formulas
from ..differentiate.rules import Real
from ..functions import Functions
from ..identify import ensure_sites
from ..needs import REWRITES
from ..observations import SpellObservations
from ..optimise.simplify import Simplify
from ..unused import remove_unused
from .block import lacks
from .supports import cuts_of, size_of

_KEPT = -1
"""`OBJECT_KEPT` of `runtime/c/mcmc/calls.h`."""


class _Placing(NamedTuple):
    form: str
    low: SSAValue | None = None
    high: SSAValue | None = None
    location: SSAValue | None = None
    log_scale: SSAValue | None = None
    """These two are on the unconstrained scale, and absent if neither matters."""


def _tightest(at: Cursor, bounds: list[SSAValue], test: str) -> SSAValue | None:
    def tighter(left: SSAValue, right: SSAValue) -> SSAValue:
        return at.value(arith.SelectOp(at.value(arith.CmpfOp(left, right, test)), left, right))

    return reduce(tighter, bounds) if bounds else None


def _placing(at: Cursor, draw: anf.AssumeOp, flow: Flow, folds: bool) -> _Placing:
    row, given = DISTRIBUTIONS[draw.distribution.data], draw.parameters
    domain, zero = row.domain, at.constant(0.0, f64)

    def drawn(place: int | None) -> SSAValue | None:
        return given[place] if place is not None and flow.is_random(given[place]) else None

    def log_of(value: SSAValue | None) -> SSAValue | None:
        return value and at.value(math.LogOp(value))

    def framed(form: str, location: int | None, scale: int | None) -> _Placing:
        centre = drawn(location)
        # A funnel's neck is at the location, whether or not that is drawn.
        if drawn(scale) and location is not None and constant_of(given[location]) != 0:
            centre = given[location]
        return _Placing(form, None, None, centre, log_of(drawn(scale)))

    if folds:
        return _Placing("folded", location=log_of(drawn(domain.scale)))
    lows, highs = [zero] * (domain.kind != "real"), list[SSAValue]()
    if domain.kind == "interval":
        ends = [given[k] for k in domain.bounds] if domain.bounds else [zero, at.constant(1.0, f64)]
        lows, highs = ends[:1], ends[1:]
    for cut in (cuts := cuts_of(draw)):
        copies: dict[SSAValue, SSAValue] = {}
        at.block.add_ops([clone(op, copies) for op in cut.recipe])
        (lows if cut.is_low else highs).append(copies.get(cut.bound, cut.bound))
    if cuts or domain.kind == "interval":
        low, high = _tightest(at, lows, "ogt"), _tightest(at, highs, "olt")
        return _Placing("between" if low and high else "above" if low else "below", low, high)
    if domain.kind == "real":
        return framed("real", domain.location, domain.scale)
    if row.family == "lognormal":
        return framed("logarithm", 0, 1)
    if log_rate := log_of(drawn(domain.rate)):
        return _Placing("logarithm", location=at.value(arith.NegfOp(log_rate)))
    return _Placing("logarithm", location=log_of(drawn(domain.scale)))


def _locate(at: Cursor, index: SSAValue, number: SSAValue, placing: _Placing) -> None:
    form = grad.FORMS.index(placing.form)
    form += grad.FRAME_LOCATION * bool(placing.location) + grad.FRAME_SCALE * bool(
        placing.log_scale
    )

    def locate() -> Words:
        absent = zip(placing[1:], (-inf, inf, 0.0, 0.0), strict=True)
        numbers = [value or at.constant(default, f64) for value, default in absent]
        return at.make(grad.LocateOp, [index, number, at.constant(form), *numbers], ())

    at.branch(at.make(grad.LocatingOp, (), [i1])[0], locate, tuple)


def _coordinate(at: Cursor, number: SSAValue, placing: _Placing) -> tuple[SSAValue, Real, Real]:
    """The next coordinate, the draw on its unconstrained scale, and the log of that one's slope."""
    [index] = at.make(grad.CoordinatesOp, [at.constant(1)], [i64])
    _locate(at, index, number, placing)

    def read(row: str) -> Real:
        return Real(at, at.value(grad.ReadOp(row, index)))

    centred, log_slope = read("position"), Real(at, at.constant(0.0, f64))
    if placing.log_scale:
        log_slope = read("power") * Real(at, placing.log_scale)
        centred = centred * log_slope.do(math.ExpOp)
    if placing.location or placing.log_scale:
        centred = centred + read("shift")
    if placing.location:
        centred = centred + read("follow") * Real(at, placing.location)
    return index, centred, log_slope


class _Rewriter:
    def __init__(self, ctx: Context, module: ModuleOp, flow: Flow) -> None:
        """While the model still has its result and its output, which may show a draw's sign."""
        self.folded = {op for op in walk(module) if type(op) is anf.AssumeOp and size_of(op)}
        self.flow, self.functions = flow, Functions(module)
        self.library = load_formulas(ctx, self.functions, ["constrain"])

    def scalar(self, at: Cursor, draw: anf.AssumeOp, number: SSAValue) -> tuple[SSAValue, Real]:
        placing = _placing(at, draw, self.flow, draw in self.folded)
        index, y, log_slope = _coordinate(at, number, placing)
        if placing.low and placing.high:
            given = y.value, placing.low, placing.high
            x, own = (Real(at, v) for v in self.library.write_out(at, "constrainBetween", *given))
        elif placing.form == "real":
            x, own = y, y.of(0.0)
        else:
            x, own = y.do(math.ExpOp), y + log(2) if placing.form == "folded" else y
            if placing.high:
                x = Real(at, placing.high) - x
            elif placing.low and constant_of(placing.low) != 0:
                x = Real(at, placing.low) + x
        at.add(grad.WriteOp("drawn", index, x.value))
        return x.value, own + log_slope

    def simplex(self, at: Cursor, draw: anf.AssumeOp, number: SSAValue) -> tuple[SSAValue, Real]:
        def share(at: Cursor, given: Words) -> Words:
            index, y, _ = _coordinate(at, given[1], _Placing("share"))
            at.add(grad.WriteOp("drawn", index, y.value))
            return [y.value]

        _locate(at, at.constant(-1), number, _Placing("simplex"))
        count = at.offset(at.length(draw.parameters[0]), -1)
        ys = self.functions.create(at, draw, draw.result.type, count, [number], share)
        x, log_slope = self.library.write_out(at, "constrainShares", ys)
        return x, Real(at, log_slope)

    def draw(self, draw: anf.AssumeOp, number: int, lack: str) -> SSAValue:
        with before(draw) as at:
            if lack:
                [x], log_slope = at.make(grad.GivenOp, (), draw.result_types), None
            else:
                place = self.scalar if draw.result.type == f64 else self.simplex
                x, log_slope = place(at, draw, at.constant(number))
            score = Real(at, at.value(anf.ScoreOp(draw.distribution.data, x, draw.parameters)))
            at.add(anf.WeightOp((score + log_slope if log_slope else score).value))
        x.name_hint = draw.result.name_hint
        return x


def _drop_moves(ctx: Context, module: ModuleOp) -> list[Operation]:
    """No kernel runs, and each object stays as the chain holds it. Gives the forecast's ops."""
    # First, as the chain's own program counts a kernel as a weight.
    for first in forecast_of(module, analyse(module))[:1]:
        with before(first) as at:
            at.add(chain.ForecastOp([]))
    for test in reversed(kernel_tests(module)):
        if type(test) is chain.DriftingOp:
            drop_kernel(test)
            continue
        with before(test) as at:
            test.result.replace_all_uses_with(at.constant(True, i1))
    for op in [op for op in walk(module) if type(op) in (chain.StartingOp, probe.FurthestOp)]:
        replace(op, make_constant(False, i1))
    for op in [op for op in walk(module) if type(op) is chain.ChosenOp]:
        replace(op, make_constant(_KEPT, i64))
    Simplify().apply(ctx, module)
    remove_unused(module)
    ops = Symbols(module).functions[anf.MAIN].body.block.ops
    return list(dropwhile(lambda op: type(op) is not chain.ForecastOp, ops))


def _is_aside(op: Operation) -> bool:
    warns = isinstance(op, anf.BuiltinOp) and op.builtin.data in WARNINGS
    return warns or isinstance(op, anf.ResampleOp | anf.EmitOp | chain.RecallObjectOp)


def _entry(draw: Operation, lack: str) -> Attribute:
    name = draw.attributes.get(anf.NAME)
    if name is None and isinstance(draw, anf.AssumeOp) and (size := size_of(draw)):
        name = StringAttr(hint_of(size) or "")
    return ArrayAttr([name or StringAttr(""), StringAttr(lack), draw.location])


def make_density(ctx: Context, module: ModuleOp) -> tuple[Attribute, bool]:
    """Gives the rows of `grad.DRAWS`, and whether any has a gradient. If not, it stops there."""
    ensure_sites(module)
    forecast = _drop_moves(ctx, module)
    flow, main = analyse(module), Symbols(module).functions[anf.MAIN]
    found = lacks(module, flow, forecast)
    entries = {draw: _entry(draw, lack) for draw, lack in found.items()}
    numbers = {entry: k for k, entry in enumerate(dict.fromkeys(entries.values()))}
    if all(found.values()):
        return ArrayAttr(numbers), False
    rewriter = _Rewriter(ctx, module, flow)
    terminator(main.body.block).operands = ()
    update_signature(main)
    for name in anf.RESULT, anf.DECLARED:
        main.attributes.pop(name, None)
    for op in reversed(forecast[:-1]):
        Rewriter.erase_op(op)
    SpellObservations().apply(ctx, module)
    ops = list(walk(module))
    # The draws go last, as an earlier one's value may be a later one's bound or location.
    draws = [op for op in ops if type(op) is anf.AssumeOp]
    values = [rewriter.draw(draw, numbers[entries[draw]], found[draw]) for draw in draws]
    for draw, value in zip(draws, values, strict=True):
        dissolve(draw, [value])
    for op in ops:
        if _is_aside(op):
            Rewriter.erase_op(op)
        elif type(op) is anf.WeightOp and weighs(op):
            with before(op) as at:
                [beta] = at.make(grad.BetaOp, (), [f64])
                op.operands[0] = at.value(arith.MulfOp(beta, op.value))
    for op in ops:
        if type(op) is chain.RecalledObjectOp:
            replace(op, grad.GivenOp((), op.result_types))
        elif type(op) is chain.RecordObjectOp:
            dissolve(op, [op.score])
    Simplify().apply(ctx, module)
    remove_unused(module)
    module.attributes[grad.DENSITY] = UnitAttr()
    return ArrayAttr(numbers), True


@dataclass(frozen=True)
class Unconstrain(ModulePass):
    """Turns a model into its log density, as a function of its draws on the real line."""

    name = "anf-unconstrain"
    needs = REWRITES

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        if not make_density(ctx, op)[1]:
            raise CompileError(f"{self.name} needs a draw that has a gradient, and none has one")
