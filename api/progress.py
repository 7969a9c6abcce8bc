"""What shows while a run goes on: a line of progress, and what the model prints."""

from __future__ import annotations

import math
import os
import sys
import time

from ..runtime.engine import Reached

_QUIET_SECONDS = 1.0
_REDRAW_SECONDS = 0.1
_BAR = 24


def on_terminal() -> bool:
    isatty = getattr(sys.stderr, "isatty", None)  # it may be None, or a logger of the user's
    return isatty is not None and isatty() and os.environ.get("TERM") != "dumb"


class Progress:
    """The line appears on standard error once a run has lasted a second, if `shown`.

    With `divert`, what the model prints to standard output goes to standard error. After
    `seconds`, the run is ended as by Ctrl-C, and `is_up` tells the two apart.
    """

    def __init__(
        self, sweeps: int, shown: bool, divert: bool = False, seconds: float = math.inf
    ) -> None:
        self.sweeps = sweeps
        self.shown = shown and sys.stderr is not None
        self.divert = divert
        self.finished = 0
        self.start = time.monotonic()
        self.next_draw = self.start + _QUIET_SECONDS
        self.end, self.is_up, self.share = self.start + seconds, False, 0.0
        self.width = 0
        self.unended: set[int] = set()
        """The streams on which the model has left a line unfinished."""

    def step(self, steps: int) -> None:
        if isinstance(steps, Reached):
            self.show(f"stage {steps:,}, beta {steps.beta:.3g}")
        else:
            self.show(f"step {steps + 1:,}")

    def finish_sweep(self) -> None:
        self.finished += 1
        self.show("")

    def show(self, detail: str) -> None:
        done = f"{self.finished:,} of {self.sweeps:,} sweeps done" * (self.sweeps > 1)
        self._draw([done, detail], self.finished / self.sweeps)

    def bar(self, share: float, stage: str) -> None:
        """For work whose end is known."""
        self._draw([f"[{'#' * int(share * _BAR):{_BAR}}] {int(100 * share)}%", stage], share)

    def _draw(self, parts: list[str], share: float) -> None:
        self.share, now = share, time.monotonic()
        if now > self.end and not self.is_up:
            self.is_up = True
            raise KeyboardInterrupt
        if not self.shown or self.unended or now < self.next_draw:
            return
        self.next_draw, spent = now + _REDRAW_SECONDS, now - self.start
        parts.append(_clock(spent))
        if 0 < share < 1:
            parts.append(f"about {_clock(spent * (1 / share - 1))} left")
        line = ", ".join(filter(None, parts))
        self.width = max(self.width, len(line))
        _write(2, f"\r{line:{self.width}}")

    def clear(self) -> None:
        """Erases the line, before something else is written."""
        if self.width:
            _write(2, f"\r{'':{self.width}}\r")
            self.width = 0

    def output(self, stream: int, text: str) -> None:
        if not text:
            return
        self.clear()
        stream = 2 if self.divert else stream
        (self.unended.discard if text.endswith("\n") else self.unended.add)(stream)
        _write(stream, text, flush=self.shown)

    def end_lines(self) -> None:
        """Makes way for a report, which must start on a line of its own."""
        self.clear()
        while self.unended:
            _write(self.unended.pop(), "\n")


def _write(stream: int, text: str, flush: bool = True) -> None:
    if (file := sys.stdout if stream == 1 else sys.stderr) is None:
        return
    try:
        file.write(text)
    except UnicodeEncodeError:
        file.write(text.encode("ascii", "backslashreplace").decode())
    if flush:
        file.flush()


def _clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{rest:02}" if hours else f"{minutes}:{rest:02}"
