"""One replica of Pigeons.jl's parallel tempering: a chain that obeys lines of standard input."""

from __future__ import annotations

import errno
import math
import os
import re
import select
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from typing import BinaryIO

from ...api.files import reason
from ...api.reports import spelling
from ...base.errors import PplError, escaped
from ...runtime.engine import Drawn, Order, Position
from ..common import say
from . import output
from .flags import Values

_COMMAND = re.compile(r"(log_potential|call_sampler!)\((.*)\)")
_PATIENCE_SECONDS = 0.05
"""After so long without a line, the engine gets its turn to see whether it has been stopped."""
_LEFT_OUT = (
    "warning: some of the prior's runs have weight zero, and Pigeons' log Z leaves out their "
    "share; --temperatures and -m smc-tempered include it"
)


class _Lines:
    """Standard input, without the buffer of `sys.stdin`, which `select` cannot see."""

    def __init__(self) -> None:
        self.whole: deque[bytes] = deque()
        self.begun = b""
        self.has_ended = False

    def next(self) -> str | None:
        """None if no line has come."""
        if not (self.whole or self.has_ended):
            self._read()
        return self.whole.popleft().decode(errors="replace").strip() if self.whole else None

    def _read(self) -> None:
        try:
            if not select.select([0], [], [], _PATIENCE_SECONDS)[0]:
                return
            more = os.read(0, 2**16)
        except OSError as error:
            if error.errno != errno.EIO:  # Pigeons speaks through a terminal, which ends so
                raise PplError(f"cannot read standard input: {reason(error)}") from None
            more = b""
        *whole, self.begun = (self.begun + more).split(b"\n")
        self.whole.extend(whole)
        self.has_ended = not more
        if self.has_ended and self.begun:
            self.whole.append(self.begun)


def _command(line: str) -> tuple[str, float] | None:
    with suppress(ValueError):
        if (match := _COMMAND.fullmatch(line)) and 0 <= (beta := float(match[2])) <= 1:
            return match[1], beta
    return None


class Replica:
    def __init__(
        self, flags: Values, period: int, replies: BinaryIO, sink: BinaryIO | None
    ) -> None:
        self.moves: int = flags.get("pigeons_explore_steps", 1)
        self.redraws = not flags.get("no_pigeons_global")
        self.period, self.replies, self.sink = period, replies, sink
        self.lines = _Lines()
        self.made = 0
        self.numbers: Iterator[int] = iter([0])
        """Of the moves whose states are yet to come. The start is number 0."""
        self.has_answered = self.has_warned = False

    def steer(self, position: Position) -> Order | None:
        if position.survivors < position.attempts and not self.has_warned:
            self.has_warned = True
            say(_LEFT_OUT)
        while (line := self.lines.next()) is not None:
            if not self.has_answered:
                self._respond("")  # upstream takes the first line for a call that finds the start
            elif (command := _command(line)) is None:
                say(f"warning: ignoring a line that is no command of Pigeons: {escaped(line)}")
            elif command[0] == "log_potential":
                self._respond(repr(position.log_prior + command[1] * position.log_likelihood))
            else:
                self._respond("")
                return self._order(command[1])
        if not self.lines.has_ended:
            return Order()
        if self.has_warned:
            self._tell_share(position.survivors, position.attempts)
        return None

    def _order(self, beta: float) -> Order:
        first = self.made - self.made % self.period + self.period
        self.made += self.moves
        self.numbers = iter(range(first, self.made + 1, self.period))
        return Order(self.moves, beta, beta == 1 and self.sink is not None, self.redraws)

    def _respond(self, text: str) -> None:
        self.has_answered = True
        self.replies.write(f"response({text})\n".encode())
        self.replies.flush()

    def _tell_share(self, survivors: int, attempts: int) -> None:
        text = f"note: {survivors:,} of {attempts:,} runs from the prior had weight"
        if survivors:
            text += f", so add about {math.log(survivors / attempts):.3g} to Pigeons' log Z"
        say(text)

    def take(self, drawn: Drawn) -> None:
        assert self.sink
        cells = spelling.cells(output.UPSTREAM, drawn.samples)
        self.sink.write(b"".join(b"%d\t%s\n" % (next(self.numbers), cell) for cell in cells))
        self.sink.flush()
