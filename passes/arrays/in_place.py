"""Lets `set` write in place where nothing else can see the old sequence.

Needs and gives `pcfg`, and must come after every pass that copies or moves ops. The runtime marks
what `set` makes, and writes only to what bears this step's mark (`c/support/values/sequence.h`).
This pass takes the mark off, with `share`, wherever a second way to a sequence arises, and flags
each `set` that is the last use of its operand:

    %b = anf.set(%a, %i, %x)            %b = anf.set(%a, %i, %x) {anf.last_use}
                                        anf.share(%b)
    func.call @f(%b, %b)                func.call @f(%b, %b)

A row that comes out of a table or a reference, and whose place is overwritten before anything can
look there again, needs no sharing. `claim` shares it only if the table itself turns out shared:

    %row = anf.get(%t, %i)              %row = anf.get(%t, %i)
                                        anf.claim(%t, %i)
    %new = anf.set(%row, %j, %x)        %new = anf.set(%row, %j, %x) {anf.last_use}
    %u = anf.set(%t, %i, %new)          %u = anf.set(%t, %i, %new) {anf.last_use}
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects import arith, func
from xdsl.dialects.builtin import ModuleOp, StringAttr, UnitAttr
from xdsl.ir import Attribute, Block, Operation, Region, SSAValue
from xdsl.passes import ModulePass
from xdsl.rewriter import Rewriter

from ...dialects import anf, pcfg
from ...dialects.pcfg import SCALAR, SPLIT, LanesType, element_type
from ...dialects.traits import STORE
from ...dialects.traversal import Symbols, terminator, walk
from ..analysis.effects import Effects
from ..needs import Needs, Sign
from .ownership import Ownership, onwards

LAST_USE = "anf.last_use"
"""On a `set` or `snoc`: the sequence is not used again, unless it has been shared."""

_FOLLOWED = (
    *(func.CallOp, anf.Primitive, anf.BuiltinOp, anf.ArrayOp, anf.ConstructOp, arith.SelectOp),
    *(anf.OfInfer, anf.LoopOp, pcfg.EachOp, pcfg.LoopOp, pcfg.AgainOp, pcfg.RecurOp),
)
"""With the terminators, the ops that give what they move to one place, in the same particle."""


def _sources(value: SSAValue) -> list[Operation]:
    """The `get`s that a value came by, innermost first, and the `deref` if there was one."""
    chain: list[Operation] = []
    while isinstance(op := value.owner, Operation) and type(op) in (anf.GetOp, anf.DerefOp):
        chain.append(op)
        value = op.operands[0]
        if type(op) is anf.DerefOp:
            break
    return chain


def _root(value: SSAValue) -> SSAValue | Attribute | None:
    """The outermost container of a value. References of one type may all be the same."""
    if not (chain := _sources(value)):
        return None
    container = chain[-1].operands[0]
    return container.type if type(chain[-1]) is anf.DerefOp else container


def _unmarked(symbols: Symbols, ops: Iterable[Operation]) -> set[SSAValue]:
    """Values that are older than this step, so that sharing them would do nothing."""
    found: set[SSAValue] = set()
    for graph in symbols.graphs.values():
        exits = [op for op in walk(graph) if isinstance(op, pcfg.Transfer | pcfg.CallOp)]
        paused = {op.target.data for op in exits if isinstance(op, pcfg.CheckpointOp)}
        paused -= {op.target.data for op in exits if isinstance(op, pcfg.JumpOp)}
        paused -= {op.then.data for op in exits if isinstance(op, pcfg.CallOp) and op.then}
        for label in paused - {next(iter(graph.blocks))}:
            found.update(graph.blocks[label].body.block.args)
    for op in ops:
        parent = op.parent_op()
        if isinstance(op, pcfg.EachOp):
            found.update(
                a for a, v in zip(op.body.block.args, op.inputs, strict=True) if v in found
            )
        elif isinstance(parent, pcfg.EachOp) and op is terminator(parent.body.block):
            found.update(r for r, v in zip(parent.results, op.operands, strict=True) if v in found)
        elif isinstance(op, arith.SelectOp):
            found.update(op.results if found.issuperset(op.operands[1:]) else ())
        elif isinstance(op, anf.GlobalOp) or (
            (type(op) is anf.GetOp or isinstance(op, anf.UnpackOp | pcfg.SplatOp))
            and op.operands[0] in found
        ):
            found.update(op.results)
    return found


class _Planner:
    """Decides what must come before each op."""

    def __init__(self, symbols: Symbols, ownership: Ownership, lockstep: bool) -> None:
        self.lockstep = lockstep
        self.ownership = ownership
        self.effects = Effects(symbols.functions)
        self.unmarked = _unmarked(symbols, ownership.ops)
        self.order = {op: index for index, op in enumerate(ownership.ops)}

    def plan(self, op: Operation) -> tuple[list[SSAValue], list[Operation]]:
        """The values to share, and then the `get`s whose elements to claim."""
        ownership = self.ownership
        live = set(ownership.live_after[op]).difference(op.results)
        operands = [(k, v) for k, v in enumerate(op.operands) if ownership.tracks(v)]
        moved = [(k, v) for k, v in operands if ownership.moves(op, k)]
        watching = live.union(v for k, v in operands if (k, v) not in moved)
        shared: list[SSAValue] = []
        claims: list[Operation] = []
        if isinstance(op, func.CallOp) and self.effects.shallow(op) & STORE:
            shared += self.in_order(v for v in watching if isinstance(_root(v), Attribute))
        for index, value in moved:
            others = watching.union(v for k, v in moved if k != index)
            alone = value not in others and value not in self.unmarked
            alone &= self.goes_to_one_place(op, value)
            chain = _sources(value)
            if alone and ownership.is_borrowed(value):
                alone = self.can_take(chain, op)
            writes = index == 0 and type(op) in (anf.SetOp, anf.SnocOp)
            if not alone:
                # A plain `set` shares its sequence itself.
                shared += [] if writes else [value]
                continue
            if writes:
                op.attributes[LAST_USE] = UnitAttr()
            if chain:
                shared += self.in_order(v for v in others if self.may_overlap(v, value))
                claims += (link for link in reversed(chain) if type(link) is anf.GetOp)
            else:
                shared += self.in_order(v for v in watching if _root(v) is value)
        shared = [value for value in dict.fromkeys(shared) if value not in self.unmarked]
        return shared, list(dict.fromkeys(claims))

    def goes_to_one_place(self, op: Operation, value: SSAValue) -> bool:
        if isinstance(op, pcfg.StoreOp):
            # In lockstep, all particles return to one frame for their uniform values.
            return not self.lockstep or isinstance(value.type, LanesType)
        return isinstance(op, _FOLLOWED) or op.next_op is None

    def can_take(self, chain: list[Operation], op: Operation) -> bool:
        """Whether a borrowed value may be written at `op`, if its containers bear their marks."""
        if not chain:
            return False
        outermost = chain[-1]
        if type(outermost) is anf.GetOp and self.ownership.is_borrowed(outermost.operands[0]):
            return False
        return all(self.is_overwritten(link, op) for link in chain)

    def in_order(self, borrowed: Iterable[SSAValue]) -> list[SSAValue]:
        def position(value: SSAValue) -> tuple[int, int]:
            source = _sources(value)[0]
            return self.order[source], source.results.index(value)

        return sorted(borrowed, key=position)

    @staticmethod
    def may_overlap(other: SSAValue, taken: SSAValue) -> bool:
        """Whether a value, other than a container on the way, can be or reach a part of `taken`."""
        if _root(other) != _root(taken):
            return False
        mine, theirs = ([v, *(op.operands[0] for op in _sources(v))] for v in (taken, other))
        # Two fields of one element are apart, and so is all that they hold.
        apart = any(a is not b and a.owner is b.owner for a in mine[:-1] for b in theirs[:-1])
        return not apart and other not in mine

    def is_overwritten(self, source: Operation, start: Operation) -> bool:
        """Whether the place that a `get` or `deref` read is replaced before it is seen again."""
        container = source.operands[0]
        for op in onwards(start):
            if type(source) is anf.DerefOp:
                if type(op) is anf.ModrefOp and op.operands[0] is container:
                    return True
                if any(self.may_deref(inner, container.type) for inner in walk(op)):
                    return False
            elif type(op) is anf.SetOp and tuple(op.operands[:2]) == tuple(source.operands):
                return container not in self.ownership.live_after[op]
            elif type(op) is not anf.LengthOp and any(
                container in inner.operands for inner in walk(op)
            ):
                return False
        return False

    def may_deref(self, op: Operation, type: Attribute) -> bool:
        if isinstance(op, func.CallOp):
            return bool(self.effects.shallow(op) & STORE)
        return isinstance(op, anf.DerefOp) and op.operands[0].type == type


def _share(value: SSAValue) -> Operation:
    if not isinstance(value.type, LanesType):
        return anf.ShareOp([value], ())
    body = Block(arg_types=[value.type.element])
    body.add_ops([_share(body.args[0]), pcfg.YieldOp([])])
    return pcfg.EachOp(SCALAR, [value], Region(body), [])


def _insert(ops: list[Operation], before: Operation) -> None:
    # Nothing may come between a frame's push and its call.
    while isinstance(before.prev_op, pcfg.PushOp | pcfg.StoreOp):
        before = before.prev_op
    assert before.parent is not None
    for op in ops:
        op.location = before.location
        before.parent.insert_op_before(op, before)
    if isinstance(each := before.parent_op(), pcfg.EachOp) and each.mode.data != SPLIT:
        each.mode = StringAttr(SCALAR)


def _loads_again(op: Operation) -> bool:
    """Whether an op reads a field of a frame that an earlier one has read."""
    earlier = op.prev_op if isinstance(op, pcfg.LoadOp) else None
    while earlier is not None and earlier.properties != op.properties:
        earlier = earlier.prev_op
    return earlier is not None


@dataclass(frozen=True)
class UpdateInPlace(ModulePass):
    """Lets `set` write in place where nothing else can see the old sequence."""

    name = "pcfg-update-in-place"
    needs = Needs("pcfg", Sign.INLINE_LOOPS, main=True)
    enabled: bool = True
    """If not, it only removes what an earlier run has left."""

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        for inner in walk(op):
            inner.attributes.pop(LAST_USE, None)
            if type(inner) in (anf.ShareOp, anf.ClaimOp):
                Rewriter.erase_op(inner)
        if not self.enabled:
            return
        symbols = Symbols(op)
        ownership = Ownership(symbols)
        if not ownership.types or any(map(_loads_again, ownership.ops)):
            return
        planner = _Planner(symbols, ownership, pcfg.LOCKSTEP in op.attributes)
        plans = {inner: planner.plan(inner) for inner in ownership.ops}
        # Commonly each `set` follows a checkpoint and must copy. Then nothing reads the marks.
        written = {inner.results[0].type for inner in plans if LAST_USE in inner.attributes}
        for inner, (shared, claims) in plans.items():
            ops = [_share(value) for value in shared if element_type(value.type) in written]
            ops += (anf.ClaimOp(link.operands, ()) for link in claims)
            if ops:
                _insert(ops, inner)
