"""The errors that users see, and how they are laid out."""

from __future__ import annotations

from typing import NamedTuple

LIBRARY = "<library>/"
"""Starts the file name in the location of every op from the bundled `.mc` library."""


class Location(NamedTuple):
    """A place in a file. Lines and columns count from 1; a column counts characters."""

    file: str
    line: int
    column: int

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"


class PplError(Exception):
    """The base of pplc's errors. `str()` gives the message as the tools print it."""

    hint = ""
    """Internal: a remedy, shown as a note after the place."""
    is_zero_weight = False
    """Internal: no run got past this place."""
    blames_method = False
    """Internal: another method might run this model."""

    def __init__(
        self, message: str, location: Location | None = None, source_line: str | None = None
    ) -> None:
        super().__init__(message, location, source_line)
        self.message = message
        self.location = location
        self.source_line = source_line

    def __str__(self) -> str:
        shown = diagnostic("error", self.message, self.location, self.source_line)
        return f"{shown}\nnote: {self.hint}" if self.hint else shown


class CompileError(PplError):
    """A mistake in a model's source or IR."""


class LimitError(PplError):
    """A valid request that goes past a stated limit, or past what this machine has."""


class DataError(PplError):
    """An input that is missing, unreadable or of the wrong type."""


class ModelError(PplError):
    """A fault while the model ran."""


class UsageError(PplError, ValueError):
    """A wrong call: an unknown option, or a value out of range."""


class InternalError(PplError):
    """A bug in pplc itself."""


class ForeignError(Exception):
    """Internal: its cause is a bug in another package's pass."""


_WIDEST = 120
# A terminal would obey these. One character stands for each, so that the caret stays in place.
_VISIBLE = {code: 0x2400 + code for code in range(32) if chr(code) not in "\t\n"}
_VISIBLE |= dict.fromkeys(range(0x7F, 0xA0), 0xFFFD)


def escaped(text: str) -> str:
    """Users' text on one line, with nothing in it that a terminal would obey."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def diagnostic(
    kind: str, message: str, location: Location | None, source_line: str | None = None
) -> str:
    """`FILE:LINE:COLUMN: kind: message`, then the source line and a caret if there is one."""
    message = message.translate(_VISIBLE)
    if location is None:
        return f"{kind}: {message}"
    head = f"{location}: {kind}: {message}"
    if source_line is None:
        return head
    # A data literal can be a line of megabytes: show the part around the caret.
    column = max(location.column - 1, 0)
    start = max(column - _WIDEST // 2, 0) if len(source_line) > _WIDEST else 0
    shown = source_line[start : start + _WIDEST].translate(_VISIBLE)
    indent = "".join(c if c == "\t" else " " for c in shown[: column - start])
    return f"{head}\n{shown}\n{indent}^"
