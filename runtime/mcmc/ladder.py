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
from ..snapshots import Snapshot
from .mixing import Floats
from .rounds import Planner

_BATCHES = 24
"""Of scans, for the standard error of log Z."""
_MOST_TOTALS = 2**18
"""That one round fills in. A longer one is run in pieces."""
_MOVES_A_SCAN = 4, 64
"""Between these, as many as the model has draws."""
_OF_ROUND = (
    *("scans", "moves", "is_warm_up", "keeps_states", "unkept"),
    *("attempts", "survivors", "round_trips", "scans_made"),
)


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


def _rejections(pieces: list[_Piece]) -> Floats:
    return np.sum([piece.rejections for piece in pieces], axis=0) / sum(p.scans for p in pieces)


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
        self.each = self.planned = self.phase = self.phase_end = 0
        """In moves: a scan, the rounds so far, and the warm-up's present phase and its end."""
        if settings.saving and settings.saving.earlier:
            self._restore(settings.saving.earlier)

    def snapshot(self) -> Snapshot:
        """Between two scans."""
        counts = [self.each, self.planned, self.phase, self.phase_end]
        return {
            "counts": np.array(counts + [getattr(self.round, name) for name in _OF_ROUND]),
            "betas": self.betas.copy(),
            "totals": self.totals[: self.round.scans_made].copy(),
            "pieces": np.array([np.hstack(piece) for piece in self.pieces]),
        }

    def _restore(self, saved: Snapshot) -> None:
        self.each, self.planned, self.phase, self.phase_end, *rest = saved["counts"].tolist()
        self.betas = saved["betas"].copy()
        self.scan(rest[0], 0, False)
        self.totals[: len(saved["totals"])] = saved["totals"]
        for name, value in zip(_OF_ROUND, rest, strict=True):
            setattr(self.round, name, value)
        for scans, *sums, attempts, survivors in saved["pieces"].tolist():
            rejections, up, down = np.reshape(sums, (3, -1))
            self.pieces.append(
                _Piece(int(scans), rejections, up, down, int(attempts), int(survivors))
            )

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
        self.each = self.each or (1 if moves_all else min(max(self.round.draws, least), most))
        while self.round.scans or self.planned < settings.warmup_moves + settings.iterations:
            if not self.round.scans:
                self._plan_round()
            yield
            self.pieces = self._all_pieces()
            self.round.scans = self.round.scans_made = 0
            if self.round.is_warm_up and self.planned == self.phase_end:
                self._respace()

    def _plan_round(self) -> None:
        settings = self.settings
        if is_warm_up := (left := settings.warmup_moves - self.planned) > 0:
            if self.planned == self.phase_end:
                self.phase = 2 * self.phase or 4 * self.each
                self.phase = left if left < 3 * self.phase else self.phase
                self.phase_end += self.phase
            left, longest = self.phase_end - self.planned, self.phase // self.each
        else:
            left, longest = left + settings.iterations, settings.iterations // self.each // _BATCHES
        each, longest = min(self.each, left), min(max(longest, 1), _MOST_TOTALS // len(self.betas))
        self.scan(scans := min(left // each, longest), each, is_warm_up)
        self.planned += scans * each

    def _respace(self) -> None:
        likelihoods = self.totals[:, :, 0]
        spread = np.median(abs(likelihoods[:, 0] - likelihoods[:, 1]))
        self.betas = _respaced(self.betas, _rejections(self.pieces), float(spread))
        self.pieces, self.round.round_trips = [], 0

    def _all_pieces(self) -> list[_Piece]:
        """With the scans that the present round has made."""
        if not (done := self.round.scans_made):
            return self.pieces
        gaps, likelihoods = np.diff(self.betas), self.totals[:done, :, 0]
        low, high = gaps * likelihoods[:, :-1], gaps * likelihoods[:, 1:]
        rejections = -np.expm1(np.minimum(low - high, 0)).sum(axis=0)
        up, down = np.logaddexp.reduce(low / 2), np.logaddexp.reduce(-high / 2)
        counts = self.round.attempts, self.round.survivors
        return [*self.pieces, _Piece(done, rejections, up, down, *counts)]

    def conclude(self) -> tuple[float, Ladder | None]:
        """Log Z, with its error by the jackknife. The run may have been cut short."""
        if self.round.is_warm_up or not (pieces := self._all_pieces()):
            return math.nan, None
        count, error = min(len(pieces), _BATCHES), math.nan
        if count > 1:
            cuts = [len(pieces) * k // count for k in range(count + 1)]
            without = [_log_z(pieces[:a] + pieces[b:]) for a, b in pairwise(cuts)]
            error = math.sqrt((count - 1) * np.var(without))
        survival = sum(p.survivors for p in pieces) / sum(p.attempts for p in pieces)
        ladder = Ladder(self.betas, _rejections(pieces), self.round.round_trips, error, survival)
        return _log_z(pieces), ladder
