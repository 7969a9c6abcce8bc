"""Runs `ppl` ops on partly known values, and writes `anf` for what must wait until run time."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from functools import partial

from xdsl.dialects import arith, func, scf
from xdsl.dialects.builtin import FileLineColLoc, LocationAttr, UnitAttr, f64, i1
from xdsl.ir import Attribute, Block, Operation, SSAValue

from ...base.errors import LIBRARY
from ...dialects import anf, chain, literals, ppl, probe
from ...dialects.builtins import BUILTINS
from ...dialects.traversal import Symbols, walk
from ...dialects.types import UNIT as UNIT_TYPE
from ...dialects.types import FnType, RecordType, SeqType, flatten, is_pointer
from ..cursor import Words
from .buffers import Buffers
from .captures import Captures
from .closures import Closures
from .derive import Derive
from .floats import Floats, Leaf
from .matching import Matcher
from .monotypes import Monotypes, assemble, field, like, word
from .output import Output
from .primitives import primitive
from .probes import Probes, Wanted
from .values import UNIT, Dist, Function, Known, Record, Value

_DEFINED = ("_distribution", "_sampled", "_moved", "_lawful")
"""The builtins that make a distribution of a sampler, a log density and perhaps one more part."""
_PART_OF = {"_samplesOr": "_sampled", "_movesOr": "_moved"}


@dataclass
class _Scope:
    values: dict[SSAValue, Value]
    bindings: tuple[tuple[str, Attribute], ...] = ()
    site: LocationAttr | None = None


def _in_library(op: Operation) -> bool:
    """Whether this is copied to each place that uses it, so that its faults name that place.

    The library's folder `once/` holds large functions that cannot fault, and are not copied.
    """
    name = op.location.filename.data if isinstance(op.location, FileLineColLoc) else ""
    return name.startswith(LIBRARY) and "/once/" not in name


def _after(type: Attribute, count: int) -> Attribute:
    """The type of a function applied to so many arguments."""
    for _ in range(count):
        assert isinstance(type, FnType)
        type = type.result
    return type


class Evaluator:
    def __init__(
        self, model: ppl.ModelOp, symbols: Symbols, written: Set[Attribute], wanted: Wanted
    ) -> None:
        self.output = Output(list(symbols.externals), sum(1 for _ in walk(model)))
        self.at = self.output.cursor
        self.types = Monotypes(symbols.data, written)
        self.written: set[Attribute] = set()
        """The types of buffer that the program turns out to write."""
        self.buffers = Buffers(self.output, self.types)
        self.probes = Probes(wanted, self.buffers)
        self.captures = Captures(model)
        self.closures = Closures(self.output, self.types)
        if any(isinstance(op, ppl.BuiltinOp) and op.builtin.data == "_diff" for op in walk(model)):
            # So that `d (d f)` is seen to be a second derivative, and no deeper one.
            self.closures.shapes.repeats = 4
        self.matcher = Matcher(self.at, self.types, self.words)

    def words(self, *values: Value) -> list[SSAValue]:
        """Values as run-time words. A known function becomes data here."""
        words: list[SSAValue] = []
        for value in values:
            if not isinstance(value, Known):
                words.append(value)
            elif isinstance(value.head, Record):
                words += self.words(*value.parts)
            else:
                words.append(self.closures.reify(self._sited(value)))
        return words

    def _sited(self, value: Known) -> Known:
        """Ties library code to the place that first uses it."""
        head = value.head
        if not isinstance(head, Function) or head.site is not None:
            return value
        if isinstance(head.code, ppl.LambdaOp) and not _in_library(head.code):
            return value
        return Known(head._replace(site=self.at.location), value.parts)

    def model(self, model: ppl.ModelOp, result: Attribute) -> Words:
        return self.buffers.freeze(result, self.words(self._block(model.body.block, _Scope({}))))

    def _block(self, block: Block, scope: _Scope) -> Value:
        for op in block.ops:
            if isinstance(op, ppl.LambdaOp | ppl.RecursiveOp):
                continue
            location = self.at.location = scope.site or op.location
            self.at.spend()
            operands = [self._lookup(value, scope) for value in op.operands]
            if op.next_op is None:
                return operands[0]
            value = self._op(op, operands, scope)
            self.at.location = location
            if op.results:
                self._bind(op.results[0], value, scope)
                if isinstance(value, Known) or value.name_hint:
                    continue
                # A draw goes by its hint, so one in the library waits for the user's name.
                is_draw = isinstance(value.owner, anf.AssumeOp | func.CallOp)
                if not (scope.site and (is_draw or value.owner in self.probes.branches)):
                    value.name_hint = op.results[0].name_hint
        raise AssertionError("a verified block has a terminator")

    def _bind(self, variable: SSAValue, value: Value, scope: _Scope) -> None:
        scope.values[variable] = value
        if any(self.probes.wanted) and not scope.site:
            type = partial(self.types.concrete, variable.type, scope.bindings)
            self.probes.bind(variable, value, type)

    def _lookup(
        self, value: SSAValue, scope: _Scope, given: Mapping[str, Attribute] | None = None
    ) -> Value:
        if (code := self.captures.named.get(value)) is None:
            return scope.values[value]
        known = {**dict(scope.bindings), **(given or {})}
        bindings = tuple((v, known.get(v, UNIT_TYPE)) for v in self.captures.type_vars[code])
        captured = tuple(scope.values[outer] for outer in self.captures.of(code))
        type = self.types.concrete(code.result.type, bindings)
        site = scope.site if _in_library(code) else None
        return Known(Function(code, type, bindings, len(captured), site), captured)

    def _op(self, op: Operation, operands: list[Value], scope: _Scope) -> Value:
        type = self.types.concrete(op.results[0].type, scope.bindings) if op.results else UNIT_TYPE
        match op:
            case ppl.ApplyOp():
                return self._apply(operands[0], operands[1:])
            case ppl.BuiltinOp():
                return Known(Function(op.builtin.data, type, site=scope.site), ())
            case ppl.InstantiateOp():
                given = {
                    name: self.types.check_size(self.types.concrete(bound, scope.bindings))
                    for name, bound in op.bindings.data.items()
                }
                return self._lookup(op.function, scope, given)
            case ppl.DistOp():
                return Known(Dist(op.distribution.data, type), tuple(operands))
            case ppl.RecordOp():
                assert isinstance(type, RecordType)
                if type in self.types.written:
                    operands = [self.buffers.new(word(operands[0]))]
                return Known(Record(tuple(type.fields)), tuple(operands))
            case ppl.ProjectOp():
                whole, written = op.operands[0].type, self.types.written
                if written and self.types.concrete(whole, scope.bindings) in written:
                    return self.buffers.read(*self.words(*operands))
                return field(operands[0], op.label.data)
            case ppl.UpdateOp():
                record, new = operands
                assert isinstance(record, Known) and isinstance(record.head, Record)
                fields = dict(zip(record.head.labels, record.parts, strict=True))
                return Known(record.head, tuple((fields | {op.label.data: new}).values()))
            case ppl.InputOp():
                plain = flatten(self.types.lower(type, plain=True))
                words = self.at.add(anf.GlobalOp(op.input_name.data, plain)).results
                return assemble(type, iter(self.buffers.thaw(type, words)))
            case ppl.AssumeOp():
                return self._draw(operands[0], type, self._assume)
            case ppl.ObserveOp():
                datum = self.types.concrete(op.value.type, scope.bindings)
                return self._observe(operands[1], operands[0], datum)
            case ppl.MatchOp():
                return self._match(op, operands[0], scope, type)
            case scf.IfOp():
                then, otherwise = (partial(self._block, r.block, scope) for r in op.regions)
                return self._branch(word(operands[0]), then, otherwise, type)
            case _:
                words = self._first_order(op, operands, self.types.lower(type))
                return assemble(type, iter(words))

    def _first_order(self, op: Operation, operands: list[Value], type: Attribute) -> Words:
        at = self.at
        match op:
            case arith.ConstantOp():
                return at.add(op.clone_without_regions()).results
            case ppl.LiteralOp():
                return list(self._literal(op, type))
            case ppl.SequenceOp():
                return at.add(anf.ArrayOp(len(operands), self.words(*operands), type)).results
            case ppl.ConstructOp():
                words = self.words(*operands)
                return at.add(anf.ConstructOp(op.constructor.data, words, type)).results
            case ppl.NeverOp():
                return at.add(anf.FailOp("no pattern matches the value", flatten(type))).results
            case ppl.WeightOp():
                at.add(anf.WeightOp(word(operands[0])))
            case _:
                at.add(anf.ResampleOp())
        return ()

    def _literal(self, op: ppl.LiteralOp, type: Attribute) -> Iterator[SSAValue]:
        tokens, start = op.tokens.data, 0
        for part in _leaves(type):
            end = start + 1
            if part is type and is_pointer(part):
                end = len(tokens)
            elif is_pointer(part):
                *_, last = literals.read(tokens, start, part, self.types.payloads.__getitem__)
                end = last.end
            if is_pointer(part):
                yield self.output.constant((op, start, part), tokens[start:end], part)
            else:
                number = tokens[start]
                assert not isinstance(number, str)
                yield self.at.constant(number, flatten(part)[0])
            start = end

    def _branch(
        self,
        condition: SSAValue,
        then: Callable[[], Value],
        otherwise: Callable[[], Value],
        type: Attribute,
    ) -> Value:
        words = self.at.branch(
            condition, lambda: self.words(then()), lambda: self.words(otherwise())
        )
        return assemble(type, iter(words))

    def _match(self, op: ppl.MatchOp, target: Value, scope: _Scope, type: Attribute) -> Value:
        pattern, body = op.pattern.data, op.matched.block

        def matched() -> Value:
            for index, value in self.matcher.bind(pattern, target).items():
                self._bind(body.args[index], value, scope)
                if not isinstance(value, Known) and value.name_hint is None:
                    value.name_hint = body.args[index].name_hint
            return self._block(body, scope)

        if (test := self.matcher.test(pattern, target)) is None:
            return matched()
        return self._branch(test, matched, partial(self._block, op.otherwise.block, scope), type)

    def _with_dist(
        self,
        dist: Value,
        arguments: Words,
        results: Sequence[Attribute],
        use: Callable[[str, Sequence[Value], Words], Words],
    ) -> Words:
        def arm(known: Known, words: Words) -> Words:
            assert isinstance(known.head, Dist)
            return use(known.head.name, known.parts, words)

        if isinstance(dist, Known):
            return arm(dist, arguments)
        return self.closures.dispatch(dist, arguments, results, arm)

    def _assume(self, name: str, parameters: Sequence[Value], _: Words) -> Words:
        if name in _DEFINED:
            return self.words(self._apply(parameters[0], [UNIT]))
        return self.at.add(anf.AssumeOp(name, self.words(*parameters))).results

    def _delay(self, name: str, parameters: Sequence[Value], _: Words) -> Words:
        drawn = self._assume(name, parameters, ())
        if name not in _DEFINED and isinstance(draw := drawn[0].owner, anf.AssumeOp):
            draw.attributes[anf.DELAYED] = UnitAttr()
        return drawn

    def _draw(
        self, dist: Value, type: Attribute, use: Callable[[str, Sequence[Value], Words], Words]
    ) -> Value:
        sample = partial(self._with_dist, dist, [], self.types.words(type), use)
        words = self.probes.draw(type, sample, lambda x: self._score(dist, assemble(type, iter(x))))
        return assemble(type, iter(words))

    def _observe(self, dist: Value, value: Value, type: Attribute) -> Value:
        if self.probes.wanted.data:
            sample = partial(self._with_dist, dist, [], self.types.words(type), self._assume)
            self.probes.datum(type, self.words(value), sample, partial(self._score, dist, value))
        head = dist.head if isinstance(dist, Known) else None
        if isinstance(dist, Known) and isinstance(head, Dist) and head.name not in _DEFINED:
            self.at.add(anf.ObserveOp(head.name, word(value), self.words(*dist.parts)))
            return UNIT
        weight = self.at.add(anf.WeightOp(self._score(dist, value)))
        if self.probes.wanted.data:
            weight.attributes[probe.OBSERVES] = UnitAttr()
        return UNIT

    def _start_from(self, inverse: Value) -> Value:
        def wish() -> Words:
            own = word(self._apply(inverse, at.make(chain.WishedOp, (), [f64])))
            box = at.value(anf.ArrayOp(1, [own], SeqType(f64)))
            return at.make(chain.WishOp, [at.constant(chain.KINDS.index("real")), box], ())

        if self.probes.wanted.starts:
            at = self.at
            at.branch(at.make(chain.StartingOp, (), [i1])[0], wish, tuple)
        return UNIT

    def _score(self, dist: Value, value: Value) -> SSAValue:
        def score(name: str, parameters: Sequence[Value], words: Words) -> Words:
            if name in _DEFINED:
                return self.words(self._apply(parameters[1], [like(value, iter(words))]))
            return self.at.add(anf.ScoreOp(name, words[0], self.words(*parameters))).results

        return self._with_dist(dist, self.words(value), [f64], score)[0]

    def _apply(self, function: Value, arguments: Sequence[Value], inline: bool = True) -> Value:
        while arguments:
            if not isinstance(function, Known):
                return self._apply_unknown(function, arguments)
            head, parts = self._sited(function)
            assert isinstance(head, Function)
            code = head.code
            arity = len(BUILTINS[code]) - 1 if isinstance(code, str) else len(code.body.block.args)
            missing = head.captured + arity - len(parts)
            taken, arguments = arguments[:missing], arguments[missing:]
            function = Known(head._replace(type=_after(head.type, len(taken))), (*parts, *taken))
            if len(taken) == missing:
                location = self.at.location
                function = self._call(function, head.type, inline)
                self.at.location = location
        return function

    def _apply_unknown(self, closure: SSAValue, arguments: Sequence[Value]) -> Value:
        def arm(known: Known, words: Words) -> Words:
            rest = iter(words)
            # Inlined, a closure that calls another would bring a new chain of tests, without end.
            given = [like(value, rest) for value in arguments]
            return self.words(self._apply(known, given, inline=False))

        type = _after(self.types.closure_types[closure.type], len(arguments))
        results = self.closures.dispatch(
            closure, self.words(*arguments), self.types.words(type), arm
        )
        return assemble(type, iter(results))

    def _call(self, call: Known, type: Attribute, inline: bool) -> Value:
        """Runs a function that has all its arguments. `type` is from before the last of them."""
        head = call.head
        assert isinstance(head, Function)
        code = head.code
        if isinstance(code, str):
            self.at.location = head.site or self.at.location
            assert isinstance(type, FnType)
            return self._builtin(code, call.parts, type.argument, head.type)
        # Most library functions are wrappers, and each has this one caller: see `Function.site`.
        if inline and _in_library(code) and not isinstance(code.parent_op(), ppl.RecursiveOp):
            return self._enter(call)
        words: list[SSAValue] = []
        shape = self.closures.shapes.split(call, words)

        def body(parameters: Words) -> Words:
            known = self.closures.shapes.join(shape, iter(parameters), self.at)
            assert isinstance(known, Known)
            return self.words(self._enter(known, name_parameters=True))

        name = code.result.name_hint or "lambda"
        results = self.output.call(shape, name, words, self.types.words(head.type), body)
        return assemble(head.type, iter(results))

    def _enter(self, call: Known, name_parameters: bool = False) -> Value:
        head = call.head
        assert isinstance(head, Function) and isinstance(head.code, ppl.LambdaOp)
        body = head.code.body.block
        values = dict(zip((*self.captures.of(head.code), *body.args), call.parts, strict=True))
        for source, value in values.items() if name_parameters else ():
            if not isinstance(value, Known):
                value.name_hint = source.name_hint
        scope = _Scope(values, head.bindings, head.site)
        for parameter in body.args if self.probes.wanted.variables else ():
            self._bind(parameter, values[parameter], scope)
        return self._block(body, scope)

    def _builtin(
        self, name: str, arguments: Sequence[Value], operand: Attribute, result: Attribute
    ) -> Value:
        if name == "_logDensity":
            return self._score(arguments[0], arguments[1])
        if name in _DEFINED:
            return Known(Dist(name, result), tuple(arguments))
        if name in (*_PART_OF, "_family", "_isDefined"):
            asks = {"_family": self._family, "_isDefined": self._is_defined}
            use = asks.get(name) or partial(self._part, _PART_OF[name])
            others, types = self.words(*arguments[1:]), self.types.words(result)
            return assemble(result, iter(self._with_dist(arguments[0], others, types, use)))
        if name == "_lawFrom":
            return self._law(*arguments, result=result)
        if name == "_infer":
            return self._inference(*arguments, result=result)
        if name in ("_zipFloats", "_foldFloats"):
            return self._over_floats(name, *arguments, type=operand)
        if name == "_delay":
            return self._draw(arguments[0], result, self._delay)
        if name == "_startFrom":
            return self._start_from(arguments[0])
        if name == "_hasData":
            is_asked = self.probes.wanted.data
            return (
                self.at.value(probe.HasDataOp((), [i1])) if is_asked else self.at.constant(True, i1)
            )
        if name == "_export":
            return self._export(arguments[0])
        if name == "_diff":
            return self._derivative(*arguments, result=result)
        if name in ("_equal", "_show"):
            derive = Derive(self.output, self.types)
            write = derive.equal if name == "_equal" else derive.show
            sides = [self.buffers.freeze(operand, self.words(side)) for side in arguments]
            return write(self.types.lower(operand, plain=True), *sides)
        if name == "_write":
            self.written.add(operand)  # The library gives both arguments at once.
            if self.types.written:
                self.at.make(anf.ModrefOp, self.words(*arguments), [])
            return UNIT
        words = primitive(self.at, name, self.words(*arguments), self.types.words(result))
        return assemble(result, iter(words))

    def _over_floats(self, name: str, x: Value, y: Value, f: Value, type: Attribute) -> Value:
        captured: list[SSAValue] = []
        shapes, buffers = self.closures.shapes, self.buffers
        shape = shapes.split(f, captured)

        def call(words: Words, *floats: SSAValue) -> SSAValue:
            return word(self._apply(shapes.join(shape, iter(words), self.at), floats))

        floats, leaf = Floats(self.output, self.types), Leaf(shape, captured, call)
        plain, left = self.types.lower(type, plain=True), buffers.freeze(type, self.words(x))
        if name == "_foldFloats":
            return floats.fold(leaf, plain, word(y), left)
        zipped = floats.zip(leaf, plain, left, buffers.freeze(type, self.words(y)))
        return assemble(type, iter(buffers.thaw(type, zipped)))

    def _export(self, function: Value) -> Value:
        assert isinstance(function, Known) and isinstance(function.head, Function)
        code, type = function.head.code, function.head.type
        assert isinstance(code, ppl.LambdaOp) and code.result.name_hint
        parameters = code.body.block.arg_types
        shape = self.closures.shapes.split(function, [])

        def body(words: Words) -> Words:
            rest, known = iter(words), self.closures.shapes.join(shape, iter(()), self.at)
            return self.words(self._apply(known, [assemble(of, rest) for of in parameters]))

        given = Block(arg_types=[word for of in parameters for word in self.types.words(of)]).args
        results = self.types.words(_after(type, len(parameters)))
        self.output.function(code, code.result.name_hint, given, results, body)
        return UNIT

    def _part(self, of: str, name: str, parameters: Sequence[Value], otherwise: Words) -> Words:
        return self.words(parameters[2]) if name == of else otherwise

    def _is_defined(self, name: str, parameters: Sequence[Value], _: Words) -> Words:
        return [self.at.constant(name in _DEFINED, i1)]

    def _family(self, name: str, parameters: Sequence[Value], _: Words) -> Words:
        numbers = [] if name in _DEFINED else self.words(*parameters)
        floats = [x if x.type == f64 else self.at.value(arith.SIToFPOp(x, f64)) for x in numbers]
        text = self.output.string(name if numbers else "")
        return [text, *floats, *(self.at.constant(0.0, f64) for _ in range(2))][:3]

    def _law(self, dist: Value, table: Value, result: Attribute) -> Value:
        """Only the table's row for this distribution is compiled."""

        def law(name: str, parameters: Sequence[Value], rows: Value) -> Value:
            if name == "_lawful":
                return self._apply(parameters[2], [UNIT])
            assert isinstance(rows, Known) and isinstance(rows.head, Record)
            if name.lower() in rows.head.labels:
                return self._apply(field(rows, name.lower()), parameters)
            return self._apply(field(rows, "other"), [UNIT])

        if isinstance(dist, Known) and isinstance(dist.head, Dist):
            return law(dist.head.name, dist.parts, table)
        captured: list[SSAValue] = []
        shapes = self.closures.shapes
        shape = shapes.split(table, captured)

        def arm(name: str, parameters: Sequence[Value], words: Words) -> Words:
            return self.words(law(name, parameters, shapes.join(shape, iter(words), self.at)))

        return assemble(
            result, iter(self._with_dist(dist, captured, self.types.words(result), arm))
        )

    def _inference(self, mode: Value, question: Value, model: Value, result: Attribute) -> Value:
        words: list[SSAValue] = []
        shapes, settings = self.closures.shapes, self.words(mode, question)
        shape = shapes.split(model, words)
        assert isinstance(result, RecordType)
        values = result.types.data[0]
        assert isinstance(values, SeqType)
        sample = values.element

        def body(parameters: Words) -> Words:
            value = self._apply(shapes.join(shape, iter(parameters), self.at), [UNIT])
            return self.buffers.freeze(sample, self.words(value))

        one, whole = (flatten(self.types.lower(type, plain=True)) for type in (sample, result))
        name = self.output.function(("infer", shape), "inferred", words, one, body).sym_name.data
        samples = self.at.add(anf.InferOp(name, words, settings, whole)).results
        return assemble(result, iter(self.buffers.thaw(result, samples)))

    def _derivative(self, function: Value, x: Value, dx: Value, result: Attribute) -> Value:
        words: list[SSAValue] = []
        shapes, direction = self.closures.shapes, self.words(dx)
        shape = shapes.split(function, words)

        def body(parameters: Words) -> Words:
            rest = iter(parameters)
            return self.words(self._apply(shapes.join(shape, rest, self.at), [like(x, rest)]))

        first, types = len(words), self.types.words(result)
        words += self.words(x)
        name = self.output.function(("diff", shape), "diff", words, types, body).sym_name.data
        tangents = self.at.add(anf.DiffOp(name, words, first, direction, types)).results
        return assemble(result, iter(tangents))


def _leaves(type: Attribute) -> Iterator[Attribute]:
    if isinstance(type, RecordType):
        for part in type.types.data:
            yield from _leaves(part)
    else:
        yield type
