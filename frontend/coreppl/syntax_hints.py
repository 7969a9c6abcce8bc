"""Rewords a syntax error, where the text around it shows a habit from another language."""

from __future__ import annotations

import re

from ..syntax.sources import Mistake
from .lexer import Cursor, Token

_NAME = r"[a-z_]\w*"
_COMMENT = "a comment starts with `--`, or stands between `/-` and `-/`"
_LAMBDA = "a function is written `lam x. lam y. ...`"
_PREFIX = {
    "==": "`eqi a b` or `eqf x y`",
    "!=": "`neqi a b` or `neqf x y`",
    "<=": "`leqi a b` or `leqf x y`",
    ">=": "`geqi a b` or `geqf x y`",
    "&&": "`and a b`",
    "||": "`or a b`",
    "++": "`concat a b`",
    "**": "`pow x y`",
}

# `§` stands where the parser stopped, within its line. The first rule that matches gives the hint.
_RULES = (
    (r"§(#|//|/\*)|/§[/*]|\(§\*|^\s*§%", _COMMENT),
    (rf"({_NAME}) *§~ *([A-Z]\w*)", "there is no `~`: a draw is `let {0} = assume ({1} ...) in`, "
     "and an observation `observe {0} ({1} ...)`"),
    (r"§~", "there is no `~`: write `let x = assume d in`, or `observe x d`"),
    (r"§\.(\d+)|(?<![\w)\]}])\.§(\d+)", "a number starts with a digit: write `0.{0}`"),
    (r"§-\.(\d+)", "a number starts with a digit: write `-0.{0}`"),
    (rf"[(=] *§-({_NAME})", "to negate, write `negf {0}` or `negi {0}`"),
    (rf"({_NAME}) *(?:§<-|<§-|§:=|:§=)", "a variable is defined by `let {0} = ... in`"),
    (rf"\blet +rec +§({_NAME})", "write `recursive let {0} = lam x. ... in`"),
    (rf"\blet +({_NAME}) *§\(?({_NAME})", "write `let {0} = lam {1}. ... in`"),
    (r"\blet *§[({\[]", "to take a value apart, write `match pair with (a, b) in`"),
    (r"\blet +§([A-Z]\w*)", "a name that starts with a capital is a constructor's or a type's"),
    (r"\b(lam|fun|fn|lambda|def|function)\b[^.=]*§|§\\\w|§=>", _LAMBDA),
    (r"^\s*(?:for|while)\b", "there are no loops: write `iter (lam x. ...) xs`, or recursion"),
    *((f"§{re.escape(o)}|{re.escape(o[0])}§{re.escape(o[1])}",
       f"there are no infix operators: write {form}") for o, form in _PREFIX.items()),
    (r"\bif\b[^;]*§=", "to compare, write `eqi a b` or `eqf x y`"),
    (rf"(?:^|;|\bin|\bmexpr)\s*({_NAME}) *§=", "there is no assignment: write `let {0} = ... in`"),
    (rf"\{{[^}}]*?({_NAME}) *§:", "a record's field is given as `{0} = ...`"),
    (r"\bwith *§\||§->.*|§\|", "write `match x with pattern then a else b`"),
    (r"§[“”‘’]", "use plain quotes: `\"`"),  # noqa: RUF001
    (r"§[−–—]", "use a plain `-`"),  # noqa: RUF001
)  # fmt: skip

_BY_MESSAGE = {
    "expected `else`": "every `if` and `match` has both arms: write `(if c then ... else ())`",
    "expected `then`,": "write `if c then a else b`",
}
_WIDEST = 200


def with_hint(mistake: Mistake, text: str, start: int) -> Mistake:
    at = mistake.position - start
    before = text[max(at - _WIDEST, 0) : at].rpartition("\n")[2]
    line = f"{before}§{text[at : at + _WIDEST].partition(chr(10))[0]}"
    head = mistake.message.partition("; ")[0]
    if line.count("§") == 1 and head.startswith(("expected", "unexpected")):
        for pattern, hint in _RULES:
            if found := re.search(pattern, line):
                return Mistake(
                    mistake.position, f"{head}; {hint.format(*filter(None, found.groups()))}"
                )
    if head.startswith("expected an expression") and text[:at].rstrip().endswith(";"):
        hint = "`;` stands between two expressions, so end with the result, or with `()`"
        return Mistake(len(text[:at].rstrip()) - 1 + start, f"{head}; {hint}")
    hints = (hint for first, hint in _BY_MESSAGE.items() if head.startswith(first))
    hint = next(hints, None) if head == mistake.message else None
    return Mistake(mistake.position, f"{head}; {hint}") if hint else mistake


def missing_in(cursor: Cursor, first: int) -> Mistake | None:
    """Where the `let` at the token `first` seems to end, by how later lines are indented."""
    tokens, end, text, start = cursor.tokens, cursor.index, cursor.text, cursor.start

    def line_start(token: Token) -> int:
        return text.rfind("\n", 0, token.position - start) + 1

    margin = line_start(tokens[first])
    indent = len(text[margin:]) - len(text[margin:].lstrip(" \t"))
    depth = 0
    for last, token in zip(tokens[first:end], tokens[first + 1 : end + 1], strict=False):
        depth += (last.kind in ("(", "[", "{")) - (last.kind in (")", "]", "}"))
        is_first = line_start(token) > last.position - start
        continues = last.kind in ("=", ".", "in", ";", "then", "else") or token.kind in _GOING_ON
        outdented = token.position - start - line_start(token) <= indent
        if is_first and outdented and not continues and not depth:
            message = "`in` is missing after this: a definition reads `let x = ... in`"
            return Mistake(last.position + len(last.text), message)
    return None


_GOING_ON = ("in", "then", "else", "case", "end", "with", "eof", "mexpr")
