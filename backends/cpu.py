"""Machine code for the processor that this runs on."""

from __future__ import annotations

from functools import cache

import llvmlite.binding as llvm

from ..passes.lower.abi import ADVANCE
from .linking import bitcode, link, optimise


@cache
def host_machine() -> llvm.TargetMachine:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
        cpu=llvm.get_host_cpu_name(),
        features=llvm.get_host_cpu_features().flatten(),
        reloc="pic",
        codemodel="small",
    )


def to_module(text: str) -> llvm.ModuleRef:
    module = link(text, host_machine(), bitcode("cpu.bc"), [ADVANCE])
    optimise(module, host_machine())
    return module


def to_object(text: str) -> bytes:
    return host_machine().emit_object(to_module(text))


def to_assembly(text: str) -> str:
    return host_machine().emit_assembly(to_module(text))
