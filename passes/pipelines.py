"""The order of the passes, and the names that `ppl-opt` knows them by."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp, StringAttr
from xdsl.passes import ModulePass

from ..base.errors import CompileError
from ..dialects import anf, chain
from ..dialects.traversal import gradient_of, inferred_in, setup_of, to_location
from ..runtime.asked import Asked
from ..runtime.methods import DELAY_MODES, choose
from .arrays.direct import DirectLoops
from .arrays.fuse import Fuse
from .arrays.in_place import UpdateInPlace
from .chains.kernels import DropKernels
from .chains.memoise import Memoise
from .chains.parameters import GatherParameters, MarkLatent, SplitParameters
from .chains.stops import PauseForecast, PrepareChain
from .compound import Compound
from .decompose.blocks import Decompose
from .decompose.bundle import Bundle
from .decompose.checkpoints import AnnotateFlow, PlaceCheckpoints
from .decompose.forget_refs import ForgetRefs
from .decompose.hoist import Hoist
from .decompose.split_setup import SplitSetup
from .differentiate import Differentiate
from .gradient import PASSES as OF_GRADIENTS
from .gradient import Gradient, SplitGradient
from .identify import Identify
from .infer import SplitInferred
from .instrument import DropProbes, Instrument
from .loops.outline import OutlineLoops
from .loops.raising import RaiseLoops
from .loops.tidy import TidyLoops
from .lower import lower
from .marginal import Marginalise
from .needs import OWED, Needs, Sign
from .observations import SpellObservations
from .optimise.accumulate import Accumulate
from .optimise.inline import Inline
from .optimise.merge_equal import MergeEqual
from .optimise.narrow_closures import PruneClosures
from .optimise.parameters import TrimParameters
from .optimise.peel import Peel
from .optimise.promote_refs import PromoteRefs
from .optimise.share_messages import ShareMessages
from .optimise.simplify import Simplify
from .optimise.thread_invariants import ThreadInvariants
from .optimiser import OF_OPTIMISE, REVERSE, Align, KeepParameters, Optimise, check_names
from .short import Scalarise
from .specialise import Specialise
from .vectorize import Vectorize

_NOTHING = Asked()
_NO_INFER = "`infer` runs on the CPU only: a GPU cannot start a sweep from within a particle"


@dataclass(frozen=True)
class ConvertPplToAnf(Compound):
    """Runs ppl-specialise, anf-prune-closures, -split-inferred, -drop-kernels, -differentiate."""

    name = "convert-ppl-to-anf"
    needs = Needs("ppl", main=True)
    kernels: bool = False
    """Whether those of `assumeDrift` are kept, and the moves of `withMoves`."""
    moves: bool = False
    """Whether those moves are kept in any case."""

    def steps(self) -> Iterable[ModulePass]:
        return Specialise(), PruneClosures(), *_owed(self.kernels, self.moves)


def _owed(kernels: bool, moves: bool) -> Iterable[ModulePass]:
    return SplitInferred(), DropKernels(kernels, moves), Differentiate()


def _probing(asked: Asked, kernels: bool, moves: bool) -> Iterator[ModulePass]:
    starts = bool(asked.init or asked.init_if)
    data = "keep" if asked.observations else "show" if asked.impossible else "mark" * asked.no_data
    draws = bool(asked.fix or asked.parameters or starts)
    yield Specialise(draws=draws, data=data, variables=asked.track, starts=starts)
    yield from (DropProbes(only_derivatives=True), PruneClosures(), *_owed(kernels, moves))
    yield Instrument(**asked._asdict())


@dataclass(frozen=True)
class ConvertAnfToPcfg(Compound):
    """Runs anf-place-checkpoints with `resample` as its mode, -spell-observations, -decompose."""

    name = "convert-anf-to-pcfg"
    needs = Needs("anf", main=True)
    resample: str = "auto"

    def steps(self) -> Iterable[ModulePass]:
        return PlaceCheckpoints(self.resample), SpellObservations(merge=True), Decompose()


@dataclass(frozen=True)
class Lowering(ModulePass):
    """The last pass. The manager first takes each inner module through passes of its own."""

    disable: tuple[str, ...] = ()
    delay: str = "marked"
    """With `disable`, for the models of `infer`, and for `@gradient`."""

    def __post_init__(self) -> None:
        check_names(self, self.disable)
        choose("delay mode", self.delay, DELAY_MODES)

    def inner_pipelines(self, module: ModuleOp) -> Iterator[tuple[ModuleOp, list[ModulePass]]]:
        for model in inferred_in(module):
            checkpoints = model.attributes[anf.INFERRED]
            assert isinstance(checkpoints, StringAttr)
            passes = pipeline("anf", "cpu", checkpoints.data, self.disable, delay=self.delay)
            yield model, [*passes, ConvertPcfgToLlvm()]
        if (setup := setup_of(module)) is not None:
            passes = pipeline("pcfg", "cpu", disabled=("uniform", "simd"))
            yield setup, [*passes, ConvertPcfgToLlvm()]
        if (density := gradient_of(module)) is not None:
            first = Gradient(REVERSE not in self.disable), OutlineLoops(), Decompose()
            passes = pipeline("pcfg", "cpu", disabled=(*self.disable, "uniform"))
            yield density, [*first, *passes, ConvertPcfgToLlvm()]


@dataclass(frozen=True)
class ConvertPcfgToLlvm(Lowering):
    """Lowers `pcfg` to the `llvm` dialect, for a CPU."""

    name = "convert-pcfg-to-llvm"
    needs = Needs("pcfg", OWED | Sign.KERNELS | Sign.INLINE_LOOPS, main=True)

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        lower(op, device=False)


@dataclass(frozen=True)
class ConvertPcfgToNvvm(Lowering):
    """Lowers `pcfg` to the `llvm` and `nvvm` dialects, with a kernel of one thread a particle."""

    name = "convert-pcfg-to-nvvm"
    needs = Needs("pcfg", OWED | Sign.KERNELS | Sign.INLINE_LOOPS | Sign.SIMD_LOOPS, main=True)

    def inner_pipelines(self, module: ModuleOp) -> Iterator[tuple[ModuleOp, list[ModulePass]]]:
        for model in inferred_in(module):
            raise CompileError(_NO_INFER, to_location(model.location))
        if chain.PREPARED in module.attributes:
            raise CompileError(
                "anf-prepare-chain made this IR for MCMC, which runs on the CPU only"
            )
        return super().inner_pipelines(module)

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        lower(op, device=True)


def pipeline(
    start: str,
    goal: str,
    resample: str = "auto",
    disabled: Collection[str] = (),
    sizes: tuple[str, ...] = (),
    parameters: bool = False,
    delay: str = "marked",
    gradients: str = "",
    asked: Asked = _NOTHING,
    pauses: bool = False,
) -> Iterator[ModulePass]:
    """The compiler's passes from one level to `anf`, `pcfg`, or a `cpu`'s or `gpu`'s last pcfg.

    The goal `staged` is `pcfg` with its set-up split off. Each half then goes on to its target.
    The other arguments are as in `driver/options.py`.
    """
    for_chain = resample == "draws"
    kernels = for_chain and "kernels" not in disabled
    moves = for_chain and not kernels
    if start == "ppl":
        yield from (
            _probing(asked, kernels, moves) if any(asked) else [ConvertPplToAnf(kernels, moves)]
        )
    if start == "anf":
        yield from (OutlineLoops(recursion=True), *_owed(kernels, moves))
    if start != "pcfg":
        # Before sites are numbered, as it removes draws and writes others.
        yield Marginalise(delay, suggest=goal == "staged")
        yield Optimise(tuple(name for name in disabled if name in OF_OPTIMISE), sizes, parameters)
        # After the optimisations, which have marked what is aligned.
        if goal != "anf" and "hoist" not in disabled:
            yield Hoist()
        if parameters and goal != "anf":
            yield GatherParameters()
        if for_chain and goal != "anf":
            # Just before, so that the two programs agree on which draws a trace has.
            if gradients and "gradients" not in disabled:
                yield SplitGradient(objects=gradients == "always")
            yield PrepareChain()
            # After that, which makes a function that reads a column impure.
            yield from [Memoise()] * ("memoise" not in disabled)
        # After them too, as they make more recursion count, and unroll some.
        yield RaiseLoops()
        if goal == "anf":
            return
        if not for_chain:
            yield PlaceCheckpoints(resample)
            yield from [PauseForecast()] * pauses
        yield SpellObservations(merge=True)
        # After that, as these three must know which loops hold a checkpoint.
        if "tidy-loops" not in disabled:
            yield TidyLoops()
        if "fuse" not in disabled:
            yield Fuse(parameters)
        yield OutlineLoops()
        if "thread-invariants" not in disabled and not for_chain:
            yield ThreadInvariants()
        # When the checkpoints stand, and all that is live at them is known.
        if "bundle" not in disabled:
            yield Bundle()
        if "forget-refs" not in disabled:
            yield ForgetRefs()
        yield Decompose()
    if goal == "staged" and parameters:
        yield SplitParameters()
    if goal == "staged" and "setup" not in disabled:
        yield SplitSetup()
    if goal in ("cpu", "gpu") and "direct-loops" not in disabled:
        # Before lanes, which leave alone a loop that is better run across its elements.
        yield DirectLoops(simd=goal == "cpu" and not {"simd", "simd-loops"} & {*disabled})
    if goal == "cpu" and "uniform" not in disabled and not for_chain:
        yield Vectorize(*(name not in disabled for name in ("simd", "diverge", "columns")))
    if goal in ("cpu", "gpu"):
        # Late, as it must see every way in which particles come to share a sequence.
        yield UpdateInPlace("in-place" not in disabled)
    if goal in ("cpu", "gpu") and "merge-equal" not in disabled:
        # After that, when no analysis is left that would blur what it knows of each copy.
        yield MergeEqual()


PASSES: tuple[type[ModulePass], ...] = (
    *(ConvertPplToAnf, Specialise, PruneClosures, SplitInferred, DropKernels, Differentiate),
    *(Marginalise, Optimise, Simplify, Accumulate, Inline, PromoteRefs, TrimParameters, Scalarise),
    *(Peel, ShareMessages, Identify, Align, KeepParameters, AnnotateFlow),
    *(ConvertAnfToPcfg, PlaceCheckpoints, Hoist, PrepareChain, Memoise, SpellObservations),
    *(Instrument, DropProbes, MarkLatent, GatherParameters, PauseForecast),
    *OF_GRADIENTS,
    *(RaiseLoops, TidyLoops, Fuse, OutlineLoops),
    *(ThreadInvariants, Bundle, ForgetRefs, Decompose, SplitParameters),
    *(SplitSetup, DirectLoops, Vectorize, UpdateInPlace, MergeEqual),
    *(ConvertPcfgToLlvm, ConvertPcfgToNvvm),
)

CLEARING: dict[Sign, ModulePass] = {
    Sign.PROBES: DropProbes(),
    Sign.LOOPS: OutlineLoops(recursion=True),
    Sign.INFER: SplitInferred(),
    Sign.KERNELS: DropKernels(),
    Sign.IMPURE_KERNELS: DropKernels(keep_pure=True),
    Sign.DIFF: Differentiate(),
    Sign.GRADIENT: SplitGradient(enabled=False),
    Sign.FORGETS: ForgetRefs(enabled=False),
    Sign.IN_PLACE: UpdateInPlace(enabled=False),
    Sign.OBSERVES: SpellObservations(),
    Sign.COUNTED: RaiseLoops(),
    Sign.INLINE_LOOPS: OutlineLoops(),
    Sign.SIMD_LOOPS: DirectLoops(simd=False),
}
"""The signs that a pass can clear, in the order in which to run those passes."""
