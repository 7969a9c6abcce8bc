"""The flow analysis: what depends on a random draw, and which function a value can be.

It follows Lundén, Çaylak, Ronquist and Broman (ESOP 2023), and works on `anf` and on `pcfg`. Each
value gets a set of facts, held as the bits of an integer:

- RANDOM: the value itself (a number, a sequence's length, a variant's constructor) may differ
  between particles;
- one bit for each word of an element or payload that the value can reach: that word may differ;
- one bit for each `ref` op that can have made a reference in it;
- BUILDER: it is a sequence that is still being filled;
- if asked for, one bit for each closure constructor that can occur in it.

A `func.func` is analysed anew for each combination of facts that it is called with, up to a limit.
The facts of a `pcfg` block or frame, and of a reference's contents, are merged over all uses.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import reduce
from operator import or_

from xdsl.dialects import arith, func, scf
from xdsl.dialects.builtin import ModuleOp
from xdsl.ir import Attribute, Block, Operation, OpResult, SSAValue

from ...dialects import anf, pcfg
from ...dialects.traits import carries, stored
from ...dialects.traversal import Symbols, arms, callee_of, walk
from ...dialects.types import RefType, SeqType, VariantType, flatten, is_pointer
from .calls import reachable

RANDOM = 1
BUILDER = 2
_MOST_CONTEXTS = 12

Facts = tuple[int, ...]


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
    return _Analysis(module, closures).run()


def _union(facts: Iterable[int]) -> int:
    return reduce(or_, facts, 0)


def _join(left: Sequence[int], right: Sequence[int]) -> Facts:
    return tuple(a | b for a, b in zip(left, right, strict=True))


def _opaque(op: Operation, inputs: Facts) -> Facts:
    """An op on plain data whose results depend on all that its operands hold."""
    return (RANDOM if any(inputs) else 0,) * len(op.results)


class _Bits:
    """Numbers the facts, and knows which of them a type can carry."""

    def __init__(self, module: ModuleOp, symbols: Symbols, closures: bool) -> None:
        self._symbols = symbols
        self._closures = closures
        self._numbers: dict[Hashable, int] = {}
        self._possible: dict[Attribute, int] = {}
        self._inner: dict[Attribute, list[Attribute]] = {}
        self.sites: dict[Attribute, list[Operation]] = defaultdict(list)
        self.adopts = False
        """Whether the inputs can hold references, which no `ref` op here has made."""
        for op in walk(module):
            if type(op) is anf.RefOp:
                self.sites[op.result.type].append(op)
            self.adopts |= type(op) is anf.AdoptOp

    def of(self, *key: Hashable) -> int:
        return self._numbers.setdefault(key, 4 << len(self._numbers))

    def constructor(self, type: Attribute, name: str) -> int:
        assert isinstance(type, VariantType)
        tracked = anf.CLOSURES in self._symbols.data[type.data_name.data].attributes
        return self.of(type, name) if self._closures and tracked else 0

    def constructors(self, type: Attribute) -> int:
        """All the closures that a value can hold."""
        if not self._closures:
            return 0
        self.possible(type)
        variants = (t for t in reachable(self._inner, [type]) if isinstance(t, VariantType))
        return _union(self.constructor(t, name) for t in variants for name in self._groups(t))

    def _groups(self, type: Attribute) -> dict[str, Sequence[Attribute]]:
        if isinstance(type, SeqType):
            return {"": flatten(type.element)}
        if isinstance(type, VariantType):
            return {name: flatten(t) for name, t in self._symbols.payloads(type).items()}
        return {}

    def possible(self, type: Attribute) -> int:
        if type not in self._possible:
            pending = [type]
            while pending:
                if (part := pending.pop()) not in self._inner:
                    self._inner[part] = [t for ts in self._groups(part).values() for t in ts]
                    pending.extend(self._inner[part])
            bits = RANDOM
            for part in reachable(self._inner, [type]):
                if isinstance(part, RefType):
                    bits |= _union(map(self.of, self.sites[part]))
                for name, words in self._groups(part).items():
                    bits |= _union(self.of(part, name, k) for k in range(len(words)))
                    bits |= self.constructor(part, name) if isinstance(part, VariantType) else 0
            self._possible[type] = bits
        return self._possible[type]

    def put(self, type: Attribute, group: str, words: Sequence[int]) -> int:
        """The facts that a container gains by holding these words."""
        inner = _union(words) & ~(RANDOM | BUILDER)
        return inner | _union(self.of(type, group, k) for k, w in enumerate(words) if w & RANDOM)

    def take(self, whole: int, type: Attribute, group: str, words: Sequence[SSAValue]) -> Facts:
        return tuple(
            whole & self.possible(word.type) | (RANDOM if whole & self.of(type, group, k) else 0)
            for k, word in enumerate(words)
        )


@dataclass(frozen=True)
class _Context:
    body: Block
    arguments: Facts
    unaligned: bool


class _Analysis:
    """A worklist over contexts. A context is run again whenever a cell that it read has grown."""

    def __init__(self, module: ModuleOp, closures: bool) -> None:
        self.symbols = Symbols(module)
        self.bits = _Bits(module, self.symbols, closures)
        self.flow = Flow()
        self.blocks = {graph: graph.blocks for graph in self.symbols.graphs.values()}
        self.readers: dict[Hashable, dict[_Context, None]] = defaultdict(dict)
        self.contexts: dict[Block, dict[_Context, None]] = defaultdict(dict)
        self.pending: dict[_Context, None] = {}
        self.current = _Context(Block(), (), False)

    def run(self) -> Flow:
        if anf.MAIN in self.symbols.graphs:
            self.enter(self.entry(anf.MAIN), (), False)
        else:
            self.pending[_Context(self.symbols.functions[anf.MAIN].body.block, (), False)] = None
        while self.pending:
            self.visit(self.pending.popitem()[0])
        return self.flow

    def visit(self, context: _Context) -> None:
        outer, self.current = self.current, context
        env = dict[SSAValue, int](zip(context.body.args, context.arguments, strict=True))
        self.write(context, self.block(context.body, env, context.unaligned))
        for value, facts in env.items():
            self.flow.facts[value] |= facts
        self.current = outer

    def read(self, cell: Hashable, size: int) -> Facts:
        self.readers[cell][self.current] = None
        return self.flow.cells.get(cell, (0,) * size)

    def write(self, cell: Hashable, facts: Sequence[int]) -> None:
        old = self.flow.cells.get(cell, (0,) * len(facts))
        self.flow.cells[cell] = new = _join(old, facts)
        if new != old:
            self.pending.update(self.readers[cell])

    def context(self, body: Block, arguments: Facts, unaligned: bool, most: int) -> _Context:
        """The context for a call: its own, or once a body has `most`, one that covers them all."""
        known = self.contexts[body]
        context = _Context(body, arguments, unaligned)
        if context not in known and len(known) >= most:
            merged = reduce(_join, (other.arguments for other in known), arguments)
            context = _Context(body, merged, unaligned or any(c.unaligned for c in known))
        return context

    def call(self, name: str, arguments: Facts, unaligned: bool) -> Facts:
        function = self.symbols.functions[name]
        body = function.body.block
        context = self.context(body, arguments, unaligned, _MOST_CONTEXTS)
        if context not in self.contexts[body]:
            self.contexts[body][context] = None
            self.visit(context)
        return self.read(context, len(function.function_type.outputs))

    def entry(self, name: str) -> pcfg.BlockOp:
        return next(iter(self.blocks[self.symbols.graphs[name]].values()))

    def enter(self, block: pcfg.BlockOp, arguments: Facts, unaligned: bool) -> None:
        self.write(block, arguments)
        body = block.body.block
        context = self.context(body, arguments, unaligned, 1)
        if context not in self.contexts[body]:
            self.contexts[body][context] = self.pending[context] = None

    def block(self, block: Block, env: dict[SSAValue, int], unaligned: bool) -> Facts:
        """Runs a block. Returns the facts of what it yields or returns."""
        self.flow.reached.add(block)
        if unaligned:
            self.flow.unaligned.add(block)
        for op in block.ops:
            inputs = tuple(env[value] for value in op.operands)
            if isinstance(op, scf.YieldOp | anf.YieldOp | func.ReturnOp):
                return inputs
            env.update(zip(op.results, self.op(op, inputs, env, unaligned), strict=True))
        return ()

    def op(self, op: Operation, inputs: Facts, env: dict[SSAValue, int], unaligned: bool) -> Facts:
        if isinstance(op, scf.IfOp | pcfg.IfOp):
            random = inputs[0] & RANDOM
            results = (random,) * len(op.results)
            for arm in arms(op)[1:] if self.is_impossible(op.operands[0], env) else arms(op):
                results = _join(results, self.block(arm, env, unaligned or bool(random)))
            return results
        if isinstance(op, func.CallOp):
            return self.call(callee_of(op), inputs, unaligned)
        if isinstance(op, anf.LoopOp):
            return self.loop(op, inputs, env, unaligned)
        if isinstance(op, anf.Primitive):
            return self.primitive(op, inputs, unaligned)
        if isinstance(op, anf.DiffOp | anf.InferOp):
            values = self.call(op.function, inputs[: len(op.arguments)], unaligned)
            if isinstance(op, anf.DiffOp):
                return _join(values, _opaque(op, inputs[len(op.arguments) :]))
        if isinstance(op, anf.InferOp | anf.Inference):
            return tuple(map(self.bits.possible, op.result_types))
        if isinstance(op, anf.PlainOp):
            return inputs
        if isinstance(op, anf.AssumeOp):
            type = op.result.type
            if not isinstance(type, SeqType):
                return (RANDOM,)
            # The length is that of the last parameter, whatever is drawn.
            return (inputs[-1] & RANDOM | self.bits.put(type, "", [RANDOM]),)
        if isinstance(op, anf.ArrayOp):
            type, width = op.result.type, len(inputs) // max(op.length.value.data, 1)
            return (self.bits.put(type, "", [_union(inputs[k::width]) for k in range(width)]),)
        if isinstance(op, anf.ConstructOp):
            type, name = op.result.type, op.constructor.data
            return (self.bits.put(type, name, inputs) | self.bits.constructor(type, name),)
        if isinstance(op, anf.GlobalOp):
            return tuple(self.bits.constructors(word.type) for word in op.words)
        if isinstance(op, anf.UnpackOp):
            return self.bits.take(inputs[0], op.variant.type, op.constructor.data, op.words)
        if isinstance(op, anf.IsOp):
            return (inputs[0] & RANDOM,)
        if isinstance(op, arith.SelectOp):
            return (_union(inputs),)
        if op.name.startswith("pcfg."):
            return self.graph_op(op, inputs, unaligned)
        return _opaque(op, inputs)

    def loop(
        self, op: anf.LoopOp, inputs: Facts, env: dict[SSAValue, int], unaligned: bool
    ) -> Facts:
        first, bound, *starts = inputs
        random, carried, body = (first | bound) & RANDOM, tuple(starts), op.body.block
        while True:
            env.update(zip(body.args, (first, *carried), strict=True))
            following = self.block(body, env, unaligned or bool(random))[: len(carried)]
            if carried == (carried := _join(carried, following)):
                break
        made = op.elements.items()
        mapped = (self.bits.put(s.type, "", [env[word] for word in words]) for s, words in made)
        return tuple(facts | random for facts in (*carried, *mapped))

    def is_impossible(self, condition: SSAValue, env: dict[SSAValue, int]) -> bool:
        if not isinstance(condition, OpResult) or not isinstance(test := condition.op, anf.IsOp):
            return False
        bit = self.bits.constructor(test.variant.type, test.constructor.data)
        return bool(bit) and not env[test.variant] & bit

    def primitive(self, op: anf.Primitive, inputs: Facts, unaligned: bool) -> Facts:
        bits = self.bits
        match op.__class__:
            case anf.LengthOp | anf.TagOp:
                return (_union(inputs) & RANDOM,)
            case anf.GetOp:
                return bits.take(inputs[0] | inputs[1], op.operands[0].type, "", op.results)
            case anf.SetOp:
                written = [word | inputs[1] for word in inputs[2:]]
                return (inputs[0] | bits.put(op.results[0].type, "", written),)
            case anf.SliceOp:
                type = op.results[0].type
                assert isinstance(type, SeqType)
                shift = (inputs[0] | inputs[1]) & RANDOM
                moved = bits.put(type, "", [shift] * len(flatten(type.element)))
                return (inputs[0] & ~RANDOM | inputs[2] | moved,)
            case anf.ReserveOp:
                return (BUILDER,)
            case anf.FinishOp:
                return (inputs[0] & ~BUILDER,)
            case anf.RefOp:
                self.write(op, inputs)
                return (bits.of(op),)
            case anf.DerefOp | anf.ModrefOp:
                type = op.operands[0].type
                sites: list[Hashable] = [s for s in bits.sites[type] if inputs[0] & bits.of(s)]
                sites += [type] * bits.adopts
                random = inputs[0] & RANDOM
                if isinstance(op, anf.DerefOp):
                    contents = (self.read(site, len(op.results)) for site in sites)
                    return reduce(_join, contents, (random,) * len(op.results))
                for site in sites:
                    self.write(site, [word | random | unaligned for word in inputs[1:]])
                return ()
            case anf.ErrorOp:
                return (0,) * len(op.results)
            case _ if (flow := carries(op)).keeps:
                held = bits.put(op.results[0].type, "", [inputs[k] for k in stored(op)])
                return (held | _union(inputs[k] for k in flow.keeps),)
            case _:
                return _opaque(op, inputs)

    def graph_op(self, op: Operation, inputs: Facts, unaligned: bool) -> Facts:
        owner = self.current.body.parent_op()
        assert owner is not None
        graph = owner.parent_op()
        assert isinstance(graph, pcfg.FuncOp)
        if isinstance(op, pcfg.LoadOp | pcfg.StoreOp):
            frame, index = self.symbols.frames[op.frame.data], op.field.value.data
            if isinstance(op, pcfg.LoadOp):
                return (self.read(frame, len(frame.fields))[index],)
            self.write(frame, [inputs[0] if k == index else 0 for k in range(len(frame.fields))])
        elif isinstance(op, pcfg.Transfer):
            self.enter(self.blocks[graph][op.target.data], inputs, unaligned)
        elif isinstance(op, pcfg.ReturnOp | pcfg.StopOp):
            self.write(graph, inputs)
        elif isinstance(op, pcfg.CallOp):
            callee = self.symbols.graphs[op.callee.data]
            self.enter(self.entry(op.callee.data), inputs, unaligned)
            results = self.read(callee, len(callee.returns))
            receiver = graph if op.then is None else self.blocks[graph][op.then.data]
            if isinstance(receiver, pcfg.BlockOp):
                self.enter(receiver, results, unaligned)
            self.write(receiver, results)
            # No op stands between a return and its receiver, so the two must agree.
            self.write(callee, self.read(receiver, len(results)))
        return ()
