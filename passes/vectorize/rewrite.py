"""Rewrites a graph's blocks for a batch."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from xdsl.dialects import func, scf
from xdsl.dialects.builtin import ArrayAttr
from xdsl.ir import Attribute, Block, Operation, Region, SSAValue

from ...dialects import pcfg
from ...dialects.pcfg import KERNEL, SCALAR, SIMD, SPLIT, LanesType
from ...dialects.traversal import Symbols, arms, callee_of, free_values, is_last, terminator, walk
from ..cursor import Words
from .choices import Choices


class _Loop(NamedTuple):
    function: str
    parameters: Sequence[Attribute]


def _typed(type: Attribute, facts: int) -> Attribute:
    return LanesType(type) if facts else type


class Vectorizer:
    def __init__(self, symbols: Symbols, choices: Choices) -> None:
        self.symbols = symbols
        self.choices = choices
        self.new: dict[SSAValue, SSAValue] = {}
        self.parameters: dict[tuple[str, str], list[Attribute]] = {
            (name, label): self.types(block.body.block.args)
            for name, graph in symbols.graphs.items()
            for label, block in graph.blocks.items()
        }

    def types(self, values: Words) -> list[Attribute]:
        return [_typed(value.type, self.choices.facts[value]) for value in values]

    def cell(self, op: Operation, types: Sequence[Attribute]) -> ArrayAttr[Attribute]:
        return ArrayAttr(map(_typed, types, self.choices.flow.cells.get(op, [0] * len(types))))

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


class _Ops:
    """Rewrites one list of ops into a new block."""

    def __init__(
        self, owner: Vectorizer, graph: pcfg.FuncOp, block: Block, loop: _Loop | None = None
    ) -> None:
        self.owner = owner
        self.choices = owner.choices
        self.loop = loop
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

    def converted(self, op: Operation, types: Sequence[Attribute]) -> list[SSAValue]:
        return [self.convert(v, type, op) for v, type in zip(op.operands, types, strict=True)]

    def copy(self, op: Operation) -> None:
        mapping = {v: self.convert(v, v.type, op) for v in free_values([op])}
        self.owner.bind(op.results, self.add(op.clone(mapping), op))

    def rewrite(self, old: Block, yields: Sequence[Attribute]) -> None:
        ops = list(old.ops)
        once = self.choices.run_once([op for op in ops[:-1] if not self.repeats(op)])
        for op in ops:
            if op.name.startswith("pcfg.") or isinstance(op, scf.YieldOp | func.ReturnOp):
                self.flush()
                self.graph_op(op, yields)
            elif self.loop and isinstance(op, func.CallOp) and self.repeats(op):
                self.flush()
                again = pcfg.AgainOp(self.converted(op, self.loop.parameters), yields)
                self.owner.bind(op.results, self.add(again, op))
            elif op in once:
                # What can neither fault nor depend on the group goes ahead, so as not to split it.
                if self.choices.effects[op] or op.regions or self.made.intersection(op.operands):
                    self.flush()
                self.copy(op)
            elif self.choices.is_uniform_branch(op):
                self.flush()
                # A conversion after a branch would take its arms out of tail position.
                types = yields if self.loop and is_last(op) else self.owner.types(op.results)
                [condition] = self.converted(op, op.operand_types)
                then, *otherwise = self.arms(op, types)
                branch = scf.IfOp(condition, types, then, next(iter(otherwise), None))
                self.owner.bind(op.results, self.add(branch, op))
            elif isinstance(op, func.CallOp) and (function := self.choices.take_loop(op)):
                self.flush()
                self.write_loop(op, function)
            else:
                self.per_particle(op)

    def repeats(self, op: Operation) -> bool:
        """Whether an op is, or holds, the call of the loop that is being written to itself."""
        if self.loop is None:
            return False
        calls = (inner for inner in walk(op) if isinstance(inner, func.CallOp))
        return self.loop.function in map(callee_of, calls)

    def arms(self, op: Operation, yields: Sequence[Attribute]) -> list[Region]:
        regions = [Region(Block()) for _ in arms(op)]
        for arm, region in zip(arms(op), regions, strict=True):
            _Ops(self.owner, self.graph, region.block, self.loop).rewrite(arm, yields)
        return regions

    def write_loop(self, call: func.CallOp, function: func.FuncOp) -> None:
        old = function.body.block
        loop = _Loop(callee_of(call), self.owner.types(old.args))
        arguments, body = self.converted(call, loop.parameters), Block(arg_types=loop.parameters)
        types = self.owner.types(tuple(terminator(old).operands))
        self.owner.bind(old.args, body.args)
        _Ops(self.owner, self.graph, body, loop).rewrite(old, types)
        self.owner.bind(call.results, self.add(pcfg.LoopOp(arguments, Region(body), types), call))

    def per_particle(self, op: Operation) -> None:
        mode = self.choices.mode(op)
        if mode == SIMD and self.group and self.mode == SCALAR:
            mode = SCALAR
        if mode != self.mode or mode in (KERNEL, SPLIT):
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
            if self.mode in (KERNEL, SPLIT)
            or any(use.operation not in inside for use in result.uses)
        ]
        body.add_op(pcfg.YieldOp([mapping[result] for result in results]))
        inputs, types = [self.new[v] for v in varying], [LanesType(r.type) for r in results]
        self.owner.bind(
            results, self.add(pcfg.EachOp(self.mode, inputs, Region(body), types), ops[0])
        )
        for result in results:
            if not self.choices.facts[result] and result.first_use is not None:
                self.new[result] = self.convert(result, result.type, ops[0])

    def graph_op(self, op: Operation, yields: Sequence[Attribute]) -> None:
        symbols, name = self.owner.symbols, self.graph.sym_name.data
        if isinstance(op, pcfg.IfOp):
            [condition] = self.converted(op, op.operand_types)
            self.add(pcfg.IfOp(condition, *self.arms(op, ())), op)
            return
        if isinstance(op, pcfg.LoadOp):
            frame, index = op.frame.data, op.field.value.data
            load = pcfg.LoadOp(frame, index, symbols.frames[frame].fields.data[index])
            self.owner.bind(op.results, self.add(load, op))
            return
        if isinstance(op, func.ReturnOp):
            self.add(pcfg.YieldOp(self.converted(op, yields)), op)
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
        new.operands = self.converted(op, types)
        self.add(new, op)
        if isinstance(new, pcfg.PushOp):
            self.push = new
