"""Copies the program, with each delayed value as the words of its form."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from xdsl.dialects import func, scf
from xdsl.dialects.builtin import ModuleOp
from xdsl.ir import Attribute, Block, Operation, Region, SSAValue

from ...dialects import anf
from ...dialects.traversal import arms, callee_of, terminator, walk
from ..analysis.aliases import accesses, is_container
from ..analysis.calls import CallGraph
from ..cursor import Cursor, Words
from ..functions import Functions
from ..library import Exports
from ..unused import remove_unused
from .forms import ARITHMETIC, Term, Variable, carried
from .formulas import Formulas
from .handed import handed_on
from .layout import Layout
from .linear import Linear, Part
from .pairs import FINITE, NETWORK, Family
from .spread import takes_any_shape
from .survey import Survey, conjugate
from .updates import TableUse, Updates


class States(NamedTuple):
    """The types of some references that the new program has."""

    finite: set[Attribute]
    """Of the finite variables that are not sole."""
    graph: Attribute | None
    """Of the network's graph."""


def rewrite(module: ModuleOp, survey: Survey, exports: Exports) -> States:
    program = _Program(module, survey, exports)
    main = survey.spread.symbols.functions[anf.MAIN]
    at = Cursor(Block(), main.location)
    fixed = {v: program.formulas.apply(at, _formulas_of(v), "New") for v in program.fixed[anf.MAIN]}
    copier = _Copier(program, at, fixed)
    copier.block(main.body.block)
    at.add(func.ReturnOp(*map(copier.plain, terminator(main.body.block).operands)))
    main.detach_region(main.body)
    main.add_region(Region(at.block))
    remove_unused(module)
    many = {_formulas_of(v) for v in survey.spread.sites.values() if not v.is_sole}
    return States(
        set(program.formulas.types(FINITE, "New") if FINITE in many else ()),
        program.formulas.types(NETWORK, "New")[-1] if NETWORK in many else None,
    )


def _formulas_of(variable: Variable) -> Family:
    return NETWORK if variable.is_networked else variable.family


class _Program:
    def __init__(self, module: ModuleOp, survey: Survey, exports: Exports) -> None:
        self.spread = survey.spread
        self.tables = survey.tables
        self.functions = Functions(module)
        families = set(map(_formulas_of, self.spread.sites.values()))
        self.formulas = Formulas(self.functions, families, exports)
        self.layout = Layout(self.spread, self.functions, self.formulas)
        graph = CallGraph(self.spread.symbols.functions)
        self.handed_on = handed_on(self.spread, graph)
        fixed = graph.gather(self._own_fixed)
        self.fixed = {name: sorted(variables) for name, variables in fixed.items()}
        """The states that each function gets as its last parameters: sole ones, and the network."""

    def _own_fixed(self, function: func.FuncOp) -> set[Variable]:
        spread, found = self.spread, set[Variable]()
        for value in (*function.args, *(result for op in walk(function) for result in op.results)):
            found |= spread.form(value).variables
            found |= spread.inside(spread.shapes.of(value)) if spread.holds(value) else set()
        return {variable for variable in found if variable.is_sole or variable.is_networked}


class _Copier:
    def __init__(self, program: _Program, at: Cursor, fixed: Mapping[Variable, Words]) -> None:
        self.program = program
        self.spread = program.spread
        self.layout = program.layout
        self.at = at
        self.fixed = fixed
        self.soles = {variable: state for variable, state in fixed.items() if variable.is_sole}
        self.network = next((state for v, state in fixed.items() if v.is_networked), ())
        self.updates = Updates(at, program.formulas, self.network)
        self.values: dict[SSAValue, Linear] = {}
        """Each has exactly the words of its form."""

    def types(self, values: Iterable[SSAValue]) -> list[Attribute]:
        layout = self.layout
        return [
            t for v in values for t in layout.word_types(self.spread.form(v), layout.type_of(v))
        ]

    def bind(self, values: Iterable[SSAValue], words: Iterable[SSAValue]) -> None:
        rest = iter(words)
        for value in values:
            form, type = self.spread.form(value), self.layout.type_of(value)
            new = self.values[value] = self.layout.unpack(self.at, rest, form, type, self.soles)
            if new.shift and not new.shift.name_hint:
                new.shift.name_hint = value.name_hint

    def give(self, results: Sequence[SSAValue], values: Iterable[Linear]) -> None:
        for result, value in zip(results, values, strict=True):
            self.bind([result], self.layout.pack(self.at, value, self.spread.form(result)))

    def packed(self, values: Iterable[SSAValue], cells: Iterable[Hashable]) -> list[SSAValue]:
        pairs = zip(values, map(self.spread.form, cells), strict=True)
        return [
            word for v, form in pairs for word in self.layout.pack(self.at, self.values[v], form)
        ]

    def convert(self, word: SSAValue, old: SSAValue, to_plain: bool) -> SSAValue:
        if not is_container(old.type):
            return word
        return self.layout.convert(
            self.at, word, self.spread.shapes.of(old), to_plain, self.network
        )

    def plain(self, value: SSAValue) -> SSAValue:
        return self.convert(self.updates.force(self.values[value]), value, to_plain=True)

    def give_plain(self, op: Operation, words: Words) -> None:
        pairs = zip(words, op.results, strict=True)
        self.give(op.results, [Linear.plain(self.convert(*pair, to_plain=False)) for pair in pairs])

    def copy(self, op: Operation, operands: Words, types: Sequence[Attribute]) -> Words:
        made = op.create(
            operands=operands,
            result_types=types,
            properties=dict(op.properties),
            attributes={k: v for k, v in op.attributes.items() if k != anf.DELAYED},
        )
        return self.at.add(made).results

    def block(self, block: Block) -> None:
        for op in list(block.ops)[:-1]:
            if op not in self.program.tables.deferred:
                self.at.location = op.location
                self.op(op)
                for value in filter(self.program.handed_on.__contains__, op.results):
                    self.values[value] = self.updates.settled(self.values[value])

    def op(self, op: Operation) -> None:
        if isinstance(op, func.CallOp):
            self.call(op)
        elif isinstance(op, scf.IfOp):
            arm = partial(self.arm, op)
            branches = [partial(arm, block) for block in arms(op)]
            otherwise = branches[1] if len(branches) > 1 else list
            self.bind(op.results, self.at.branch(self.plain(op.cond), branches[0], otherwise))
        elif isinstance(op, anf.AssumeOp) and op in self.spread.sites:
            self.delay(op, self.spread.sites[op])
        elif op in self.program.tables.of:
            self.at.add(anf.WeightOp(self.table(op).log_weight()))
        elif use := conjugate(op, self.spread):
            value = self.values[op.operands[use.operand]]
            others = [self.plain(v) for k, v in enumerate(op.operands) if k != use.operand]
            if isinstance(op, anf.AssumeOp):
                self.give_plain(op, self.updates.likelihood(op, use, value, others))
            elif isinstance(op, anf.ObserveOp):
                self.at.add(anf.WeightOp(*self.updates.likelihood(op, use, value, others)))
            else:
                self.at.add(anf.WeightOp(self.updates.tilt(value, use.terms)))
        elif takes_any_shape(op):
            self.move(op)
        elif kept := self.carried(op):
            operands = [self.values[value] for value in op.operands]
            self.give(op.results, [self.updates.arithmetic(op, operands, kept)])
        elif type(op) is anf.ErrorOp:
            operands = list(map(self.plain, op.operands))
            self.bind(op.results, self.copy(op, operands, self.types(op.results)))
        else:
            self.give_plain(op, self.copy(op, list(map(self.plain, op.operands)), op.result_types))

    def carried(self, op: Operation) -> list[int]:
        forms = list(map(self.spread.form, op.operands))
        kept = carried(op, forms) if isinstance(op, ARITHMETIC) else []
        return kept if any(forms[k].terms for k in kept) else []

    def arm(self, op: scf.IfOp, block: Block) -> Words:
        self.block(block)
        return self.packed(terminator(block).operands, op.results)

    def call(self, op: func.CallOp) -> None:
        name, program = callee_of(op), self.program
        callee = self.spread.symbols.functions[name]

        def body(at: Cursor, words: Words) -> Words:
            count = len(self.types(callee.args))
            states = iter(words[count:])
            fixed = {v: [next(states) for _ in self.fixed[v]] for v in program.fixed[name]}
            copier = _Copier(program, at, fixed)
            copier.bind(callee.args, words)
            copier.block(callee.body.block)
            results = terminator(callee.body.block).operands
            return copier.packed(results, [(name, k) for k in range(len(results))])

        words = self.packed(op.arguments, callee.args)
        words += (word for variable in program.fixed[name] for word in self.fixed[variable])
        results = program.functions.call(self.at, name, name, words, self.types(op.results), body)
        self.bind(op.results, results)

    def move(self, op: Operation) -> None:
        cells = {a.operand: (self.spread.shapes.of(a.container), a.field) for a in accesses(op)}
        operands: list[SSAValue] = []
        for k, value in enumerate(op.operands):
            stored = k in cells and self.packed([value], [cells[k]])
            operands += [self.updates.force(self.values[value])] if stored is False else stored
        if None in cells or isinstance(op, anf.FailOp):
            self.load(op, operands)
        else:
            made = self.copy(op, operands, list(map(self.layout.type_of, op.results)))
            self.give(op.results, map(Linear.plain, made))

    def load(self, op: Operation, operands: Words) -> None:
        fields = [(self.spread.shapes.of(a.container), a.field) for a in accesses(op)]
        forms = map(self.spread.form, fields or op.results)
        parts = list(zip(forms, map(self.layout.type_of, op.results), strict=True))
        types = [type for part in parts for type in self.layout.word_types(*part)]
        words = iter(self.copy(op, operands, types))
        self.give(
            op.results, [self.layout.unpack(self.at, words, *part, self.soles) for part in parts]
        )

    def table(self, op: Operation) -> TableUse:
        program = self.program
        table = program.tables.of[op]
        return TableUse(self.at, program.formulas, program.functions, op, table, self.values)

    def delay(self, op: anf.AssumeOp, variable: Variable) -> None:
        updates = self.updates
        state = self.soles.get(variable) or updates.new_state(variable)
        if op in self.program.tables.of:
            self.table(op).prior(variable, state)
        elif use := conjugate(op, self.spread):
            others = list(map(self.plain, op.operands[1:]))
            mean = self.values[op.operands[0]]
            state = updates.descend(op, variable, state, mean, use, others) or state
        else:
            state = updates.start(op, variable, state, list(map(self.plain, op.operands))) or state
        self.give(op.results, [Linear(op.result.type, None, {Term(variable): Part(None, state)})])
