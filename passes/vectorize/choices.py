"""Decides how each op runs in a batch: in lanes, or for one particle after another."""

from __future__ import annotations

from collections.abc import Collection

from xdsl.dialects import arith, func, scf
from xdsl.ir import Block, Operation

from ...dialects import anf, pcfg
from ...dialects.anf import loops
from ...dialects.distributions import DISTRIBUTIONS
from ...dialects.lanes import (
    has_routine,
    is_arithmetic,
    is_choice,
    is_look_up,
    maths_name,
    reads_number,
)
from ...dialects.pcfg import ROUTINE, SCALAR, SIMD
from ...dialects.traits import ALLOCATE, DRAW, MUTATE, PER_PARTICLE, STORE
from ...dialects.traversal import Symbols, arms, callee_of, free_values, tail_calls, walk
from ...dialects.types import SeqType
from ..analysis.calls import Anywhere
from ..analysis.effects import Effects
from ..analysis.flow import RANDOM, Flow
from ..analysis.garbage import block_cycles, ops_before
from .agenda import changed_parameters, with_agenda

_GAINS = {ROUTINE: 8, SIMD: 1, SCALAR: -2}
"""Roughly the cycles that an op gains in lanes. A scalar one needs a loop of its own."""
_BRANCH, _TRIP, _BLOCK = -2, -4, -4
"""The same for parting the lanes at a branch, and for packing them for a trip or a block."""
_TRANSPOSED, _TRIPS = -1, 6
"""What a transposed read gains, and how often a loop is taken to go round."""
_WORK_A_GAIN = 16
"""A callee's copy must gain one part in this many of its work, or it is not worth compiling.
Both count every path of calls, so they can be beyond a Float."""
_SINGLY = {
    *("sin", "cos", "atan", "atan2", "pow"),
    *(
        name
        for name, row in DISTRIBUTIONS.items()
        if row.is_scalar and "sample" not in row.routines
    ),
}
"""Their routines are loops over the scalar function."""
_MOST_SPECULATED = 96
_DEEPEST = 24
"""Branches or calls that nest deeper stay scalar: each level packs all that those below it use."""


def size(root: Operation) -> int:
    return sum(not isinstance(op, arith.ConstantOp) for op in walk(root))


def is_speculable(op: Operation, but: Collection[Operation] = ()) -> bool:
    """Whether a branch may as well compute both arms, and select."""
    return isinstance(op, scf.IfOp) and all(
        count < _MOST_SPECULATED
        and (is_arithmetic(inner) or isinstance(inner, scf.IfOp | scf.YieldOp) or inner in but)
        for count, inner in enumerate(walk(op))
    )


def _is_check(op: Operation) -> bool:
    """Whether a branch has no results and an empty arm, so that one test often skips it."""
    lengths = [len(arm.ops) for arm in arms(op)]
    return not op.results and (len(lengths) == 1 or 1 in lengths)


def _depth(op: Operation) -> int:
    depth = 0
    while depth <= _DEEPEST and isinstance(parent := op.parent_op(), scf.IfOp):
        op, depth = parent, depth + 1
    return depth


class Choices:
    def __init__(
        self,
        symbols: Symbols,
        flow: Flow,
        effects: Effects,
        room: int,
        simd: bool,
        diverge: bool,
        transposes: bool,
        eager: bool,
    ) -> None:
        self.symbols = symbols
        self.graph = effects.graph
        self.flow = flow
        self.room = room
        """How many more ops calls may bring into the graph."""
        self.simd, self.diverge, self.eager = simd, simd and diverge, eager
        self.transposes = simd and transposes
        self.effects: dict[Operation, int] = {}
        for function in (*symbols.graphs.values(), *symbols.functions.values()):
            self.effects |= effects.by_op(function)
        self.flat: dict[func.FuncOp, func.FuncOp | None] = {}
        self._by_op = effects.by_op
        self._gains: dict[str, int] = {}
        self._work: dict[str, int] = {}
        """Roughly the ops that a particle runs for itself in one trip, with those of callees."""
        self._branch_gains: dict[Operation, int] = {}
        self._allocates = Anywhere(
            self.graph,
            lambda op: not op.regions and not is_choice(op) and self.effects[op] & ALLOCATE,
        )
        for names in self.graph.components:
            self._weigh_cycle(names)

    def mode(self, op: Operation) -> str:
        if self.simd and has_routine(op):
            return ROUTINE
        return SIMD if self.simd and (is_arithmetic(op) or is_speculable(op)) else SCALAR

    def opens(self, branch: scf.IfOp, uniform: bool) -> bool:
        """Whether the arms of a branch are to run as batches."""
        if _depth(branch) > _DEEPEST:
            return False
        if uniform or not self.diverge or is_speculable(branch):
            return uniform
        if _is_check(branch):
            return True
        # Sorting the particles by arm spares a mispredicted branch, even if the arms are scalar.
        return self.eager or bool(self.effects[branch] & DRAW) or self._branch_gain(branch) > 0

    def take(self, call: func.CallOp, own_sequences: bool, depth: int) -> func.FuncOp | None:
        """The callee, if its body is to run in lanes in place of a call within `depth` such."""
        function = self.symbols.functions[callee_of(call)]
        # Guards part the lanes in every trip, and references leave them little to do together.
        inner = self.graph.calls[callee_of(call)] if self.effects[function] & STORE else ()
        if any(anf.RARE in op.attributes for op in (call, *inner)):
            return None
        if depth >= _DEEPEST or (own_sequences and loops.SIMD in function.attributes):
            return None
        if self._gains[callee_of(call)] <= 0 or size(function) > self.room:
            return None
        self.room -= size(function)
        return self._flat(function) or function

    def _flat(self, function: func.FuncOp) -> func.FuncOp | None:
        """Its copy with an agenda, if it recurs at random and keeps nothing on the heap."""
        if function in self.flat:
            return self.flat[function]
        name, tails = function.sym_name.data, tail_calls(function)
        calls = self.graph.calls_within_cycle(name)
        suits = (
            all(callee_of(call) == name for call in calls)
            and any(call not in tails and self._is_under_random_control(call) for call in calls)
            and not self.effects[function] & (ALLOCATE | MUTATE)
        )
        copy = self.flat[function] = with_agenda(function) if suits else None
        if copy is not None:
            self.effects |= self._by_op(copy)
            facts = self.flow.facts
            facts.update(zip(copy.args, [facts[value] for value in function.args], strict=True))
            facts.update(dict.fromkeys(changed_parameters(copy), RANDOM))
            for op in walk(copy):
                facts.update(dict.fromkeys(op.results, RANDOM if self._differs(op) else 0))
        return copy

    def regroups(self) -> bool:
        """Whether lanes pay in a graph whose particles can be at different blocks."""
        graphs = self.symbols.graphs.values()
        bodies = [block.body.block for graph in graphs for block in graph.blocks.values()]
        if not self.diverge or any(_forks_deeply(body, _DEEPEST) for body in bodies):
            return False
        # Regrouped lanes collect nothing between two checkpoints.
        edges = (edge for cycle in block_cycles(self.symbols) for edge in cycle)
        looped = (op for end, block in edges for op in ops_before(end, block.body.block))
        if not self.eager and any(map(self._allocates, looped)):
            return False
        return self.eager or sum(self._block_gain(body, (), True) + _BLOCK for body in bodies) > 0

    def _weigh_cycle(self, names: list[str]) -> None:
        """Functions that call each other go into lanes together or not at all."""
        functions = [self.symbols.functions[name] for name in names]
        calls = [call for name in names for call in self.graph.calls_within_cycle(name)]
        self._gains.update(dict.fromkeys(names, 0))
        # A loop in lanes has to open every branch on its way back.
        if any(_depth(call) > _DEEPEST for call in calls):
            return
        gain = sum(self._block_gain(function.body.block, calls) for function in functions)
        self._work.update(dict.fromkeys(names, sum(map(self._work_of, functions))))
        parted = sum(map(self._is_under_random_control, calls))
        loops = all(call in tail_calls(functions[0]) for call in calls) and len(names) == 1
        if parted or not loops:
            gain += _TRIP * len(names)
            # Only a scalar loop collects its garbage as it goes.
            if not self.diverge or (names[0] in self._allocates.functions and not self.eager):
                return
        if gain * _WORK_A_GAIN >= self._work[names[0]] or self.eager:
            self._gains.update(dict.fromkeys(names, max(gain, self.eager)))

    def _trips(self, name: str) -> int:
        return _TRIPS if self.graph.calls_within_cycle(name) else 1

    def _work_of(self, function: func.FuncOp) -> int:
        own = [op for op in walk(function) if not op.regions and self._differs(op)]
        callees = (callee_of(op) for op in own if isinstance(op, func.CallOp))
        return len(own) + sum(self._trips(f) * self._work.get(f, 0) for f in callees)

    def _differs(self, op: Operation) -> bool:
        """Whether particles can differ in what an op does."""
        values = (*free_values([op]), *op.results)
        return bool(self.effects[op] & PER_PARTICLE) or any(self.flow.facts[v] for v in values)

    def _is_under_random_control(self, op: Operation) -> bool:
        while isinstance(parent := op.parent_op(), scf.IfOp):
            if self.flow.facts[(op := parent).cond]:
                return True
        return False

    def _branch_gain(self, op: Operation) -> int:
        if op not in self._branch_gains:
            self._branch_gains[op] = _BRANCH + sum(self._block_gain(arm, ()) for arm in arms(op))
        return self._branch_gains[op]

    def _block_gain(self, block: Block, cycle: Collection[Operation], mixed: bool = False) -> int:
        """`cycle` has the calls that recur. With `mixed`, only constants are uniform."""
        gain = 0
        for op in block.ops:
            if isinstance(op, pcfg.IfOp):
                gain += _BRANCH + sum(self._block_gain(arm, cycle, mixed) for arm in arms(op))
            elif op.next_op and op not in cycle and not is_choice(op):
                gain += self._gain(op, cycle, mixed)
        return gain

    def _gain(self, op: Operation, cycle: Collection[Operation], mixed: bool) -> int:
        facts = self.flow.facts
        if not self._differs(op) and not (mixed and free_values([op])):
            return 0
        if isinstance(op, func.CallOp):
            name = callee_of(op)
            return self._trips(name) * gain if (gain := self._gains[name]) > 0 else _GAINS[SCALAR]
        if is_look_up(op) and facts[op.operands[0]]:
            transposed = self.transposes and reads_number(op) and not facts[op.operands[1]]
            return _TRANSPOSED if transposed else _GAINS[SCALAR]
        if isinstance(op, scf.IfOp) and self.mode(op) == SCALAR and _depth(op) <= _DEEPEST:
            random = bool(facts[op.cond]) or mixed
            if self.diverge or not random:
                gain = _BRANCH * random + sum(self._block_gain(a, cycle, mixed) for a in arms(op))
                recurs = any(inner in cycle for inner in walk(op))
                if random and _is_check(op):
                    return max(gain, 0)
                return gain if recurs or not random else max(gain, _GAINS[SCALAR])
        if _is_singly(op):
            return 0
        return _GAINS[self.mode(op)]


def _is_singly(op: Operation) -> bool:
    if type(op) in (anf.LengthOp, anf.GetOp):
        # These mostly run once, or read a table in a loop that does not branch.
        return isinstance(op.operands[0].type, SeqType)
    drawn = op.distribution.data if isinstance(op, anf.AssumeOp | anf.ScoreOp) else None
    return (drawn or maths_name(op)) in _SINGLY


def _forks_deeply(block: Block, levels: int) -> bool:
    end = block.last_op
    if not isinstance(end, pcfg.IfOp):
        return False
    return not levels or any(_forks_deeply(arm, levels - 1) for arm in arms(end))
