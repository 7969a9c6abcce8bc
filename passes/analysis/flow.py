"""The flow analysis: what depends on a random draw, and which function a value can be.

It follows Lundén, Çaylak, Ronquist and Broman (ESOP 2023), and works on `anf` and on `pcfg`. Each
value gets a set of facts, held as the bits of an integer:

- RANDOM, the one mark of `marks.py`: what has it may differ between particles;
- BUILDER: the value is a sequence that is still being filled;
- if asked for, one bit for each closure constructor that can occur in it.

A `func.func` is analysed anew for each combination of facts that it is called with, up to a limit.
The facts of a `pcfg` block or frame, and of a reference's contents, are merged over all uses.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

from xdsl.dialects.builtin import ModuleOp
from xdsl.ir import Attribute, Block, Operation, SSAValue

from ...dialects import anf, chain, grad
from ...dialects.traversal import Symbols, arms
from ...dialects.types import SeqType, VariantType, is_pointer
from .aliases import Access
from .marks import Facts, Marks, union
from .solver import results_of, rule

RANDOM = 1
BUILDER = 2


@dataclass
class Flow:
    facts: dict[SSAValue, int] = field(default_factory=lambda: defaultdict(int))
    """Merged over all contexts."""
    cells: dict[Hashable, Facts] = field(default_factory=dict)
    """The facts of each `pcfg.func`'s results and each frame's fields, by its op."""
    reached: set[Block] = field(default_factory=set)
    unaligned: set[Block] = field(default_factory=set)
    """Blocks that some particles may run and others not, or in another order."""

    def is_random(self, value: SSAValue) -> bool:
        return bool(self.facts[value] & RANDOM)

    def holds_random(self, value: SSAValue) -> bool:
        return is_pointer(value.type) and bool(self.facts[value] & ~BUILDER)

    def is_aligned(self, op: Operation) -> bool:
        return op.parent not in self.unaligned


def analyse(module: ModuleOp, closures: bool = False) -> Flow:
    """With `closures`, an arm that tests for a closure that cannot occur is not reached."""
    symbols, flow = Symbols(module), Flow()
    analysis = _Randomness(symbols, closures)
    analysis.solve()
    flow.facts.update(analysis.facts())
    for context in analysis.contexts:
        flow.reached.update(context.control)
        flow.unaligned.update(block for block, random in context.control.items() if random)
    for name, graph in symbols.graphs.items():
        flow.cells[graph] = tuple(map(analysis.fact, results_of(name, len(graph.returns))))
    for frame in symbols.frames.values():
        flow.cells[frame] = tuple(map(analysis.fact, results_of(frame, len(frame.fields))))
    return flow


class Dependence(Marks):
    """Marks that also follow indices, lengths, constructors and branches."""

    most_contexts = 12

    def choice(self, fact: int) -> int:
        return fact & self.own

    def load(self, access: Access, whole: int) -> int:
        return super().load(access, whole) | whole & self.own

    def modref(self, op: anf.ModrefOp, given: Facts) -> Facts:
        return super().modref(op, [given[0] | self.control(op), *given[1:]])

    @rule(anf.LengthOp, anf.IsOp, anf.TagOp)
    def outside(self, op: Operation, given: Facts) -> Facts:
        return [union(given) & self.own]

    @rule(anf.GetOp)
    def get(self, op: Operation, given: Facts) -> Facts:
        return self.move(op, [given[0] | given[1]])

    @rule(anf.SetOp)
    def replace(self, op: Operation, given: Facts) -> Facts:
        return self.move(op, [*given[:2], *(word | given[1] for word in given[2:])])

    @rule(anf.SliceOp)
    def part(self, op: anf.SliceOp, given: Facts) -> Facts:
        moved = self.everywhere(op.result.type, (given[0] | given[1]) & self.own)
        return [given[0] & ~self.own | given[2] | moved]


class _Randomness(Dependence):
    def __init__(self, symbols: Symbols, closures: bool) -> None:
        super().__init__(symbols, RANDOM, BUILDER)
        data = symbols.data.items() if closures else ()
        self.tracked = {name for name, op in data if anf.CLOSURES in op.attributes}
        self.closures = 0
        """The bits of the constructors so far."""

    def transfer(self, op: Operation, given: Facts, result: SSAValue) -> int:
        """An op on plain data, whose results depend on all that its operands hold."""
        return RANDOM if any(given) else 0

    def closure(self, type: Attribute, name: str) -> int:
        is_tracked = isinstance(type, VariantType) and type.data_name.data in self.tracked
        self.closures |= (bit := 1 << self.shift(type, name) if is_tracked else 0)
        return bit

    def direct(self, type: Attribute) -> int:
        names = self.symbols.payloads(type) if isinstance(type, VariantType) else ()
        return super().direct(type) | union(self.closure(type, name) for name in names)

    def arms(self, op: Operation) -> Sequence[Block]:
        if self.tracked and isinstance(test := op.operands[0].owner, anf.IsOp):
            bit = self.closure(test.variant.type, test.constructor.data)
            if bit & ~self.read(test.variant, self.context):
                return arms(op)[1:]
        return arms(op)

    @rule(anf.ConstructOp)
    def construct(self, op: anf.ConstructOp, given: Facts) -> Facts:
        return [self.move(op, given)[0] | self.closure(op.result.type, op.constructor.data)]

    @rule(anf.GlobalOp)
    def constant(self, op: Operation, given: Facts) -> Facts:
        return [self.possible(type) & self.closures for type in op.result_types if self.tracked]

    @rule(anf.AssumeOp)
    def draw(self, op: anf.AssumeOp, given: Facts) -> Facts:
        if not isinstance(op.result.type, SeqType):
            return [RANDOM]
        # The length is that of the last parameter, whatever is drawn.
        return [given[-1] & RANDOM | self.everywhere(op.result.type, RANDOM)]

    @rule(anf.ReserveOp, anf.FinishOp)
    def builder(self, op: Operation, given: Facts) -> Facts:
        return [BUILDER if type(op) is anf.ReserveOp else given[0] & ~BUILDER]

    @rule(chain.WriteOp, chain.CopyOp)
    def column(self, op: Operation, given: Facts) -> Facts:
        """A column counts as random as a whole if an element is."""
        return self.compute(op, given)

    @rule(
        chain.RecallObjectOp,
        chain.ChosenOp,
        chain.StepSizeOp,
        chain.RecalledObjectOp,
        chain.KnownOp,
        chain.IsKnownOp,
        grad.GivenOp,
        grad.ReadOp,
    )
    def chosen(self, op: Operation, given: Facts) -> Facts:
        return list(map(self.possible, op.result_types))

    @rule(anf.DiffOp)
    def diff(self, op: anf.DiffOp, given: Facts) -> Facts:
        moves = RANDOM if any(given[len(op.arguments) :]) else 0
        returned = self.invoke(op.function, given[: len(op.arguments)], self.control(op))
        return [facts | moves for facts in returned]

    @rule(anf.InferOp, anf.Inference)
    def infer(self, op: Operation, given: Facts) -> Facts:
        if isinstance(op, anf.InferOp):
            self.functional(op, given)
        return list(map(self.possible, op.result_types))
