"""The rules of the `ppl` level: only its ops, and every one well typed."""

from __future__ import annotations

from collections import defaultdict

from xdsl.dialects import arith, scf
from xdsl.dialects.builtin import ModuleOp, i1, i64
from xdsl.ir import Attribute, Block, BlockArgument, Operation, OpResult, SSAValue

from .. import patterns as p
from .. import ppl
from ..builtins import BUILTINS, builtin_type
from ..traversal import Symbols, terminator, walk
from ..types import CHAR, DistType, FnType, RecordType, SeqType, VarType, match_type, substitute
from .rules import (
    InvalidError,
    Types,
    distribution_of,
    require,
    require_end,
    require_types,
    require_unique,
)

_TOP_LEVEL = (ppl.DataOp, ppl.ExternalOp, ppl.ModelOp)
_Scope = dict[str, Operation]
"""Type variables, each with the op that binds it."""


def check_ppl(module: ModuleOp) -> None:
    for op in module.ops:
        require(isinstance(op, _TOP_LEVEL), op, "cannot stand at the top level of ppl")
    models = [op for op in module.ops if isinstance(op, ppl.ModelOp)]
    require_unique(("ppl.model", op) for op in models)
    require_unique((op.input_name.data, op) for op in module.ops if isinstance(op, ppl.ExternalOp))
    types = Types(module, Symbols(module), first_order=False)
    scopes = _scopes(models[0])
    ops = list(scopes)[1:]
    for op in ops:
        arguments = (t for region in op.regions for block in region.blocks for t in block.arg_types)
        for type in (*op.result_types, *arguments):
            types.check(op, type, scopes[op])
    body = models[0].body.block
    require_types(models[0], "arguments", body.arg_types, ())
    types.require_plain(models[0], _yielded(body, models[0]))
    checker = _Checker(types, scopes)
    for op in ops:
        checker.op(op)


def _bound_by(op: Operation) -> list[str]:
    binds = isinstance(op, ppl.LambdaOp | ppl.RecursiveOp)
    return [name.data for name in op.type_vars or ()] if binds else []


def _scopes(model: ppl.ModelOp) -> dict[Operation, _Scope]:
    """Every op, in order, with the type variables that it can use."""
    scopes: dict[Operation, _Scope] = {}
    for op in walk(model):
        scope = scopes.get(op.parent_op() or op, {})
        for name in _bound_by(op):
            require(name not in scope, op, f'binds the type variable "{name}" a second time')
            scope = {**scope, name: op}
        scopes[op] = scope
    return scopes


def _named(value: SSAValue) -> ppl.LambdaOp | None:
    """The lambda that a value stands for directly."""
    owner = value.block.parent_op() if isinstance(value, BlockArgument) else value.owner
    if isinstance(owner, ppl.RecursiveOp) and isinstance(value, BlockArgument | OpResult):
        value = terminator(owner.body.block).operands[value.index]
    return value.owner if isinstance(value.owner, ppl.LambdaOp) else None


def _yielded(block: Block, owner: Operation, kind: type[Operation] = ppl.YieldOp) -> Attribute:
    end = require_end(block, owner, kind)
    require(len(end.operands) == 1, end, "must yield one value")
    return end.operands[0].type


def _applied(op: Operation, function: Attribute, arguments: tuple[Attribute, ...]) -> Attribute:
    require(arguments, op, "needs at least one argument")
    for argument in arguments:
        if not isinstance(function, FnType):
            raise InvalidError(op, f"has more arguments than its function: {function} takes none")
        require_types(op, "an argument", [argument], [function.argument])
        function = function.result
    return function


class _Checker:
    def __init__(self, types: Types, scopes: dict[Operation, _Scope]) -> None:
        self.types = types
        self.scopes = scopes
        self.needs: dict[tuple[Operation, str], dict[str, Attribute | None]] = defaultdict(dict)
        """The fields that are used of each type variable, with their types where those show."""

    def field(
        self, op: Operation, record: Attribute, label: str, used_as: Attribute | None = None
    ) -> Attribute | None:
        """A field's type. That of a type variable is checked where the variable is instantiated."""
        if isinstance(record, VarType):
            needs = self.needs[self.scopes[op][record.var.data], record.var.data]
            needs[label] = needs.get(label) or used_as
            return needs[label]
        fields = record.fields if isinstance(record, RecordType) else {}
        require(label in fields, op, f'uses the field "{label}", which {record} lacks')
        return fields[label]

    def instantiate(self, op: ppl.InstantiateOp) -> None:
        if (function := _named(op.function)) is None:
            raise InvalidError(op, "needs a function that a ppl.lambda or ppl.recursive names")
        bindings = op.bindings.data
        for bound in bindings.values():
            self.types.check(op, bound, self.scopes[op])
        for name, bound in bindings.items():
            binder = self.scopes[function].get(name, op)
            group = isinstance(binder, ppl.RecursiveOp) and binder is function.parent_op()
            require(binder is function or group, op, f'binds "{name}", which its function does not')
            for label, type in list(self.needs[binder, name].items()):
                wanted = type and substitute(type, bindings)
                if (found := self.field(op, bound, label, wanted)) and wanted:
                    require_types(op, f'the field "{label}"', [found], [wanted])

    def op(self, op: Operation) -> None:
        wanted = self.result(op)
        if wanted is not None:
            require_types(op, "the result", op.result_types, [wanted])

    def result(self, op: Operation) -> Attribute | None:
        """Checks an op, and returns the type that its result must have if that is known."""
        given = tuple(op.operand_types)
        match op:
            case ppl.InputOp():
                external = self.types.symbols.externals.get(op.input_name.data)
                require(external, op, f'names "{op.input_name.data}", which is no ppl.external')
                return external and external.type
            case ppl.LiteralOp():
                self.types.require_tokens(op, op.tokens, op.result.type)
            case ppl.BuiltinOp():
                name = op.builtin.data
                require(name in BUILTINS, op, f'names the unknown builtin "{name}"')
                bindings = match_type(builtin_type(name), op.result.type)
                return substitute(builtin_type(name), bindings)
            case ppl.LambdaOp():
                result = _applied(op, op.result.type, tuple(op.body.block.arg_types))
                require_types(op, "a body that yields", [_yielded(op.body.block, op)], [result])
            case ppl.RecursiveOp():
                self.recursive(op)
            case ppl.InstantiateOp():
                self.instantiate(op)
                return substitute(given[0], op.bindings.data)
            case ppl.ApplyOp():
                return _applied(op, given[0], given[1:])
            case ppl.RecordOp():
                type = op.result.type
                labels = type.fields if isinstance(type, RecordType) else {}
                require(len(labels) == len(given), op, "needs one operand for each field")
                return RecordType.of(dict(zip(labels, given, strict=True)))
            case ppl.ProjectOp():
                return self.field(op, given[0], op.label.data, op.result.type)
            case ppl.UpdateOp():
                field = self.field(op, given[0], op.label.data, given[1])
                require_types(op, "a new field", given[1:], [field or given[1]])
                return given[0]
            case ppl.SequenceOp():
                require(isinstance(op.result.type, SeqType), op, "must give a sequence")
                require_types(op, "elements", map(SeqType, given), [op.result.type] * len(given))
            case ppl.ConstructOp():
                payload = self.types.payload(op, op.result.type, op.constructor.data)
                require_types(op, "the payload", given, [payload])
            case ppl.MatchOp():
                bound = self.pattern(op, op.pattern.data, given[0])
                complete = bound == set(range(len(op.matched.block.args)))
                require(complete, op, "must bind each argument of its first region")
                self.arms(op, [op.matched.block, op.otherwise.block], ppl.YieldOp)
            case scf.IfOp():
                require(op.false_region.blocks, op, "needs an else in ppl")
                require_types(op, "arguments", op.true_region.block.arg_types, ())
                self.arms(op, [op.true_region.block, op.false_region.block], scf.YieldOp)
            case ppl.DistOp():
                return DistType(distribution_of(op, op.distribution.data, given).support)
            case ppl.AssumeOp():
                require_types(op, "the operand", given, [DistType(op.result.type)])
            case ppl.ObserveOp():
                require_types(op, "the distribution", given[1:], [DistType(given[0])])
            case _:
                plain = arith.ConstantOp, scf.YieldOp, ppl.YieldOp, ppl.NeverOp, ppl.WeightOp
                require(isinstance(op, (*plain, ppl.ResampleOp)), op, "cannot stand in a ppl.model")
        return None

    def arms(self, op: Operation, blocks: list[Block], kind: type[Operation]) -> None:
        require(not blocks[1].args, op, "has arguments in its second region")
        for block in blocks:
            require_types(op, "a region that yields", [_yielded(block, op, kind)], op.result_types)

    def recursive(self, op: ppl.RecursiveOp) -> None:
        body = op.body.block
        end = require_end(body, op, ppl.YieldOp)
        lambdas = [inner.result for inner in body.ops if isinstance(inner, ppl.LambdaOp)]
        counted = len(lambdas) == len(body.ops) - 1 == len(end.operands)
        tidy = counted and set(lambdas) == set(end.operands)
        require(tidy, op, "must hold only lambdas, and yield each")
        require_types(op, "arguments", body.arg_types, end.operand_types)
        require_types(op, "results", op.result_types, end.operand_types)

    def pattern(self, op: ppl.MatchOp, pattern: p.Pattern, type: Attribute | None) -> set[int]:
        """Returns the indices that it binds. The type is None where it is not known yet."""
        inner: list[tuple[p.Pattern, Attribute | None]] = []
        match pattern:
            case p.Bind(None):
                pass
            case p.Bind(int(index)):
                arguments = op.matched.block.arg_types[index : index + 1]
                require(arguments, op, f"binds argument {index}, which its first region lacks")
                require_types(op, f"for binding {index}", arguments, [type] if type else arguments)
                return {index}
            case p.Literal(value):
                kinds = (i1,) if isinstance(value, bool) else (i64, CHAR)
                fits = (type is None or type in kinds) and -(2**63) <= value < 2**63
                require(fits, op, f"matches {str(value).lower()} against a {type}")
            case p.Fields(fields):
                declared = {p.Bind(a.index): a.type for a in op.matched.block.args}
                for label, part in fields:
                    used_as = declared.get(part) if isinstance(part, p.Bind) else None
                    inner.append((part, type and self.field(op, type, label, used_as)))
            case p.Constructor(name, payload):
                inner = [(payload, type and self.types.payload(op, type, name))]
            case p.Elements(prefix, middle, suffix):
                element = type.element if isinstance(type, SeqType) else None
                require(type is None or element, op, f"matches a sequence against a {type}")
                inner = [
                    *((part, element) for part in prefix + suffix),
                    (middle or p.Bind(None), type),
                ]
            case p.And(left, right):
                inner = [(left, type), (right, type)]
            case p.Or(left, right):
                bound = self.pattern(op, left, type)
                require(bound == self.pattern(op, right, type), op, "has an or whose sides differ")
                return bound
            case p.Not(negated):
                require(not self.pattern(op, negated, type), op, "binds a value under a not")
            case _:
                pass
        return {index for part in inner for index in self.pattern(op, *part)}
