"""Finds which lines of a model take the time, by looking at intervals at which line it is.

Code that is compiled for a profile writes each line's number to one word as it comes to it. So the
time in a sampler or a routine counts for the line that called it, with no stack to unwind.
"""

from __future__ import annotations

import ctypes
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

LINE = "ppl_line"
"""The word's name in the code. There is one for the process, so a profile has one thread."""
_WORD = ctypes.c_int64()
ADDRESS = ctypes.addressof(_WORD)
_SECONDS = 0.0005


@contextmanager
def sampling(counts: Counter[int]) -> Iterator[None]:
    """Counts how often each number is seen. 0 is the engine."""
    done = threading.Event()

    def look() -> None:
        while not done.wait(_SECONDS):
            counts[_WORD.value] += 1

    thread = threading.Thread(target=look, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
