"""The rules of the `pcfg` level: transfers only in tail position, and frames used in order."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from xdsl.dialects import scf
from xdsl.dialects.builtin import ModuleOp, i1
from xdsl.ir import Attribute, Block, Operation

from .. import anf, pcfg
from ..lanes import (
    batch_tails,
    deferrals,
    diverges,
    has_routine,
    is_arithmetic,
    is_choice,
    is_look_up,
    is_per_particle,
    reads_number,
)
from ..pcfg import LanesType, element_type
from ..traversal import (
    Symbols,
    arms,
    free_values,
    gradient_of,
    inferred_in,
    is_last,
    setup_of,
    walk,
)
from .anf_rules import DECLARATIONS, FirstOrder
from .rules import InvalidError, require, require_end, require_types, require_unique

_ENDS = (pcfg.Transfer, pcfg.CallOp, pcfg.ReturnOp, pcfg.StopOp, pcfg.IfOp, pcfg.ForkOp)
_FLAGS = LanesType(i1)
_BATCH = (
    *(pcfg.EachOp, pcfg.SplatOp, pcfg.FirstOp, pcfg.WhereOp),
    *(pcfg.LoopOp, pcfg.AgainOp, pcfg.DeferOp, pcfg.RecurOp, pcfg.FewOp),
)


def check_pcfg(module: ModuleOp, whole: bool) -> None:
    inner = setup_of(module), gradient_of(module), *inferred_in(module)
    for op in module.ops:
        allowed = op in inner or isinstance(op, (*DECLARATIONS, pcfg.FuncOp, pcfg.FrameOp))
        require(allowed, op, "cannot stand at the top level of pcfg")
    for op in walk(module):
        require(not isinstance(op, anf.ResampleOp), op, "must be a 'pcfg.checkpoint' in pcfg")
    require_unique((op.frame_name.data, op) for op in module.ops if isinstance(op, pcfg.FrameOp))
    checker = _Checker(module)
    graphs = checker.symbols.graphs
    require(anf.MAIN in graphs or not whole, module, "needs a 'pcfg.func' named @main")
    require(checker.lockstep or not checker.regrouped, module, "is regrouped, but not lockstep")
    for frame in checker.symbols.frames.values():
        checker.carried(frame, frame.fields)
    for graph in graphs.values():
        require_types(graph, "arguments", graph.body.block.arg_types, ())
        blocks = list(graph.body.block.ops)
        require(
            blocks and all(isinstance(b, pcfg.BlockOp) for b in blocks), graph, "must hold blocks"
        )
        require_unique((b.label.data, b) for b in blocks if isinstance(b, pcfg.BlockOp))
        checker.carried(graph, graph.returns)
    if (main := graphs.get(anf.MAIN)) is not None:
        bare = not _entry(main).body.block.args
        require(bare, main, "@main must start at a block without arguments")
        checker.first_order.result(main, [element_type(type) for type in main.returns])
    for graph in graphs.values():
        checker.graph(graph)


def _entry(graph: pcfg.FuncOp) -> pcfg.BlockOp:
    return next(iter(graph.blocks.values()))


def _popped(block: pcfg.BlockOp) -> str | None:
    """The frame that a block starts by loading and popping."""
    first = next((op for op in block.body.block.ops if not isinstance(op, pcfg.LoadOp)), None)
    return first.frame.data if isinstance(first, pcfg.PopOp) else None


def _require_lanes(op: Operation, types: Iterable[Attribute], problem: str) -> None:
    require(all(isinstance(type, LanesType) for type in types), op, problem)


class _Checker:
    def __init__(self, module: ModuleOp) -> None:
        self.first_order = FirstOrder(module)
        self.symbols: Symbols = self.first_order.symbols
        self.lockstep = pcfg.LOCKSTEP in module.attributes
        self.regrouped = pcfg.REGROUPED in module.attributes
        self.blocks: dict[str, pcfg.BlockOp] = {}
        self.repeats: set[Operation] = set()

    def words(self, op: Operation, types: Iterable[Attribute]) -> None:
        self.first_order.words(op, map(element_type, types) if self.lockstep else types)

    def carried(self, op: Operation, types: Iterable[Attribute]) -> None:
        """Checks the types of what passes from one block to another."""
        self.words(op, types := tuple(types))
        if self.regrouped:
            _require_lanes(op, types, "can carry only lanes in a regrouped module")

    def graph(self, graph: pcfg.FuncOp) -> None:
        self.blocks = graph.blocks
        require(not _popped(_entry(graph)), _entry(graph), "is an entry, so it has no frame to pop")
        for block in self.blocks.values():
            self.carried(block, block.body.block.arg_types)
            ops = list(block.body.block.ops)
            if (frame := _popped(block)) is not None:
                while isinstance(op := ops.pop(0), pcfg.LoadOp):
                    require_types(op, "the result", op.result_types, [self.field(op, frame)])
                self.fields(op, frame)
            self.tail(graph, block, ops)

    def fields(self, op: Operation, frame: str) -> Sequence[Attribute]:
        require(frame in self.symbols.frames, op, f"names @{frame}, which is no 'pcfg.frame'")
        return self.symbols.frames[frame].fields.data

    def field(self, op: pcfg.LoadOp | pcfg.StoreOp, frame: str) -> Attribute:
        fields, index = self.fields(op, frame), op.field.value.data
        require(
            op.frame.data == frame, op, f"names @{op.frame.data}, but the top frame is @{frame}"
        )
        require(0 <= index < len(fields), op, f"names field {index}, which @{frame} lacks")
        return fields[index]

    def target(
        self, op: Operation, label: str, types: Iterable[Attribute], frame: str | None
    ) -> None:
        require(label in self.blocks, op, f"goes to @{label}, which is no block of this function")
        require_types(op, f"values for @{label}", types, self.blocks[label].body.block.arg_types)
        problem = f"goes to @{label}, which must pop exactly the frame that was pushed for it"
        require(_popped(self.blocks[label]) == frame, op, problem)

    def pushed(self, ops: list[Operation]) -> str | None:
        """Takes a push and its stores off the end of a list."""
        stores: list[pcfg.StoreOp] = []
        while ops and isinstance(store := ops[-1], pcfg.StoreOp):
            stores.append(store)
            ops.pop()
        if not ops or not isinstance(push := ops[-1], pcfg.PushOp):
            ops += stores
            return None
        frame = push.frame.data
        for store in stores:
            require_types(store, "the value", store.operand_types, [self.field(store, frame)])
        filled = sorted(store.field.value.data for store in stores)
        complete = filled == list(range(len(self.fields(ops.pop(), frame))))
        require(complete, push, "must be followed by one store to each field")
        return frame

    def tail(self, graph: pcfg.FuncOp, owner: Operation, ops: list[Operation]) -> None:
        if not ops or not isinstance(end := ops.pop(), _ENDS):
            raise InvalidError(owner, "has a region that does not end in a terminator of pcfg")
        frame = self.pushed(ops) if isinstance(end, pcfg.CallOp) and end.then else None
        self.plain(ops, batch=self.lockstep)
        is_main = graph.sym_name.data == anf.MAIN
        if isinstance(end, pcfg.IfOp | pcfg.ForkOp):
            allowed = self.regrouped or isinstance(end, pcfg.IfOp)
            require(allowed, end, "can stand only in a regrouped module")
            for arm in arms(end):
                require_types(end, "arguments", arm.arg_types, ())
                self.tail(graph, end, list(arm.ops))
        elif isinstance(end, pcfg.Transfer):
            self.target(end, end.target.data, end.operand_types, None)
        elif isinstance(end, pcfg.CallOp):
            name = end.callee.data
            known = name in self.symbols.graphs and name != anf.MAIN
            require(known, end, f"calls @{name}, which is @main or no 'pcfg.func'")
            callee = self.symbols.graphs[name]
            require_types(end, "arguments", end.operand_types, _entry(callee).body.block.arg_types)
            if end.then:
                self.target(end, end.then.data, callee.returns, frame)
            else:
                require(not is_main, end, "needs a 'then' in @main, which has no caller")
                require_types(end, "results", callee.returns, graph.returns)
        else:
            right = isinstance(end, pcfg.StopOp) == is_main
            require(right, end, "is misplaced: @main stops, and other functions return")
            require_types(end, "operands", end.operand_types, graph.returns)

    def plain(self, ops: Iterable[Operation], batch: bool) -> None:
        """`batch` says that the ops run once for many particles."""
        for op in ops:
            if isinstance(op, _BATCH):
                require(batch, op, "can stand only outside 'pcfg.each' in a lockstep module")
                self.words(op, op.result_types)
                self.lanes(op)
                continue
            framed = isinstance(op, pcfg.PushOp | pcfg.StoreOp | pcfg.LoadOp | pcfg.PopOp)
            require(not framed, op, "is out of order: push, store and call, then load and pop")
            if batch and isinstance(op, scf.IfOp | scf.YieldOp):
                self.words(op, op.result_types)
            else:
                self.first_order.words(op, (*op.operand_types, *op.result_types))
            self.first_order.op(op)
            looping = batch and isinstance(op, anf.LoopOp)
            shared = looping or (batch and is_per_particle(op, self.symbols))
            require(not shared, op, "must be inside a 'pcfg.each' in a lockstep module")
            for arm in arms(op):
                self.plain(arm.ops, batch)

    def lanes(self, op: Operation) -> None:
        if isinstance(op, pcfg.SplatOp):
            require_types(op, "the result", op.result_types, [LanesType(op.value.type)])
        elif isinstance(op, pcfg.FirstOp):
            require_types(op, "the operand", op.operand_types, [LanesType(op.result.type)])
        elif isinstance(op, pcfg.EachOp):
            self.each(op, op.body.block)
        elif isinstance(op, pcfg.LoopOp):
            self.loop(op, op.body.block)
        elif isinstance(op, pcfg.WhereOp):
            self.where(op)
        elif isinstance(op, pcfg.RecurOp):
            loop = op.loop
            require(loop, op, f"names @{op.label.data}, which is no 'pcfg.loop' around it")
            assert loop is not None
            require_types(op, "operands", op.operand_types, loop.operand_types)
            require_types(op, "results", op.result_types, loop.result_types)
        elif isinstance(op, pcfg.AgainOp):
            require(op in self.repeats, op, "must stand in tail position in a 'pcfg.loop'")
        elif isinstance(op, pcfg.DeferOp):
            require(op.next_op in self.repeats, op, "must stand right before a 'pcfg.again'")

    def where(self, op: pcfg.WhereOp) -> None:
        _require_lanes(op, op.result_types, "can give only lanes")
        for arm in arms(op):
            require_types(op, "arguments", arm.arg_types, ())
            end = require_end(arm, op, pcfg.YieldOp)
            require_types(end, "operands", end.operand_types, op.result_types)
            self.plain(list(arm.ops)[:-1], batch=True)

    def loop(self, op: pcfg.LoopOp, body: Block) -> None:
        end = require_end(body, op, pcfg.YieldOp)
        require_types(op, "operands", op.operand_types, body.arg_types)
        require_types(op, "results", op.result_types, end.operand_types)
        if op.label:
            _require_lanes(op, op.result_types, "has a label, so it can give only lanes")
        if op.label or diverges(op):
            closed = not free_values(body.ops, body.args)
            require(closed, op, "has a label or diverges, so it can use only its arguments")
        repeats = [last for last, _ in batch_tails(body) if isinstance(last, pcfg.AgainOp)]
        self.repeats.update(repeats)
        self.plain(list(body.ops)[:-1], batch=True)
        for again in repeats:
            require_types(again, "operands", again.operand_types, body.arg_types)
        for defer in (put_off := deferrals(op)):
            require_types(defer, "operands", defer.operand_types, [_FLAGS, *body.arg_types])
            plain = op.result_types in ((), (_FLAGS,))
            require(plain, defer, "needs a loop that gives nothing, or lanes of one i1")
            require(defer.after == put_off[0].after, defer, "disagrees with another on 'after'")
            for trip in (defer.inputs, defer.next_op.operands if defer.next_op else ()):
                pairs = zip(trip, body.args, strict=True)
                kept = all(v is a or isinstance(a.type, LanesType) for v, a in pairs)
                require(kept, defer, "needs a loop that changes only its lanes")

    def each(self, op: pcfg.EachOp, body: Block) -> None:
        end = require_end(body, op, pcfg.YieldOp)
        inner, mode = list(body.ops)[:-1], op.mode.data
        require_types(op, "operands", op.operand_types, map(LanesType, body.arg_types))
        require_types(op, "results", op.result_types, map(LanesType, end.operand_types))
        self.plain(inner, batch=False)
        single = len(inner) == 1 and is_last(inner[0])
        if mode == pcfg.SPLIT:
            splits = single and isinstance(inner[0], scf.IfOp) and inner[0].cond in body.args
            require(splits, op, "must hold one 'scf.if', on one of its arguments")
        elif mode == pcfg.ROUTINE:
            if len(inner) == 2 and is_choice(inner[0]):
                single = is_last(inner[1])
            require(single and has_routine(inner[-1]), op, "must hold one op that has a routine")
            shared = not is_look_up(inner[-1]) or inner[-1].operands[0] not in body.args
            require(shared, op, "can look up only in a sequence that all particles share")
        elif mode == pcfg.TRANSPOSED:
            reads = single and reads_number(inner[0]) and [*body.args] == [inner[0].operands[0]]
            require(reads, op, "must hold one 'get' of a number, from its only argument")
        elif mode == pcfg.SIMD:
            require(all(map(is_arithmetic, inner)), op, "must hold only plain arithmetic")
        else:
            require(mode == pcfg.SCALAR, op, f'has the unknown mode "{mode}"')
