"""What `ppl-opt` and `ppl-translate` share: their input, and its splitting. Internal."""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from ..driver.deep_recursion import on_deep_stack
from ..driver.files import Files
from ..driver.options import Source
from ..errors import PplError, UsageError, diagnostic
from ..text import decode
from .common import open_output, read_source, say

if TYPE_CHECKING:
    from xdsl.dialects.builtin import ModuleOp

_MARKER = re.compile(r"^(?://|--) -----[ \t]*$", re.MULTILINE)


def new_parser(program: str, description: str, epilog: str = "") -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        program, None, description, epilog, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("file", nargs="?", default="-", help="a .mc, .tppl or .mlir file, or - for standard input")
    add("-o", dest="output", metavar="OUT", help="write here instead of to standard output")
    add("-I", dest="include", metavar="FOLDER", action="append", default=[], help="for `include`")
    add("--split-input-file", action="store_true", help="treat each part between `// -----` apart")
    add("--no-locations", action="store_true", help="print IR without source locations")
    return parser


def warn(module: ModuleOp, files: Files) -> None:
    """Says what the front end found in a module that was just read."""
    from ..dialects.remarks import remarks_of

    if files.is_treeppl(files.source.name):
        for kind, text, location in remarks_of(module):
            say(diagnostic(kind, text, location, files.line(location)))


def _parts(source: Source) -> Iterator[Source]:
    """Each part keeps its line numbers."""
    lines = 0
    for part in _MARKER.split(decode(source.content, source.name)):
        yield source._replace(content=("\n" * lines + part).encode())
        lines += part.count("\n")


def process(arguments: argparse.Namespace, work: Callable[[Files], bytes]) -> int:
    """Runs `work` on the input and writes what it gives. Returns the exit status."""
    source = read_source(arguments.file)
    outputs: list[bytes] = []
    status = 0
    for part in _parts(source) if arguments.split_input_file else [source]:
        files = Files(part)
        try:
            outputs.append(on_deep_stack(lambda files=files: work(files)))
        except UsageError:
            raise
        except PplError as error:
            files.explain(error)
            say(error)
            status = 1
    # A failed run leaves an earlier output file as it was.
    if not status or arguments.output in (None, "-"):
        with open_output(arguments.output) as file:
            file.write(b"// -----\n".join(outputs))
    return status
