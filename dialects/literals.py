"""Constant data as a flat list of tokens, so that no depth of data makes anything recurse.

The tokens are the value in prefix order, read by its type: a number or a Boolean is itself, a
character its code, a record its fields in label order, a variant its constructor's name and then
its payload, a sequence its length and then its elements. A string may also be one token.

    [Some 1.5, None ()]    <2, "Some", 1.5, "None">
"""

from __future__ import annotations

import math

from xdsl.ir import Data
from xdsl.irdl import irdl_attr_definition
from xdsl.parser import AttrParser
from xdsl.printer import Printer

Token = int | float | bool | str


def _parse_token(parser: AttrParser) -> Token:
    if (text := parser.parse_optional_str_literal()) is not None:
        return text
    if (truth := parser.parse_optional_boolean()) is not None:
        return truth
    sign = -1 if parser.parse_optional_punctuation("-") else 1
    for word in ("inf", "nan"):
        if parser.parse_optional_keyword(word):
            return sign * float(word)
    return sign * parser.parse_number()


def _spell_float(value: float) -> str:
    digits, mark, exponent = repr(value).partition("e")
    # MLIR's lexer wants a point before an exponent.
    point = "." in digits or not math.isfinite(value)
    return (digits if point else digits + ".0") + mark + exponent


@irdl_attr_definition
class TokensAttr(Data[tuple[Token, ...]]):
    name = "ppl.tokens"

    @classmethod
    def parse_parameter(cls, parser: AttrParser) -> tuple[Token, ...]:
        angle = parser.Delimiter.ANGLE
        return tuple(parser.parse_comma_separated_list(angle, lambda: _parse_token(parser)))

    def print_parameter(self, printer: Printer) -> None:
        def token(value: Token) -> None:
            if isinstance(value, str):
                printer.print_string_literal(value)
            elif isinstance(value, float):
                printer.print_string(_spell_float(value))
            else:
                printer.print_string(str(value).lower())

        with printer.in_angle_brackets():
            printer.print_list(self.data, token)
