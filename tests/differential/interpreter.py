"""The reference: runs a generated program once for every outcome of its draws.

It shares no code with pplc. A sequence is a list, a record a dict and a function a Python function.
"""

import math
import operator
from functools import reduce
from typing import Any, NamedTuple

from .syntax import COINS, INPUTS, STRING


class Tagged(NamedTuple):
    constructor: str
    data: Any


class Path(NamedTuple):
    """One way for a particle to run. It has no value if it faults or its weight becomes zero."""

    probability: float
    log_weight: float
    gain: float
    """The sum of the positive terms of `log_weight`."""
    checkpoints: int
    value: Any
    fault: str | None
    """Words that the message must hold."""


class TooLargeError(Exception):
    pass


class _Stop(Exception):
    pass


def _wrap(number):
    return (number + 2**63) % 2**64 - 2**63


def _require(condition, fault):
    if not condition:
        raise _Stop(fault)


def _quotient(a, b):
    _require(b, "division by zero")
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


def _get(items, index):
    _require(0 <= index < len(items), f"index {index} is out of range")
    return items[index]


def _set(items, index, item):
    _get(items, index)
    return [*items[:index], item, *items[index + 1 :]]


def _concat(left, right):
    if len(left) + len(right) > 200:
        raise TooLargeError
    return left + right


def _floor(number):
    _require(-(2.0**63) <= number < 2.0**63, "does not fit in an Int")
    return math.floor(number)


def _unit(_):
    return {}


def _curried(function, count):
    if count == 1:
        return function
    return lambda first: _curried(lambda *rest: function(first, *rest), count - 1)


_TESTS = {"eq": "eq", "neq": "ne", "lt": "lt", "leq": "le", "gt": "gt", "geq": "ge"}
_BUILTINS = {
    1: {
        "negi": lambda a: _wrap(-a),
        "absi": lambda a: _wrap(abs(a)),
        "negf": operator.neg,
        "not": operator.not_,
        "int2float": float,
        "floorfi": _floor,
        "length": len,
        "null": operator.not_,
        "tail": lambda s: s[1:] if s else _require(False, "has no tail"),
        "reverse": lambda s: s[::-1],
        "ref": lambda x: [x],
        "deref": lambda cell: cell[0],
        "error": lambda text: _require(False, "".join(text)),
    },
    2: {
        "addi": lambda a, b: _wrap(a + b),
        "subi": lambda a, b: _wrap(a - b),
        "muli": lambda a, b: _wrap(a * b),
        "divi": lambda a, b: _wrap(_quotient(a, b)),
        "modi": lambda a, b: a - b * _quotient(a, b),
        "mini": min,
        "maxi": max,
        "addf": operator.add,
        "subf": operator.sub,
        "mulf": operator.mul,
        "divf": operator.truediv,
        **{ours + end: getattr(operator, test) for ours, test in _TESTS.items() for end in "if"},
        "eqc": operator.eq,
        "and": operator.and_,
        "or": operator.or_,
        "get": _get,
        "cons": lambda x, s: [x, *s],
        "snoc": lambda s, x: [*s, x],
        "concat": _concat,
        "create": lambda n, f: [f(i) for i in range(n)],
        "make": lambda n, x: [x] * n,
        "map": lambda f, s: [f(x) for x in s],
        "mapi": lambda f, s: [f(i)(x) for i, x in enumerate(s)],
        "iter": lambda f, s: _unit([f(x) for x in s]),
        "iteri": lambda f, s: _unit([f(i)(x) for i, x in enumerate(s)]),
        "const": lambda x, _: x,
        "apply": lambda f, x: f(x),
        "modref": lambda cell, x: _unit(cell.__setitem__(0, x)),
    },
    3: {
        "set": _set,
        "compose": lambda f, g, x: f(g(x)),
        "flip": lambda f, x, y: f(y)(x),
        "zipWith": lambda f, xs, ys: [f(x)(y) for x, y in zip(xs, ys, strict=False)],
        "subsequence": lambda s, start, count: s[start : start + count],
        "foldl": lambda f, start, s: reduce(lambda total, x: f(total)(x), s, start),
        "foldr": lambda f, start, s: reduce(lambda total, x: f(x)(total), s[::-1], start),
    },
}
_GLOBALS = {
    "inf": math.inf,
    **{key: value for key, (_, value) in INPUTS.items()},
    **{key: _curried(f, count) for count, row in _BUILTINS.items() for key, f in row.items()},
}

_MASSES = {
    "Bernoulli": lambda p: {False: 1 - p, True: p},
    "UniformDiscrete": lambda a, b: dict.fromkeys(range(a, b + 1), 1 / (b - a + 1)),
    "Categorical": lambda ps: dict(enumerate(ps)),
    "Binomial": lambda n, p: {k: math.comb(n, k) * p**k * (1 - p) ** (n - k) for k in range(n + 1)},
}


def _constant(node):
    return list(node.data) if node.type == STRING else node.data


def _matches(pattern, value, bound):
    parts = pattern.parts
    match pattern.kind:
        case "name":
            bound[pattern.data] = value
            return True
        case "literal":
            return value == _constant(pattern)
        case "!":
            return not _matches(parts[0], value, {})
        case "|":
            return any(_matches(part, value, bound) for part in parts)
        case "&":
            values = [value, value]
        case "record":
            values = [value[label] for label in pattern.data]
        case "construct":
            values = [value.data] if value.constructor == pattern.data else []
        case "sequence":
            values = value
        case _:
            start, end = pattern.data, len(value) - (len(parts) - pattern.data - 1)
            values = [*value[:start], value[start:end], *value[end:]] if start <= end else []
    return len(values) == len(parts) and all(
        _matches(part, item, bound) for part, item in zip(parts, values, strict=True)
    )


class _Particle:
    """Makes the choices in `script`, then first choices, and notes the scripts left to run."""

    def __init__(self, script, pending, fuel):
        self.script, self.pending, self.fuel = script, pending, fuel
        self.made = []
        self.probability, self.log_weight, self.gain, self.checkpoints = 1.0, 0.0, 0.0, 0

    def run(self, program):
        coins = {
            coin: lambda _, p=p: self.draw(_MASSES["Bernoulli"](p))
            for coin, (_, p) in COINS.items()
        }
        try:
            end = self.evaluate(program, coins), None
        except _Stop as stop:
            end = None, stop.args[0]
        return Path(self.probability, self.log_weight, self.gain, self.checkpoints, *end)

    def draw(self, masses):
        outcomes = [outcome for outcome, mass in masses.items() if mass > 0]
        if len(self.made) < len(self.script):
            outcome = self.script[len(self.made)]
        else:
            outcome = outcomes[0]
            self.pending += [[*self.made, other] for other in outcomes[1:]]
        self.made.append(outcome)
        self.probability *= masses[outcome]
        return outcome

    def weigh(self, amount):
        self.log_weight += amount
        self.gain += max(amount, 0)
        _require(amount > -math.inf, None)
        return {}

    def evaluate(self, node, scope):
        kind, _, data, parts = node
        evaluate = self.evaluate
        self.fuel -= 1
        if self.fuel < 0:
            raise TooLargeError
        match kind:
            case "name":
                return scope[data] if data in scope else _GLOBALS[data]
            case "literal":
                return _constant(node)
            case "lam":
                return lambda argument: evaluate(parts[0], {**scope, data: argument})
            case "call":
                # All arguments are evaluated before the function takes the first.
                function, *arguments = [evaluate(part, scope) for part in parts]
                for argument in arguments:
                    function = function(argument)
                return function
            case "let" | "then":
                return evaluate(parts[1], {**scope, data: evaluate(parts[0], scope)})
            case "recursive":
                scope = dict(scope)
                scope.update(zip(data, [evaluate(f, scope) for f in parts[:-1]], strict=True))
                return evaluate(parts[-1], scope)
            case "if":
                return evaluate(parts[1 if evaluate(parts[0], scope) else 2], scope)
            case "match":
                if _matches(data, evaluate(parts[0], scope), bound := {}):
                    return evaluate(parts[1], scope | bound)
                return evaluate(parts[2], scope)
        return self.strict(node, [evaluate(part, scope) for part in parts])

    def strict(self, node, values):
        match node.kind:
            case "record":
                return dict(zip(node.type.labels, values, strict=True))
            case "project":
                return values[0][node.data]
            case "update":
                return {**values[0], node.data: values[1]}
            case "sequence":
                return values
            case "construct":
                return Tagged(node.data, values[0])
            case "dist":
                return _MASSES[node.data](*values)
            case "assume":
                return self.draw(values[0])
            case "observe":
                mass = values[1].get(values[0], 0)
                return self.weigh(math.log(mass) if mass else -math.inf)
            case "weight":
                return self.weigh(values[0])
            case "resample":
                self.checkpoints += 1
                return {}
        raise _Stop("no pattern matches")


def enumerate_paths(program, fuel=40_000):
    """Every path through a program. Raises `TooLargeError` after `fuel` steps in all."""
    paths, pending = [], [[]]
    while pending:
        particle = _Particle(pending.pop(), pending, fuel)
        try:
            paths.append(particle.run(program))
        except RecursionError:
            raise TooLargeError from None
        fuel = particle.fuel
    return paths
