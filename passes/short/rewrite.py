"""Writes the functions that a plan asks for, with each value as the words of its shape.

It decides nothing. An op that stays is copied with the types of its shapes, after its operands have
been converted to those that it takes. Of an op on a short object, only a choice of words is left.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import partial
from itertools import chain, islice

from xdsl.dialects import arith, func, scf
from xdsl.dialects.builtin import ModuleOp, SymbolRefAttr, i64
from xdsl.ir import Attribute, Block, Operation, OpResult, Region, SSAValue

from ...dialects import anf
from ...dialects.traversal import Symbols, arms
from ...dialects.types import UNIT, SeqType
from ..cursor import Cursor, Names, Words
from .layouts import Layouts
from .plan import Copy, Plan
from .shapes import NEVER, Boxed, Number, Shape, Short, Word, words_of

_Shapes = Sequence[Shape]
_Values = dict[SSAValue, Words]


def _split(words: Words, count: int) -> list[Words]:
    each = len(words) // count
    return [words[k * each : (k + 1) * each] for k in range(count)]


class _Writer(Cursor):
    def __init__(self, layouts: Layouts, plan: Plan) -> None:
        super().__init__(Block(), plan.main.function.location)
        self.layouts, self.plan = layouts, plan
        names = Names()
        self.names = {copy: names.fresh(copy.function.sym_name.data) for copy in plan.functions}
        self.numbers: dict[Hashable, SSAValue] = {}

    def function(self, copy: Copy) -> func.FuncOp:
        old = copy.function
        types = self.layouts.words(copy.shapes[value] for value in old.args)
        self.block = body = Block(arg_types=types)
        names = (value.name_hint for value in old.args for _ in range(copy.shapes[value].width))
        for word, name in zip(body.args, names, strict=True):
            word.name_hint = name
        results = self.enter(copy, body.args)
        self.location = old.location
        end = self.add(func.ReturnOp(*results))
        new = func.FuncOp(self.names[copy], (types, end.operand_types), Region(body))
        new.attributes, new.location = dict(old.attributes), old.location
        return new

    def enter(self, copy: Copy, arguments: Words) -> Words:
        values: _Values = {}
        self.bind(copy, copy.function.args, arguments, values)
        return self.body(copy, copy.function.body.block, values)

    def bind(self, copy: Copy, old: Sequence[SSAValue], words: Words, values: _Values) -> None:
        start = 0
        for value in old:
            given = shape = copy.shapes[value]
            if copy.gives:
                given = copy.gives.get(value, shape)
            own = words[start : (start := start + given.width)]
            own = values[value] = own if given is shape else self.convert(own, given, shape)
            is_one = own and type(value) is OpResult and type(shape) is not Short
            if is_one and value.name_hint and not own[0].name_hint:
                own[0].name_hint = value.name_hint
        assert start == len(words)

    def body(self, copy: Copy, block: Block, values: _Values) -> Words:
        """Writes a block's ops here, and returns the words that it yields."""
        *ops, end = block.ops
        for op in ops:
            self.location = op.location
            if (wanted := copy.takes.get(op)) is not None:
                words = self.op(copy, op, wanted, values)
            elif parts := copy.picks.get(op):
                given = self.operands(copy, op, None, values)
                words = [word for part in parts for word in given[part]]
            elif type(op) is anf.GlobalOp:
                shapes = (copy.shapes[value] for value in op.results)
                words = [self.literal(shape, shape) for shape in shapes if type(shape) is Boxed]
            else:
                continue
            self.bind(copy, op.results, words, values)
        self.location = (block.parent_op() or end).location
        return self.operands(copy, end, copy.takes.get(end), values)

    def operands(self, copy: Copy, op: Operation, wanted: _Shapes | None, values: _Values) -> Words:
        if wanted is None:
            return [word for value in op.operands for word in values.get(value, ())]
        words: list[SSAValue] = []
        for value, shape in zip(op.operands, wanted, strict=True):
            own = values.get(value, ())
            is_ready = own and type(shape) is Word
            words += own if is_ready else self.convert(own, copy.shapes[value], shape)
        return words

    def op(self, copy: Copy, op: Operation, wanted: _Shapes, values: _Values) -> Words:
        words = self.operands(copy, op, wanted, values)
        if type(op) is scf.IfOp:
            sides = [*(partial(self.body, copy, arm, values) for arm in arms(op)), tuple]
            if isinstance(condition := wanted[0], Number):
                return sides[not condition.number]()
            return self.branch(words[0], sides[0], sides[1])
        if type(op) is arith.SelectOp:
            return self.select(words[0], *_split(words[1:], 2))
        if type(op) in (anf.GetOp, anf.SetOp) and isinstance(wanted[0], Short):
            return self.indexed(op, words, wanted)
        properties = dict(op.properties)
        if type(op) is func.CallOp:
            if (callee := copy.callees[op]) in self.plan.inlined:
                return self.enter(callee, words)
            properties["callee"] = SymbolRefAttr(self.names[callee])
        if type(op) is anf.ResampleOp:
            self.numbers.clear()  # As `anf-simplify` shares nothing across a checkpoint.
        types = self.layouts.words([copy.gives.get(v) or copy.shapes[v] for v in op.results])
        new = op.create(operands=words, result_types=types, properties=properties)
        new.attributes.update(op.attributes)
        return self.add(new).results

    def select(self, condition: SSAValue, left: Words, right: Words) -> Words:
        pairs = zip(left, right, strict=True)
        return [self.value(arith.SelectOp(condition, *pair)) for pair in pairs]

    def indexed(self, op: Operation, words: Words, wanted: _Shapes) -> Words:
        """`get` or `set` at an index that is known only at run time, by selects."""
        sequence, bound = wanted[:2]
        assert isinstance(sequence, Short) and isinstance(bound, Word)
        index, element = words[sequence.width], words[sequence.width + 1 :]
        rows = _split(words[: sequence.width], len(sequence.rows))
        if bound.below is None or bound.below > len(rows):
            within = self.compare("ult", index, len(rows))
            self.branch(within, tuple, partial(self.fault, index, len(rows)))
        is_at = partial(self.compare, "eq", index)
        if type(op) is anf.SetOp:
            return [w for k, row in enumerate(rows) for w in self.select(is_at(k), element, row)]
        found = rows[0]
        for k, row in enumerate(rows[1:], 1):
            found = self.select(is_at(k), row, found)
        return found

    def fault(self, index: SSAValue, length: int) -> Words:
        """Faults as `get` does, by a `get` from a sequence of nothing."""
        type = SeqType(UNIT)
        nothing = self.value(anf.GlobalOp(self.layouts.constant([length], type), [type]))
        return self.make(anf.GetOp, [nothing, index], ())

    def convert(self, words: Words, shape: Shape, wanted: Shape) -> Words:
        """A value's words in a shape that holds its own, or in a short one for a new sequence."""
        if type(shape) is Number and type(wanted) is Word:
            return [self.constant(shape.number, shape.kind.type)]
        if shape is NEVER:
            return [self.stand_in(word) for word in words_of([wanted])]
        if type(shape) is Boxed and type(wanted) is Short:
            rows = enumerate(map(self.layouts.words, wanted.rows))
            loads = (self.make(anf.GetOp, [*words, self.constant(k)], row) for k, row in rows)
            return list(chain(*loads))
        if type(shape) is not Short or shape == wanted:
            return words
        if type(wanted) is Boxed and shape.is_data:
            return [self.literal(shape, wanted)]
        rest, rows = iter(words), list[Words]()
        for pair in zip(shape.rows, shape.rows_in(wanted), strict=True):
            parts = ((list(islice(rest, a.width)), a, b) for a, b in zip(*pair, strict=True))
            rows.append([word for part in parts for word in self.convert(*part)])
        return self.box(shape, rows, wanted) if type(wanted) is Boxed else list(chain(*rows))

    def box(self, shape: Short, rows: Sequence[Words], wanted: Boxed) -> Words:
        types = self.layouts.words([wanted])
        if shape.capacity is not None:
            builder = self.make(anf.ReserveOp, [self.constant(shape.capacity)], types)
            for row in rows:
                builder = self.make(anf.PushOp, [*builder, *row], types)
            return builder
        if shape.kind.is_sequence:
            return self.add(anf.ArrayOp(len(rows), list(chain(*rows)), *types)).results
        if shape.kind.is_reference:
            return self.make(anf.RefOp, rows[0], types)
        return self.add(anf.ConstructOp(shape.group, rows[0], *types)).results

    def constant(self, number: int | float, type: Attribute = i64) -> SSAValue:
        if (key := (self.block, repr(number), id(type))) not in self.numbers:
            self.numbers[key] = super().constant(number, type)
        return self.numbers[key]

    def literal(self, data: Short | Boxed, wanted: Boxed) -> SSAValue:
        name = self.layouts.literal(data, wanted)
        return self.value(anf.GlobalOp(name, self.layouts.words([wanted])))

    def stand_in(self, shape: Shape) -> SSAValue:
        if isinstance(shape, Word):
            return self.constant(0, shape.kind.type)
        return self.value(anf.FailOp("this code cannot be reached", self.layouts.words((shape,))))


def rewrite(module: ModuleOp, symbols: Symbols, plan: Plan) -> None:
    """Replaces the module's functions, and gives its inputs the types of their layouts."""
    layouts = Layouts(symbols)
    writer = _Writer(layouts, plan)
    order = {function: k for k, function in enumerate(symbols.functions.values())}
    copies = sorted(plan.functions, key=lambda copy: order[copy.function])
    functions = list(map(writer.function, copies))
    main = next(function for function in functions if function.sym_name.data == anf.MAIN)
    written = anf.result_type(main, plan.main.function.function_type.outputs.data)
    if (flat := layouts.of(written, (cell.shape for cell in plan.main.results))) != written:
        main.attributes.setdefault(anf.DECLARED, written)
        main.attributes[anf.RESULT] = flat
    for name, external in symbols.externals.items():
        if (flat := layouts.of(external.type, iter(plan.inputs[name]))) != external.type:
            external.attributes.setdefault(anf.DECLARED, external.type)
            external.type = flat
    for function in symbols.functions.values():
        function.detach()
    module.body.block.add_ops([*layouts.declarations, *functions])
