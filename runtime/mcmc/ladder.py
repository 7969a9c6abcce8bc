"""Tunes the betas of parallel tempering, and finds log Z from its scans.

The warm-up's rounds double in length. After each, the betas are spaced so that all neighbours
refuse the same share of swaps (Syed, Bouchard-Côté, Deligiannidis and Doucet 2022).
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .. import native
from ..engine import DENSITIES, Ladder, Settings
from ..methods import method_named
from .mixing import Floats
from .rounds import Planner

_BATCHES = 24
"""Of scans, for the standard error of log Z."""
_MOST_TOTALS = 2**18
"""That one round fills in. A longer one is run in pieces."""
_MOVES_A_SCAN = 4, 64
"""Between these, as many as the model has draws."""


class _Piece(NamedTuple):
    """Sums over some scans. The arrays have an entry for each pair of neighbours."""

    scans: int
    rejections: Floats
    up: Floats
    """The log of the sum of the lower one's likelihood, to the power of half their distance."""
    down: Floats
    """The same of the higher one's, with the opposite power."""
    attempts: int
    survivors: int


def _log_z(pieces: list[_Piece]) -> float:
    """Neighbours' ratio of Z is taken through the beta between them, where both have finite
    variance (Meng and Wong 1996). The first rung has only the runs that have weight."""
    up, down = np.logaddexp.reduce(np.array([(piece.up, piece.down) for piece in pieces]))
    survivors = sum(piece.survivors for piece in pieces)
    survival = survivors / sum(piece.attempts for piece in pieces) if survivors else math.nan
    return float((up - down).sum()) + math.log(survival)


def _respaced(betas: Floats, rejections: Floats, spread: float) -> Floats:
    """The barrier grows with beta until that is 1 / spread, and from there with its log."""
    barrier = np.append(0.0, np.arctanh(np.clip(rejections, 0.002, 0.999)).cumsum())
    scale = min(max(spread, 1e-3), 1e300)
    even = np.interp(np.linspace(0, barrier[-1], len(betas)), barrier, np.log1p(betas * scale))
    return np.array([0, *np.minimum(np.expm1(even[1:-1]) / scale, 1), 1], np.float64)


class Rungs(Planner):
    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self.settings, self.round = settings, native.Scans()
        self.betas: Floats = np.linspace(0, 1, settings.temperatures) ** 4
        self.totals: Floats = np.empty((0, settings.temperatures, DENSITIES))
        self.pieces: list[_Piece] = []

    def scan(self, scans: int, moves: int, is_warm_up: bool, keeps: bool = True) -> None:
        """Fills in a round."""
        self.totals = np.empty((scans, len(self.betas), DENSITIES))
        asked = self.round
        asked.betas, asked.totals = self.betas.ctypes.data, self.totals.ctypes.data
        asked.scans, asked.moves, asked.is_warm_up = scans, moves, is_warm_up
        asked.keeps_states = keeps
        asked.attempts = asked.survivors = asked.scans_made = 0

    def rounds(self) -> Iterator[object]:
        settings, (least, most) = self.settings, _MOVES_A_SCAN
        method = method_named(settings.method)
        moves_all = method.uses_filter or method.has_trajectories
        each = 1 if moves_all else min(max(self.round.draws, least), most)
        left, moves = settings.warmup_moves, 4 * each
        while left:
            moves = left if left < 3 * moves else moves
            yield from self._run(moves, each, 1, is_warm_up=True)
            likelihoods = self.totals[:, :, 0]
            spread = np.median(abs(likelihoods[:, 0] - likelihoods[:, 1]))
            self.betas = _respaced(self.betas, self._rejections(), float(spread))
            left, moves, self.pieces = left - moves, 2 * moves, []
        self.round.round_trips = 0
        yield from self._run(settings.iterations, each, _BATCHES, is_warm_up=False)

    def _run(self, moves: int, each: int, batches: int, is_warm_up: bool) -> Iterator[object]:
        longest = min(max(moves // each // batches, 1), _MOST_TOTALS // len(self.betas))
        while moves:
            each = min(each, moves)
            self.scan(scans := min(moves // each, longest), each, is_warm_up)
            yield
            self._take_scans()
            moves -= scans * each

    def _take_scans(self) -> None:
        done, self.round.scans_made = self.round.scans_made, 0
        if not done:
            return
        gaps, likelihoods = np.diff(self.betas), self.totals[:done, :, 0]
        low, high = gaps * likelihoods[:, :-1], gaps * likelihoods[:, 1:]
        rejections = -np.expm1(np.minimum(low - high, 0)).sum(axis=0)
        up, down = np.logaddexp.reduce(low / 2), np.logaddexp.reduce(-high / 2)
        counts = self.round.attempts, self.round.survivors
        self.pieces.append(_Piece(done, rejections, up, down, *counts))

    def _rejections(self) -> Floats:
        total = np.sum([piece.rejections for piece in self.pieces], axis=0)
        return total / sum(piece.scans for piece in self.pieces)

    def conclude(self) -> tuple[float, Ladder | None]:
        """Log Z, with its error by the jackknife. The run may have been cut short."""
        self._take_scans()
        if self.round.is_warm_up or not (pieces := self.pieces):
            return math.nan, None
        count, error = min(len(pieces), _BATCHES), math.nan
        if count > 1:
            cuts = [len(pieces) * k // count for k in range(count + 1)]
            without = [_log_z(pieces[:a] + pieces[b:]) for a, b in pairwise(cuts)]
            error = math.sqrt((count - 1) * np.var(without))
        survival = sum(p.survivors for p in pieces) / sum(p.attempts for p in pieces)
        ladder = Ladder(self.betas, self._rejections(), self.round.round_trips, error, survival)
        return _log_z(pieces), ladder
