"""Chooses the variables to delay, and where the state of each one lives."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

from xdsl.dialects.builtin import ModuleOp
from xdsl.ir import Operation, SSAValue

from ...dialects import anf
from ...dialects.traversal import Symbols
from ..analysis.aliases import Aliases
from ..analysis.calls import components
from ..analysis.effects import Effects
from ..analysis.flow import BUILDER, analyse
from ..analysis.kernels import branches_on, kernel_tests
from .forms import Variable
from .owners import has_one_owner
from .pairs import DIRICHLET, FINITE, PAIRS, PRIORS, Family
from .spread import Spread
from .survey import Survey, crowded
from .tables import Tables, possibly_tabled


class Choice(NamedTuple):
    delayed: dict[anf.AssumeOp, Operation | None]
    """With the first op that needs its value after all."""
    drawn: dict[anf.AssumeOp, Operation | None]
    """Those that gain nothing or that a kernel uses, with the first op that needs the value."""


class Planner:
    def __init__(self, module: ModuleOp, candidates: Iterable[anf.AssumeOp]) -> None:
        self.symbols = Symbols(module)
        self.shapes = Aliases(self.symbols.functions)
        self.effects = Effects(self.symbols.functions)
        self.own = {
            op: Variable(k, PRIORS[op.distribution.data]) for k, op in enumerate(candidates)
        }
        tests = [test for each in self.symbols.functions.values() for test in kernel_tests(each)]
        branches = (branch for test in tests for branch in branches_on(test))
        self.in_kernels = [*tests, *self.effects.graph.run_by(branches)]
        self.builders: set[SSAValue] = set()
        if any(variable.family == FINITE for variable in self.own.values()):
            self.builders = {v for v, facts in analyse(module).facts.items() if facts & BUILDER}

    def survey(self, sites: Mapping[anf.AssumeOp, Variable]) -> Survey:
        given: dict[Operation, Variable] = {op: variable for op, variable in sites.items()}
        # Hopeful at first, or an index such as `[z, column]` would make all indices delayed.
        tabled = possibly_tabled(self.symbols.functions.values(), given, self.effects)
        while True:
            spread = Spread(self.symbols, self.shapes, given, tabled)
            tables = Tables(spread, self.effects, self.builders)
            if not (missed := tables.missed(tabled)):
                return Survey(spread, tables)
            tabled -= missed

    def gaining(self) -> list[anf.AssumeOp]:
        """Roughly what `choose` keeps, from one survey."""
        survey = self.survey(self.own)
        groups = _groups(self.own.values(), survey.related)
        useful = (op for op, variable in self.own.items() if groups[variable] & survey.learning)
        moved = self._used_by_kernels(survey.spread)
        return [op for op in useful if op not in moved and not _is_offspring(op, survey.spread)]

    def _used_by_kernels(self, spread: Spread) -> dict[Operation, Operation]:
        """Draws that cannot be delayed, with the op that uses each.

        A kernel runs only in some moves, and the chain keeps none of its draws. So it must neither
        draw a variable nor tell it anything. It scores its own draw, and so uses the parents too.
        """
        uses: dict[Variable, Operation] = {}
        for op in self.in_kernels:
            for value in op.operands:
                held = spread.inside(self.shapes.of(value)) if spread.holds(value) else ()
                for variable in spread.form(value).variables.union(held):
                    uses.setdefault(variable, op)
        return {op: uses[variable] for op, variable in spread.sites.items() if variable in uses}

    def choose(self) -> Choice:
        """Drops the unmarked candidates that gain nothing, in an order that frees the others."""
        sites, drawn = dict(self.own), dict[anf.AssumeOp, Operation | None]()
        while True:
            survey = self.survey(sites)
            groups = _groups(sites.values(), survey.related)
            unmarked = [op for op in sites if anf.DELAYED not in op.attributes]
            idle = [op for op in unmarked if not groups[sites[op]] & survey.learning]
            dropped = [op for op in unmarked if _is_offspring(op, survey.spread)]
            dropped += (
                op
                for op in sites
                if sites[op].family == DIRICHLET and survey.spread.holds(op.result)
            )
            if moved := self._used_by_kernels(survey.spread):
                dropped = [op for op in sites if op in moved]
                drawn |= {op: moved[op] for op in dropped}
            if not dropped:
                dropped = [op for op in idle if sites[op].family != FINITE] or idle
                drawn |= {op: survey.forced.get(sites[op]) for op in dropped}
            if not dropped:
                return Choice({op: survey.forced.get(sites[op]) for op in sites}, drawn)
            sites = {op: variable for op, variable in sites.items() if op not in dropped}

    def place(self, chosen: Iterable[anf.AssumeOp]) -> Survey:
        """Gives relatives one variable, and all of a family that are not sole one more."""
        sites = {op: self.own[op] for op in chosen}
        while True:
            survey = self.survey(sites)
            groups = _groups(sites.values(), survey.related)
            merged = {op: min(groups[variable]) for op, variable in sites.items()}
            if merged == sites:
                many = survey.joined | survey.spread.stored
                many |= crowded(survey.spread, survey.tables, self.effects.graph)
                merged = {op: _shared(v.family) if v in many else v for op, v in sites.items()}
            if merged == sites:
                break
            sites = merged
        finite = _shared(FINITE)
        if finite in sites.values() and has_one_owner(survey, finite, self.effects.graph):
            owned = replace(finite, is_owned=True)
            return self.survey({op: owned if v == finite else v for op, v in sites.items()})
        return survey


def _shared(family: Family) -> Variable:
    return Variable(-1, family, is_sole=False)


def _is_offspring(op: anf.AssumeOp, spread: Spread) -> bool:
    """Whether a draw is from the likelihood of another family's variable."""
    name = op.distribution.data
    if name not in PAIRS or PAIRS[name][0].is_linked:
        return False
    family, operand = PAIRS[name]
    return any(
        variable.family == family for variable in spread.form(op.operands[operand]).variables
    )


def _groups(
    variables: Iterable[Variable], related: list[set[Variable]]
) -> dict[Variable, set[Variable]]:
    edges: dict[Variable, list[Variable]] = {variable: [] for variable in variables}
    for group in filter(None, related):
        first = min(group)
        edges[first] += group
        for variable in group:
            edges[variable].append(first)
    return {variable: group for group in map(set, components(edges)) for variable in group}
