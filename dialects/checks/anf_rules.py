"""The rules of the `anf` level: first order, monomorphic, one word a value, and well typed."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from xdsl.dialects import arith, func, math, scf
from xdsl.dialects.builtin import ModuleOp, i1, i64
from xdsl.ir import Attribute, Operation

from .. import anf, chain, grad, ppl, probe
from ..anf.loops import STRICT, TESTS
from ..builtins import BUILTINS, EFFECTS, A
from ..traversal import Symbols, callee_of, gradient_of, inferred_in, walk
from ..types import RecordType, RefType, SeqType, flatten, substitute
from .infer_rules import check_infer, check_inference
from .rules import (
    InvalidError,
    Types,
    distribution_of,
    require,
    require_end,
    require_types,
    require_unique,
)

DECLARATIONS = (ppl.DataOp, ppl.ExternalOp, anf.ConstantOp, func.FuncOp)

_INTEGER = (
    *(arith.AddiOp, arith.SubiOp, arith.MuliOp, arith.DivSIOp, arith.RemSIOp),
    *(arith.ShLIOp, arith.ShRUIOp, arith.ShRSIOp, arith.SIToFPOp),
)
_CHECKED_BY_XDSL = (
    *(arith.ConstantOp, arith.AndIOp, arith.OrIOp, arith.XOrIOp, arith.SelectOp),
    *(arith.AddfOp, arith.SubfOp, arith.MulfOp, arith.DivfOp, arith.NegfOp),
    *(math.ExpOp, math.LogOp, math.Log1pOp, math.ExpM1Op, math.SqrtOp, math.PowFOp),
    *(math.SinOp, math.CosOp, math.AtanOp, math.Atan2Op),
    *(func.ReturnOp, scf.YieldOp, anf.YieldOp, anf.FailOp, anf.WeightOp, anf.ResampleOp),
)


def check_anf(module: ModuleOp, whole: bool) -> None:
    models = gradient_of(module), *inferred_in(module)
    for op in module.ops:
        allowed = isinstance(op, DECLARATIONS) or op in models
        require(allowed, op, "cannot stand at the top level of anf")
    checker = FirstOrder(module)
    main = checker.symbols.functions.get(anf.MAIN)
    require(not main.args if main else not whole, main or module, "needs a @main without arguments")
    if main is not None:
        checker.result(main, main.function_type.outputs.data)


class FirstOrder:
    """Checks the declarations and ordinary functions of an `anf` or `pcfg` module."""

    def __init__(self, module: ModuleOp) -> None:
        self.symbols = Symbols(module)
        self.types = Types(module, self.symbols, first_order=True)
        require_unique(
            (op.global_name.data if isinstance(op, anf.ConstantOp) else op.input_name.data, op)
            for op in module.ops
            if isinstance(op, anf.ConstantOp | ppl.ExternalOp)
        )
        for constant in self.symbols.constants.values():
            self.types.check(constant, constant.type)
            self.types.require_tokens(constant, constant.tokens, constant.type)
        for function in self.symbols.functions.values():
            require(function.body.blocks, function, "has no body")
            self.words(function, (*function.function_type.inputs, *function.function_type.outputs))
            require_end(function.body.block, function, func.ReturnOp)
            for op in list(walk(function))[1:]:
                self.words(op, op.result_types)
                self.op(op)

    def words(self, op: Operation, types: Iterable[Attribute]) -> None:
        for type in types:
            self.types.check(op, type)
            if flatten(type) != (type,):
                raise InvalidError(op, f"uses a value of type {type}, which is not one word")

    def result(self, main: Operation, words: Iterable[Attribute]) -> None:
        type = anf.result_type(main, tuple(words))
        self.types.check(main, type)
        self.types.check(main, main.attributes.get(anf.DECLARED, type))
        self.types.require_plain(main, type)
        require_types(main, "results", words, flatten(type))

    def op(self, op: Operation) -> None:
        if op.__class__ in _CHECKED_BY_XDSL:
            return
        given, results = tuple(op.operand_types), tuple(op.result_types)
        match op:
            case arith.CmpiOp():
                require(given in ((i64, i64), (i1, i1)), op, "must compare two of i64 or of i1")
                require(0 <= op.predicate.value.data < 10, op, "has an unknown predicate")
            case arith.CmpfOp():
                require(0 <= op.predicate.value.data < 16, op, "has an unknown predicate")
            case scf.IfOp():
                require(op.false_region.blocks or not results, op, "has results but no else")
                for block in (*op.true_region.blocks, *op.false_region.blocks):
                    require_types(op, "arguments", block.arg_types, ())
                    end = require_end(block, op, scf.YieldOp)
                    require_types(end, "operands", end.operand_types, results)
            case anf.LoopOp():
                self.loop(op)
            case func.CallOp():
                marked = op.attributes.keys() & {anf.ALONG, anf.INFERRED}
                require(not marked, op, "is marked as a `diff` or an `infer`, but is neither")
                require_types(op, "results", results, self.call(op, callee_of(op), given))
            case anf.DiffOp():
                point = op.arguments.types[op.point] if op.first.value.data >= 0 else ()
                require_types(op, "direction", op.direction.types, point)
                require_types(
                    op, "results", results, self.call(op, op.function, op.arguments.types)
                )
            case anf.InferOp():
                check_infer(op, self.call(op, op.function, op.arguments.types))
            case anf.GlobalOp():
                name = op.global_name.data
                declared = self.symbols.constants.get(name) or self.symbols.externals.get(name)
                require(declared, op, f'names "{name}", which is not declared')
                require_types(op, "results", results, flatten(declared.type) if declared else ())
            case anf.OfInfer():
                check_inference(op)
            case anf.BuiltinOp():
                name = op.builtin.data
                require(name in EFFECTS, op, f'names "{name}", which is no builtin of anf')
                self.builtin(op, name, given, results)
            case anf.Primitive() if op.name in anf.BUILTIN_OF:
                self.builtin(op, anf.BUILTIN_OF[op.name], given, results)
            case anf.ArrayOp():
                type, length = op.result.type, op.length.value.data
                require(isinstance(type, SeqType), op, "must give a sequence")
                element = flatten(type.element) if isinstance(type, SeqType) else ()
                require(
                    length >= 0 and len(given) == length * len(element), op, "has the wrong length"
                )
                require_types(op, "operands", given, element * (length if element else 0))
            case anf.ConstructOp():
                payload = self.types.payload(op, results[0], op.constructor.data)
                require_types(op, "operands", given, flatten(payload))
            case anf.IsOp() | anf.UnpackOp():
                payload = self.types.payload(op, given[0], op.constructor.data)
                if isinstance(op, anf.UnpackOp):
                    require_types(op, "results", results, flatten(payload))
            case anf.AssumeOp():
                support = distribution_of(op, op.distribution.data, given).support
                require_types(op, "the result", results, [support])
            case anf.Density():
                support = distribution_of(op, op.distribution.data, given[1:]).support
                require_types(op, "the value", given[:1], [support])
            case _ if isinstance(op, _INTEGER):
                require_types(op, "operands", given, [i64] * len(given))
            case _:
                is_own = isinstance(op, chain.ChainOp | grad.GradOp | probe.ProbeOp)
                require(is_own, op, "is not an op of anf")

    def call(self, op: Operation, name: str, arguments: Iterable[Attribute]) -> Sequence[Attribute]:
        """Gives the types of the function's results."""
        known = name in self.symbols.functions and name != anf.MAIN
        require(known, op, f"calls @{name}, which is @main or no 'func.func'")
        signature = self.symbols.functions[name].function_type
        require_types(op, "arguments", arguments, signature.inputs)
        return signature.outputs.data

    def loop(self, op: anf.LoopOp) -> None:
        tests, carried = TESTS.get(op.step.value.data, ()), op.starts.types
        require(op.test.data in tests, op, "must step by 1 or -1, with a test that suits its step")
        require_types(op, "arguments", op.body.block.arg_types, (i64, *carried))
        require_types(op, "carried results", op.result_types[: len(carried)], carried)
        words = list(carried)
        for type in op.result_types[len(carried) :]:
            require(isinstance(type, SeqType), op, "can map only to sequences")
            require(op.test.data in STRICT, op, 'can map only with the test "slt" or "sgt"')
            words += flatten(type.element) if isinstance(type, SeqType) else ()
        end = require_end(op.body.block, op, anf.YieldOp)
        require_types(end, "operands", end.operand_types, words)

    def builtin(
        self, op: Operation, name: str, given: tuple[Attribute, ...], results: tuple[Attribute, ...]
    ) -> None:
        *parameters, result = BUILTINS[name]
        if name in ("error", "constructorTag"):
            element: Attribute = RecordType.tuple_of(results if name == "error" else given)
        else:
            from_result = isinstance(result, SeqType | RefType) and result.element == A
            container = next(iter(results if from_result else given), None)
            element = container.element if isinstance(container, SeqType | RefType) else A
        wanted = (w for t in parameters for w in flatten(substitute(t, {"a": element})))
        require_types(op, "operands", given, wanted)
        require_types(op, "results", results, flatten(substitute(result, {"a": element})))
