"""From a model's text to the `ppl` dialect. Internal. Uses `dialects`.

A language's folder reads text into the tree of `syntax/`. `types/` checks that tree and `emit/`
turns it into IR, and neither knows which language it came from.
"""

from __future__ import annotations

from collections.abc import Sequence

from xdsl.dialects.builtin import ModuleOp

from .coreppl.includes import Read, load
from .coreppl.type_hints import with_hint
from .emit.emitter import emit
from .syntax.sources import Mistake, Sources
from .types.checker import check


def parse(
    content: bytes,
    name: str,
    *,
    include_dirs: Sequence[str] = (),
    test: bool = False,
    read: Read = lambda path: None,
) -> ModuleOp:
    """Compiles the model in the file `name`, or raises a located `PplError`.

    Every include but the bundled library goes through `read`, which gives None if there is no such
    file. With `test`, the `utest`s of the user's files run and the result is `()`.
    """
    sources = Sources()
    try:
        program = load(content, name, sources, include_dirs, read, test)
        check(program)
        return emit(program, sources)
    except Mistake as mistake:
        raise sources.error(with_hint(mistake, sources)) from None
