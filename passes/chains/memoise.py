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
from functools import cache

from xdsl.context import Context
from xdsl.dialects import func
from xdsl.dialects.builtin import ModuleOp, StringAttr, SymbolRefAttr, i1
from xdsl.ir import Attribute, Block, BlockArgument, Operation, Region, SSAValue
from xdsl.passes import ModulePass

from ...dialects import anf, chain
from ...dialects.traits import ALLOCATE, CHECKPOINT, PER_PARTICLE
from ...dialects.traversal import Symbols, callee_of, free_values, walk
from ...dialects.types import RecordType, SeqType, VariantType, flatten
from ..analysis.aliases import types_within
from ..analysis.calls import closure
from ..analysis.counted import counted
from ..analysis.effects import Effects
from ..analysis.flow import BUILDER, analyse
from ..cursor import Cursor, Names, Words
from ..needs import OWED, Needs, Sign


def _branches(type: Attribute, symbols: Symbols) -> bool:
    """Whether it is a tree's: a variant that can hold several of itself. A list gains nothing."""
    if not isinstance(type, VariantType):
        return False
    return any(
        sum(
            1 + isinstance(w, SeqType)
            for w in flatten(payload)
            if type in types_within([w], symbols)
        )
        > 1
        for payload in symbols.payloads(type).values()
    )


def _in_a_move(op: Operation | None) -> bool:
    """Whether it is under a branch on `chain.chosen`, where only new values are made."""
    while op is not None and not isinstance(op := op.parent_op(), func.FuncOp | None):
        test = op.operands[0].owner if op.operands else None
        if isinstance(test, Operation) and any(
            type(v.owner) is chain.ChosenOp for v in test.operands
        ):
            return True
    return False


class _Choice:
    def __init__(self, module: ModuleOp, symbols: Symbols) -> None:
        self.symbols, self.effects = symbols, Effects(symbols.functions)
        self.graph, self.flow = self.effects.graph, analyse(module)
        self.has_moves = any(type(op) is chain.RecallObjectOp for op in walk(module))
        self.is_tree = cache(lambda type: _branches(type, symbols))
        self.repeated = closure([anf.MAIN], lambda name: map(callee_of, self.calls(name)))
        """The functions that a run calls whether or not a move is aimed at an object."""

    def calls(self, name: str) -> list[func.CallOp]:
        return [call for call in self.graph.calls[name] if not _in_a_move(call)]

    def is_pure(self, name: str) -> bool:
        return not self.effects.of_function[name] & (PER_PARTICLE | CHECKPOINT)

    def can_keep(self, call: func.CallOp) -> bool:
        builds = any(self.flow.facts[value] & BUILDER for value in (*call.operands, *call.results))
        return self.is_pure(callee_of(call)) and bool(call.operands and call.results) and not builds

    def descends(self, name: str) -> bool:
        """Whether it recurs into the parts of a random tree, with enough work to be worth it."""
        callers, cycle = self.graph.callers[name], self.graph.cycle(name)
        inner = [call for f in cycle for call in self.graph.calls[f] if callee_of(call) == name]
        if not inner or not all(map(self.can_keep, callers)):
            return False
        loops = closure(cycle, self.graph.callees.__getitem__).difference(cycle)
        return (self.has_moves or any(map(self.graph.calls_within_cycle, loops))) and any(
            self.is_tree(node.type)
            and self.flow.holds_random(node)
            and any(type(use.operation) is anf.UnpackOp for use in node.uses)
            and not any(call.operands[node.index] is node for call in inner)
            for node in self.symbols.functions[name].args
        )

    def unmoved(self, name: str) -> Iterator[func.CallOp]:
        """The calls of pure loops that nothing made from a tree or an object goes into."""
        function = self.symbols.functions[name]
        moved: set[SSAValue] = {value for value in function.args if self.holds_tree(value)}
        for op in list(walk(function))[1:]:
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
                and not _in_a_move(op)
                and self.is_costly(callee_of(op))
            ):
                yield op

    def holds_tree(self, value: SSAValue) -> bool:
        trees = map(self.is_tree, types_within([value.type], self.symbols))
        return self.flow.holds_random(value) and any(trees)

    def is_costly(self, name: str) -> bool:
        """A single loop that counts and builds nothing is better left to be fused."""
        reached = closure([name], self.graph.callees.__getitem__)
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
    """Lets a chain reuse the results of pure recursion over the parts of a tree that are as before."""

    name = "anf-memoise"
    needs = Needs("anf", OWED | Sign.FORGETS | Sign.LOOPS, main=True)

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        symbols, kinds = Symbols(op), {type(inner) for inner in walk(op)}
        types = (VariantType.of(name) for name in symbols.data)
        applies = chain.RecallObjectOp in kinds or any(_branches(type, symbols) for type in types)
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
