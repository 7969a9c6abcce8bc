"""`tpplc`: TreePPL's own command line, and the executable that it writes. Uses `api`."""

from __future__ import annotations

import gc
import os
import sys
from collections.abc import Sequence
from contextlib import suppress

from ...base.errors import PplError
from ..common import guarded, say

LAUNCH = "--launch"
"""`tpplc --launch OUT ...` runs the file OUT. Every such file that was ever written calls this."""


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    if "numpy" not in sys.modules:
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if arguments is None:
        gc.disable()  # until `prepared`
    status = guarded(lambda: _main(words))
    if arguments is None and status > 128:
        os._exit(status)
    return status


def _main(words: list[str]) -> int:
    from . import flags

    try:
        if words[:1] != [LAUNCH] or len(words) < 2:
            from .compiling import compile_model

            for warning in compile_model(flags.for_compiler(words)):
                _tell(warning)
            return 0
        from .launcher import read

        held = read(words[1])
        given = flags.for_executable(words[1], held.method, held.flags, words[2:])
    except flags.Help as page:
        print(page)
        return 0
    except PplError as error:
        _tell(error)
        return 1
    from .running import run

    return run(held, given)


def _tell(message: object) -> None:
    """On standard output, the only stream that treeppl-python shows, and where people look too."""
    with suppress(OSError):
        print(str(message).encode(errors="replace").decode(), flush=True)
        if os.path.sameopenfile(1, 2):
            return
    say(message)
