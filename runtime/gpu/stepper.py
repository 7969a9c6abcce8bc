"""Launches a sweep's kernels, and sees each propagation through.

A launch may end at a cutoff: the lowest lane that faulted, or that lacked stack, heap or room for
its text. The lanes below it are done. The host makes room and launches the rest again. They read
the same states and draw the same numbers, so the result is as if there had been room at once.
"""

from __future__ import annotations

from collections.abc import Sequence
from ctypes import sizeof
from time import monotonic

import numpy as np

from ...errors import LimitError, PplError
from .. import engine
from ..engine import OnProgress, Output, Settings
from ..program import Program
from .board import (
    BLOCK_THREADS,
    NO_CUTOFF,
    PROPAGATE,
    THREAD_LANES,
    TILE,
    WARP,
    Board,
    Cut,
    Lanes,
    Reason,
)
from .device import MOST_STACK, Device
from .heap import Heap
from .memory import Memory, allocate_particles
from .printing import Printing

WEIGH = ("ppl_survey", "ppl_weigh", "ppl_total")

_BY_TILE = ("ppl_survey", "ppl_weigh", "ppl_mark_alive")
_ONE_BLOCK = ("ppl_total", "ppl_count_alive")
_SLICE_SECONDS = 0.05
_LEAST_STACK = 2**10
_LEAST_HEAP_WORDS, _HEAP_WORDS_A_LANE = 2**12, 16
_STEPS_A_COLLECTION = 8
"""The heap grows until it lasts this long, while that takes a small part of the memory."""


def _threads(count: int) -> int:
    return min(count + -count % WARP, BLOCK_THREADS)


def _shape(kernel: str, lanes: int) -> tuple[int, int]:
    """Blocks and threads. It depends on the lanes alone, and so do the sums that kernels make."""
    tiles = -(-lanes // TILE)
    if kernel in _BY_TILE:
        return tiles, _threads(-(-lanes // THREAD_LANES))
    if kernel in _ONE_BLOCK:
        return 1, _threads(-(-tiles // THREAD_LANES))
    return -(-lanes // BLOCK_THREADS), _threads(lanes)


class Stepper:
    def __init__(
        self,
        device: Device,
        program: Program,
        inputs: bytes,
        settings: Settings,
        on_progress: OnProgress | None,
        output: Output,
    ) -> None:
        self._device, self._program, self._on_progress = device, program, on_progress
        if not device.allow_recursion(_LEAST_STACK):
            raise LimitError("the GPU has too little free memory for its threads' stacks")
        self.board = board = Board(
            scalar_rows=program.layout.scalar_rows,
            seed=int(settings.seed) % 2**64,
            sweep=settings.sweep,
            particles=settings.particles,
            stack=_LEAST_STACK,
        )
        self._words = np.frombuffer(memoryview(board), np.int64)
        self.memory = memory = Memory(device, settings)
        allocate_particles(memory, board, program.layout, settings)
        live = np.array([live[:2] for live in program.layout.live], np.int64)
        if (address := memory.take(sizeof(board) + live.nbytes)) is None:
            raise engine.out_of_memory(program, -1, memory.limit)
        self._address, board.live = address, address + sizeof(board)
        device.upload(board.live, live)
        self.heap = Heap(memory, board, program, inputs)
        self.printing = Printing(memory, board, output)
        self._next_report = monotonic() + _SLICE_SECONDS
        self._span = engine.MOST_PARTICLES
        """The most lanes in one launch. It shrinks when the heap cannot serve them all at once."""
        self._collected_at = 0
        self._just_collected = False

    def run(self, kernels: Sequence[str]) -> None:
        """Sends the board, runs kernels, and fetches what they report."""
        board, device = self.board, self._device
        board.cutoff = NO_CUTOFF
        board.text_used = board.top = board.running = board.weight_site = board.death_site = 0
        device.upload(self._address, self._words)
        try:
            for kernel in kernels:
                lanes = board.end - board.first if kernel == PROPAGATE else board.count
                device.launch(kernel, *_shape(kernel, lanes), self._address)
            while not device.wait(_SLICE_SECONDS):
                self._report()
        except BaseException:
            self._interrupt()
            raise
        device.download(self._address, self._words)
        if monotonic() >= self._next_report:
            self._report()

    def _report(self) -> None:
        self._next_report = monotonic() + _SLICE_SECONDS
        if self._on_progress:
            self._on_progress(self.board.step)

    def _interrupt(self) -> None:
        """Memory cannot be freed under a kernel, and one may be in an endless loop."""
        try:
            self._device.signal(self._address + Board.cutoff.offset, np.array([Reason.HOST]))
            while not self._device.wait(_SLICE_SECONDS):
                pass
        except PplError:
            return  # the device has failed, so nothing runs on it

    def propagate(self, before: Sequence[str], after: Sequence[str]) -> None:
        """Takes `count` lanes from `source` to their next checkpoint in `to`.

        The kernels `before` run once. Those `after` may run early too, so they must change nothing
        that propagation reads.
        """
        board = self.board
        board.first = 0
        while board.first < board.count:
            board.end = min(board.first + self._span, board.count)
            heap_before = board.heap_used
            self.run([*before, PROPAGATE, *(after if board.end == board.count else ())])
            before = ()
            if board.cutoff != NO_CUTOFF:
                self._recover(Cut.of(board.cutoff))
                continue
            if board.text_used:
                self._fetch_text(board.end)
            if self._span < board.count and 4 * (board.heap_used - heap_before) <= board.heap.size:
                self._span *= 2
            board.first, self._just_collected = board.end, False

    def _fetch_text(self, end: int) -> None:
        if not self.printing.fetch(end):
            raise engine.out_of_memory(self._program, -1, self.printing.limit)

    def _recover(self, cut: Cut) -> None:
        board, program = self.board, self._program
        lanes = board.end - board.first
        error = None
        if cut.reason == Reason.FAULT and lanes == 1:
            error = engine.fault(program, cut.site, list(board.detail), self.heap.read_string)
        elif cut.reason == Reason.STACK and not self._grow_stack():
            error = engine.stack_overflow(program, cut.site, board.stack)
        self._fetch_text(cut.lane + (error is not None))
        if error:
            self.printing.deliver(board.count)
            raise error
        board.first = cut.lane
        if cut.reason == Reason.FAULT:
            self._span = 1  # to have its details, which faults in other lanes would overwrite
        elif cut.reason == Reason.TEXT and not self.printing.grow():
            raise engine.out_of_memory(program, -1, self.printing.limit)
        elif cut.reason == Reason.HEAP:
            self._make_room(cut.site, lanes)

    def _grow_stack(self) -> bool:
        for size in (4 * self.board.stack, 2 * self.board.stack):
            if size <= MOST_STACK and self._device.allow_recursion(size):
                self.board.stack = size
                return True
        return False

    def _make_room(self, site: int, lanes: int) -> None:
        """Collects. If that did not help last time, the heap grows or the launches shrink."""
        board = self.board
        size, most = board.heap.size, self.memory.most_words(board.heap)
        wanted, comfortable = size, most // 8
        if size < comfortable and board.step - self._collected_at < _STEPS_A_COLLECTION:
            wanted = min(4 * size, comfortable)
        elif self._just_collected and lanes > 1:
            self._span = max(lanes // 8, 1)
        elif self._just_collected:
            wanted = 4 * size
        least = min(max(_HEAP_WORDS_A_LANE * board.count, _LEAST_HEAP_WORDS), comfortable)
        holders = (board.source, board.particles), (board.kept, board.have), (board.to, board.first)
        self._collect(holders, max(wanted, least), site)
        if self._just_collected and lanes == 1 and board.heap.size <= size:
            raise engine.out_of_memory(self._program, site, self.memory.limit)
        self._collected_at, self._just_collected = board.step, True

    def _collect(self, holders: Sequence[tuple[Lanes, int]], size: int, site: int) -> None:
        def size_for(live: int) -> int:
            return size if size >= 3 * live else 4 * live

        if not self.heap.collect(holders, size_for):
            raise engine.out_of_memory(self._program, site, self.memory.limit)

    def move_heap(self) -> None:
        """For tests, between steps: a heap of another size, so that any stale pointer shows."""
        if size := self.board.heap.size:
            self._collect([(self.board.source, self.board.particles)], size ^ 1, -1)
