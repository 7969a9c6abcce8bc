"""Plans a ladder's or a population's rounds, which the native engine then runs."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator

from .. import native


class Planner(ABC):
    def __init__(self) -> None:
        self.error: BaseException | None = None
        self._rounds = self.rounds()
        self.plan = native.Plan(self._advance)
        """The engine calls this on its own thread."""

    @abstractmethod
    def rounds(self) -> Iterator[object]:
        """Yields when it has filled in a round, and goes on when that has run."""

    def _advance(self) -> bool:
        try:
            return any(True for _ in self._rounds)
        except BaseException as error:
            self.error = error
            return False
