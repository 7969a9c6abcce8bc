"""Generates an expression of a given type. `generator.py` adds blocks and functions."""

from typing import Any, NamedTuple

from .choices import LITERALS, Choices
from .syntax import (
    BOOL,
    CHAR,
    COINS,
    FLOAT,
    GENERIC,
    INT,
    STRING,
    UNIT,
    Type,
    call,
    constructors,
    form,
    function_of,
    lam,
    literal,
    name,
    of,
    substitute,
    tuple_of,
)


class Variable(NamedTuple):
    type: Type
    calm: bool = False
    """Whether it is meant to be equal in all particles."""
    pauses: bool = False
    """Whether it may hold a function with a checkpoint."""
    generic: bool = False
    first: Any = None
    """For a recursive function: makes its first argument, such that the recursion ends."""


class Scope(NamedTuple):
    """`calm` and `pausing` only steer: a program that strays from them is still valid."""

    variables: dict
    calm: bool = False
    """Whether to avoid all that is random."""
    pausing: bool = True
    """Whether a checkpoint may stand here."""
    leaky: bool = False
    """Whether conditions, indices and lengths are random though the scope is calm."""

    def plus(self, variables):
        return self._replace(variables={**self.variables, **variables})

    def binding(self, types):
        return self.plus({key: Variable(type, self.calm) for key, type in types.items()})

    def calmed(self):
        return self._replace(calm=True, leaky=False)

    def steering(self):
        return self._replace(calm=False, leaky=False) if self.leaky else self


def integer(value):
    return literal(INT, value)


def real(value):
    return literal(FLOAT, value)


def steps(type):
    """The ways to take a value apart, each with the type that it gives."""
    if type.name == "Record":
        return list(zip(type.labels, type.parts, strict=True))
    if type.name in ("Fn", "Ref", "Seq", "Dist", "Maybe"):
        return [(type.name, type.parts[-1])]
    return []


def routes(type, wanted, depth=4):
    if type == wanted:
        yield ()
    for step, part in steps(type) if depth else ():
        for rest in routes(part, wanted, depth - 1):
            yield ((step, part), *rest)


class Expressions(Choices):
    def __init__(self, random):
        super().__init__(random)
        self.draws = self.pick((3, 4, 2, 5, 0, 3, 4, 3))
        """How many more draws may be written."""
        self.weighs = self.draws > 0
        self.uniform = self.chance(45)
        """Whether checkpoints keep out of random control, as lockstep needs."""
        self.manual = self.chance(80)
        """Whether the program says `resample`."""
        self.faults = self.chance(25)

    def block(self, type, scope, size):
        raise NotImplementedError

    def paused(self, node, scope, percent):
        """Sometimes puts a checkpoint first, which not every particle need meet."""
        if not (self.manual and scope.pausing and self.chance(percent)):
            return node
        pause = form("resample", UNIT)
        if not self.uniform and self.chance(25):
            pause = form("if", UNIT, self.condition(scope, 2), pause, form("record", UNIT))
        return form("then", node.type, pause, node)

    def expression(self, type, scope, size):
        if size <= 1:
            return self.leaf(type, scope)
        match self.weighted(build=8, use=6, branch=2, match=2, block=2, fold=1, choose=1):
            case "use" if found := self.use(type, scope, size):
                return found
            case "branch":
                return self.branch(scope, size, lambda s: self.expression(type, s, size // 2))
            case "match" if size > 3:
                return self.match(type, scope, size)
            case "block" if size > 3:
                return self.block(type, scope, size)
            case "fold" if size > 4:
                items, inner = self.iterated(scope, size // 3)
                builtin, order = self.pick((("foldl", 1), ("foldl", 1), ("foldr", -1)))
                step = self.function([type, items.type.parts[0]][::order], type, inner, size // 2)
                return call(type, builtin, step, self.leaf(type, scope), items)
            case "choose":
                items = [self.expression(type, scope, size // 3) for _ in range(2)]
                index = self.small(scope, 2, size // 3)
                return call(type, "get", form("sequence", of("Seq", type), *items), index)
        return self.build(type, scope, size - 1)

    def leaf(self, type, scope):
        if type == GENERIC:
            return name(type, self.pick([k for k, v in scope.variables.items() if v.type == type]))
        if type in (INT, BOOL) and self.chance(20) and (drawn := self.draw(type, scope, 0)):
            return drawn
        if self.chance(50 if scope.calm else 80) and (found := self.use(type, scope, 0)):
            return found
        return self.literal(type) if type in LITERALS else self.build(type, scope, 0)

    def use(self, type, scope, size):
        """Gets a value of the type out of a variable, more likely a recent one."""
        options = []
        for key, variable in scope.variables.items():
            if (scope.calm and not variable.calm) or (variable.pauses and not scope.pausing):
                continue
            whole = self.instance(variable, type)
            for route in routes(whole, type):
                cheap = all(step not in ("Fn", "Seq", "Maybe") for step, _ in route)
                drawn = any(step == "Dist" for step, _ in route)
                if (size or (cheap and not variable.first)) and not (drawn and scope.calm):
                    options += [(key, whole, route)] * (3 if size and not cheap else 1)
        if not options:
            return None
        key, whole, route = options[max(self.below(len(options)), self.below(len(options)))]
        value = self.variable(key, whole, scope)
        for step, part in route:
            value = self.step(value, step, part, scope, size // len(route))
        return value

    @staticmethod
    def instance(variable, type):
        return substitute(variable.type, type) if variable.generic else variable.type

    def variable(self, key, type, scope):
        if (first := scope.variables[key].first) is None:
            return name(type, key)
        argument = first(scope)
        return call(type, name(function_of(argument.type, type), key), argument)

    def step(self, value, step, type, scope, size):
        match step:
            case "Fn":
                return call(type, value, self.expression(value.type.parts[0], scope, size - 1))
            case "Ref":
                return call(type, "deref", value)
            case "Dist":
                self.draws -= 1
                return form("assume", type, value)
            case "Seq":
                return self.indexed(value, type, scope, lambda s, i: call(type, "get", s, i))
            case "Maybe":
                item = name(type, self.fresh())
                pattern = form("construct", value.type, item, data="Just")
                return form("match", type, value, item, self.failure(type, scope), data=pattern)
        return form("project", type, value, data=step)

    def failure(self, type, scope):
        if not self.faults or self.chance(50):
            return self.leaf(type, scope)
        if self.chance(30):
            return form("never", type)
        return call(type, "error", literal(STRING, self.fresh("fault")))

    def indexed(self, items, type, scope, act):
        """Does `act` at some index, which is in range unless the program is meant to fault."""
        if self.faults and self.chance(50):
            return act(items, self.small(scope, 3))
        held = name(items.type, self.fresh())
        index = self.small(scope, 3) if scope.leaky else call(INT, "absi", self.leaf(INT, scope))
        within = act(held, call(INT, "modi", index, call(INT, "length", held)))
        guarded = form("if", type, call(BOOL, "null", held), self.leaf(type, scope), within)
        return form("let", type, items, guarded, data=held.data)

    def small(self, scope, limit, size=1):
        """An Int from 0 to below `limit`."""
        scope = scope.steering()
        if self.chance(15):
            return integer(limit - 1 - self.below(limit))
        if self.chance(55):
            low, high = (integer(self.below(limit)) for _ in range(2))
            return form("if", INT, self.condition(scope, size), low, high)
        return call(
            INT, "absi", call(INT, "modi", self.expression(INT, scope, size), integer(limit))
        )

    def control(self, scope):
        """The scope for a value that steers, and the scope for what it steers."""
        if scope.leaky:
            return scope.steering(), scope._replace(pausing=False)
        if scope.calm or self.chance(45 if self.uniform else 10):
            return scope.calmed(), scope
        return scope, scope._replace(pausing=scope.pausing and not self.uniform)

    def condition(self, scope, size):
        """Unless the scope is calm, most often a test of something random."""
        scope = scope.steering()
        random = {key: variable for key, variable in scope.variables.items() if not variable.calm}
        if not scope.calm and self.chance(75):
            within = scope._replace(variables=random)
            if found := self.use(BOOL, within, 0):
                return found
            if found := self.use(INT, within, 0):
                return call(BOOL, self.pick(("lti", "eqi")), found, integer(1))
            if found := self.draw(BOOL, scope, 0):
                return found
        return self.expression(BOOL, scope, size)

    def branch(self, scope, size, arm):
        outer, inner = self.control(scope)
        condition, then = self.condition(outer, min(size // 2, 3)), arm(inner)
        arms = [self.paused(made, inner, 10 if self.uniform else 35) for made in (then, arm(inner))]
        return form("if", then.type, condition, *arms)

    def match(self, type, scope, size):
        outer, inner = self.control(scope)
        types = [v.type for v in scope.variables.values() if not v.generic and not v.first]
        types = [t for t in types + self.types if t.name not in ("Float", "Fn", "Ref", "Dist")]
        subject = self.pick(types) if self.chance(75) else tuple_of(self.pick(types), self.type())
        target, bound = self.expression(subject, outer, size // 4), {}
        pattern = self.pattern(subject, bound)
        matched = inner.plus({key: Variable(part, outer.calm) for key, part in bound.items()})
        then = self.paused(self.expression(type, matched, size // 2), inner, 30)
        other = self.failure(type, inner) if self.chance(40) else self.expression(type, inner, 3)
        return form("match", type, target, then, other, data=pattern)

    def iterated(self, scope, size):
        """A sequence to loop over, and the scope of the loop's body."""
        type = of("Seq", self.type())
        if self.chance(40):
            items = [self.leaf(type.parts[0], scope) for _ in range(2 + self.below(2))]
            return form("sequence", type, *items), scope
        outer, inner = self.control(scope)
        held = [v.type for v in scope.variables.values() if v.type.name == "Seq" and not v.first]
        return self.expression(self.pick(held), outer, size), self.pick((inner, inner, scope))

    def function(self, parameters, result, scope, size):
        if self.chance(20) and (found := self.use(function_of(*parameters, result), scope, size)):
            return found
        return self.lambdas(parameters, scope, lambda inner: self.body(result, inner, size))

    def body(self, type, scope, size):
        return (self.block if size > 2 and self.chance(60) else self.expression)(type, scope, size)

    def lambdas(self, parameters, scope, body):
        types = {self.fresh(): type for type in parameters}
        made = body(scope.binding(types))
        for key in reversed(types):
            made = lam(key, types[key], made)
        return made

    def draw(self, type, scope, size):
        if scope.calm or self.draws <= 0:
            return None
        self.draws -= 1
        if type == BOOL and self.chance(15):
            return call(BOOL, self.pick(list(COINS)), form("record", UNIT))
        return form("assume", type, self.expression(of("Dist", type), scope, size))

    def build(self, type, scope, size):
        """Makes a value with one of its type's own constructors or operators."""

        def some(*types):
            return [self.expression(part, scope, size // len(types)) for part in types]

        if type in (INT, BOOL) and self.chance(25) and (drawn := self.draw(type, scope, size)):
            return drawn
        if type in (INT, FLOAT, BOOL):
            return self.operation(type, scope, size, some)
        if payloads := constructors(type):
            chosen = self.pick(list(payloads)) if size or type.parts else next(iter(payloads))
            return form("construct", type, *some(payloads[chosen]), data=chosen)
        match type.name:
            case "Record" if type.parts and size > 1 and self.chance(30):
                label, part = self.pick(steps(type))
                return form("update", type, *some(type, part), data=label)
            case "Record":
                return form("record", type, *some(*type.parts))
            case "Ref":
                return call(type, "ref", *some(*type.parts))
            case "Fn" if type == function_of(INT, INT) and self.chance(30):
                return call(type, self.pick(("addi", "subi", "maxi")), *some(INT))
            case "Fn":
                inner = scope._replace(pausing=scope.pausing and self.chance(50))
                return self.lambdas(
                    type.parts[:1], inner, lambda s: self.body(type.parts[1], s, size)
                )
            case "Dist":
                return self.distribution(type, scope, size)
            case "Seq":
                return self.sequence(type, scope, size, some)
        return self.leaf(type, scope)

    def operation(self, type, scope, size, some):
        if type == BOOL:
            test = self.pick(("lt", "eq", "geq", "neq", "gt", "leq"))
            rows = [(f"{test}i", INT, INT)] * 5 + [(f"{test}f", FLOAT, FLOAT), ("not", BOOL)]
            rows += [("and", BOOL, BOOL), ("or", BOOL, BOOL), ("eqc", CHAR, CHAR)]
        elif type == FLOAT:
            rows = [(builtin, FLOAT, FLOAT) for builtin in ("addf", "subf", "mulf")]
            rows += [("int2float", INT)] * 2 + [("negf", FLOAT), ("divf", FLOAT, None)]
        else:
            rows = [(builtin, INT, INT) for builtin in ("addi", "subi", "muli", "addi", "mini")]
            rows += [("negi", INT), ("divi", INT, None), ("modi", INT, None)]
            rows += [("length", t) for t in self.types if t.name == "Seq"]
            rows += [("floorfi", FLOAT), ("divi", INT, INT), ("modi", INT, INT)] * self.faults
        builtin, *types = self.pick(rows)
        if types[-1] is None:
            divisor = real(3.0) if type == FLOAT else integer(self.pick((2, 3, -1, -2)))
            return call(type, builtin, *some(type), divisor)
        return call(type, builtin, *some(*types))

    def probability(self, scope, size):
        values = (0.5, 0.25, 0.75, 0.4, 0.9, 0.3, 0.6, 1.0)
        if size == 0 or self.chance(40):
            return name(FLOAT, "half") if self.chance(15) else real(self.pick(values))
        condition = self.condition(scope, size)
        return form("if", FLOAT, condition, real(self.pick(values)), real(self.pick(values)))

    def distribution(self, type, scope, size):
        if type.parts[0] == BOOL:
            return form("dist", type, self.probability(scope, size), data="Bernoulli")
        match self.pick(("UniformDiscrete", "Categorical", "Binomial")):
            case "UniformDiscrete" as chosen:
                parameters = (
                    self.small(scope, 2) if size else integer(0),
                    integer(1 + self.below(2)),
                )
            case "Binomial" as chosen:
                parameters = integer(1 + self.below(2)), self.probability(scope, size)
            case chosen:
                masses = self.pick(((0.25, 0.75), (0.5, 0.0, 0.5), (0.5, 0.25, 0.25)))
                parameters = [form("sequence", of("Seq", FLOAT), *map(real, masses))]
        return form("dist", type, *parameters, data=chosen)

    def sequence(self, type, scope, size, some):
        item = type.parts[0]
        if size == 0:
            return form("sequence", type, *some(*[item] * self.pick((2, 1, 0, 2))))
        match self.weighted(listed=2, grow=4, create=2, map=3, set=3, part=2, reverse=1):
            case "grow":
                rows = ("cons", item, type), ("snoc", type, item), ("concat", type, type)
                builtin, *types = self.pick(rows)
                return call(type, builtin, *some(*types))
            case "create":
                outer, inner = self.control(scope)
                length = self.small(outer, self.pick((4, 4, 12)))
                if self.chance(20):
                    return call(type, "make", length, *some(item))
                return call(type, "create", length, self.function([INT], item, inner, size))
            case "map":
                items, inner = self.iterated(scope, size // 3)
                builtin, *index = self.pick((("map",), ("map",), ("mapi", INT)))
                mapped = self.function([*index, *items.type.parts], item, inner, size // 2)
                return call(type, builtin, mapped, items)
            case "set":
                items, new = some(type, item)
                return self.indexed(items, type, scope, lambda s, i: call(type, "set", s, i, new))
            case "part" if self.faults and self.chance(40):
                return call(type, "tail", *some(type))
            case "part":
                window = self.small(scope, 3), self.small(scope, self.pick((4, 12)))
                return call(type, "subsequence", *some(type), *window)
            case "reverse":
                return call(type, "reverse", *some(type))
        return form("sequence", type, *some(*[item] * (1 + self.below(3))))
