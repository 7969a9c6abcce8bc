"""Reads from a module what has been done to it, and what is still owed.

The marks themselves are the record, so IR that was stored, or written by hand, is read alike.
"""

from __future__ import annotations

from xdsl.dialects import func
from xdsl.dialects.builtin import ModuleOp

from ..dialects import anf, chain, grad, pcfg, probe
from ..dialects.anf import loops
from ..dialects.traits import CHECKPOINT
from ..dialects.traversal import Symbols, setup_of, walk
from .analysis.counted import counted
from .analysis.effects import Effects
from .analysis.garbage import FORGET
from .analysis.loops import loop_of, loops_in
from .arrays.in_place import LAST_USE
from .chains.kernels import impure_kernels
from .differentiate.intrinsics import is_unsettled
from .needs import OWED, Sign

_MARKS = {
    anf.DELAYED: Sign.DELAYS,
    anf.SIZES: Sign.SIZED,
    chain.PREPARED: Sign.CHAIN,
    grad.DRAWS: Sign.GRADIENT,
    grad.DENSITY: Sign.DENSITY,
    FORGET: Sign.FORGETS,
    loops.SIMD: Sign.SIMD_LOOPS,
    pcfg.LOCKSTEP: Sign.LOCKSTEP,
    LAST_USE: Sign.IN_PLACE,
}
_OPS: dict[type, Sign] = {
    anf.DiffOp: Sign.DIFF,
    anf.InferOp: Sign.INFER,
    anf.ObserveOp: Sign.OBSERVES,
    **dict.fromkeys(grad.Grad.operations, Sign.DENSITY),
    **dict.fromkeys(probe.PENDING, Sign.PROBES),
    chain.RecordOp: Sign.CHAIN,
    chain.DriftingOp: Sign.KERNELS,
    chain.RecallObjectOp: Sign.KERNELS,
}

PASS_OF = {
    Sign.INFER: "anf-split-inferred",
    Sign.IMPURE_KERNELS: "anf-drop-kernels",
    Sign.DIFF: "anf-differentiate",
    Sign.PROBES: "anf-instrument",
    Sign.DELAYS: "anf-marginalise",
    Sign.SIZED: "anf-scalarise",
    Sign.KERNELS: "anf-prepare-chain",
    Sign.CHAIN: "anf-prepare-chain",
    Sign.GRADIENT: "anf-split-gradient",
    Sign.DENSITY: "anf-unconstrain",
    Sign.FORGETS: "anf-forget-refs",
    Sign.PARAMETERS: "pcfg-split-parameters",
    Sign.SETUP: "pcfg-split-setup",
    Sign.SIMD_LOOPS: "pcfg-direct-loops",
    Sign.LOCKSTEP: "pcfg-vectorize",
    Sign.IN_PLACE: "pcfg-update-in-place",
}
"""The pass that each sign waits for, or comes from."""


def _loop_signs(module: ModuleOp) -> Sign:
    functions, found = Symbols(module).functions, loops_in(module)
    effects, signs = Effects(functions), Sign.LOOPS if found else Sign.NONE
    plain = [f for name, f in functions.items() if not effects.of_function[name] & CHECKPOINT]
    if not set(map(loop_of, plain)).issuperset(found):
        signs |= Sign.INLINE_LOOPS
    return signs | Sign.COUNTED if any(counted(f, effects.graph) for f in plain) else signs


def signs_of(module: ModuleOp) -> Sign:
    signs = _loop_signs(module)
    for op in walk(module):
        if op is not module and isinstance(op, ModuleOp):
            continue
        for name in op.attributes:
            signs |= _MARKS.get(name, Sign.NONE)
        signs |= _OPS.get(type(op), Sign.NONE)
        if type(op) is func.FuncOp and is_unsettled(op.sym_name.data):
            signs |= Sign.DIFF
    if Sign.CHAIN in signs:
        signs &= ~Sign.KERNELS
    if Sign.KERNELS in signs and impure_kernels(module):
        signs |= Sign.IMPURE_KERNELS
    if (setup := setup_of(module)) is not None:
        signs |= Sign.PARAMETERS if Sign.CHAIN in signs_of(setup) else Sign.SETUP
    return signs


def heading(module: ModuleOp, level: str) -> str:
    """Comments to print above the IR: the passes that are owed, and those that limit its use."""
    signs, owed = signs_of(module), OWED | Sign.DELAYS | Sign.KERNELS
    limits = Sign.SIZED | Sign.DENSITY | Sign.CHAIN | Sign.PARAMETERS
    lines = ""
    for word, among in ("owed", owed if level == "anf" else Sign.NONE), ("done", limits):
        names = [name for sign, name in PASS_OF.items() if sign in signs & among]
        lines += f"// {word}: {', '.join(names)}\n" * bool(names)
    return lines
