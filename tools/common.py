"""What the command-line tools share: input, output, and how they end. Internal."""

from __future__ import annotations

import atexit
import gc
import os
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from ..api.files import WRITE_FAILURES, Salvage, read_file, reason, replacing
from ..base.errors import CompileError, ForeignError, PplError, UsageError
from ..driver.options import Source

INTERRUPTED = 130
PIPE_CLOSED = 141
"""The statuses that a shell gives to SIGINT and SIGPIPE."""


def read_source(path: str) -> Source:
    """The program in a file, or on standard input if `path` is `-`."""
    if path != "-":
        return Source(path, read_file(path, CompileError))
    if sys.stdin is None:
        raise CompileError("cannot read standard input: it is closed")
    try:
        return Source("<stdin>", sys.stdin.buffer.read())
    except OSError as error:
        raise CompileError(f"cannot read standard input: {reason(error)}") from None


@contextmanager
def open_output(path: str | None, salvage: Salvage | None = None) -> Iterator[BinaryIO]:
    """Standard output (None or `-`), or a file that replaces `path` if the block succeeds."""
    if path is not None and path != "-":
        with replacing(path, salvage) as file:
            yield file
    elif sys.stdout is None:
        raise PplError("cannot write standard output: it is closed")
    else:
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()


def say(message: object) -> None:
    """Prints to standard error, if there is one to print to."""
    if sys.stderr is not None:
        with suppress(OSError):
            print(message, file=sys.stderr, flush=True)


def prepared() -> None:
    """Starts the collector, which a tool's own process holds off while it imports and compiles.

    It never looks at what is there by now: the IR is garbage, but takes long to take apart.
    """
    if not gc.isenabled():
        gc.freeze()
        gc.enable()


def guarded(main: Callable[[], int]) -> int:
    """Runs a tool, and turns whatever goes wrong into a message and an exit status."""
    warnings.formatwarning = lambda message, *_, **__: f"{message}\n"
    # Freeing the compiler and its IR object by object would add a fifth to a small compile.
    atexit.register(gc.freeze)
    try:
        status = main()
        if sys.stdout is not None:
            sys.stdout.flush()
        return status
    except KeyboardInterrupt:
        say("interrupted")
        if any(thread.name == "pplc compiler" for thread in threading.enumerate()):
            # A normal exit would take LLVM apart while that thread is in it.
            _settle_stdout()
            os._exit(INTERRUPTED)
        return INTERRUPTED
    except BrokenPipeError:
        return PIPE_CLOSED
    except Exception as error:
        if os.environ.get("PPLC_TRACEBACK") == "1":
            import traceback

            traceback.print_exc()
        say("\n".join([_message(error), *getattr(error, "__notes__", ())]))
        return 2 if isinstance(error, UsageError) else 1
    finally:
        _settle_stdout()


def _message(error: Exception) -> str:
    if isinstance(error, PplError):
        return str(error)
    if isinstance(error, MemoryError):
        return "error: out of memory"
    if isinstance(error, OSError) and error.errno in WRITE_FAILURES:
        return f"error: cannot write {error.filename or 'the output'}: {reason(error)}"
    who, cause = "internal error, a bug in pplc", error
    if isinstance(error, ForeignError):
        who, cause = error, error.__cause__
    what = " ".join(f"{type(cause).__name__}: {cause}".split())[:300]
    return f"error: {who}: {what} (PPLC_TRACEBACK=1 shows where)"


def _settle_stdout() -> None:
    """Drops output that cannot be written, or Python would complain of it as it exits."""
    if sys.stdout is None:
        return
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
