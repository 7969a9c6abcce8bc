"""A ladder of one rung, whose beta and moves another program chooses: see `Settings.steer`."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterator

from ..engine import Ladder, Order, Position, Settings
from .ladder import Rungs


class Steered(Rungs):
    """`hand_on` gives the states that the chain has kept to whoever wants them."""

    def __init__(self, settings: Settings, hand_on: Callable[[], None]) -> None:
        super().__init__(settings)
        self.hand_on = hand_on

    def rounds(self) -> Iterator[object]:
        assert self.settings.steer
        order: Order | None = Order(keeps_states=self.settings.keep_first)
        made = attempts = survivors = 0
        while order is not None:
            # Just above 0 the target is the same as at 0, and the moves are the usual ones.
            self.betas[0] = order.beta if order.redraws else max(order.beta, sys.float_info.min)
            self.scan(1, order.moves, is_warm_up=False, keeps=order.keeps_states)
            self.round.unkept = made % self.settings.thin
            yield
            if order.keeps_states:
                self.hand_on()
            made += order.moves
            attempts, survivors = attempts + self.round.attempts, survivors + self.round.survivors
            likelihood, prior = self.totals[0, 0].tolist()
            order = self.settings.steer(Position(likelihood, prior, attempts, survivors))

    def conclude(self) -> tuple[float, Ladder | None]:
        return math.nan, None
