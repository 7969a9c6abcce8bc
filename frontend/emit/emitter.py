"""Turns a checked program into the `ppl` dialect.

The library's definitions are emitted when first used, at the start of the model.
"""

from __future__ import annotations

from collections.abc import Sequence

from xdsl.dialects.builtin import ModuleOp, i64
from xdsl.ir import Block, Operation, Region, SSAValue

from ...dialects import ppl
from ...dialects import types as ir
from ..syntax import terms as t
from ..syntax import tree as s
from ..syntax.sources import Sources, too_deep
from ..types.expect import too_large
from ..types.values import is_primitive, tokens_of
from .builder import Builder, name_value, signature
from .types import TypeEmitter

_TEST_PASSED, _TEST_FAILED = 3, 4


def emit(program: s.Program, sources: Sources) -> ModuleOp:
    return Emitter(program, sources).emit_program()


class Emitter(Builder):
    """A language with forms of its own extends this."""

    def __init__(self, program: s.Program, sources: Sources) -> None:
        super().__init__(sources)
        self.program = program
        self.position = program.body.position
        self.types = TypeEmitter()
        self.values: dict[s.Binding, SSAValue] = {}
        self.library = Block()
        self.externals: list[Operation] = []

    def emit_program(self) -> ModuleOp:
        try:
            return self.module()
        except RecursionError:
            raise too_deep(self.position) from None
        except t.TooLarge:
            raise too_large(self.position) from None

    def module(self) -> ModuleOp:
        body = self.program.body
        result = self.expression(body)
        position = body.result.position
        self.add(ppl.YieldOp(self.unit(position) if self.program.test else result), position)
        for op in reversed(list(self.library.ops)):
            assert self.block.first_op is not None
            self.block.insert_op_before(self.library.detach_op(op), self.block.first_op)
        model = self.locate(ppl.ModelOp(Region(self.block)), body.position)
        declarations = self.types.declarations(self.program.variants)
        variants = [self.locate(op, data.position) for data, op in declarations.items()]
        return self.locate(ModuleOp([*variants, *self.externals, model]), body.position)

    def bind(self, bindings: Sequence[s.Binding], values: Sequence[SSAValue]) -> None:
        for binding, value in zip(bindings, values, strict=True):
            self.values[binding] = value
            name_value(value, binding.name)

    # Statements

    def statement(self, statement: s.Statement) -> None:
        position = self.position = statement.position
        match statement:
            case s.Let():
                self.bind([statement.binding], [self.definition(statement)])
            case s.Recursive():
                self.recursive(statement)
            case s.External(binding=binding):
                type = self.types.emit(binding.type)
                self.externals.append(self.locate(ppl.ExternalOp(binding.name, type), position))
                self.bind([binding], [self.value(ppl.InputOp(binding.name, type), position)])
            case s.Utest() if self.program.test:
                self.utest(statement)
            case s.Expr():
                self.expression(statement)

    def definition(self, let: s.Let) -> SSAValue:
        variables = self.types.variables(let.binding.generics)
        if isinstance(let.value, s.Lambda):
            return self.function(let.value, variables)
        if not let.binding.delayed:
            return self.expression(let.value)
        body = self.region([ir.UNIT], lambda _: [self.expression(let.value)], let.position)
        type = ir.FnType(ir.UNIT, self.types.emit(let.value.type))
        return self.value(ppl.LambdaOp(body, type, variables), let.position)

    def recursive(self, group: s.Recursive) -> None:
        bindings = [let.binding for let in group.functions]
        variables = self.types.variables(bindings[0].generics)

        def functions(names: Sequence[SSAValue]) -> list[SSAValue]:
            self.bind(bindings, names)
            lambdas = [self.expression(let.value) for let in group.functions]
            for binding, value in zip(bindings, lambdas, strict=True):
                name_value(value, binding.name)
            return lambdas

        types = [self.types.emit(binding.type) for binding in bindings]
        op = ppl.RecursiveOp(self.region(types, functions, group.position), variables)
        self.bind(bindings, self.add(op, group.position).results)

    def utest(self, test: s.Utest) -> None:
        position = test.position
        sides = [self.expression(test.left), self.expression(test.right)]
        if test.using is None:
            holds = self.call("_equal", sides, position, sides[0].type)
        else:
            holds = self.apply(self.expression(test.using), sides, position)

        def text(words: str) -> SSAValue:
            return self.constant([words], ir.STRING, position)

        def report(stream: int, message: SSAValue) -> SSAValue:
            return self.call("_emit", [self.constant([stream], i64, position), message], position)

        def failed() -> SSAValue:
            message = text(f"{self.sources.location(position)}: error: test failed: ")
            if test.describe is not None:
                details = [self.apply(self.expression(test.describe), sides, position)]
            elif _can_show(test.left.type) and _can_show(test.right.type):
                left, right = [self.call("_show", [side], position, side.type) for side in sides]
                details = [text("the left side is "), left, text(", the right side is "), right]
            else:
                details = [text("the comparison gave false")]
            for detail in details:
                message = self.call("concat", [message, detail], position, ir.CHAR)
            return report(_TEST_FAILED, message)

        self.branch(holds, lambda: report(_TEST_PASSED, text("")), failed, ir.UNIT, position)

    # Expressions

    def expression(self, expr: s.Expr) -> SSAValue:
        position = self.position = expr.position
        type = self.types.emit(expr.type)
        if expr.constant:
            return self.constant(tokens_of(expr), type, position)
        match expr:
            case s.Name():
                return self.name(expr)
            case s.Apply():
                return self.application(expr)
            case s.Lambda():
                return self.function(expr, ())
            case s.Record():
                assert isinstance(type, ir.RecordType)
                fields = {label: self.expression(inner) for label, inner in expr.fields.items()}
                op = ppl.RecordOp([fields[label] for label in type.fields], type)
            case s.Elements():
                op = ppl.SequenceOp([self.expression(inner) for inner in expr.elements], type)
            case s.Project():
                op = ppl.ProjectOp(self.expression(expr.record), expr.label, type)
            case s.Update():
                record = self.expression(expr.record)
                for label, inner in expr.fields.items():
                    record = self.value(
                        ppl.UpdateOp(record, label, self.expression(inner)), position
                    )
                return record
            case s.If(then=then, otherwise=otherwise):
                return self.branch(
                    self.expression(expr.condition),
                    lambda: self.expression(then),
                    lambda: self.expression(otherwise),
                    type,
                    position,
                )
            case s.Match():
                return self.cases(expr, self.expression(expr.target), 0)
            case s.Chain():
                for statement in expr.statements:
                    self.statement(statement)
                return self.expression(expr.result)
            case _:
                op = ppl.NeverOp(type)
        return self.value(op, position)

    def body(self, bindings: Sequence[s.Binding], body: s.Expr) -> Region:
        def build(arguments: Sequence[SSAValue]) -> list[SSAValue]:
            self.bind(bindings, arguments)
            return [self.expression(body)]

        return self.region([self.types.emit(b.type) for b in bindings], build, body.position)

    def function(self, expr: s.Lambda, variables: Sequence[str]) -> SSAValue:
        body = self.body([binding for binding, _ in expr.parameters], expr.body)
        return self.value(ppl.LambdaOp(body, self.types.emit(expr.type), variables), expr.position)

    def cases(self, expr: s.Match, target: SSAValue, index: int) -> SSAValue:
        if index == len(expr.cases):
            return self.expression(expr.otherwise)
        case, position = expr.cases[index], expr.position
        matched = self.body(case.bindings, case.body)
        otherwise = self.region((), lambda _: [self.cases(expr, target, index + 1)], position)
        op = ppl.MatchOp(target, case.checked, matched, otherwise, self.types.emit(expr.type))
        return self.value(op, position)

    def name(self, expr: s.Name) -> SSAValue:
        binding, position = expr.binding, expr.position
        type = self.types.emit(expr.type)
        if binding.primitive == "builtin":
            return self.value(ppl.BuiltinOp(binding.name, type), position)
        if binding.primitive is not None:
            if binding.arity == 0:
                return self.primitive(expr, (), position)
            parameters, _ = signature(type, binding.arity)
            body = self.region(
                parameters, lambda xs: [self.primitive(expr, xs, position)], position
            )
            function = self.value(ppl.LambdaOp(body, type), position)
            name_value(function, binding.name)
            return function
        if binding not in self.values:
            definition = self.program.definitions[binding]
            # A constant such as `pi`, or a second name of a builtin, is put where it is used.
            if isinstance(definition, s.Let) and not binding.generics:
                source = definition.value
                if source.constant:
                    return self.constant(tokens_of(source), type, position)
                if isinstance(source, s.Name) and source.binding.primitive == "builtin":
                    return self.value(ppl.BuiltinOp(source.name, type), position)
            user, self.block = self.block, self.library
            self.statement(definition)
            self.block = user
        value = self.values[binding]
        if expr.instance:
            types = {self.types.variable(v): self.types.emit(x) for v, x in expr.instance.items()}
            instance = ir.FnType(ir.UNIT, type) if binding.delayed else type
            value = self.value(ppl.InstantiateOp(value, types, instance), position)
        return self.apply(value, [self.unit(position)], position) if binding.delayed else value

    def application(self, expr: s.Apply) -> SSAValue:
        head, position = expr.function, expr.position
        if is_primitive(head, "cancel"):
            return self.cancel(expr.arguments[0], position)
        if (
            isinstance(head, s.Name)
            and head.binding.primitive not in (None, "builtin")
            and head.binding.arity <= len(expr.arguments)
        ):
            count = head.binding.arity
            operands = [self.expression(argument) for argument in expr.arguments[:count]]
            function, rest = self.primitive(head, operands, position), expr.arguments[count:]
        else:
            function, rest = self.expression(head), expr.arguments
        arguments = [self.expression(argument) for argument in rest]
        return self.apply(function, arguments, position) if arguments else function

    def primitive(self, head: s.Name, operands: Sequence[SSAValue], position: int) -> SSAValue:
        """A constructor, distribution or keyword with all its operands."""
        name, kind = head.binding.name, head.binding.primitive
        _, type = signature(self.types.emit(head.type), len(operands))
        if kind == "constructor":
            return self.value(ppl.ConstructOp(name, operands[0], type), position)
        if kind == "distribution":
            return self.value(ppl.DistOp(name, operands, type), position)
        if name == "assume":
            return self.value(ppl.AssumeOp(operands[0], type), position)
        effects = {"observe": ppl.ObserveOp, "weight": ppl.WeightOp, "resample": ppl.ResampleOp}
        self.add(effects[name](*operands), position)
        return self.unit(position)

    def cancel(self, observation: s.Expr, position: int) -> SSAValue:
        assert isinstance(observation, s.Apply)
        value, distribution = [self.expression(inner) for inner in observation.arguments]
        density = self.call("_logDensity", [distribution, value], position, value.type)
        self.add(ppl.WeightOp(self.call("negf", [density], position)), position)
        return self.unit(position)


def _can_show(type: t.Type) -> bool:
    return not t.higher_order_part(type) and not any(v.generic for v in t.variables(type))
