"""Forms that chance alone would seldom make, each aimed at one pass or at showing a value."""

from .expressions import Expressions, integer, real, steps
from .syntax import (
    BOOL,
    FLOAT,
    INT,
    SHAPE,
    TREE,
    UNIT,
    call,
    form,
    lam,
    mentions,
    name,
    of,
    simplest,
    tuple_of,
)

_OPERATORS = ("addf", "subf", "mulf")


class Aimed(Expressions):
    def inspection(self, scope):
        """A match that gives all that its pattern binds."""
        types = [t for t in self.types if t.name in ("Seq", "Record", "Maybe")]
        subject, bound = self.pick([*types, of("Seq", INT), TREE, SHAPE]), {}
        target = self.expression(subject, scope, 4)
        pattern = (self.either if self.chance(35) else self.pattern)(subject, bound, 2)
        parts = form("record", tuple_of(*bound.values()), *map(name, bound.values(), bound))
        type = of("Maybe", parts.type)
        then = form("construct", type, parts, data="Just")
        return form("match", type, target, then, simplest(type), data=pattern)

    def leak(self, scope):
        """A value made of uniform parts, into which randomness has one indirect way."""
        type = self.pick((INT, self.type()))
        a, b, c = (self.leaf(type, scope.calmed()) for _ in range(3))
        condition = self.condition(scope, 2)
        index = form("if", INT, condition, integer(1), integer(0))
        items = form("sequence", of("Seq", type), a, b)
        match self.weighted(set=2, start=1, count=1, shift=1, cell=5):
            case "cell":
                return self.leaking_cell(items, c, condition, index, scope)
            case "set":
                made = call(items.type, "set", items, index, c)
            case "start":
                made = call(items.type, "subsequence", items, index, integer(1))
            case "count":
                count = call(INT, "addi", index, integer(1))
                made = call(items.type, "subsequence", items, integer(0), count)
            case _:
                made = call(items.type, "concat", call(items.type, "make", index, c), items)
        return self.pick((made, call(type, "get", made, integer(0)), call(INT, "length", made)))

    def leaking_cell(self, items, new, condition, index, scope):
        """The references are in a sequence, so that they are not promoted."""
        cell = of("Ref", new.type)
        cells = name(of("Seq", cell), self.fresh())

        def write(at):
            return call(UNIT, "modref", call(cell, "get", cells, at), new)

        first, nothing = write(integer(0)), form("record", UNIT)
        times = call(of("Seq", UNIT), "make", index, nothing)
        effect = self.pick(
            (
                form("if", UNIT, condition, first, nothing),
                write(index),
                call(UNIT, "iter", lam(self.fresh(), UNIT, first), times),
            )
        )
        read = self.paused(call(new.type, "deref", call(cell, "get", cells, integer(0))), scope, 50)
        made = form("sequence", cells.type, *(call(cell, "ref", item) for item in items.parts))
        return form("let", new.type, made, form("then", new.type, effect, read), data=cells.data)

    def rotation(self, scope):
        """A loop whose random arguments change places, with a checkpoint only on some rounds."""
        loop, n, p, q = (name(INT, self.fresh(prefix)) for prefix in ("go", "n", "p", "p"))
        type, less = tuple_of(INT, INT), call(INT, "subi", n, integer(1))
        changed = self.pick((q, call(INT, "addi", q, n), call(INT, "subi", q, p)))
        again = call(type, loop.data, less, *self.pick(((changed, p), (q, changed))))
        if drawn := self.draw(BOOL, scope, 0):
            amount = form("if", FLOAT, drawn, real(-0.5), real(0.0))
            again = form("then", type, form("weight", UNIT, amount), again)
        done = self.paused(form("record", type, p, q), scope, 50)
        condition = call(BOOL, "leqi", n, integer(0))
        body = form("if", type, condition, done, self.paused(again, scope.calmed(), 20))
        function = lam(n.data, INT, lam(p.data, INT, lam(q.data, INT, body)))
        start = [self.draw(INT, scope, 0) or self.leaf(INT, scope), self.leaf(INT, scope)]
        rounds = self.pick((name(INT, "three"), integer(2)))
        started = call(type, loop.data, rounds, *start)
        return form("recursive", type, function, started, data=(loop.data,))

    def aliasing(self, scope):
        """A loop that writes one reference and reads another, which may be the same."""
        cell = of("Ref", self.type())
        type, loop, n = cell.parts[0], self.fresh("go"), name(INT, self.fresh("n"))
        p, q, held = (name(cell, self.fresh("p")) for _ in range(3))
        inner = scope.binding({n.data: INT, p.data: cell, q.data: cell})
        write = call(UNIT, "modref", p, self.build(type, inner, 2))
        again = self.paused(call(type, loop, call(INT, "subi", n, integer(1)), p, q), scope, 50)
        ended, step = call(BOOL, "leqi", n, integer(0)), form("then", type, write, again)
        body = form("if", type, ended, call(type, "deref", q), step)
        function = lam(n.data, INT, lam(p.data, cell, lam(q.data, cell, body)))
        other = held if self.chance(70) else self.leaf(cell, scope)
        started = call(type, loop, integer(2), held, other)
        made = form("let", type, self.build(cell, scope, 0), started, data=held.data)
        return form("recursive", type, function, made, data=(loop,))

    def stored_function(self, scope):
        """Library functions that lack arguments, kept in a sequence and picked at random."""
        type = self.pick((INT, FLOAT, self.type()))
        unary = of("Fn", type, type)

        def function(depth):
            match self.weighted(compose=3 * depth, apply=depth, flip=depth, const=1, own=2):
                case "compose":
                    return call(unary, "compose", function(depth - 1), function(depth - 1))
                case "apply":
                    return call(unary, "apply", function(depth - 1))
                case "flip":
                    constant = name(of("Fn", type, of("Fn", INT, type)), "const")
                    return call(unary, "flip", constant, integer(0))
                case "const":
                    return call(unary, "const", self.leaf(type, scope))
            return self.expression(unary, scope, 3)

        kept = form("sequence", of("Seq", unary), function(2), function(1))
        return call(type, call(unary, "get", kept, self.bit(scope)), self.leaf(type, scope))

    def bit(self, scope):
        return form("if", INT, self.condition(scope, 2), integer(1), integer(0))

    def updates(self, scope):
        """Versions of a table, of which some are used again after a `set` or a checkpoint."""
        row = of("Seq", INT)
        count = self.pick((integer(2), name(INT, "three"), integer(70)))
        start = self.pick((name(row, "digits"), call(row, "make", count, self.leaf(INT, scope))))
        if nested := self.chance(40):
            start = call(of("Seq", row), "make", self.pick((integer(2), count)), start)
        type = start.type

        def bumped(table):
            at = self.pick((integer(0), integer(1), self.bit(scope)))
            old = call(table.type.parts[0], "get", table, at)
            new = call(INT, "addi", old, integer(1)) if old.type == INT else bumped(old)
            return call(table.type, "set", table, at, new)

        versions = [(name(type, self.fresh()), start)]
        for _ in range(3):
            source, held = self.pick(versions[-2:])[0], name(type, self.fresh())
            step = lam(
                held.data, type, lam(self.fresh(), INT, self.paused(bumped(held), scope, 30))
            )
            looped = call(type, "foldl", step, source, name(row, "counts"))
            versions.append(
                (name(type, self.fresh()), looped if self.chance(30) else bumped(source))
            )
        seen = [table for table, _ in versions[:-1] if self.chance(40)] + [versions[-1][0]]
        rows = [call(row, "get", table, integer(0)) if nested else table for table in seen]
        heads = (call(row, "subsequence", table, integer(0), integer(2)) for table in rows)
        return self.bound(versions, form("sequence", of("Seq", row), *heads), scope)

    def bound(self, definitions, body, scope):
        for held, value in reversed(definitions):
            body = form("let", body.type, value, self.paused(body, scope, 40), data=held.data)
        return body

    def vectors(self, scope):
        """A chain of `map`, `zipWith` and a fold, over a short or a long sequence."""
        row, x, y = of("Seq", FLOAT), name(FLOAT, self.fresh()), name(FLOAT, self.fresh())
        count = self.pick((integer(3), name(INT, "three"), integer(75)))
        convert = name(of("Fn", INT, FLOAT), "int2float")
        given = call(row, "map", convert, name(of("Seq", INT), "digits"))
        stages = [
            (name(row, self.fresh()), self.pick((given, call(row, "create", count, convert))))
        ]
        for _ in range(3):
            first, second, operator = stages[-1][0], self.pick(stages)[0], self.pick(_OPERATORS)
            if self.chance(50):
                body = call(FLOAT, operator, x, self.leaf(FLOAT, scope))
                made = call(row, "map", lam(x.data, FLOAT, body), first)
            else:
                both = lam(x.data, FLOAT, lam(y.data, FLOAT, call(FLOAT, operator, x, y)))
                made = call(row, "zipWith", both, first, second)
            stages.append((name(row, self.fresh()), made))
        add = name(of("Fn", FLOAT, of("Fn", FLOAT, FLOAT)), "addf")
        sums = (call(FLOAT, "foldl", add, real(0.0), self.pick(stages[k:])[0]) for k in (0, 3))
        return self.bound(stages, form("sequence", row, *sums), scope)

    def hidden(self, scope):
        """Finite variables under tables, which `--delay auto` can integrate out."""
        rows = (form("sequence", of("Seq", FLOAT), real(p), real(1 - p)) for p in (0.75, 0.125))
        table = form("sequence", of("Seq", of("Seq", FLOAT)), *rows)

        def under(state):
            row = call(of("Seq", FLOAT), "get", table, state)
            return form("dist", of("Dist", INT), row, data="Categorical")

        states, steps = [self.pick((integer(0), self.bit(scope)))], []
        for _ in range(self.pick((1, 2, 3))):
            states.append(state := name(INT, self.fresh()))
            steps.append((state, form("assume", INT, under(self.pick(states[:-1])))))
            seen = self.pick((integer(0), integer(1), *states[1:]))
            observed = form("observe", UNIT, seen, under(self.pick(states[1:])))
            steps += [(name(UNIT, self.fresh()), observed)] * self.chance(75)
        return self.bound(steps, self.pick(states[1:]), scope)

    def shown(self, value, scope):
        """Plain data that depends on as much of a value as can be seen."""
        type = value.type
        if not mentions(type, "Fn", "Ref", "Dist"):
            return value
        if type.name == "Seq":
            item = name(type.parts[0], self.fresh())
            show = lam(item.data, item.type, self.shown(item, scope))
            return call(of("Seq", show.type.parts[1]), "map", show, value)
        if type.name != "Record":
            return self.shown(self.step(value, *steps(type)[0], scope, 0), scope)
        held = name(type, self.fresh())
        parts = [self.shown(self.step(held, *step, scope, 0), scope) for step in steps(type)]
        fields = form("record", tuple_of(*(part.type for part in parts)), *parts)
        return form("let", fields.type, value, fields, data=held.data)

    def aimed(self, scope):
        weights = {"leak": 5, "inspection": 4, "rotation": 2, "aliasing": 2}
        hidden = 3 * (not scope.calm)
        kind = self.weighted(**weights, stored_function=2, updates=4, vectors=2, hidden=hidden)
        return getattr(self, kind)(scope)
