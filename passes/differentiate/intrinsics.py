"""The derivatives of the library's `once/calculus.mc`, which do not follow from their bodies.

With them a solver keeps its choice of steps out of a derivative, and bounds the derivative's error.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import inf

from xdsl.dialects import arith, func
from xdsl.dialects.builtin import ModuleOp, UnitAttr, f64, i1, i64
from xdsl.ir import SSAValue

from ...dialects import anf
from ...dialects.remarks import remark
from ...dialects.traversal import Symbols, callee_of, make_constant, walk
from ..cursor import Cursor, Words, before, dissolve, replace
from .phases import copy_with_phase
from .shadows import Tangent
from .switches import Probe

_STEADY, _VARIES, _SUDDEN = "pplc_steady", "pplc_varies", "pplc_sudden"
_ALLOWED, _SHARE, _PHASE = "pplc_allowed", "pplc_share", "pplc_phase"
_FROZEN = "pplc_frozen"
"""To `diff`, the same as `_STEADY`."""
_MOVING_SWITCH = (
    "if the slope jumps here, `diff` gives a wrong derivative, as it leaves out how the time of "
    "the jump moves; end one solve at that time and start another, or make the switch smooth"
)


def intrinsic_of(name: str) -> str | None:
    """Copies of a function differ after a dot."""
    stem = name.partition(".")[0].replace(_FROZEN, _STEADY)
    return stem if stem in (_STEADY, _VARIES, _SUDDEN, _ALLOWED, _SHARE, _PHASE) else None


def is_unsettled(name: str) -> bool:
    """Whether a function is a question that `settle_intrinsics` has yet to answer."""
    return intrinsic_of(name) in (_STEADY, _VARIES, _SUDDEN)


def _probe(module: ModuleOp, name: str) -> Probe:
    symbols = Symbols(module)
    return Probe(name, symbols, {k for k in symbols.functions if intrinsic_of(k) == _STEADY})


def call_intrinsic(
    module: ModuleOp, at: Cursor, callee: func.FuncOp, values: Words, tangents: Sequence[Tangent]
) -> tuple[SSAValue, Tangent]:
    """The calls that this writes are again intrinsic, for a `diff` further out."""
    name = callee.sym_name.data
    kind = intrinsic_of(name)

    def call(arguments: Words) -> SSAValue:
        return at.value(func.CallOp(name, arguments, callee.function_type.outputs.data))

    def test(left: SSAValue, predicate: str, right: SSAValue) -> SSAValue:
        return at.value(arith.CmpfOp(left, right, predicate))

    value = call(values)
    if kind in (_STEADY, _PHASE) or not any(tangents):
        return value, None
    if kind == _SUDDEN:
        for switch in _probe(module, name).moving_switches(map(bool, tangents)):
            remark(module, "warning", _MOVING_SWITCH, switch.location)
        return value, None
    zero = at.constant(0.0, f64)
    filled = [tangent or zero for tangent in tangents]
    if kind == _ALLOWED:
        return value, call([*values[:2], *filled[2:]])
    other = call(filled)
    if kind == _VARIES:
        either = at.value(arith.OrIOp(value, other))
        return at.value(arith.OrIOp(either, test(filled[0], "une", zero))), None
    finite = test(other, "olt", at.constant(inf, f64))
    greater = at.value(arith.AndIOp(finite, test(other, "ogt", value)))
    return at.value(arith.SelectOp(greater, other, value)), None


def _settle_phases(module: ModuleOp) -> None:
    functions = Symbols(module).functions
    intrinsic = set(filter(intrinsic_of, functions))
    probes = [name for name in functions if intrinsic_of(name) == _PHASE]
    events = {name: _probe(module, name).events() for name in probes}
    copies = {
        n: copy_with_phase(module, n, found, intrinsic) for n, found in events.items() if found
    }
    for call in [op for op in walk(module) if isinstance(op, func.CallOp)]:
        if callee_of(call) in events:
            with before(call) as at:
                phase = at.constant(0)
                if copy := copies.get(callee_of(call)):
                    made = func.CallOp(copy, [*call.arguments, phase], [i64, i64])
                    phase = at.add(made).results[-1]
            dissolve(call, [phase])


def settle_intrinsics(module: ModuleOp) -> None:
    """Once every derivative is written, the answers to four of them are known."""
    _settle_phases(module)
    calls = [op for op in walk(module) if isinstance(op, func.CallOp)]
    probes = {callee_of(call) for call in calls if intrinsic_of(callee_of(call)) == _SUDDEN}
    sudden = {name for name in probes if _probe(module, name).is_sudden()}
    for call in calls:
        kind = intrinsic_of(callee_of(call))
        if kind == _STEADY and callee_of(call).startswith(_FROZEN):
            # The same number, by an op that all passes know and LLVM removes.
            with before(call) as at:
                same = at.add(arith.AddfOp(call.arguments[0], at.constant(-0.0, f64)))
            same.attributes[anf.FROZEN] = UnitAttr()
            dissolve(call, same.results)
        elif kind == _STEADY:
            dissolve(call, call.arguments)
        elif kind in (_VARIES, _SUDDEN):
            replace(call, make_constant(callee_of(call) in sudden, i1))
