"""What the host loop needs of a GPU, real or simulated."""

from __future__ import annotations

from abc import ABC, abstractmethod
from contextlib import AbstractContextManager

import numpy as np

MOST_STACK = 256 * 2**10
"""Bytes for one thread's recursion. A GPU gives a thread at most twice this, for all purposes."""


class Device(ABC):
    """One sweep's memory and its queue of kernels. Addresses mean nothing on the host."""

    @abstractmethod
    def free_memory(self) -> int:
        """In bytes."""

    @abstractmethod
    def allocate(self, size: int) -> int | None:
        """The address of `size` bytes that hold anything at all, or None if there is no room."""

    @abstractmethod
    def free(self, address: int) -> None: ...

    @abstractmethod
    def upload(self, address: int, data: np.ndarray) -> None:
        """Takes effect after the kernels launched so far. `data` is contiguous and not empty."""

    @abstractmethod
    def download(self, address: int, into: np.ndarray) -> None:
        """Waits for the kernels launched so far. `into` is contiguous and not empty."""

    @abstractmethod
    def signal(self, address: int, data: np.ndarray) -> None:
        """An upload that does not wait for kernels, so that one that is running sees it."""

    @abstractmethod
    def launch(self, kernel: str, blocks: int, threads: int, argument: int) -> None:
        """Adds a kernel to the queue, and returns at once."""

    @abstractmethod
    def wait(self, seconds: float) -> bool:
        """Whether the queue ran empty in about that time."""

    @abstractmethod
    def allow_recursion(self, size: int) -> bool:
        """Tries to give each thread a stack on which recursion may take `size` bytes."""


class Module(ABC):
    """A model's kernels, loaded."""

    @abstractmethod
    def open(self, seed: int) -> AbstractContextManager[Device]:
        """A device for the calling thread. Leaving it frees all that is still allocated.

        `seed` picks the order in which simulated threads run.
        """
