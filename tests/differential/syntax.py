"""The generator's own types and syntax trees, and how they are written as CorePPL."""

from typing import Any, NamedTuple


class Type(NamedTuple):
    name: str
    parts: tuple = ()
    labels: tuple = ()


INT, FLOAT, BOOL, CHAR, TREE, SHAPE = map(Type, ("Int", "Float", "Bool", "Char", "Tree", "Shape"))


def of(name, *parts):
    """`Seq`, `Ref`, `Dist`, `Maybe` or `Fn`, applied to types."""
    return Type(name, parts)


def record_of(**fields):
    return Type("Record", tuple(fields.values()), tuple(fields))


def tuple_of(*parts):
    return Type("Record", parts, tuple(map(str, range(len(parts)))))


def function_of(*parts):
    return of("Fn", parts[0], function_of(*parts[1:])) if len(parts) > 1 else parts[0]


UNIT, STRING = tuple_of(), of("Seq", CHAR)
GENERIC = Type("a")


def constructors(type):
    """The payload of each constructor, simplest first. Empty unless the type is a variant."""
    if type.name == "Maybe":
        return {"Nothing": UNIT, "Just": type.parts[0]}
    if type == TREE:
        return {"Tip": INT, "Fork": record_of(left=TREE, mark=INT, right=TREE)}
    if type == SHAPE:
        return {"Dot": UNIT, "Disc": FLOAT, "Path": tuple_of(INT, of("Seq", INT), BOOL)}
    return {}


def mentions(type, *names):
    return type.name in names or any(mentions(part, *names) for part in type.parts)


def substitute(type, actual):
    if type == GENERIC:
        return actual
    return type._replace(parts=tuple(substitute(part, actual) for part in type.parts))


INPUTS = {
    "three": (INT, 3),
    "half": (FLOAT, 0.5),
    "yes": (BOOL, True),
    "counts": (of("Seq", INT), [2, 0, 1]),
    "digits": (of("Seq", INT), [3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5]),
}
"""Equal in all particles, but unknown to the compiler. Only long sequences become linked lists."""

COINS = {
    "uniformCoin": ("lam. ltf (assume (Uniform 0. 4.)) 1.", 0.25),
    "gaussianCoin": ("lam. gtf (exp (assume (Gaussian 0. 2.))) 1.", 0.5),
    "betaCoin": ("lam. eqi (assume (Binomial 2 (assume (Beta 1. 3.)))) 2", 0.1),
    "gammaCoin": ("lam. eqi (assume (Poisson (mulf 3. (assume (Gamma 1. 1.))))) 0", 0.25),
}
"""Continuous draws of which a program sees one bit, with the probability that it is set."""


class Node(NamedTuple):
    """An expression or a pattern. `data` is its name, label, value or pattern, by `kind`."""

    kind: str
    type: Type
    data: Any = None
    parts: tuple = ()


def literal(type, value):
    return Node("literal", type, value)


def name(type, text):
    return Node("name", type, text)


def form(kind, type, *parts, data=None):
    return Node(kind, type, data, parts)


def call(type, function, *arguments):
    """`function` is an expression, or the name of a builtin."""
    if isinstance(function, str):
        function = name(function_of(*(a.type for a in arguments), type), function)
    if function.kind == "call":
        return form("call", type, *function.parts, *arguments)
    return form("call", type, function, *arguments)


def lam(parameter, type, body):
    return form("lam", of("Fn", type, body.type), body, data=parameter)


def simplest(type):
    """A closed expression of the type, which must not mention GENERIC."""
    if type in (INT, FLOAT, BOOL, CHAR):
        return literal(type, {INT: 1, FLOAT: 0.5, BOOL: False, CHAR: "a"}[type])
    for constructor, payload in constructors(type).items():
        return form("construct", type, simplest(payload), data=constructor)
    match type.name:
        case "Seq":
            return form("sequence", type)
        case "Record":
            return form("record", type, *map(simplest, type.parts))
        case "Ref":
            return call(type, "ref", simplest(type.parts[0]))
        case "Fn":
            return lam("unused", type.parts[0], simplest(type.parts[1]))
    if type.parts[0] == BOOL:
        return form("dist", type, simplest(FLOAT), data="Bernoulli")
    return form("dist", type, literal(INT, 0), literal(INT, 1), data="UniformDiscrete")


def walk(node):
    yield node
    for part in node.parts:
        yield from walk(part)


def _fields(labels, texts, separator):
    if labels == tuple(map(str, range(len(labels)))):
        return f"({', '.join(texts)}{',' * (len(texts) == 1)})"
    return "{" + ", ".join(f"{k} {separator} {v}" for k, v in zip(labels, texts, strict=True)) + "}"


def write_type(type):
    parts = [write_type(part) for part in type.parts]
    match type.name:
        case "Seq":
            return f"[{parts[0]}]"
        case "Record":
            return _fields(type.labels, parts, ":")
        case "Fn":
            return f"({parts[0]} -> {parts[1]})"
    return f"({type.name} {parts[0]})" if parts else type.name


def _literal(node):
    if node.type == STRING:
        return f'"{node.data}"'
    if node.type == BOOL:
        return str(node.data).lower()
    return f"'{node.data}'" if node.type == CHAR else repr(node.data)


def write_pattern(node):
    parts = [write_pattern(part) for part in node.parts]
    match node.kind:
        case "literal":
            return _literal(node)
        case "name":
            return node.data
        case "record":
            return _fields(node.data, parts, "=")
        case "construct":
            return f"({node.data} {parts[0]})"
        case "sequence":
            return f"[{', '.join(parts)}]"
        case "edges":
            front, back = parts[: node.data], parts[node.data + 1 :]
            ends = [[f"[{', '.join(end)}]"] if end else [] for end in (front, back)]
            return f"({' ++ '.join([*ends[0], parts[node.data], *ends[1]])})"
        case "!":
            return f"(!{parts[0]})"
    return f"({parts[0]} {node.kind} {parts[1]})"


def _annotated(variable, type):
    """Half of the names carry their type, so that both inference and checking are tried."""
    wanted = ord(variable[-1]) % 2 and not mentions(type, GENERIC.name)
    return f"{variable} : {write_type(type)}" if wanted else variable


def write(node, indent=""):
    """An expression, in brackets unless it is an atom."""
    if node.kind in ("let", "then", "recursive"):
        return f"(\n{indent}  {_lines(node, indent + '  ')})"
    parts = [write(part, indent) for part in node.parts]
    match node.kind:
        case "literal":
            return _literal(node)
        case "name":
            return node.data
        case "lam":
            # Brackets around an inner `lam` make it a closure, and not one more parameter.
            merged = node.parts[0].kind == "lam" and not node.data.endswith("0")
            body = parts[0][1:-1] if merged else parts[0]
            return f"(lam {_annotated(node.data, node.type.parts[0])}. {body})"
        case "if":
            return "(if {} then {} else {})".format(*parts)
        case "match":
            return "(match {1} with {0} then {2} else {3})".format(write_pattern(node.data), *parts)
        case "record":
            return _fields(node.type.labels, parts, "=")
        case "project":
            return f"({parts[0]}).{node.data}"
        case "update":
            return f'{{{parts[0]} with #label"{node.data}" = {parts[1]}}}'
        case "sequence":
            return f"[{', '.join(parts)}]"
        case "call":
            return f"({' '.join(parts)})"
    return f"({' '.join([node.data or node.kind, *parts])})"


def _lines(node, indent):
    lines = []
    while node.kind in ("let", "then", "recursive"):
        *values, body = node.parts
        texts = [write(value, indent) for value in values]
        if node.kind == "then":
            lines.append(f"{texts[0]};")
        elif node.kind == "let":
            lines.append(f"let {_annotated(node.data, values[0].type)} = {texts[0]} in")
        else:
            pairs = zip(node.data, texts, strict=True)
            lines += ["recursive", *(f"  let {f} = {text[1:-1]}" for f, text in pairs), "in"]
        node = body
    return f"\n{indent}".join([*lines, write(node, indent)])


def inputs_of(program):
    used = {node.data for node in walk(program) if node.kind == "name"}
    return {key: entry for key, entry in INPUTS.items() if key in used}


_INCLUDED = ("compose", "flip", "const", "apply", "zipWith")


def write_program(program):
    body = f"let result : {write_type(program.type)} =\n  {_lines(program, '  ')}\nin result\n"
    lines = ['include "common.mc"'] * any(word in body for word in _INCLUDED)
    lines += [f"external {k} : {write_type(type)}" for k, (type, _) in inputs_of(program).items()]
    lines += [f"let {coin} = {text}" for coin, (text, _) in COINS.items() if coin in body]
    for type, head in ((of("Maybe", GENERIC), "Maybe a"), (TREE, "Tree"), (SHAPE, "Shape")):
        payloads, scheme = constructors(type), "all a. " * len(type.parts)
        if any(word in body for word in (type.name, *payloads)):
            lines.append(f"type {head}")
            lines += [f"con {c} : {scheme}{write_type(t)} -> {head}" for c, t in payloads.items()]
    return "\n".join([*lines, "mexpr", body])
