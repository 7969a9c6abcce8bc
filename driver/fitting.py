"""Whether IR that has been through some passes can still be compiled as the options ask."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from xdsl.dialects.builtin import ModuleOp
from xdsl.passes import ModulePass

from ..base.errors import CompileError
from ..dialects.checks.verify import level_of
from ..dialects.traversal import inferred_in
from ..passes.lower.interface import is_for_device
from ..passes.needs import Sign
from ..passes.pipelines import pipeline
from ..passes.signs import PASS_OF, signs_of
from .options import Options

_NOT_SPLIT = (
    "{} has run, so the parameters can no longer be split off, and pmcmc-pmmh works as "
    "pmcmc-pimh does; pcfg-split-parameters must come before it"
)


def pipeline_for(start: str, goal: str, options: Options) -> Iterator[ModulePass]:
    chosen = options.resample, options.disabled, options.sizes, options.parameters, options.delay
    return pipeline(start, goal, *chosen, options.gradients, options.asked, options.pauses)


def require_method(module: ModuleOp, options: Options) -> None:
    level, signs, for_chain = level_of(module), signs_of(module), options.resample == "draws"
    if Sign.DENSITY in signs:
        raise CompileError(
            "anf-unconstrain made this IR a density, which cannot run alone; anf-split-gradient "
            "puts it beside the model"
        )
    if Sign.CHAIN in signs and not for_chain:
        raise CompileError("anf-prepare-chain made this IR for MCMC, so it needs `-m mcmc`")
    if Sign.PARAMETERS in signs and not options.parameters:
        raise CompileError(
            "pcfg-split-parameters made this IR for particle MCMC, so it needs `-m pmcmc-pmmh`"
        )
    if for_chain and level in ("pcfg", "llvm") and Sign.CHAIN not in signs:
        raise CompileError(
            f"MCMC places checkpoints of its own, so it needs anf or above, not {level}, "
            "unless anf-prepare-chain has run"
        )


def own_method(module: ModuleOp, options: Options) -> Options:
    """The options for the method that the IR was made for, if it was made for one."""
    signs = signs_of(module)
    resample = "draws" if Sign.CHAIN in signs else options.resample
    return options._replace(resample=resample, parameters=Sign.PARAMETERS in signs)


def require_target(module: ModuleOp, device: bool) -> None:
    """Of a module that is lowered."""
    if is_for_device(module) and not device:
        raise CompileError(
            "convert-pcfg-to-nvvm made this IR for a GPU: it gives nvvm or ptx, and runs with "
            "`--target cuda` or `cuda-sim`"
        )
    if device and not is_for_device(module):
        raise CompileError(
            "convert-pcfg-to-llvm made this IR for a CPU; a GPU needs convert-pcfg-to-nvvm"
        )


def unheeded(module: ModuleOp, goals: Sequence[str], options: Options) -> Iterator[str]:
    """A warning for each option that changes none of the passes on the way through the goals."""
    level, signs = level_of(module), signs_of(module)

    def passes(given: Options) -> list[object]:
        starts = (level, "pcfg") if level != "llvm" else ()
        legs = zip(starts, goals, strict=False)
        return [step for leg in legs if leg[0] != leg[1] for step in pipeline_for(*leg, given)]

    usual = Options()
    flags = {f"--delay {options.delay}": options._replace(delay=usual.delay)}
    if options.resample not in ("none", "draws"):
        flags[f"--resample {options.resample}"] = options._replace(resample=usual.resample)
    for name in options.disabled:
        others = tuple(other for other in options.disabled if other != name)
        flags[f"--disable {name}"] = options._replace(disabled=others)
    has_inner = inferred_in(module) or options.gradients
    reaches_models = level != "llvm" and goals[-1] == "cpu" and has_inner
    for flag, without in flags.items():
        is_inner = reaches_models and not flag.startswith("--resample")
        if without != options and passes(without) == passes(options) and not is_inner:
            yield f"{flag} has no effect: it changes none of the passes that this {level} IR gets"
    is_too_late = Sign.CHAIN in signs or level in ("pcfg", "llvm")
    if options.gradients == "always" and is_too_late and Sign.GRADIENT not in signs:
        yield "this IR has no gradient, as anf-split-gradient must come before anf-prepare-chain"
    if options.parameters and Sign.PARAMETERS not in signs:
        late = [PASS_OF[sign] for sign in signs & (Sign.SETUP | Sign.LOCKSTEP)]
        yield from map(_NOT_SPLIT.format, (late + ["the lowering"] * (level == "llvm"))[:1])
