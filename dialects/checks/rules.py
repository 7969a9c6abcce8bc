"""What the verifiers of the three levels share."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from functools import cache

from xdsl.dialects.builtin import ModuleOp, f64, i1, i64
from xdsl.ir import Attribute, Block, Operation

from .. import anf, literals, ppl
from ..distributions import DISTRIBUTIONS, Distribution
from ..traversal import Symbols
from ..types import TYPES, DistType, FnType, RefType, VariantType, VarType, parts, substitute

_MOST_UNITS = 250_000
"""A `()` takes no token, so a short text could spell more of them than memory holds."""


class InvalidError(Exception):
    def __init__(self, op: Operation, problem: str) -> None:
        super().__init__(f"'{op.name}' {problem}")
        self.op = op


def require(condition: object, op: Operation, problem: str) -> None:
    if not condition:
        raise InvalidError(op, problem)


def require_types(
    op: Operation, what: str, found: Iterable[Attribute], wanted: Iterable[Attribute]
) -> None:
    found, wanted = tuple(found), tuple(wanted)
    if found != wanted:
        have, want = (", ".join(map(str, types)) for types in (found, wanted))
        raise InvalidError(op, f"has {what} ({have}), but needs ({want})")


def require_unique(named: Iterable[tuple[str, Operation]]) -> None:
    seen: set[str] = set()
    for name, op in named:
        require(name not in seen, op, f'declares "{name}" a second time')
        seen.add(name)


def require_end(block: Block, owner: Operation, kind: type[Operation]) -> Operation:
    end = block.last_op
    if not isinstance(end, kind):
        raise InvalidError(owner, f"has a region that does not end in '{kind.name}'")
    return end


def distribution_of(op: Operation, name: str, parameters: Sequence[Attribute]) -> Distribution:
    require(name in DISTRIBUTIONS, op, f'names the unknown distribution "{name}"')
    require_types(op, "parameters", parameters, DISTRIBUTIONS[name].parameters)
    return DISTRIBUTIONS[name]


class Types:
    """Checks types against a module's `ppl.data`."""

    def __init__(self, module: ModuleOp, symbols: Symbols, first_order: bool) -> None:
        self.symbols = symbols
        self.first_order = first_order
        self._valid: set[Attribute] = set()
        self.payloads = cache(self._payloads)
        require_unique((op.data_name.data, op) for op in module.ops if isinstance(op, ppl.DataOp))
        for data in symbols.data.values():
            require(not (first_order and data.type_vars), data, "has type variables below ppl")
            require_unique((name.data, data) for name in data.type_vars or ())
            for payload in data.payloads.data.values():
                self.check(data, payload, [name.data for name in data.type_vars or ()])
        for external in symbols.externals.values():
            self.check(external, external.type)
            self.check(external, external.attributes.get(anf.DECLARED, external.type))
            # The model of `infer` is given its caller's references too.
            if anf.INFERRED not in module.attributes:
                self.require_plain(external, external.type)

    def check(self, op: Operation, type: Attribute, variables: Collection[str] = ()) -> None:
        """`variables` are the type variables in scope."""
        if type in self._valid:
            return
        known = isinstance(type, tuple(TYPES)) or type in (i64, f64, i1)
        require(known, op, f"uses the type {type}, which CorePPL does not have")
        if self.first_order:
            higher = isinstance(type, FnType | DistType | VarType)
            require(not higher, op, f"uses the type {type}, which exists only in ppl")
        if isinstance(type, VarType):
            bound = type.var.data in variables
            require(bound, op, f'uses the unbound type variable "{type.var.data}"')
            return
        if isinstance(type, VariantType):
            data = self.symbols.data.get(type.data_name.data)
            matches = data is not None and len(data.type_vars or ()) == len(type.arguments)
            require(matches, op, f"uses the type {type}, which matches no 'ppl.data'")
        for part in parts(type):
            self.check(op, part, variables)
        if self._valid.issuperset(parts(type)):
            self._valid.add(type)

    def _payloads(self, type: Attribute) -> dict[str, Attribute]:
        assert isinstance(type, VariantType)
        data = self.symbols.data[type.data_name.data]
        names = (name.data for name in data.type_vars or ())
        bindings = dict(zip(names, type.arguments.data, strict=True))
        return {name: substitute(t, bindings) for name, t in data.payloads.data.items()}

    def payload(self, op: Operation, type: Attribute, constructor: str) -> Attribute:
        payloads = self.payloads(type) if isinstance(type, VariantType) else {}
        require(constructor in payloads, op, f'uses "{constructor}", no constructor of {type}')
        return payloads[constructor]

    def require_plain(self, op: Operation, type: Attribute) -> None:
        """Inputs and results are plain data."""
        seen: set[str] = set()
        pending = [type]
        while pending:
            part = pending.pop()
            opaque = isinstance(part, FnType | DistType | RefType)
            require(not opaque, op, f"exchanges a {part}, which is not plain data")
            pending.extend(parts(part))
            if isinstance(part, VariantType) and part.data_name.data not in seen:
                seen.add(part.data_name.data)
                pending.extend(self.symbols.payloads(part).values())

    def require_tokens(self, op: Operation, tokens: literals.TokensAttr, type: Attribute) -> None:
        end = idle = 0
        try:
            for step in literals.read(tokens.data, 0, type, self.payloads):
                idle = idle + 1 if step.end == end else 0
                if idle > _MOST_UNITS:
                    raise InvalidError(op, f"has more than {_MOST_UNITS:,} of () in a row")
                end = step.end
        except ValueError as error:
            raise InvalidError(op, f"does not fit its type: {error}") from None
        require(end == len(tokens.data), op, "has tokens left over")
