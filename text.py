"""Turns the bytes of a file into text, however an editor or a spreadsheet saved it."""

from __future__ import annotations

import codecs
import re

from .errors import DataError, Location

# UTF-32 comes first: its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CONTROLS = bytes((*range(0x07), *range(0x0E, 0x1A), *range(0x1C, 0x20)))
_CONTROL = re.compile(f"[{_CONTROLS.decode()}]")
_SAMPLE = 4096


def decode(raw: bytes | bytearray, name: str) -> str:
    """The text of the file `name`, with "\\n" for every line end and no byte-order mark.

    Reads UTF-8, UTF-16 and UTF-32, with or without a mark, and otherwise Windows code page 1252.
    Raises a located `DataError` on what is not text.
    """
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            text = _strictly(raw[len(mark) :], encoding, name)
            break
    else:
        encoding = _wide_encoding(raw[:_SAMPLE])
        text = _strictly(raw, encoding, name) if encoding else _narrow(raw)
    # Saving a file again can double its mark, and DOS programs end one with Ctrl-Z.
    text = _unify_line_ends(text.lstrip("\ufeff").removesuffix("\x1a"))
    # Looking for each character in turn is much the faster way to find none.
    if any(chr(code) in text for code in _CONTROLS) and (control := _CONTROL.search(text)):
        raise DataError(
            f"this is not a text file: it holds the control character U+{ord(control[0]):04X}",
            _location_after(text[: control.start()], name),
        )
    return text


def decode_lines(raw: bytes) -> str | None:
    """Some whole lines of a UTF-8 file, or None if `decode` has to look at all of it."""
    if any(control in raw for control in _CONTROLS) or b"\x1a" in raw:
        return None
    try:
        return _unify_line_ends(raw.decode())
    except UnicodeDecodeError:
        return None


def _wide_encoding(sample: bytes | bytearray) -> str | None:
    """Tells UTF-16 and UTF-32 without a mark by where their zero bytes stand."""
    if b"\0" not in sample:
        return None

    def zeros(offset: int, step: int) -> float:
        column = sample[offset::step]
        return column.count(0) / len(column) if column else 0

    if zeros(3, 4) == 1 and zeros(2, 4) > 0.5 > zeros(0, 4):
        return "utf-32-le"
    if zeros(0, 4) == 1 and zeros(1, 4) > 0.5 > zeros(3, 4):
        return "utf-32-be"
    even, odd = zeros(0, 2), zeros(1, 2)
    if max(even, odd) > 0.2 and max(even, odd) > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _strictly(raw: bytes | bytearray, encoding: str, name: str) -> str:
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError as error:
        before = _unify_line_ends(raw[: error.start].decode(encoding))
        raise DataError(
            f"the file starts as {encoding.upper()} text but is damaged here",
            _location_after(before, name),
        ) from None


def _narrow(raw: bytes | bytearray) -> str:
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        # Python leaves five bytes of the code page undefined; Windows reads them as Latin-1.
        page = "".join(bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(256))
        return codecs.charmap_decode(raw, "strict", page)[0]  # type: ignore


def _unify_line_ends(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _location_after(before: str, name: str) -> Location:
    return Location(name, before.count("\n") + 1, len(before) - before.rfind("\n"))
