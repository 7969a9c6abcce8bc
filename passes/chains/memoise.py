"""Lets a chain reuse what pure functions returned in its last accepted run.

Needs and gives `anf` that is prepared for a chain. A move makes a tree that shares its untouched
subtrees with the old one, so a recursion over it then runs only along the paths that have changed.
`runtime/c/mcmc/trace/memo.c` keeps the calls.

    func.call @f(%node, %x)           func.call @f.kept(%node, %x)

                                      func.func @f.kept(%node, %x) {
                                        %box = chain.look_up(%number, [%node, %x])
                                        scf.if chain.is_known() { chain.known() }
                                        else { chain.remember([func.call @f(%box)]) } }

Where a draw has moves of its own, most moves change nothing else. So there it also takes the other
loops that the model calls with nothing made from such a draw, as for a matrix of rates.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import dropwhile

from xdsl.context import Context
from xdsl.dialects import arith, func, scf
from xdsl.dialects.builtin import ModuleOp, SymbolRefAttr, i1
from xdsl.ir import Attribute, Block, Operation, Region, SSAValue
from xdsl.passes import ModulePass

from ...dialects import anf, chain
from ...dialects.traits import ALLOCATE, IMPURE
from ...dialects.traversal import Symbols, callee_of, free_values, is_last, walk
from ...dialects.types import RecordType, SeqType
from ..analysis.aliases import types_within
from ..analysis.calls import closure, reachable
from ..analysis.counted import counted
from ..analysis.effects import Effects
from ..analysis.flow import BUILDER, analyse
from ..analysis.trees import opened_trees, tree_types
from ..cursor import Cursor, Names, Words
from ..needs import OWED, Needs, Sign


def _in_a_move(op: Operation) -> bool:
    """Whether it is in an object's sampler or moves, where only new values are made."""
    while isinstance(branch := op.parent_op(), scf.IfOp):
        if isinstance(test := branch.cond.owner, chain.RecallObjectOp):
            if op.parent is not branch.true_region.block:
                return True
        elif isinstance(test, arith.CmpiOp) and type(test.lhs.owner) is chain.ChosenOp:
            return True
        op = branch
    return False


class _Choice:
    def __init__(self, module: ModuleOp, symbols: Symbols) -> None:
        self.symbols, self.effects = symbols, Effects(symbols.functions)
        self.graph, self.flow = self.effects.graph, analyse(module)
        self.has_moves = any(type(op) is chain.RecallObjectOp for op in walk(module))
        self.trees = tree_types(symbols)
        ops = symbols.functions[anf.MAIN].body.block.ops
        last = dropwhile(lambda op: type(op) is not chain.ForecastOp, ops)
        self.forecast = {inner for op in last for inner in walk(op)}
        self.repeated = closure([anf.MAIN], lambda name: map(callee_of, self.calls(name)))
        """The functions that a run calls whether or not a move is aimed at an object."""

    def calls(self, name: str) -> list[func.CallOp]:
        return [c for c in self.graph.calls[name] if not _in_a_move(c) and c not in self.forecast]

    def is_pure(self, name: str) -> bool:
        return not self.effects.of_function[name] & IMPURE

    def can_keep(self, call: func.CallOp) -> bool:
        builds = any(self.flow.facts[value] & BUILDER for value in (*call.operands, *call.results))
        return self.is_pure(callee_of(call)) and bool(call.operands and call.results) and not builds

    def descends(self, name: str) -> bool:
        """Whether it recurs into the parts of a random tree, with enough work to be worth it."""
        callers, cycle = self.graph.callers[name], self.graph.cycle(name)
        inner = [call for f in cycle for call in self.graph.calls[f] if callee_of(call) == name]
        if all(map(is_last, inner)) or not all(map(self.can_keep, callers)):
            return False
        loops = reachable(self.graph.callees, cycle).difference(cycle)
        return (self.has_moves or any(map(self.graph.calls_within_cycle, loops))) and any(
            self.flow.holds_random(node)
            and all(call.operands[node.index] is not node for call in inner)
            for node in opened_trees(self.symbols.functions[name], self.trees)
        )

    def unmoved(self, name: str) -> Iterator[func.CallOp]:
        """The calls of pure loops that nothing made from a tree or an object goes into."""
        function = self.symbols.functions[name]
        moved: set[SSAValue] = {value for value in function.args if self.holds_tree(value)}
        ops, calls = list(function.body.block.ops), set(self.calls(name))
        if name == anf.MAIN:  # the rest is its set-up
            ops = dropwhile(lambda op: not self.effects.of([op]) & IMPURE, ops)
        for op in (inner for root in ops for inner in walk(root)):
            is_object = type(op) is chain.RecallObjectOp
            if (
                is_object
                or any(map(self.holds_tree, op.results))
                or moved.intersection(free_values([op]))
            ):
                moved.update(op.results)
            elif (
                isinstance(op, func.CallOp)
                and self.can_keep(op)
                and op in calls
                and self.is_costly(callee_of(op))
            ):
                yield op

    def holds_tree(self, value: SSAValue) -> bool:
        within = types_within([value.type], self.symbols) if self.flow.holds_random(value) else ()
        return not self.trees.isdisjoint(within)

    def is_costly(self, name: str) -> bool:
        """A single loop that counts and builds nothing is better left to be fused."""
        reached = reachable(self.graph.callees, [name])
        loops = [f for f in reached if self.graph.calls_within_cycle(f)]
        is_plain = loops == [name] and counted(self.symbols.functions[name], self.graph)
        return bool(loops) and (not is_plain or bool(self.effects.of_function[name] & ALLOCATE))


def _box(at: Cursor, words: Words) -> SSAValue:
    return at.value(anf.ArrayOp(1, words, _box_type(word.type for word in words)))


def _box_type(types: Iterable[Attribute]) -> Attribute:
    return SeqType(RecordType.tuple_of(types))


def _remembering(function: func.FuncOp, name: str, number: int) -> func.FuncOp:
    inputs, outputs = function.function_type.inputs.data, function.function_type.outputs.data
    at, kept = Cursor(body := Block(arg_types=inputs), function.location), _box_type(outputs)
    first, box = at.constant(0), _box(at, body.args)
    [box] = at.make(chain.LookUpOp, [at.constant(number), box], [box.type])

    def anew() -> Words:
        call = func.CallOp(
            function.sym_name.data, at.make(anf.GetOp, [box, first], inputs), outputs
        )
        return at.make(chain.RememberOp, [_box(at, at.add(call).results)], [kept])

    [is_known] = at.make(chain.IsKnownOp, [], [i1])
    [results] = at.branch(is_known, lambda: at.make(chain.KnownOp, [], [kept]), anew)
    at.add(func.ReturnOp(*at.make(anf.GetOp, [results, first], outputs)))
    made = func.FuncOp(name, (inputs, outputs), Region(body))
    made.location = function.location
    return made


@dataclass(frozen=True)
class Memoise(ModulePass):
    """Lets a chain reuse what pure recursion gave for the parts of a tree that are as before."""

    name = "anf-memoise"
    needs = Needs("anf", OWED | Sign.FORGETS | Sign.LOOPS, main=True)

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        symbols, kinds = Symbols(op), {type(inner) for inner in walk(op)}
        applies = chain.RecallObjectOp in kinds or tree_types(symbols)
        if chain.PREPARED not in op.attributes or chain.LookUpOp in kinds or not applies:
            return
        choice, names = _Choice(op, symbols), Names(symbols.functions)
        repeated = [name for name in symbols.functions if name in choice.repeated]
        chosen = {name: choice.graph.callers[name] for name in repeated if choice.descends(name)}
        for caller in (name for name in repeated if choice.has_moves and not choice.is_pure(name)):
            for call in choice.unmoved(caller):
                if call not in (calls := chosen.setdefault(callee_of(call), [])):
                    calls.append(call)
        for number, (name, calls) in enumerate(chosen.items()):
            wrapper = names.fresh(f"{name}.kept")
            op.body.block.add_op(_remembering(symbols.functions[name], wrapper, number))
            for call in calls:
                call.callee = SymbolRefAttr(wrapper)
