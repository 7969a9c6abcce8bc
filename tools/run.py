"""`ppl-run`: compiles a model and runs inference on it."""

from __future__ import annotations

import gc
import os
import sys
from collections.abc import Sequence

from .common import guarded


def main(arguments: Sequence[str] | None = None) -> int:
    status = guarded(lambda: _main(arguments))
    if arguments is None and status > 128:
        # All is written. Taking down a cluster's client or the compiler's data could take seconds.
        os._exit(status)
    return status


def _main(arguments: Sequence[str] | None) -> int:
    # Imported here, so that Ctrl-C during an import ends cleanly and --help needs no NumPy.
    from .run_flags import parse

    flags = parse(arguments)
    if arguments is None:
        gc.disable()  # until `prepared`
    if "numpy" not in sys.modules:
        # Nothing here uses BLAS, whose threads take time to start and then spin beside ours.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from .run_inference import run

    return run(flags)


if __name__ == "__main__":
    sys.exit(main())
