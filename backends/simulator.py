"""A GPU's code as machine code for this processor, to run on the simulated grid."""

from __future__ import annotations

from ..passes.lower import PROPAGATE
from .cpu import host_machine
from .linking import bitcode, link, optimise
from .ptx import with_device_checks

_REGISTERS = ("tid", "ctaid", "ntid")


def to_object(llvm_text: str) -> bytes:
    text = with_device_checks(llvm_text).replace("define ptx_kernel ", "define ")
    for name in _REGISTERS:
        text = text.replace(f"@llvm.nvvm.read.ptx.sreg.{name}.x(", f"@ppl_grid_{name}(")
        text += f"declare i32 @ppl_grid_{name}() nounwind\n"
    module = link(text, host_machine(), bitcode("simulator.bc"), [PROPAGATE])
    optimise(module, host_machine())
    return host_machine().emit_object(module)
