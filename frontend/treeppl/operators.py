"""What the overloaded operators mean for each type of operand."""

from __future__ import annotations

from ..syntax import terms as t
from ..syntax import tree as s
from ..syntax.sources import Mistake
from . import nodes as n
from .control import let, range_ends
from .spelling import conversion, matrix_element, spell

ARITHMETIC = {"+": "add", "-": "sub", "*": "mul", "/": "div"}
ORDER = {"<": "lt", ">": "gt", "<=": "leq", ">=": "geq"}
"""The stems of the builtins, which end in `i` or `f`."""
EQUALITY = ("==", "!=")

_PLAIN = {"^": "_pow", "*@": "matMulExn", "+@": "matAddExn", "$*": "matScale"}
_FOR_MATRICES = {
    "+": "matrices are added by `+@`",
    "-": "write `a +@ (-1.0 $* b)` for matrices",
    "*": "matrices are multiplied by `*@`, and scaled by `x $* m` or `m *$ x`",
    "/": "write `m *$ (1.0 / x)` for a matrix",
}


def expansion(expr: n.Operator) -> s.Expr | None:
    """An operator that is not overloaded, in simpler terms."""
    at, symbol, operands = expr.position, expr.symbol, expr.operands
    roles = f"the left side of `{symbol}`", f"the right side of `{symbol}`"
    if symbol in _PLAIN:
        return n.core(at, _PLAIN[symbol], *operands, roles=roles)
    if symbol == "*$":
        return n.core(at, "matScale", *reversed(operands), roles=roles[::-1])
    if symbol == "to":
        first, last = range_ends(expr)
        start = n.local(at, "the start")
        size = n.core(at, "subi", last, n.core(at, "subi", start, n.integer(at, 1)))
        element = n.core(at, "addi", n.local(at, "the index"), n.local(at, "the start"))
        each = s.Lambda(at, [(s.Binding("the index"), None)], element)
        return s.Chain(at, [let(at, "the start", first)], n.core(at, "create", size, each))
    if symbol not in ("&&", "||", "!"):
        return None
    tests = [n.Required(x.position, x, t.BOOL, f"an operand of `{symbol}`") for x in operands]
    true, false = s.Literal(at, True, type=t.BOOL), s.Literal(at, False, type=t.BOOL)
    arms = {"&&": (tests[-1], false), "||": (true, tests[-1]), "!": (false, true)}[symbol]
    return n.Required(at, s.If(at, tests[0], *arms), t.BOOL, "")


def is_int(type: t.Type) -> bool:
    return t.parts_if(type, "Int") is not None


def misuse(expr: n.Operator) -> Mistake:
    symbol, operands = expr.symbol, expr.operands
    types = [operand.type for operand in operands]
    names = [spell(type) for type in types]
    needs = {**dict.fromkeys(ORDER, "two numbers"), **dict.fromkeys(EQUALITY, "sides of one type")}
    wanted = needs.get(symbol, "two Ints or two Reals" if len(types) > 1 else "a number")
    odd = next((x for x in operands if spell(x.type) not in ("Int", "Real")), None)
    if odd is None:
        hint = conversion(t.FLOAT, t.INT, operands[names.index("Int")])
    elif symbol in EQUALITY:
        hint = conversion(types[0], types[1], operands[1])
    elif symbol in _FOR_MATRICES and matrix_element(odd.type):
        hint = _FOR_MATRICES[symbol]
    elif symbol == "+" and "String" in names:
        hint = "`concat` and `paste0` join strings"
    elif t.parts_if(odd.type, "[]"):
        hint = "`sapply` and `zipWith` compute on each element of a sequence"
    elif "Bool" in names:
        hint = "write `a < b && b < c`" if symbol in ORDER else "`bool2real` converts a Bool"
    else:
        hint = conversion(t.FLOAT, odd.type, odd)
    return Mistake(expr.position, f"`{symbol}` needs {wanted}, not {' and '.join(names)}; {hint}")


def settle(expr: n.Operator) -> None:
    """Checks an overloaded operator, once all that can decide its operands' types is known."""
    for operand in expr.operands:
        type = t.resolve(operand.type)
        if expr.symbol in EQUALITY:
            if part := t.higher_order_part(type):
                message = f"{spell(type)} cannot be compared: it holds {part}; compare plain data"
                raise Mistake(expr.position, message)
        elif isinstance(type, t.Var) and not type.rigid and not type.generic:
            t.unify(type, t.FLOAT)
        elif not is_int(type) and t.parts_if(type, "Float") is None:
            raise misuse(expr)
