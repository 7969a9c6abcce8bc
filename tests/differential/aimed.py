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
        return getattr(self, self.weighted(leak=5, inspection=4, rotation=2, aliasing=2))(scope)
