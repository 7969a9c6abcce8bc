"""Machine code for the processor that this runs on."""

from __future__ import annotations

from contextlib import suppress
from functools import cache

import llvmlite.binding as llvm

from ..passes.lower.abi import ADVANCE
from .linking import bitcode, link, optimise


@cache
def host_machine() -> llvm.TargetMachine:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    features = ""
    with suppress(RuntimeError):  # LLVM cannot list them on every system; the name then tells
        features = llvm.get_host_cpu_features().flatten()
    return machine_for(llvm.get_process_triple(), llvm.get_host_cpu_name(), features)


def machine_for(triple: str, cpu: str = "", features: str = "") -> llvm.TargetMachine:
    # LLVM's Mach-O loader makes no stubs for far branches, and the engine may lie anywhere.
    model = "large" if "-apple-" in triple else "small"
    target = llvm.Target.from_triple(triple)
    return target.create_target_machine(cpu=cpu, features=features, reloc="pic", codemodel=model)


def to_module(text: str) -> llvm.ModuleRef:
    module = link(text, host_machine(), bitcode("cpu.bc"), [ADVANCE])
    optimise(module, host_machine())
    return module


def to_object(text: str) -> bytes:
    return host_machine().emit_object(to_module(text))


def to_assembly(text: str) -> str:
    return host_machine().emit_assembly(to_module(text))
