"""Integrates variables out: delayed sampling and pruning.

Needs and gives `anf`, with the same posterior and Z. A delayed variable holds its posterior in
references instead of a value. A conjugate use updates that, and any other draws the value from it:

    %rate = anf.assume "Gamma"(%k, %s)         %shape, %rate = anf.ref(...), anf.ref(...)
    %m = arith.mulf %rate, %t
    anf.observe %n from "Poisson"(%m)          %w = the negative binomial's score; anf.modref ...
                                               anf.weight %w

Which uses are conjugate is settled here, so the optimisations that follow leave plain arithmetic.
`spread` gives each value a form, `plan` chooses the variables, and `rewrite` writes the program.
`owners` and `forward` spare it references, and reads and writes of them. Gaussians of which several
are alive form one network, whose shape is known only at run time: see `NETWORK` in `pairs`.
Uses `analysis`, `optimise` and `specialise`.
"""

from __future__ import annotations

from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects import func, scf
from xdsl.dialects.builtin import ModuleOp
from xdsl.ir import Attribute, Operation
from xdsl.passes import ModulePass
from xdsl.pattern_rewriter import PatternRewriter, RewritePattern

from ...dialects import anf
from ...dialects.remarks import remark
from ...dialects.traversal import to_location, walk
from ...runtime.methods import DELAY_MODES, choose
from .. import patterns
from ..analysis.flow import analyse
from ..analysis.names import SiteNames
from ..analysis.sites import forget_orders
from ..cursor import splice
from ..library import exports_of
from ..needs import REWRITES
from ..observations import Join
from ..optimise.folding import Fold, fold
from ..optimise.inline import Inline
from .forward import forward
from .pairs import FINITE, PRIORS
from .plan import Choice, Planner
from .rewrite import rewrite

_MOST_REMEDIES = 3
_REMEDIES = {
    "remedy": "has a conjugate prior: `--delay auto` integrates it out, which may help",
    "states": "is a hidden discrete state: `--delay auto` sums it out, which helps more than a "
    "longer run",
}
_SLOW = (
    "a draw decides a deviation, a factor or a branch of the Gaussians that are integrated out "
    "with this one. Particles that differ in it each run a Kalman filter, which can take hundreds "
    "of times as long as drawing, so use fewer of them"
)
_INLINED = 100
"""So that a helper's uses are told apart, and a table is seen whole."""


@dataclass(frozen=True)
class Marginalise(ModulePass):
    """Integrates out variables, by mode: those that are marked, auto for all that gain, or off."""

    name = "anf-marginalise"
    needs = REWRITES
    mode: str = "marked"
    suggest: bool = False
    """Whether to name what `auto` would find, in case the run collapses."""

    def __post_init__(self) -> None:
        choose("delay mode", self.mode, DELAY_MODES)

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        if self.mode != "off" and self._candidates(op):
            self._integrate(ctx, op)
        elif self.mode == "marked" and self.suggest:
            _suggest(op)
        for draw in _draws(op):
            if draw.attributes.pop(anf.DELAYED, None) and self.mode != "off":
                text = f"this {draw.distribution.data} is drawn, as it cannot be delayed"
                remark(op, "note", text, draw.location)

    def _candidates(self, module: ModuleOp) -> list[anf.AssumeOp]:
        draws = (op for op in _draws(module) if op.distribution.data in PRIORS)
        draws = (op for op in draws if anf.DRAWN not in op.attributes)
        return [op for op in draws if self.mode == "auto" or anf.DELAYED in op.attributes]

    def _integrate(self, ctx: Context, module: ModuleOp) -> None:
        exports = exports_of(ctx, self.name)
        Inline(_INLINED).apply(ctx, module)
        patterns.rewrite(module, [_OpenVariant()])
        patterns.rewrite(module, [_DropVariant()], backwards=True)
        patterns.rewrite(module, [Join()])
        planner = Planner(module, self._candidates(module))
        choice = planner.choose()
        if self.mode == "auto":
            _explain(module, choice)
        if choice.delayed:
            survey = planner.place(choice.delayed)
            joint = [op.location for op, v in survey.spread.sites.items() if v.is_networked]
            states = rewrite(module, survey, exports)
            if states.graph and _can_differ(module, states.graph):
                remark(module, "note", _SLOW, joint[-1])
            if states.finite:
                Inline().apply(ctx, module)
                forward(module, states.finite)
            forget_orders(module)


class _OpenVariant(RewritePattern):
    """Sees through a distribution that a helper returned, now that the helper is inlined.

    Simplification would do this too, but a variable cannot be followed through its selects.
    """

    def match_and_rewrite(self, op: Operation, rewriter: PatternRewriter, /) -> None:
        if isinstance(op, anf.UnpackOp):
            Fold().match_and_rewrite(op, rewriter)
        elif isinstance(op, scf.IfOp) and isinstance(test := op.cond.owner, anf.IsOp):
            known = fold(test)
            if known and (taken := op.regions[not known[0]]).blocks:
                patterns.give(rewriter, op, splice(taken.block, op))


class _DropVariant(RewritePattern):
    """One that is left unused would still count as holding its variables."""

    def match_and_rewrite(self, op: Operation, rewriter: PatternRewriter, /) -> None:
        if isinstance(op, anf.ConstructOp | anf.IsOp) and not op.result.uses:
            rewriter.erase(op)


def _draws(module: ModuleOp) -> list[anf.AssumeOp]:
    return [op for op in walk(module) if isinstance(op, anf.AssumeOp)]


def _can_differ(module: ModuleOp, reference: Attribute) -> bool:
    """Whether what the references of a type hold can differ between particles."""
    flow = analyse(module)
    reads = (op for op in walk(module) if type(op) is anf.DerefOp)
    return any(op.reference.type == reference and flow.is_random(op.results[0]) for op in reads)


def _needer(op: Operation) -> str:
    place = to_location(op.location)
    if isinstance(op, func.ReturnOp):
        return "the result"
    return f"the use at line {place.line}, column {place.column}" if place else "a use"


def _explain(module: ModuleOp, choice: Choice) -> None:
    for draw, use in choice.delayed.items():
        later = f", and drawn from its posterior when {_needer(use)} needs it" if use else ""
        text = f"this {draw.distribution.data} is integrated out{later}"
        remark(module, "note", text, draw.location)
    for draw, use in choice.drawn.items():
        why = f"{_needer(use)} needs its value" if use else "no observation tells about it"
        remark(module, "note", f"this {draw.distribution.data} is drawn: {why}", draw.location)


def _suggest(module: ModuleOp) -> None:
    """Leaves a remedy for a run that collapses. Every compile pays for this, so it is rough."""
    draws = [op for op in _draws(module) if op.distribution.data in PRIORS]
    gaining = Planner(module, draws).gaining() if draws else []
    names = SiteNames(module) if gaining else None
    for kind, text in _REMEDIES.items():
        fitting = [
            op for op in gaining if (PRIORS[op.distribution.data] == FINITE) == (kind == "states")
        ]
        for draw in fitting[:_MOST_REMEDIES]:
            name = names and names.of(draw)
            remark(module, kind, f"`{name}` {text}" if name else f"this draw {text}", draw.location)
