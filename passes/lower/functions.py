"""Lowers the functions that cannot reach a checkpoint.

Recursive tail calls become jumps here, as neither LLVM's optimiser nor PTX promises that.
"""

from __future__ import annotations

from functools import partial

from xdsl.dialects import func
from xdsl.dialects.builtin import i1, i64
from xdsl.ir import Operation

from ...dialects.traversal import callee_of, tail_calls
from ..analysis.calls import components
from ..analysis.effects import STOP
from ..cursor import Names, Words, plain
from .code import POINTER, Code, native
from .particle import Particle
from .scalar import Scalar, Signature
from .unit import Unit


def lower_functions(unit: Unit) -> dict[str, Signature]:
    functions, names = unit.symbols.functions, Names()
    tails = {name: list(map(callee_of, tail_calls(f))) for name, f in functions.items()}
    signatures: dict[str, Signature] = {}
    groups = components(tails)
    for group in groups:
        first = functions[group[0]]
        signature = Signature(
            plain(names.fresh(f"model_{plain(group[0])}_")),
            unit.effects.of_function[group[0]],
            tuple(map(native, first.function_type.outputs)),
            {name: tuple(map(native, functions[name].function_type.inputs)) for name in group},
        )
        signatures.update(dict.fromkeys(group, signature))
    for group in groups:
        _Group(unit, signatures, signatures[group[0]]).write()
    return signatures


class _Group(Scalar):
    def __init__(self, unit: Unit, signatures: dict[str, Signature], own: Signature) -> None:
        arguments = [type for types in own.members.values() for type in types]
        selector = [i64] if len(own.members) > 1 else []
        types = [POINTER, *arguments, *own.carried_types, *selector]
        code = Code(unit.module, own.symbol, types, own.returned)
        super().__init__(
            Particle(unit, code, lambda: code.ret(code.zero(own.returned))), signatures
        )
        self.own = own
        self.starts = {name: code.new_block(types) for name, types in own.members.items()}

    def write(self) -> None:
        code, given = self.code, iter(self.code.arguments[1:])
        cases = {
            index: partial(code.jump, start, *(next(given) for _ in start.args))
            for index, start in enumerate(self.starts.values())
        }
        for slot, _ in self.own.carried(self.p):
            code.store(next(given), slot)
        code.switch(code.arguments[-1], dict(cases))
        for name, start in self.starts.items():
            function = self.unit.symbols.functions[name]
            code.block = start
            self.bind(function.args, start.args)
            if recursive := self.unit.effects.graph.calls_within_cycle(name):
                self.p.check_stack(recursive[0])
            self.looping(function.body.block, self.repeat, self.finish)

    def repeat(self, op: Operation, values: Words) -> bool:
        if not isinstance(op, func.CallOp) or callee_of(op) not in self.starts:
            return False
        self.code.jump(self.starts[callee_of(op)], *values)
        return True

    def finish(self, results: Words) -> None:
        code = self.code
        carried = [code.load(type, slot) for slot, type in self.own.carried(self.p)]
        going_on = [code.value(True, i1)] if self.own.effects & STOP else []
        code.ret(code.pack([*results, *carried, *going_on]))
