"""Runs a graph for a batch of particles at once, if they all take the same path through it.

Needs `pcfg`, and changes nothing unless every `pcfg.if` has a condition that is equal in all
particles. Then values that are equal in all of them stay as they are, and are computed and stored
once. The others become lanes, and the ops on them are grouped into `pcfg.each`:

    %y = get(%ys, %t)                     %y = get(%ys, %t)
    %m = arith.addf %x, %two              %m = pcfg.each "simd"(%x) { arith.addf ... }
    %z = anf.assume "Gaussian"(%m, %y)    %z = pcfg.each "kernel"(%m) { anf.assume ... }

Each particle makes the same draws in the same order as before, so results do not change.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects import arith, scf
from xdsl.dialects.builtin import ArrayAttr, ModuleOp, UnitAttr
from xdsl.ir import Attribute, Block, Operation, Region, SSAValue
from xdsl.passes import ModulePass

from ..dialects import pcfg
from ..dialects.lanes import has_kernel, is_arithmetic
from ..dialects.pcfg import KERNEL, SCALAR, SIMD, LanesType
from ..dialects.traversal import Symbols, arms, free_values, walk
from .analysis.effects import EMIT, PER_PARTICLE, Effects
from .analysis.flow import BUILDER, Flow, analyse
from .building import Words


def _typed(type: Attribute, facts: int) -> Attribute:
    return LanesType(type) if facts else type


class _Vectorizer:
    def __init__(self, symbols: Symbols, flow: Flow, effects: Effects, simd: bool) -> None:
        self.symbols = symbols
        self.flow = flow
        self.facts = flow.facts
        self.simd = simd
        self.effects: dict[Operation, int] = {}
        for graph in symbols.graphs.values():
            self.effects |= effects.by_op(graph)
        self.new: dict[SSAValue, SSAValue] = {}
        self.parameters: dict[tuple[str, str], list[Attribute]] = {
            (name, label): [_typed(a.type, self.facts[a]) for a in block.body.block.args]
            for name, graph in symbols.graphs.items()
            for label, block in graph.blocks.items()
        }

    def cell(self, op: Operation, types: Sequence[Attribute]) -> ArrayAttr[Attribute]:
        return ArrayAttr(map(_typed, types, self.flow.cells.get(op, [0] * len(types))))

    def run(self) -> None:
        for frame in self.symbols.frames.values():
            frame.fields = self.cell(frame, frame.fields.data)
        for graph in self.symbols.graphs.values():
            graph.returns = self.cell(graph, graph.returns.data)
        for name, graph in self.symbols.graphs.items():
            for label, block in graph.blocks.items():
                old, new = block.body.detach_block(0), Block(arg_types=self.parameters[name, label])
                block.body.add_block(new)
                self.bind(old.args, new.args)
                _Ops(self, graph, new).rewrite(old, ())

    def bind(self, old: Words, new: Words) -> None:
        for before, after in zip(old, new, strict=True):
            self.new[before], after.name_hint = after, before.name_hint

    def run_once(self, ops: Sequence[Operation]) -> set[Operation]:
        """The ops that do the same for every particle."""
        touched = {op: [*free_values([op]), *op.results] for op in ops[:-1]}
        once = {
            op
            for op, values in touched.items()
            if not self.effects[op] & PER_PARTICLE
            and not any(self.facts[value] & ~BUILDER for value in values)
        }
        # A builder is filled in place: it is made once only if all that touches it runs once.
        while shared := {
            op
            for op in once
            for value in touched[op]
            if self.facts[value] & BUILDER
            and not (value.owner in once and all(use.operation in once for use in value.uses))
        }:
            once -= shared
        return once


class _Ops:
    """Rewrites one list of ops into a new block."""

    def __init__(self, owner: _Vectorizer, graph: pcfg.FuncOp, block: Block) -> None:
        self.owner = owner
        self.new = owner.new
        self.graph = graph
        self.block = block
        self.group: list[Operation] = []
        self.mode = SCALAR
        self.push: Operation | None = None
        """Nothing but stores may stand between it and its call."""
        self.made: set[SSAValue] = set()
        """The results of the ops in the group, which is not written yet."""

    def add(self, op: Operation, like: Operation) -> Words:
        op.location = like.location
        self.block.add_op(op)
        return op.results

    def convert(self, value: SSAValue, type: Attribute, user: Operation) -> SSAValue:
        new = self.new[value]
        if new.type == type:
            return new
        op = (pcfg.SplatOp if isinstance(type, LanesType) else pcfg.FirstOp)(new)
        if self.push is None:
            return self.add(op, user)[0]
        self.block.insert_op_before(op, self.push)
        return op.result

    def copy(self, op: Operation) -> None:
        mapping = {v: self.convert(v, v.type, op) for v in free_values([op])}
        self.owner.bind(op.results, self.add(op.clone(mapping), op))

    def rewrite(self, old: Block, yields: Sequence[Attribute]) -> None:
        ops = list(old.ops)
        once = self.owner.run_once(ops)
        for op in ops:
            if op.name.startswith("pcfg.") or isinstance(op, scf.YieldOp):
                self.flush()
                self.graph_op(op, yields)
            elif op in once:
                # What can neither fault nor depend on the group goes ahead, so as not to split it.
                if self.owner.effects[op] or op.regions or self.made.intersection(op.operands):
                    self.flush()
                self.copy(op)
            elif isinstance(op, scf.IfOp) and not self.owner.facts[op.cond]:
                self.flush()
                types = [_typed(r.type, self.owner.facts[r]) for r in op.results]
                condition = self.convert(op.cond, op.cond.type, op)
                branch = scf.IfOp(condition, types, *self.arms(op, types))
                self.owner.bind(op.results, self.add(branch, op))
            else:
                self.per_particle(op)

    def arms(self, op: Operation, yields: Sequence[Attribute]) -> list[Region]:
        regions = [Region(Block()) for _ in arms(op)]
        for arm, region in zip(arms(op), regions, strict=True):
            _Ops(self.owner, self.graph, region.block).rewrite(arm, yields)
        return regions

    def per_particle(self, op: Operation) -> None:
        mode = SCALAR
        if self.owner.simd and has_kernel(op):
            mode = KERNEL
        elif self.owner.simd and is_arithmetic(op):
            mode = SCALAR if self.group and self.mode == SCALAR else SIMD
        if mode != self.mode or mode == KERNEL:
            self.flush()
        self.mode = mode
        self.group.append(op)
        self.made.update(op.results)

    def flush(self) -> None:
        if not self.group:
            return
        ops, self.group = self.group, []
        self.made.clear()
        mapping = {value: self.new[value] for value in free_values(ops)}
        varying = [value for value, new in mapping.items() if isinstance(new.type, LanesType)]
        body = Block(arg_types=[value.type for value in varying])
        for value, argument in zip(varying, body.args, strict=True):
            mapping[value], argument.name_hint = argument, value.name_hint
        body.add_ops([op.clone(mapping) for op in ops])
        inside = {inner for op in ops for inner in walk(op)}
        results = [
            result
            for op in ops
            for result in op.results
            if self.mode == KERNEL or any(use.operation not in inside for use in result.uses)
        ]
        body.add_op(pcfg.YieldOp([mapping[result] for result in results]))
        inputs, types = [self.new[v] for v in varying], [LanesType(r.type) for r in results]
        self.owner.bind(
            results, self.add(pcfg.EachOp(self.mode, inputs, Region(body), types), ops[0])
        )
        for result in results:
            if not self.owner.facts[result] and result.first_use is not None:
                self.new[result] = self.convert(result, result.type, ops[0])

    def graph_op(self, op: Operation, yields: Sequence[Attribute]) -> None:
        symbols, name = self.owner.symbols, self.graph.sym_name.data
        if isinstance(op, pcfg.IfOp):
            condition = self.convert(op.condition, op.condition.type, op)
            self.add(pcfg.IfOp(condition, *self.arms(op, ())), op)
            return
        if isinstance(op, pcfg.LoadOp):
            frame, index = op.frame.data, op.field.value.data
            load = pcfg.LoadOp(frame, index, symbols.frames[frame].fields.data[index])
            self.owner.bind(op.results, self.add(load, op))
            return
        types = yields if isinstance(op, scf.YieldOp) else ()
        if isinstance(op, pcfg.StoreOp):
            types = [symbols.frames[op.frame.data].fields.data[op.field.value.data]]
        elif isinstance(op, pcfg.Transfer):
            types = self.owner.parameters[name, op.target.data]
        elif isinstance(op, pcfg.CallOp):
            callee = op.callee.data
            types = self.owner.parameters[callee, next(iter(symbols.graphs[callee].blocks))]
        elif isinstance(op, pcfg.ReturnOp | pcfg.StopOp):
            types = self.graph.returns.data
        new = op.clone_without_regions(clone_operands=False)
        new.operands = [self.convert(v, t, op) for v, t in zip(op.operands, types, strict=True)]
        self.add(new, op)
        if isinstance(new, pcfg.PushOp):
            self.push = new


@dataclass(frozen=True)
class Vectorize(ModulePass):
    """Computes uniform values once per batch of particles, and the rest in SIMD lanes."""

    name = "pcfg-vectorize"
    simd: bool = True
    """Whether to use vector instructions for the values that differ."""
    limit: int = 1500
    """A graph of more ops is left alone, as a loop for each op would take too long to compile."""

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        if pcfg.LOCKSTEP in op.attributes:
            return
        symbols = Symbols(op)
        ops = (inner for graph in symbols.graphs.values() for inner in walk(graph))
        if sum(not isinstance(inner, arith.ConstantOp) for inner in ops) > self.limit:
            return
        flow, effects = analyse(op), Effects(symbols.functions)
        branches = (inner for inner in walk(op) if isinstance(inner, pcfg.IfOp))
        # In lockstep, the lines that different particles print would be interleaved.
        prints = effects.of(symbols.graphs.values()) & EMIT
        if prints or any(flow.is_random(branch.condition) for branch in branches):
            return
        for graph in symbols.graphs.values():
            for block in graph.blocks.values():
                if block.body.block not in flow.reached:
                    block.detach()
            if not graph.blocks:
                graph.detach()
        _Vectorizer(Symbols(op), flow, effects, self.simd).run()
        op.attributes[pcfg.LOCKSTEP] = UnitAttr()
