"""Finds and reads data files."""

from __future__ import annotations

import os
import re
import unicodedata
from typing import Any, BinaryIO

from ...errors import DataError, LimitError
from ...runtime.values.bulk import Bulk
from ...runtime.values.schema import Variant
from ...text import decode, decode_lines
from ..files import reason
from .messages import Document, quote

LARGEST_FILE = 2**30

_CHUNK = 2**20
_LONGEST_PATH = 4096
_PACKED = {
    b"PK\x03\x04": "a spreadsheet or a zip archive: save the table as CSV",
    b"\xd0\xcf\x11\xe0": "a spreadsheet: save the table as CSV",
    b"\x1f\x8b": "compressed: unpack it first",
}
# What other encodings look like when they are read as code page 1252.
_GARBLED = re.compile(
    r"[^\0-\x7f]{4}|(?<![a-zA-Z])[^\0-\x7f]{3}(?![a-zA-Z])"  # another script
    r"|[\xc2-\xc5][\xa0-\xbf\u0100-\uffff]"  # UTF-8 with a stray byte elsewhere
    r"|[\x80-\x9f]|[a-zA-Z][\xa3\xa5\xaf\xb1\xb3\xb9\xbc\xbe\xbf][a-z]"  # Central European
)


def split(text: str) -> tuple[str, str | None] | None:
    """The file that `FILE[:PART]` names, and the part. Either may hold colons."""
    if len(text) > _LONGEST_PATH:
        return None
    text = text if os.path.exists(text) or "\0" in text else os.path.expanduser(text)
    if os.path.exists(text):
        return text, None
    for colon in reversed([i for i, character in enumerate(text) if character == ":"]):
        if os.path.exists(text[:colon]):
            return text[:colon], text[colon + 1 :].strip() or None
    return None


def existing(text: str, hint: str = "") -> tuple[str, str | None]:
    if found := split(text):
        return found
    path = re.sub(r"(?<=..):[^:/\\]*$", "", text[:_LONGEST_PATH])
    raise DataError(f"there is no file {quote(path, _LONGEST_PATH)}{hint}")


def read(path: str) -> Document:
    shown = quote(path, _LONGEST_PATH)
    raw = bytearray()
    try:
        with open(path, "rb") as file:
            # A pipe has no size to ask for.
            size = os.fstat(file.fileno()).st_size
            if _CHUNK < size <= LARGEST_FILE and file.seekable():
                if (text := _read_utf8(file)) is not None:
                    return Document(path, text)
                file.seek(0)
            while size <= LARGEST_FILE and (chunk := file.read(_CHUNK)):
                raw += chunk
                size = max(size, len(raw))
    except OSError as error:
        raise DataError(f"cannot read {shown}: {reason(error)}") from None
    if size > LARGEST_FILE:
        raise LimitError(f"{shown} is over the limit of {LARGEST_FILE >> 20} MiB for a data file")
    for signature, advice in _PACKED.items():
        if raw.startswith(signature):
            raise Document(path, "").error(f"this file is {advice}")
    text = _composed(decode(raw, path))
    return Document(path, text, text.isascii() or b"\0" in raw or _is_utf8(raw))


def _composed(text: str) -> str:
    # A name must match the same name from another file, however its accents were stored.
    return unicodedata.normalize("NFC", text)


def _read_utf8(file: BinaryIO) -> str | None:
    """What `decode` gives for plain UTF-8, without holding the bytes too. Else None."""
    text = ""
    while chunk := file.read(_CHUNK) + file.readline():
        part = decode_lines(chunk)
        if part is None:
            return None
        # Nothing else refers to `text`, so it grows in place.
        text += _composed(part if text else part.lstrip("\ufeff"))
    return text


def _is_utf8(raw: bytearray) -> bool:
    try:
        raw.decode()
    except UnicodeDecodeError:
        return False
    return True


def legible(value: Any, document: Document) -> Any:
    """The value, unless one of its strings shows that the file's code page is not the assumed one.

    The rest of the file does not matter: numbers are the same in every code page.
    """
    pending = [] if document.is_unicode or not _GARBLED.search(document.text) else [value]
    while pending:
        part = pending.pop()
        if isinstance(part, Variant):
            pending.append(part.data)
        elif isinstance(part, Bulk):
            pending += reversed(part.columns)
        elif isinstance(part, dict | list | tuple):
            pending += reversed(part.values() if isinstance(part, dict) else part)
        elif isinstance(part, str) and (garbled := _GARBLED.search(part)):
            raise document.error(
                f"the string {quote(part)} looks garbled: save the file as UTF-8",
                max(document.text.find(garbled[0]), 0),
            )
    return value
