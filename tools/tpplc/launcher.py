"""The executable that `tpplc` writes: a shell script with a ZIP archive after it.

`about.json` has the version of this layout, the flags, and the names of the source files, whose
bytes are in `files/`. `compiled` has signatures and machine code, and `begun` the IR of a model
that waits for its data's sizes. These count only for the installation of pplc and the processor
that made them. Any other compiles the source again.
"""

from __future__ import annotations

import json
import os
import pickle
import shlex
import sys
import zipfile
from io import BytesIO
from typing import NamedTuple

from ...api.files import read_file, replacing
from ...base.errors import PplError
from ...driver.cache import installation
from ...driver.options import Options, Source
from ...runtime.program import Program, Signature
from . import LAUNCH
from .flags import Values

_VERSION = 1
_SCRIPT = """#!/bin/sh
# A TreePPL model, compiled by pplc's tpplc. Run it with --help.
python={python}
[ -x "$python" ] && exec "$python" -P -m pplc.tools.tpplc {launch} "$0" "$@"
command -v tpplc >/dev/null && exec tpplc {launch} "$0" "$@"
echo "error: this model needs pplc: install it, and put its tpplc on PATH" >&2
exit 1
"""


class Held(NamedTuple):
    source: Source
    flags: Values
    models: int
    """How many model functions there are. Each is run in turn."""
    signatures: dict[Options, Signature]
    programs: dict[Options, Program]
    begun: bytes = b""
    """Of a model whose code is left to the first run: see `Compiler.save`."""

    @property
    def method(self) -> str:
        return self.flags["method"]


def write(path: str, held: Held) -> None:
    source, files = held.source, held.source.files or {}
    about = {"version": _VERSION, "flags": held.flags, "models": held.models}
    about |= {"name": source.name, "files": [name for name in files if files[name] is not None]}
    body = BytesIO()
    with zipfile.ZipFile(body, "w") as archive:
        archive.writestr("about.json", json.dumps(about))
        archive.writestr("model", source.content)
        for number, name in enumerate(about["files"]):
            archive.writestr(f"files/{number}", files[name] or b"")
        archive.writestr("installation", installation())
        archive.writestr("compiled", pickle.dumps((held.signatures, held.programs)))
        archive.writestr("begun", held.begun)
    script = _SCRIPT.format(python=shlex.quote(sys.executable), launch=LAUNCH)
    with replacing(path) as file:
        file.write(os.fsencode(script) + body.getvalue())
        if os.path.isfile(file.name):
            mode = os.fstat(file.fileno()).st_mode
            os.fchmod(file.fileno(), mode | (mode & 0o444) >> 2)


def read(path: str) -> Held:
    try:
        with zipfile.ZipFile(BytesIO(read_file(path, PplError))) as archive:
            about = json.loads(archive.read("about.json"))
            if about["version"] > _VERSION:
                raise PplError(f"{path} was written by a newer pplc: upgrade, or compile it again")
            files = {name: archive.read(f"files/{k}") for k, name in enumerate(about["files"])}
            source = Source(about["name"], archive.read("model"), {**files})
            is_ours = archive.read("installation") == installation()
            signatures, programs = pickle.loads(archive.read("compiled")) if is_ours else ({}, {})
            begun = archive.read("begun") if is_ours else b""
    except (zipfile.BadZipFile, KeyError, ValueError, EOFError, NotImplementedError):
        raise PplError(f"{path} is damaged: compile the model again") from None
    return Held(source, about["flags"], about["models"], signatures, programs, begun)
