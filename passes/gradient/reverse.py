"""Reverse-mode differentiation of a density's log weight, with respect to its position.

Needs and gives `anf`, of a density. Each block gets backward code, which runs
after it: `adjoints.py` has the rules of single ops, `handles.py` those of objects, and this file
those of branches, loops and calls. A loop that only weighs or sums needs no tape:

    anf.loop ... {                        %sum = anf.loop ... (%zero) { ^bb0(%i, %so_far):
      %w = arith.mulf %x, %y                %w = arith.mulf %x, %y
      anf.weight %w }                       anf.weight %w
                                            anf.yield %so_far + %y }
                                          grad.add "gradient"[%k], %sum

Any other maps its residuals (`residuals.py`), for a second loop that runs after all that follows.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from xdsl.context import Context
from xdsl.dialects import func, scf
from xdsl.dialects.builtin import ModuleOp, StringAttr, SymbolRefAttr, f64, i64
from xdsl.ir import Attribute, Block, Operation, Region, SSAValue
from xdsl.passes import ModulePass
from xdsl.pattern_rewriter import PatternRewriter

from ...dialects import anf, grad
from ...dialects.anf.loops import FUNCTION
from ...dialects.traits import STORE
from ...dialects.traversal import Symbols, arms, callee_of, terminator
from ...dialects.types import RecordType, SeqType, VariantType, is_pointer
from ..analysis.calls import Anywhere
from ..analysis.effects import Effects
from ..analysis.loops import from_outside, stride, sums
from ..cursor import Names, Words, before, replace, retyped_if, substitute, update_signature
from ..loops.forms import Carried, carried_by, rebuild
from ..needs import OF_DENSITIES
from .activity import active_values
from .adjoints import Adjoints, Term
from .densities import SpellDensities
from .handles import make_handles
from .residuals import Boxes, close, receive
from .tidy import blank, count_from_zero, prune

_MOST_FLAT = 8
"""A branch with more residuals puts them in a variant, so that the other arm need not fill them."""
_BOX = "residuals"


class _Backward(NamedTuple):
    """A function's: from its residuals and its results' adjoints to its parameters'."""

    name: str
    residuals: Sequence[Attribute]
    results: list[int]
    parameters: list[int]


def _placeholder(type: Attribute) -> SSAValue:
    return Block(arg_types=[type]).args[0]


def _yield_more(block: Block, values: Words) -> None:
    end = terminator(block)
    end.operands = [*end.operands, *values]


def _fills_slots(op: Operation) -> bool:
    return type(op) is grad.WriteOp and op.row.data == "values"


class _Reverser:
    def __init__(self, module: ModuleOp) -> None:
        self.module, self.boxes = module, Boxes(module)
        self.functions = Symbols(module).functions
        self.names, effects = Names(self.functions), Effects(self.functions)
        self.graph, self.effects = effects.graph, effects.by_op(module)
        self.active = {value for value in active_values(module) if value.type == f64}
        self.fillers = Anywhere(self.graph, _fills_slots).functions
        self.touched = Anywhere(self.graph, lambda op: not self.active.isdisjoint(op.operands))
        self.backwards: dict[str, _Backward] = {}
        self.readers: set[str] = set()

    def run(self) -> None:
        for names in self.graph.components:
            if names == [anf.MAIN]:
                main = self.scope(self.functions[anf.MAIN].body.block)
                main.owns_slots = True
                self.sweep(main)
            elif names[0] in self.touched.functions:
                self.cycle([self.functions[name] for name in names])

    def scope(self, block: Block) -> Adjoints:
        return Adjoints(block, self.active, self.readers)

    def is_sealed(self, op: Operation, outputs: Words) -> bool:
        """Whether no handle that is made inside an op can get out."""
        return not self.effects[op] & STORE and not any(is_pointer(v.type) for v in outputs)

    def sweep(self, at: Adjoints, ops: list[Operation] | None = None) -> None:
        for op in reversed(list(at.forward.ops)[:-1] if ops is None else ops):
            at.location = op.location
            if type(op) is scf.IfOp:
                self.branch(at, op)
            elif type(op) is anf.LoopOp:
                self.loop(at, op)
            elif type(op) is func.CallOp:
                self.call(at, op)
            else:
                at.reverse(op)

    def inner(self, block: Block, seeds: Sequence[Term | None], is_sealed: bool) -> Adjoints:
        """Writes a block's backward code, given the adjoints of what it yields."""
        *ops, end = block.ops
        at = self.scope(block)
        for value, term in zip(end.operands, seeds, strict=False):
            at.seed(value, term)
        at.owns_slots = is_sealed and not at.late
        self.sweep(at, ops)
        return at

    def branch(self, at: Adjoints, op: scf.IfOp) -> None:
        seeds = [at.take(result) for result in op.results]
        if not self.touched(op):
            return
        if not op.false_region.blocks:
            op.false_region.add_block(Block([scf.YieldOp()]))
        scopes = [self.inner(arm, seeds, self.is_sealed(op, op.results)) for arm in arms(op)]
        outer = list(dict.fromkeys(value for scope in scopes for value in scope.terms))
        parts = [[scope.take_parts(value) for value in outer] for scope in scopes]
        early, late = (
            [k for k, _ in enumerate(outer) if any(p[k][i] for p in parts)] for i in (0, 1)
        )
        for scope, own in zip(scopes, parts, strict=True):
            _yield_more(scope.forward, [own[k][0] or scope.zero() for k in early])
            scope.block.add_op(scf.YieldOp(*(own[k][1] or scope.zero() for k in late)))
        is_needed = bool(late) or any(len(scope.block.ops) > 1 for scope in scopes)
        residuals = [close(scope.forward, scope.block) for scope in scopes]
        count, condition = len(op.results), op.cond
        type = self.yield_residuals(scopes, residuals)
        results = replace(op, retyped_if(op)).results[count:]
        for k, result in zip(early, results, strict=False):
            at.give(outer[k], result)
        kept = iter(results[len(early) :])
        for side, (scope, own) in enumerate(zip(scopes, residuals, strict=True)):
            if type is None:
                substitute(scope.block.ops, {value: next(kept) for value in own})
            elif own:
                unpack = anf.UnpackOp(f"arm{side}", results[-1], [value.type for value in own])
                receive(scope.block, unpack, own)
        if is_needed:
            then, otherwise = (Region(scope.block) for scope in scopes)
            backward = at.add(scf.IfOp(condition, [f64] * len(late), then, otherwise))
            for k, result in zip(late, backward.results, strict=True):
                at.give(outer[k], result)

    def yield_residuals(
        self, scopes: list[Adjoints], residuals: list[list[SSAValue]]
    ) -> VariantType | None:
        """Has both arms yield both arms' residuals, or else a variant, whose type it gives."""
        types = [value.type for own in residuals for value in own]
        if len(types) <= _MOST_FLAT and not any(map(is_pointer, types)):
            for scope in scopes:
                for other, own in zip(scopes, residuals, strict=True):
                    words = own if other is scope else [blank(scope, v.type) for v in own]
                    _yield_more(scope.forward, words)
            return None
        type = self.boxes.fresh()
        self.boxes.declare(type, {f"arm{side}": own for side, own in enumerate(residuals)})
        for side, (scope, own) in enumerate(zip(scopes, residuals, strict=True)):
            _yield_more(scope.forward, [scope.value(anf.ConstructOp(f"arm{side}", own, type))])
        return type

    def loop(self, at: Adjoints, op: anf.LoopOp) -> None:
        carried = carried_by(op)
        finals = {one.value: at.take(one.final) for one in carried}
        if not self.touched(op):
            return
        count_from_zero(op)
        summed = set(sums(op))
        state = [one for one in carried if one.value in self.active and one.value not in summed]
        later = Block(arg_types=[i64, *[f64] * len(state)])
        given = {one.value: Term(d) for one, d in zip(state, later.args[1:], strict=True)}
        seeds = [given.get(one.value) or finals[one.value] for one in carried]
        outer = set(from_outside(op))
        fills = any(_fills_slots(x) and stride(x.operands[0], op, outer) for x in op.trip)
        trip = self.inner(op.body.block, seeds, self.is_sealed(op, op.results) and not fills)
        carried = carried_by(op)  # the trip's ops may have been replaced
        for one in (one for one in carried if one.value in summed):
            trip.terms.pop(one.value, None)
            if term := finals[one.value]:
                at.give(one.start, *term)
        following = [(trip.take(one.value) or Term(trip.zero())).value for one in state]
        starts = [(finals[one.value] or Term(at.zero())).value for one in state]

        early: dict[SSAValue, Carried] = {}
        late: list[SSAValue] = []
        for value in list(trip.terms):
            now, then = trip.take_parts(value)
            if now:
                with before(op) as outside:
                    start = outside.constant(0.0, f64)
                total = op.body.block.insert_arg(f64, len(op.body.block.args))
                early[value] = Carried(start, total, trip.gather(total, now), _placeholder(f64))
            if then:
                trip.late.add(total := later.insert_arg(f64, len(later.args)))
                late.append(value)
                following.append(trip.gather(total, then))
                starts.append(at.zero())
        is_needed = bool(following) or trip.block.first_op is not None
        is_ordered = bool(state) or (
            any(map(trip.reads, trip.block.ops)) and not self.is_sealed(op, op.finals)
        )
        later.add_ops([trip.block.detach_op(one) for one in list(trip.block.ops)])
        later.add_op(anf.YieldOp(*following))
        residuals = close(op.body.block, later, [op.index])
        substitute(later.ops, {op.index: later.args[0]})
        elements, types = op.elements, [value.type for value in residuals]
        if residuals:
            elements[_placeholder(SeqType(RecordType.tuple_of(types)))] = residuals
            receive(later, read := anf.GetOp([list(elements)[-1], later.args[0]], types), residuals)
            read.location = op.location
        bound, name = op.bound, op.attributes.get(FUNCTION)
        new = rebuild(PatternRewriter(op), op, [*carried, *early.values()], elements)
        for value, result in zip(early, new.finals[len(carried) :], strict=True):
            at.give(value, result)
        if not is_needed:
            return
        if is_ordered:
            ends = at.offset(bound, -1), at.constant(-1)
            backward = anf.LoopOp(*ends, starts, later, (), "sgt", -1)
        else:
            backward = anf.LoopOp(at.constant(0), bound, starts, later)
        stem = name.data if isinstance(name, StringAttr) else "loop"
        backward.attributes[FUNCTION] = StringAttr(f"{stem}.back")
        receivers = [*(one.start for one in state), *late]
        for value, result in zip(receivers, at.add(backward).results, strict=True):
            at.give(value, result)

    def call(self, at: Adjoints, op: func.CallOp) -> None:
        if (backward := self.backwards.get(callee_of(op))) is None:
            return
        seeds = [(at.take(op.results[k]) or Term(at.zero())).value for k in backward.results]
        count, arguments = len(op.results), tuple(op.arguments)
        forward = func.CallOp(op.callee, arguments, [*op.result_types, *backward.residuals])
        forward.attributes = op.attributes
        given = [*replace(op, forward).results[count:], *seeds]
        call = at.add(func.CallOp(backward.name, given, [f64] * len(backward.parameters)))
        for k, result in zip(backward.parameters, call.results, strict=True):
            at.give(arguments[k], result)

    def cycle(self, functions: list[func.FuncOp]) -> None:
        """Where a function can reach itself, its residuals are one variant."""
        is_recursive = bool(self.graph.calls_within_cycle(functions[0].sym_name.data))
        for function in functions:
            name, returned = function.sym_name.data, terminator(function.body.block).operands
            self.backwards[name] = backward = _Backward(
                self.names.fresh(f"{name}.back"),
                [self.boxes.fresh()] if is_recursive else [],
                [k for k, value in enumerate(returned) if value in self.active],
                [k for k, value in enumerate(function.args) if value in self.active],
            )
            self.readers.update([str(SymbolRefAttr(backward.name))] * (name in self.fillers))
        for function in functions:
            self.function(function, self.backwards[function.sym_name.data])

    def function(self, function: func.FuncOp, backward: _Backward) -> None:
        body, given = function.body.block, Block(arg_types=[f64] * len(backward.results))
        returned = terminator(body).operands
        seeds = dict(zip(backward.results, map(Term, given.args), strict=True))
        is_sealed = self.is_sealed(function, returned)
        at = self.inner(body, [seeds.get(k) for k in range(len(returned))], is_sealed)
        adjoints = [(at.take(body.args[k]) or Term(at.zero())).value for k in backward.parameters]
        given.add_ops([at.block.detach_op(op) for op in list(at.block.ops)])
        given.add_op(func.ReturnOp(*adjoints))
        residuals = close(body, given)
        if backward.residuals:
            [type] = backward.residuals
            assert isinstance(type, VariantType)
            self.boxes.declare(type, {_BOX: residuals})
            unpack = anf.UnpackOp(_BOX, given.insert_arg(type, 0), [v.type for v in residuals])
            receive(given, unpack, residuals)
            _yield_more(body, [at.value(anf.ConstructOp(_BOX, residuals, type))])
        else:
            words = {value: given.insert_arg(value.type, k) for k, value in enumerate(residuals)}
            substitute(given.ops, words)
            _yield_more(body, residuals)
            types = [value.type for value in residuals]
            self.backwards[function.sym_name.data] = backward._replace(residuals=types)
        update_signature(function)
        made = func.FuncOp(backward.name, (given.arg_types, [f64] * len(adjoints)), Region(given))
        made.location = function.location
        self.module.body.block.add_op(made)


@dataclass(frozen=True)
class Reverse(ModulePass):
    """Has a density add the gradient of its log weight to the tape, in reverse mode."""

    name = "anf-reverse"
    needs = OF_DENSITIES

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        SpellDensities().apply(ctx, op)
        make_handles(op)
        prune(op)
        _Reverser(op).run()
        prune(op)
