"""Warnings that a running model gives. Each is kept once for its place.

They travel as a stream of the model's output, so they come out of `infer` and off a GPU as printed
text does. `c/support/values/warning.h` writes one: a key and two details, a character a byte.
"""

from __future__ import annotations

import struct
from collections.abc import Iterable, Iterator
from zlib import crc32

from .program import Program, Remark, Site

KEY_LENGTH = 8


def key_of(site: Site) -> int:
    """Names a site in whichever part of a program it stands."""
    return crc32(f"{site.location} {site.details}".encode(errors="replace")) + 1


def _sites(program: Program) -> Iterator[Site]:
    for part in (program, *program.inferred, *filter(None, [program.setup])):
        yield from (site for site in part.sites if site.is_warning)


def remarks(program: Program, warned: Iterable[str]) -> Iterator[Remark]:
    for text in warned:
        words = text.encode("latin-1")
        key = int.from_bytes(words[:KEY_LENGTH], "little")
        site = next(site for site in _sites(program) if key_of(site) == key)
        layout = "<" + site.details.replace("i", "q").replace("f", "d")
        details = struct.unpack_from(layout, words, KEY_LENGTH)
        yield Remark("warned", site.message.format(*details), site.location, site.source_line)
