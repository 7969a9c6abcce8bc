"""Rewrites a graph's blocks for a batch, with copies of the callees that run in lanes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from xdsl.dialects import func, scf
from xdsl.dialects.builtin import ArrayAttr
from xdsl.ir import Attribute, Block, Operation, Region, SSAValue

from ...dialects import pcfg
from ...dialects.lanes import diverges, is_categorical, is_choice, is_look_up, reads_number
from ...dialects.pcfg import ROUTINE, SCALAR, SIMD, TRANSPOSED, LanesType
from ...dialects.traversal import (
    Symbols,
    arms,
    callee_of,
    clone,
    fixed_key,
    free_values,
    is_last,
    tail_calls,
    walk,
)
from ...dialects.types import SeqType
from ..cursor import Words
from .agenda import changed_parameters
from .choices import Choices
from .groups import Groups
from .variance import Variance

_BRIDGED = 4
"""This little arithmetic between two scalar ops joins them, to spare two loops."""


@dataclass
class _Copy:
    """A block of the graph or a function, as it is being rewritten."""

    variance: Variance
    caller: _Copy | None = None
    name: str | None = None
    parameters: Words = ()
    """A function's own, before the rewriting."""
    tails: Sequence[Operation] = ()
    """Its tail calls to itself."""
    repeated: list[tuple[Operation, bool]] = field(default_factory=list)
    """Those that became a `pcfg.again`, and whether under a `pcfg.where`."""
    recurs: bool = False
    new: dict[SSAValue, SSAValue] = field(default_factory=dict)

    @property
    def depth(self) -> int:
        return self.caller.depth + 1 if self.caller else 0

    def find(self, name: str) -> _Copy | None:
        return self if self.name == name else self.caller and self.caller.find(name)

    def types(self, values: Words) -> list[Attribute]:
        return [LanesType(v.type) if self.variance.has_lanes(v) else v.type for v in values]

    def bind(self, old: Words, new: Words) -> None:
        for before, after in zip(old, new, strict=True):
            self.new[before], after.name_hint = after, before.name_hint


def _lanes(types: Iterable[Attribute]) -> list[Attribute]:
    return [LanesType(type) for type in types]


class Vectorizer:
    def __init__(self, symbols: Symbols, choices: Choices, regrouped: bool) -> None:
        self.symbols = symbols
        self.choices = choices
        self.regrouped = regrouped
        self.copies = {
            (name, label): self.start(block.body.block)
            for name, graph in symbols.graphs.items()
            for label, block in graph.blocks.items()
        }
        self.varying: set[SSAValue] = set()
        self.mixed: set[SSAValue] = set()
        """The parameters that a function's calls to itself have been found to make so."""

    def variance(self, mixing: bool) -> Variance:
        return Variance(self.choices.flow.facts, self.choices.effects, mixing)

    def start(self, body: Block) -> _Copy:
        variance = self.variance(self.regrouped)
        variance.varying.update(filter(variance.is_random, body.args))
        variance.mix(body.args if self.regrouped else ())
        return _Copy(variance, parameters=body.args)

    def parameters(self, function: str, label: str) -> list[Attribute]:
        copy = self.copies[function, label]
        return copy.types(copy.parameters)

    def cell(self, op: Operation, types: Sequence[Attribute]) -> ArrayAttr[Attribute]:
        facts = self.choices.flow.cells.get(op, [0] * len(types))
        pairs = zip(types, facts, strict=True)
        return ArrayAttr(LanesType(t) if fact or self.regrouped else t for t, fact in pairs)

    def run(self) -> None:
        for frame in self.symbols.frames.values():
            frame.fields = self.cell(frame, frame.fields.data)
        for graph in self.symbols.graphs.values():
            graph.returns = self.cell(graph, graph.returns.data)
        for name, graph in self.symbols.graphs.items():
            for label, block in graph.blocks.items():
                old, new = block.body.detach_block(0), Block(arg_types=self.parameters(name, label))
                block.body.add_block(new)
                self.copies[name, label].bind(old.args, new.args)
                _Ops(self, graph, self.copies[name, label], new).rewrite(old, ())


class _Ops:
    """Rewrites one list of ops into a new block."""

    def __init__(
        self, owner: Vectorizer, graph: pcfg.FuncOp, copy: _Copy, block: Block, parted: bool = False
    ) -> None:
        self.owner = owner
        self.choices = owner.choices
        self.graph = graph
        self.copy = copy
        self.variance = copy.variance
        self.block = block
        self.parted = parted
        """Whether a `pcfg.where` of this copy is around the block."""
        self.groups = Groups(block, copy.new)
        self.listed: set[Operation] = set()
        """The `anf.array`s that go into the routines of their Categoricals."""
        self.push: Operation | None = None
        """Nothing but stores may stand between it and its call."""

    def add(self, op: Operation, like: Operation) -> Words:
        op.location = like.location
        self.block.add_op(op)
        return op.results

    def convert(self, value: SSAValue, type: Attribute, user: Operation) -> SSAValue:
        self.groups.need([value])
        new = self.copy.new[value]
        if new.type == type:
            return new
        op = (pcfg.SplatOp if isinstance(type, LanesType) else pcfg.FirstOp)(new)
        if self.push is None:
            return self.add(op, user)[0]
        self.block.insert_op_before(op, self.push)
        return op.result

    def converted(self, op: Operation, types: Sequence[Attribute]) -> list[SSAValue]:
        return [self.convert(v, type, op) for v, type in zip(op.operands, types, strict=True)]

    def rewrite(self, old: Block, yields: Sequence[Attribute], in_where: bool = False) -> None:
        *ops, end = old.ops
        once = self.variance.follow(ops)
        for index, op in enumerate(ops):
            if isinstance(op, pcfg.DeferOp):
                pass  # with the call after it
            elif op.name.startswith("pcfg."):
                self.groups.flush(SIMD, SCALAR)
                self.graph_op(op)
            elif op in once and not self.repeats(op):
                if self.choices.effects[op] or op.regions:
                    self.groups.flush(SCALAR)
                mapping = {v: self.convert(v, v.type, op) for v in free_values([op])}
                self.copy.bind(op.results, self.add(clone(op, mapping), op))
            elif isinstance(op, scf.IfOp) and self.branch(op, yields if is_last(op) else None):
                pass
            elif not isinstance(op, func.CallOp) or not self.call(op):
                near = [later for later in ops[index : index + 4 * _BRIDGED] if later not in once]
                self.per_particle(op, near[1 : 1 + _BRIDGED])
        self.groups.flush(SIMD, SCALAR)
        if isinstance(end, scf.YieldOp) and not in_where:
            self.add(scf.YieldOp(*self.converted(end, yields)), end)
        elif isinstance(end, scf.YieldOp | func.ReturnOp):
            self.add(pcfg.YieldOp(self.converted(end, yields)), end)
        else:
            self.graph_op(end)

    def repeats(self, op: Operation) -> bool:
        """Whether an op is, or holds, a tail call of the function being written to itself."""
        return bool(self.copy.tails) and any(inner in self.copy.tails for inner in walk(op))

    def has_array(self, value: SSAValue) -> bool:
        return value in self.groups.made or isinstance(self.copy.new[value].type, LanesType)

    def per_particle(self, op: Operation, following: Sequence[Operation]) -> None:
        mode = self.choices.mode(op)
        if is_look_up(op) and self.has_array(op.operands[0]):
            in_loop = self.choices.transposes and self.copy.name and not self.parted
            if in_loop and reads_number(op) and not self.has_array(op.operands[1]):
                return self.groups.routine([op], TRANSPOSED)
            mode = SCALAR
        if self.choices.simd and is_choice(op):
            self.listed.add(op)
        elif mode == ROUTINE:
            source = op.operands[-1].owner
            listed = is_categorical(op) and isinstance(source, Operation) and source in self.listed
            self.groups.routine([source, op] if listed and isinstance(source, Operation) else [op])
        else:
            if mode == SIMD and self.groups.is_behind_scalar(op):
                plain = (later for later in following if not later.regions and not is_choice(later))
                scalar = (
                    is_look_up(later) or self.choices.mode(later) == SCALAR for later in plain
                )
                mode = SCALAR if any(scalar) else SIMD
            self.groups.add(op, mode)

    def arms(
        self, op: Operation, types: Sequence[Attribute], parting: bool = False
    ) -> list[Region]:
        regions = [Region(Block()) for _ in arms(op)]
        for arm, region in zip(arms(op), regions, strict=True):
            ops = _Ops(self.owner, self.graph, self.copy, region.block, self.parted or parting)
            ops.rewrite(arm, types, parting)
        return regions

    def branch(self, op: scf.IfOp, yields: Sequence[Attribute] | None) -> bool:
        """`yields` are the types that its block must give, if it stands last there."""
        uniform, repeats = op.cond not in self.variance.varying, self.repeats(op)
        # A loop's way back must stay in lanes, though its branch alone would not pay.
        needed = repeats and self.choices.diverge
        if not self.choices.opens(op, uniform) and not needed:
            return False
        self.groups.need(free_values([op]))
        self.groups.flush(SCALAR)
        if uniform:
            # A conversion after a branch would take its arms out of tail position.
            types = yields if self.copy.name and yields else self.copy.types(op.results)
            types = types if _suit(types, self.copy.types(op.results)) else _lanes(op.result_types)
            condition = self.convert(op.cond, op.cond.type, op)
            then, *otherwise = self.arms(op, types)
            new: Operation = scf.IfOp(condition, types, then, next(iter(otherwise), None))
        else:
            types = _lanes(op.result_types)
            condition = self.convert(op.cond, LanesType(op.cond.type), op)
            then, otherwise, *_ = (*self.arms(op, types, True), Region(Block([pcfg.YieldOp([])])))
            new = pcfg.WhereOp(condition, types, then, otherwise)
        self.copy.bind(op.results, self.add(new, op))
        return True

    def call(self, op: func.CallOp) -> bool:
        name, types = callee_of(op), _lanes(op.result_types)
        own = any(isinstance(v.type, SeqType) and v in self.variance.varying for v in op.operands)
        if (copy := self.copy.find(name)) is not None:
            if op not in self.copy.tails and not self.choices.diverge:
                return False
            self.groups.flush(SIMD, SCALAR)
            self.spread(op, copy.parameters)
            arguments = self.converted(op, copy.types(copy.parameters))
            if isinstance(defer := op.prev_op, pcfg.DeferOp):
                wanted = [LanesType(defer.condition.type), *copy.types(copy.parameters)]
                condition, *later = self.converted(defer, wanted)
                self.add(pcfg.DeferOp(bool(defer.after.value.data), condition, later), defer)
            if op in self.copy.tails:
                copy.repeated.append((op, self.parted))
                new: Operation = pcfg.AgainOp(arguments, types)
            else:
                copy.recurs, new = True, pcfg.RecurOp(name, arguments, types)
        elif function := self.choices.take(op, own, self.copy.depth):
            self.groups.need(op.operands)
            self.groups.flush(SCALAR)
            new = self.loop(op, function)
        else:
            return False
        self.copy.bind(op.results, self.add(new, op))
        return True

    def spread(self, call: Operation, parameters: Words) -> None:
        """Notes what a call within a function's copy makes of its parameters."""
        for value, parameter in zip(call.operands, parameters, strict=True):
            if value in self.variance.varying:
                self.owner.varying.add(parameter)
                if value in self.variance.mixed or not self.variance.is_random(parameter):
                    self.owner.mixed.add(parameter)

    def loop(self, call: func.CallOp, function: func.FuncOp) -> pcfg.LoopOp:
        """Writes the callee's body again and again, until its parameters' types hold."""
        owner, old, name = self.owner, function.body.block, callee_of(call)
        tails = [tail for tail in tail_calls(function) if callee_of(tail) == name]
        outer, room = (owner.varying, owner.mixed), self.choices.room
        for known in outer:
            known.difference_update(old.args)
        self.spread(call, old.args)
        if function in self.choices.flat.values():
            for known in outer:
                known.update(changed_parameters(function))
        # A guess that mostly spares a second attempt.
        owner.varying.update(
            parameter
            for tail in tails
            for parameter, value in zip(old.args, tail.operands, strict=True)
            if value is not parameter and self.variance.is_random(parameter)
        )
        while True:
            assumed = [known.intersection(old.args) for known in outer]
            variance = owner.variance(self.variance.mixing)
            variance.varying.update(assumed[0])
            variance.mix(assumed[1])
            copy, self.choices.room = _Copy(variance, self.copy, name, old.args, tails), room
            types, body = _lanes(call.result_types), Block(arg_types=copy.types(old.args))
            copy.bind(old.args, body.args)
            _Ops(owner, self.graph, copy, body).rewrite(old, types)
            for known in outer:
                known.update(_disputed(copy))
            if assumed == [known.intersection(old.args) for known in outer]:
                break
        arguments = self.converted(call, body.arg_types)
        loop = pcfg.LoopOp(arguments, Region(body), types, name if copy.recurs else None)
        if copy.recurs or diverges(loop):
            _add_scalar_exit(body, call)
        return loop

    def graph_op(self, op: Operation) -> None:
        symbols, name = self.owner.symbols, self.graph.sym_name.data
        if isinstance(op, pcfg.IfOp):
            forks = self.owner.regrouped and op.condition in self.variance.varying
            [condition] = self.converted(
                op, _lanes(op.operand_types) if forks else op.operand_types
            )
            self.add((pcfg.ForkOp if forks else pcfg.IfOp)(condition, *self.arms(op, ())), op)
            return
        if isinstance(op, pcfg.LoadOp):
            frame, index = op.frame.data, op.field.value.data
            load = pcfg.LoadOp(frame, index, symbols.frames[frame].fields.data[index])
            self.copy.bind(op.results, self.add(load, op))
            return
        types: Sequence[Attribute] = ()
        if isinstance(op, pcfg.StoreOp):
            types = [symbols.frames[op.frame.data].fields.data[op.field.value.data]]
        elif isinstance(op, pcfg.Transfer):
            types = self.owner.parameters(name, op.target.data)
        elif isinstance(op, pcfg.CallOp):
            callee = op.callee.data
            types = self.owner.parameters(callee, next(iter(symbols.graphs[callee].blocks)))
        elif isinstance(op, pcfg.ReturnOp | pcfg.StopOp):
            types = self.graph.returns.data
        new = op.clone_without_regions(clone_operands=False)
        new.operands = self.converted(op, types)
        self.add(new, op)
        if isinstance(new, pcfg.PushOp):
            self.push = new


def _suit(types: Sequence[Attribute], needed: Sequence[Attribute]) -> bool:
    return all(isinstance(t, LanesType) or t == n for t, n in zip(types, needed, strict=True))


def _disputed(copy: _Copy) -> list[SSAValue]:
    """The parameters on which particles that go round by different ways may not agree."""
    if not any(parted for _, parted in copy.repeated):
        return []
    passed: dict[SSAValue, set[object]] = defaultdict(set)
    for call, _ in copy.repeated:
        for parameter, value in zip(copy.parameters, call.operands, strict=True):
            passed[parameter].add(fixed_key(value) or value)
    return [parameter for parameter, values in passed.items() if len(values) > 1]


def _add_scalar_exit(body: Block, call: func.CallOp) -> None:
    """Lets the last few particles finish a loop by an ordinary call."""
    *ops, end = body.ops
    for op in (*ops, end):
        op.detach()
    types, results, end.operands = end.operand_types, tuple(end.operands), ()
    inputs = [a for a in body.args if isinstance(a.type, LanesType)]
    inner = Block(arg_types=[pcfg.element_type(a.type) for a in inputs])
    own = dict[SSAValue, SSAValue](zip(inputs, inner.args, strict=True))
    plain = func.CallOp(call.callee, [own.get(a, a) for a in body.args], call.result_types)
    inner.add_ops([plain, pcfg.YieldOp(plain.results)])
    few, each = pcfg.FewOp(), pcfg.EachOp(SCALAR, inputs, Region(inner), types)
    singly, together = (
        Block([each, scf.YieldOp(*each.results)]),
        Block([*ops, scf.YieldOp(*results)]),
    )
    branch = scf.IfOp(few.result, types, Region(singly), Region(together))
    body.add_ops([few, branch, pcfg.YieldOp(branch.results)])
    plain.location = few.location = each.location = branch.location = call.location
