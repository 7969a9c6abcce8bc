"""Links a model's LLVM IR with the runtime's bitcode, and optimises the two together."""

from __future__ import annotations

from collections.abc import Collection

import llvmlite.binding as llvm

from ..runtime.native import LIBRARIES, not_built


def bitcode(name: str) -> llvm.ModuleRef:
    try:
        return llvm.parse_bitcode((LIBRARIES / name).read_bytes())
    except FileNotFoundError:
        raise not_built() from None


def link(
    text: str, machine: llvm.TargetMachine, runtime: llvm.ModuleRef, exported: Collection[str]
) -> llvm.ModuleRef:
    """Only what `exported` needs is left. `runtime` becomes the result."""
    runtime.triple, runtime.data_layout = machine.triple, str(machine.target_data)
    head = f'target triple = "{runtime.triple}"\ntarget datalayout = "{runtime.data_layout}"\n'
    model = llvm.parse_assembly(head + text)
    model.verify()
    # This way round, as the runtime's declarations say what memory each function touches.
    runtime.link_in(model)
    for value in (*runtime.functions, *runtime.global_variables):
        if (
            not value.is_declaration
            and value.name not in exported
            and value.linkage.name == "external"
        ):
            value.linkage = "internal"
    return runtime


def optimise(module: llvm.ModuleRef, machine: llvm.TargetMachine) -> None:
    tuning = llvm.create_pipeline_tuning_options(speed_level=2)
    tuning.loop_unrolling = tuning.loop_interleaving = False
    # First, or the optimiser would spend its time on the parts of the runtime that are not used.
    unused = llvm.create_new_module_pass_manager()
    unused.add_global_dead_code_eliminate_pass()
    unused.run(module, llvm.create_pass_builder(machine, tuning))
    builder = llvm.create_pass_builder(machine, tuning)
    builder.getModulePassManager().run(module, builder)
