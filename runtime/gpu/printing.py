"""What particles emit: threads append pieces in any order, and the host puts them in the lanes'."""

from __future__ import annotations

from itertools import groupby
from operator import itemgetter

import numpy as np

from .. import streams
from ..engine import Output
from ..values.words import Words
from .board import PIECE_TEXT, Board
from .memory import Memory
from .queue import Fetch

_LEAST_WORDS = 2**14
_JOINED = (streams.OUTPUT, streams.ERROR, streams.TRACKED)


class Printing:
    def __init__(self, memory: Memory, board: Board) -> None:
        self._memory, self._board = memory, board
        self.output = Output(None)
        self._pieces: list[tuple[int, int, Words]] = []
        self._held = self._last_used = 0
        self._head: Words = np.empty(0, np.int64)

    @property
    def limit(self) -> int:
        """The bytes that one step may emit."""
        return self._memory.share

    @property
    def holds_text(self) -> bool:
        return bool(self._pieces)

    def likely(self) -> list[Fetch]:
        """The next trip brings back about as much as was last emitted, which spares a wait."""
        arena = self._board.text
        self._head = np.empty(min(2 * self._last_used, arena.size), np.int64)
        return [(arena.words, self._head)]

    def grow(self) -> bool:
        arena = self._board.text
        size = min(max(4 * arena.size, _LEAST_WORDS), self.limit // 8)
        spare = self._board.old_heap
        return size > arena.size and self._memory.resize(arena, size, arena.size + 1, spare)

    def fetch(self, end: int) -> bool:
        """Takes the last trip's pieces from the lanes below `end`. False if they are too much."""
        board, at = self._board, 0
        used = min(board.text_used, board.text.size)
        self._last_used = max(used, self._last_used * 3 // 4)
        words = self._head[:used]
        if len(words) < used:
            words = self._memory.read(board.text.words, used)
        while at < len(words) and words[at] >= 0:
            lane, stream, length = words[at : at + PIECE_TEXT].tolist()
            at += PIECE_TEXT + length
            if lane < end:
                self._pieces.append((lane, stream, words[at - length : at].copy()))
                self._held += 8 * (PIECE_TEXT + length)
        return self._held <= self.limit

    def deliver(self, end: int) -> None:
        """Hands over the pieces of the lanes below `end`, and drops the rest."""
        if not self._pieces:
            return
        pieces = sorted((piece for piece in self._pieces if piece[0] < end), key=itemgetter(0))
        self._pieces, self._held = [], 0
        for stream, run in groupby(pieces, itemgetter(1)):
            texts = [text for _, _, text in run]
            for text in [np.concatenate(texts)] if stream in _JOINED else texts:
                self.output.take(stream, text)
