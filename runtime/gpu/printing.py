"""What particles emit: threads append pieces in any order, and the host puts them in the lanes'."""

from __future__ import annotations

from itertools import groupby
from operator import itemgetter

import numpy as np

from ..engine import Output
from ..values.words import Words, text_of
from .board import PIECE_TEXT, Board
from .memory import Memory

_LEAST_WORDS = 2**14
_PRINTED = (1, 2)


class Printing:
    def __init__(self, memory: Memory, board: Board, output: Output) -> None:
        self._memory, self._board, self._output = memory, board, output
        self.limit = memory.limit // 4
        """The bytes that one step may emit."""
        self._pieces: list[tuple[int, int, Words]] = []
        self._held = 0

    def grow(self) -> bool:
        arena = self._board.text
        size = min(max(4 * arena.size, _LEAST_WORDS), self.limit // 8)
        return size > arena.size and self._memory.resize(arena, size, arena.size + 1)

    def fetch(self, end: int) -> bool:
        """Takes the last launch's pieces from the lanes below `end`. False if they are too much."""
        board = self._board
        words, at = self._memory.read(board.text.words, min(board.text_used, board.text.size)), 0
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
            for text in [np.concatenate(texts)] if stream in _PRINTED else texts:
                self._output.emit(stream, text_of(text))
