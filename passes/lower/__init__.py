"""Lowers `pcfg` to the `llvm` dialect, for a CPU or a GPU.

Needs `pcfg`. Gives `ppl_advance`, which `runtime/c/model.h` describes, and the ordinary functions
that it calls. Samplers, maths and the heap are left as calls into the runtime.
"""

from __future__ import annotations

from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects import llvm
from xdsl.dialects.builtin import ModuleOp, UnitAttr, i64
from xdsl.passes import ModulePass

from ...dialects import nvvm, pcfg
from ...errors import CompileError
from .code import POINTER, Code, Module
from .functions import lower_functions
from .graph import Graph
from .lockstep import Lockstep, Regrouped
from .unit import Lowered, Unit

PROPAGATE = "ppl_propagate"


def _write_kernel(module: Module) -> None:
    """The kernel of one step: each thread hands its number to the device runtime."""
    code = Code(module, PROPAGATE, [POINTER], None, "external")
    code.function.attributes[nvvm.KERNEL] = UnitAttr()
    registers = nvvm.BlockIndexOp(), nvvm.BlockSizeOp(), nvvm.ThreadIndexOp()
    block, size, thread = (code.make(llvm.ZExtOp, [code.add(op)], i64) for op in registers)
    index = code.binary(llvm.AddOp, code.binary(llvm.MulOp, block, size), thread)
    code.do("ppl_device_propagate", code.arguments[0], index)
    code.ret()


def lower(module: ModuleOp, device: bool) -> Lowered:
    """Rewrites the module, and returns what an engine must know to run it."""
    if device and pcfg.LOCKSTEP in module.attributes:
        raise CompileError(
            "this pcfg is vectorised for a CPU; a GPU needs it before pcfg-vectorize"
        )
    unit = Unit(module)
    divergent = Regrouped if pcfg.REGROUPED in module.attributes else Graph
    (Lockstep if unit.plan.lockstep else divergent)(unit, lower_functions(unit)).write()
    if device:
        _write_kernel(unit.module)
    for op in list(module.ops):
        op.detach()
    for mark in (pcfg.LOCKSTEP, pcfg.REGROUPED):
        module.attributes.pop(mark, None)
    module.body.block.add_ops(unit.module.functions())
    return unit.describe()


@dataclass(frozen=True)
class ConvertPcfgToLlvm(ModulePass):
    """Lowers `pcfg` to the `llvm` dialect, for a CPU."""

    name = "convert-pcfg-to-llvm"

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        lower(op, device=False)


@dataclass(frozen=True)
class ConvertPcfgToNvvm(ModulePass):
    """Lowers `pcfg` to the `llvm` and `nvvm` dialects, with a kernel of one thread a particle."""

    name = "convert-pcfg-to-nvvm"

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        lower(op, device=True)
