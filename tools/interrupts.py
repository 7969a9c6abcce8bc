"""Ctrl-C and SIGTERM, and how they are kept from cutting a line of output short."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_GRACE_SECONDS = 0.6


class Interrupts:
    """While entered, SIGTERM too raises `KeyboardInterrupt`: it is how batch systems end a job."""

    def __init__(self) -> None:
        self.received: int = signal.SIGINT
        self.holding = False
        self.held = False
        self.earlier: dict[int, Any] = {}

    def __enter__(self) -> Interrupts:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                if signal.getsignal(number) != signal.SIG_IGN:
                    self.earlier[number] = signal.signal(number, self._receive)
        return self

    def __exit__(self, *exception: object) -> None:
        for number, handler in self.earlier.items():
            signal.signal(number, handler)

    @contextmanager
    def postponed(self) -> Iterator[None]:
        """An interrupt waits for the end of the block, but only for a moment."""
        self.holding = True
        try:
            yield
        finally:
            self.holding = False
            if self.held:
                signal.setitimer(signal.ITIMER_REAL, 0)
        if self.held:
            raise KeyboardInterrupt

    def _receive(self, number: int, frame: object) -> None:
        if number != signal.SIGALRM:
            self.received = number
        if self.held or not self.holding:
            raise KeyboardInterrupt
        self.held = True
        self.earlier[signal.SIGALRM] = signal.signal(signal.SIGALRM, self._receive)
        signal.setitimer(signal.ITIMER_REAL, _GRACE_SECONDS)
