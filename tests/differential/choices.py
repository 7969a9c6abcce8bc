"""The generator's random choices: productions, types, literals and patterns."""

from itertools import count

from .syntax import (
    BOOL,
    CHAR,
    FLOAT,
    INT,
    SHAPE,
    STRING,
    TREE,
    UNIT,
    constructors,
    form,
    function_of,
    literal,
    name,
    of,
    record_of,
    tuple_of,
)

LITERALS = {
    INT: (0, 1, 2, 3, -1, 5, 7, -4, 11, 100, 2, 1, 2**63 - 1),
    FLOAT: (0.5, 1.0, -2.0, 0.1, 0.0, -0.0, 3.25, 1e17),
    BOOL: (False, True),
    CHAR: ("a", "b", "é"),
    STRING: ("", "a", "ab", "béa"),
}

_THEMES = (
    *(INT, of("Ref", INT), of("Seq", INT)) * 3,
    *(of("Ref", INT), of("Ref", of("Seq", INT)), of("Seq", of("Ref", INT))),
    *(of("Seq", of("Seq", INT)), of("Seq", tuple_of(INT, STRING)), TREE, FLOAT),
    *(function_of(INT, INT), function_of(INT, INT), of("Seq", function_of(INT, INT))),
)


class Choices:
    """Each program has a few types and favourite productions, so that its parts fit together."""

    def __init__(self, random):
        self.random = random
        self.numbers = count(1)
        self.favour = {}
        self.types = [INT, INT, INT, BOOL, FLOAT]
        self.theme = self.pick(_THEMES)
        """The type of which the program makes most use."""
        self.types += [self.theme] * 4
        for _ in range(self.below(3)):
            self.types += [self.new_type()] * 2

    def below(self, limit):
        return self.random.randrange(limit)

    def chance(self, percent):
        return self.below(100) >= 100 - percent

    def pick(self, items):
        return items[self.below(len(items))]

    def weighted(self, **weights):
        """One of the names. A program scales each weight by a factor of its own."""
        for key in weights:
            if key not in self.favour:
                self.favour[key] = self.pick((2, 2, 1, 6))
        return self.pick(
            [k for k, weight in weights.items() for _ in range(weight * self.favour[k])]
        )

    def fresh(self, prefix="x"):
        return f"{prefix}{next(self.numbers)}"

    def type(self):
        return self.pick(self.types)

    def new_type(self):
        a, b = self.type(), self.type()
        return self.pick(
            (
                *[of("Seq", a), of("Ref", a)] * 3,
                *[function_of(a, b), of("Ref", INT), tuple_of(a, b)] * 2,
                function_of(INT, a, b),
                function_of(UNIT, a),
                record_of(q=a, p=INT, r=b),
                of("Maybe", a),
                of("Dist", INT),
                of("Dist", BOOL),
                of("Seq", INT),
                TREE,
                SHAPE,
                STRING,
            )
        )

    def literal(self, type):
        return literal(type, self.pick(LITERALS[type]))

    def pattern(self, type, bound, depth=2):
        """Adds the variables that it binds to `bound`. With None, it binds none."""
        if depth == 0 or (depth < 2 and self.chance(45)):
            return self.binder(type, bound)
        logic = self.weighted(plain=12, negation=1, both=1, either=3)
        if logic == "negation":
            return form("!", type, self.shaped(type, None, depth))
        if logic == "both":
            return form("&", type, self.shaped(type, bound, depth), self.pattern(type, bound, 1))
        if logic == "either":
            return self.either(type, bound, depth)
        return self.shaped(type, bound, depth)

    def binder(self, type, bound):
        if bound is None or self.chance(15):
            return name(type, "_")
        bound[variable := self.fresh()] = type
        return name(type, variable)

    def shaped(self, type, bound, depth):
        def inner(part):
            return self.pattern(part, bound, depth - 1)

        if type in (INT, BOOL, CHAR) or (type == STRING and self.chance(40)):
            return self.literal(type)
        if payloads := constructors(type):
            chosen = self.pick(list(payloads)[::-1])
            return form("construct", type, inner(payloads[chosen]), data=chosen)
        if type.name == "Record" and type.parts:
            fields = dict(zip(type.labels, type.parts, strict=True))
            if "0" not in fields and self.chance(50):
                del fields[self.pick(type.labels)]
            return form("record", type, *map(inner, fields.values()), data=tuple(fields))
        if type.name != "Seq":
            return self.binder(type, bound)
        before, after = self.pick(((1, 0), (0, 1), (1, 1), (2, 0), (0, 2), (1, 0)))
        items = [inner(type.parts[0]) for _ in range(before + after)]
        if self.chance(25):
            return form("sequence", type, *items)
        items.insert(before, self.binder(type, bound))
        return form("edges", type, *items, data=before)

    def either(self, type, bound, depth):
        """Where the type allows, the two sides bind one name to different parts."""
        if bound is None or not (type.name == "Seq" or type == TREE):
            return form("|", type, self.shaped(type, None, depth), self.shaped(type, None, depth))
        item, rest = self.binder(INT if type == TREE else type.parts[0], bound), name(type, "_")
        if type == TREE:
            marked = form("record", constructors(TREE)["Fork"], item, data=("mark",))
            sides = (
                form("construct", type, item, data="Tip"),
                form("construct", type, marked, data="Fork"),
            )
        else:
            other = self.pattern(item.type, None, 1)
            sides = (
                form("edges", type, other, rest, item, data=1),
                form("edges", type, item, rest, data=1),
            )
        return form("|", type, *sides)
