"""The compile cache: a signature and a program per model, options, build of pplc and kind of CPU.

An entry lists the includes that went into it, and counts only while they are unchanged. It is
written whole and then renamed, so concurrent runs are safe. It holds machine code, so it is used
only if nobody else can have written it. Any trouble with the cache is a miss, never an error.
"""

from __future__ import annotations

import os
import pickle
import stat
import sys
from _thread import get_ident
from contextlib import suppress
from functools import cache
from hashlib import sha256
from importlib.util import find_spec
from pathlib import Path
from typing import Generic, TypeVar

from ..runtime.program import Program, Signature
from .files import Files
from .options import Options, Source

_PACKAGE = os.path.dirname(os.path.dirname(os.path.realpath(__file__)))
_FOLDERS = ("base", "frontend", "dialects", "passes", "backends", "driver", "runtime")
_MOST_ENTRIES = 1000
_DIGEST = 32
_ENDINGS: dict[type, str] = {Signature: ".signature", Program: ".program"}
_Made = TypeVar("_Made", Signature, Program)


def folder() -> str:
    base = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return os.environ.get("PPLC_CACHE_DIR") or os.path.join(base, "pplc")


def _stamp(path: str) -> tuple[str, int, int]:
    status = os.stat(path)
    return path, status.st_size, status.st_mtime_ns


def _processor() -> list[str]:
    """What the first core says of itself, but for what changes from moment to moment."""
    steady = ("vendor_id", "cpu family", "model", "flags", "Features", "CPU ")
    lines: list[str] = []
    with suppress(OSError), open("/proc/cpuinfo", errors="replace") as file:
        for line in iter(file.readline, ""):
            if not line.strip():
                break
            lines += [line] * line.startswith(steady)
    return lines or [os.uname().nodename]


def _own_files() -> list[str]:
    paths: list[str] = []
    for top in _FOLDERS:
        for path, folders, names in os.walk(os.path.join(_PACKAGE, top)):
            folders[:] = sorted(set(folders) - {"__pycache__", "c"})
            paths += (os.path.join(path, name) for name in sorted(names))
    return paths


@cache
def release() -> str:
    """A digest of the compiler, its library and its engines, wherever they are installed."""
    return sha256(b"".join(sha256(Path(x).read_bytes()).digest() for x in _own_files())).hexdigest()


@cache
def installation() -> bytes:
    """Changes with any file of the compiler, with its dependencies, and with the processor."""
    paths = _own_files()
    specs = map(find_spec, ("xdsl", "llvmlite"))
    paths += (spec.origin for spec in specs if spec and spec.origin)
    facts = [*map(_stamp, paths)], sys.version, os.uname().machine, _processor()
    return sha256(repr(facts).encode()).digest()


def _digest(content: bytes | None) -> bytes | None:
    return None if content is None else sha256(content).digest()


def _is_private(status: os.stat_result) -> bool:
    return status.st_uid == os.geteuid() and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)


class Entry(Generic[_Made]):
    def __init__(self, kind: type[_Made], source: Source, options: Options) -> None:
        self._key = b""
        with suppress(OSError):
            facts = installation(), source.name, _digest(source.content), tuple(options)
            # Debug information names the folder in which the source lies.
            facts = *facts, _ENDINGS[kind], options.debug and os.getcwd()
            self._key = sha256(repr(facts).encode()).digest()
        self._path = os.path.join(folder(), self._key.hex() + _ENDINGS[kind])

    def fetch(self, files: Files) -> _Made | None:
        try:
            # Not blocking, should something other than a file stand there.
            with open(os.open(self._path, os.O_RDONLY | os.O_NONBLOCK), "rb") as file:
                if not _is_private(os.fstat(file.fileno())):
                    return None
                check, body = file.read(_DIGEST), file.read()
        except OSError:
            return None
        if not body or check != sha256(self._key + body).digest():
            return None
        includes, made = pickle.loads(body)
        if any(_digest(files.read(path)) != digest for path, digest in includes.items()):
            return None
        with suppress(OSError):
            os.utime(self._path)
        return made

    def store(self, files: Files, made: _Made) -> None:
        if not self._key:
            return
        body = pickle.dumps(({p: _digest(content) for p, content in files.seen.items()}, made))
        draft = f"{self._path}.{os.getpid()}.{get_ident()}"
        try:
            os.makedirs(folder(), 0o700, exist_ok=True)
            with open(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as file:
                file.write(sha256(self._key + body).digest() + body)
            os.replace(draft, self._path)
            _trim()
        except OSError:
            with suppress(OSError):
                os.unlink(draft)


def _trim() -> None:
    """Drops the entries that were used longest ago."""
    endings = tuple(_ENDINGS.values())
    entries = [entry for entry in os.scandir(folder()) if entry.name.endswith(endings)]
    if len(entries) > _MOST_ENTRIES:
        entries.sort(key=lambda entry: entry.stat().st_mtime_ns)
        for entry in entries[: -_MOST_ENTRIES * 9 // 10]:
            os.unlink(entry.path)
