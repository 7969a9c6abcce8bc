"""The device's heap and globals, and how the host reads them; see `c/device/mirror.c`."""

from __future__ import annotations

import ctypes
from ctypes import POINTER, c_bool, c_int64, c_uint64, c_void_p
from functools import cache
from typing import Any

import numpy as np

from .. import engine, native
from ..program import Program
from ..values.encoding import Image
from ..values.words import CHARACTER, LENGTH, Words, text_of
from .board import Board
from .memory import Memory

_Mirror = c_uint64 * 3
"""An address on the device, that of the same words on the host, and their bytes."""

_SIGNATURES = {
    "ppl_mirror_gather": (c_int64, _Mirror, _Mirror, c_void_p, c_int64, c_void_p),
    "ppl_mirror_free": (None, POINTER(native.Buffer)),
    "ppl_pack": (c_bool, c_void_p, *[c_int64] * 4, POINTER(c_bool), POINTER(native.Buffer)),
}


@cache
def _native(name: str) -> Any:
    function = native.library()[name]
    function.restype, *function.argtypes = _SIGNATURES[name]
    return function


def joined(*images: Image) -> Image:
    """One image with the roots of all, in order."""
    roots = sum(image.roots for image in images)
    words = np.empty(sum(len(image.words) for image in images), np.int64)
    relocations, next_root, next_object = [], 0, roots
    for image in images:
        places = np.arange(len(image.words)) + (next_object - image.roots)
        places[: image.roots] = np.arange(image.roots) + next_root
        words[places] = image.words
        at = places[image.relocations]
        words[at] = places[image.relocations + image.words[image.relocations]] - at
        relocations.append(at)
        next_root += image.roots
        next_object += len(image.words) - image.roots
    return Image(roots, words, np.concatenate(relocations))


class Heap:
    """It has no memory until a particle asks for some."""

    def __init__(self, memory: Memory, board: Board, program: Program, inputs: bytes) -> None:
        self._memory, self._board, self._program = memory, board, program
        image = joined(Image.read(program.constants), Image.read(inputs))
        self._host_globals = image.placed()
        if image.words.size:
            if (address := memory.take(image.words.nbytes)) is None:
                raise engine.out_of_memory(program, -1, memory.limit)
            board.globals = address
            memory.device.upload(address, image.placed(address))
        self._globals = _Mirror(board.globals, self._host_globals.ctypes.data, image.words.nbytes)

    def _gather(self, roots: Words) -> Words:
        """The objects that `roots` reach. Both then hold the host's addresses."""
        arena = self._board.heap
        is_reached = ((roots >= arena.words) & (roots < arena.words + 8 * arena.size)).any()
        used = min(self._board.heap_used, arena.size) if is_reached else 0
        copy = self._memory.read(arena.words, used)
        mirror, to = _Mirror(arena.words, copy.ctypes.data, copy.nbytes), np.empty_like(copy)
        gather = _native("ppl_mirror_gather")
        return to[: gather(mirror, self._globals, roots.ctypes.data, roots.size, to.ctypes.data)]

    def read_string(self, address: int) -> str:
        root = np.array([address], np.int64)
        objects = self._gather(root)
        text = np.empty(native.words_at(int(root[0]), LENGTH + 1)[LENGTH], np.int64)
        native.library().ppl_seq_read(text.ctypes.data, CHARACTER, int(root[0]), 0, len(text))
        del objects  # which the root pointed into
        return text_of(text)

    def pack(self, rows: Words) -> Words:
        """The heap of `Samples` for contiguous rows of pointers, which become indices into it."""
        if not rows.size:
            return np.empty(0, np.int64)
        objects, packed, limit = self._gather(rows), native.Buffer(), self._memory.limit
        try:
            shape = rows.shape[1], *rows.shape
            if not _native("ppl_pack")(rows.ctypes.data, *shape, limit, c_bool(), packed):
                raise engine.out_of_memory(self._program, self._program.layout.live[0].site, limit)
            return packed.view().copy()
        finally:
            _native("ppl_mirror_free")(ctypes.byref(packed))
            del objects  # which the rows pointed into
