"""Turns the types of inference into the dialect's, and declares the variants among them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import reduce

from xdsl.dialects.builtin import StringAttr
from xdsl.ir import Attribute

from ...dialects import types as ir
from ...dialects.ppl import DataOp
from ..syntax import terms as t
from ..types.primitives import CONTAINERS, SCALARS


class _UniqueNames:
    def __init__(self) -> None:
        self.given: dict[object, str] = {}
        self._taken: set[str] = set()
        self._counts: dict[str, int] = {}

    def name(self, owner: object, wanted: str) -> str:
        if owner not in self.given:
            name = wanted
            while name in self._taken:
                self._counts[wanted] = self._counts.get(wanted, 1) + 1
                name = f"{wanted}.{self._counts[wanted]}"
            self._taken.add(name)
            self.given[owner] = name
        return self.given[owner]


class TypeEmitter:
    def __init__(self) -> None:
        self._variables = _UniqueNames()
        self._variants = _UniqueNames()
        self._done: dict[t.Type, tuple[Attribute, int, int]] = {}
        # Attributes are slow to build and to compare, so equal types share one.
        self._shared: dict[tuple[object, ...], Attribute] = {}

    def variable(self, variable: t.Var) -> str:
        return self._variables.name(variable, variable.rigid or "t")

    def variables(self, variables: Iterable[t.Var]) -> list[str]:
        return [self.variable(variable) for variable in variables]

    def emit(self, type: t.Type) -> Attribute:
        return self._measured(type)[0]

    def _measured(self, type: t.Type) -> tuple[Attribute, int, int]:
        """The attribute, its number of parts, and its depth."""
        type = t.resolve(type)
        if type in self._done:
            return self._done[type]
        if isinstance(type, t.Term):
            parts = [self._measured(part) for part in type.parts]
            size = 1 + sum(part[1] for part in parts)
            depth = max((part[2] + 1 for part in parts), default=0)
            if size > t.MOST_PARTS or depth > t.DEEPEST:
                raise t.TooLarge
            key = (type.head, *[id(part[0]) for part in parts])
            if key not in self._shared:
                self._shared[key] = self.term(type, [part[0] for part in parts])
            done = self._shared[key], size, depth
        elif type.generic:
            done = ir.VarType(StringAttr(self.variable(type))), 1, 0
        else:
            # Nothing decided this type: take the smallest that fits.
            done = self._measured(t.record(type.fields or {}))
        self._done[type] = done
        return done

    def term(self, term: t.Term, parts: list[Attribute]) -> Attribute:
        head = term.head
        if isinstance(head, tuple):
            return ir.RecordType.of(dict(zip(head, parts, strict=True)))
        if isinstance(head, t.Data):
            return ir.VariantType.of(self._variants.name(head, head.name), parts)
        if head == "->":
            return reduce(lambda result, parameter: ir.FnType(parameter, result), parts[::-1])
        return CONTAINERS[head](*parts) if parts else SCALARS[head]

    def declarations(self, variants: Sequence[t.Data]) -> dict[t.Data, DataOp]:
        """Declares those of the variants that the emitted types mention, directly or not."""
        used = self._variants.given
        ops: dict[t.Data, DataOp] = {}
        while pending := [data for data in variants if data in used and data not in ops]:
            for data in pending:
                payloads = {name: self.emit(type) for name, type in data.payloads.items()}
                ops[data] = DataOp(used[data], payloads, self.variables(data.parameters))
        return {data: ops[data] for data in variants if data in ops}
