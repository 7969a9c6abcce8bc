"""Loads a program's code into the engine of its target."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..runtime.profile import ADDRESS, LINE
from ..runtime.program import Program

if TYPE_CHECKING:
    from ..runtime.engine import Engine


def load_engine(program: Program) -> Engine:
    if program.target != "cpu":
        from .gpu import load_gpu

        return load_gpu(program)
    from ..runtime.cpu import CpuEngine, symbol_address
    from ..runtime.hosted import Hosted
    from .loader import Loaded

    def load(part: Program) -> Loaded:
        loaded = Loaded(part.code, lambda name: ADDRESS if name == LINE else symbol_address(name))
        if part.regions:
            from .perf_map import announce

            announce(loaded.address("ppl_advance"), part.regions)
        return loaded

    code, models = load(program), list(map(load, program.inferred))
    density = program.gradient and load(program.gradient)
    engine = CpuEngine(program, code.address("ppl_advance"), (code, models, density))
    if program.gradient and density:
        address = density.address("ppl_advance")
        engine.hosted.gradient = Hosted(program.gradient, address, engine.hosted.library)
    engine.hosted.link(
        [
            Hosted(model, loaded.address("ppl_advance"), engine.hosted.library)
            for model, loaded in zip(program.inferred, models, strict=True)
        ]
    )
    return engine
