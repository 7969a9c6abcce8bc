"""What compiling a program needs to know of the models that its `infer`s are given."""

from __future__ import annotations

from xdsl.dialects.builtin import ModuleOp, StringAttr

from ..dialects import anf
from ..dialects.traversal import inferred_in, to_location
from ..errors import CompileError
from .options import Options


def refuse_device(module: ModuleOp) -> None:
    for model in inferred_in(module):
        message = "`infer` runs on the CPU only: a GPU cannot start a sweep from within a particle"
        raise CompileError(message, to_location(model.location))


def options_for(model: ModuleOp, program: Options) -> Options:
    checkpoints = model.attributes[anf.INFERRED]
    assert isinstance(checkpoints, StringAttr)
    return Options("cpu", checkpoints.data, disabled=program.disabled, delay=program.delay)
