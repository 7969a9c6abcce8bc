"""Reading a file, and writing one so that a failure leaves the earlier one as it was."""

from __future__ import annotations

import errno
import glob
import os
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from ..base.errors import PplError, UsageError

WRITE_FAILURES = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO)

Path = str | os.PathLike[str]
Salvage = Callable[[str], None]
"""Gets the path of an unfinished file that is about to be removed, and may move it elsewhere."""


def path_text(path: Path) -> str:
    if not isinstance(path, str | os.PathLike):
        raise UsageError(f"expected a path, not a value of type {type(path).__name__}")
    return os.fspath(path)


def reason(error: OSError) -> str:
    """The system's words for an error, to follow a colon."""
    text = error.strerror or str(error)
    return text[:1].lower() + text[1:]


def read_file(path: str, failure: type[PplError]) -> bytes:
    try:
        with open(path, "rb") as file:
            return file.read()
    except OSError as error:
        raise failure(f"cannot read {path}: {reason(error)}") from None


@contextmanager
def replacing(path: str, salvage: Salvage | None = None) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only if the block ends without an exception.

    A symbolic link stays a link. A device or a pipe cannot be replaced, and is written directly.
    """
    target, draft = os.path.realpath(path), None
    inside = False
    try:
        if _is_stream(path):
            file = open(path, "ab")  # noqa: SIM115
        else:
            draft, file = _draft(target)
        with file:
            inside = True
            yield file
            inside = False
        if draft is not None:
            os.replace(draft, target)
            draft = None
    except OSError as error:
        if isinstance(error, BrokenPipeError) or (inside and error.errno not in WRITE_FAILURES):
            raise
        raise PplError(f"cannot write {path}: {reason(error)}") from None
    finally:
        if draft is not None:
            if salvage is not None:
                salvage(draft)
            with suppress(OSError):
                os.unlink(draft)


def _is_stream(path: str) -> bool:
    # These stand for an open descriptor, even when that is a regular file.
    if os.path.abspath(path).startswith(("/dev/std", "/dev/fd/", "/proc/self/fd/")):
        return True
    try:
        return not stat.S_ISREG(os.stat(path).st_mode)
    except FileNotFoundError:
        return not os.path.basename(path)  # `open` has the right message for "" and "new/"


def remove_drafts(path: str) -> None:
    """Those that a killed process has left."""
    stem = glob.escape(_draft_stem(os.path.realpath(path)))
    for draft in glob.glob(f"{stem}.????????????.part"):
        with suppress(OSError):
            os.unlink(draft)


def _draft_stem(target: str) -> str:
    folder, name = os.path.split(target)
    return os.path.join(folder, f".{name[:40]}")


def _draft(target: str) -> tuple[str, BinaryIO]:
    """A new file beside `target`, with its permissions if it exists."""
    earlier = os.path.exists(target)
    if earlier and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    draft = f"{_draft_stem(target)}.{os.urandom(6).hex()}.part"
    file = open(draft, "xb")  # noqa: SIM115
    if earlier:
        with suppress(OSError):
            os.chmod(draft, stat.S_IMODE(os.stat(target).st_mode))
    return draft, file
