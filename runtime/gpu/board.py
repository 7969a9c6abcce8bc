"""What the host and the kernels agree on. It mirrors `device.h` and `block.h`."""

from __future__ import annotations

from ctypes import Structure, c_double, c_int64, c_uint64
from enum import IntEnum
from typing import NamedTuple

from ..native import STEP

PROPAGATE = "ppl_propagate"
KERNELS = (
    *("ppl_begin", "ppl_survey", "ppl_weigh", "ppl_total", "ppl_weigh_few"),
    *("ppl_space", "ppl_add_spaces", "ppl_draw"),
    *("ppl_mark_alive", "ppl_count_alive", "ppl_keep_alive", "ppl_end_round"),
    *("ppl_mark_living", "ppl_count_living", "ppl_pick", "ppl_copy_heap", "ppl_redirect"),
)
"""Those that are the same for every model."""

WARP, BLOCK_THREADS, THREAD_LANES = 32, 128, 8
TILE = BLOCK_THREADS * THREAD_LANES

NO_CUTOFF = 2**64 - 1
CUT_SITE_SHIFT, CUT_LANE_SHIFT = 3, 32
PIECE_TEXT = 3
MOST_WARNINGS = 16
MOST_TURNS = 128


def _words(names: str) -> list[tuple[str, type[c_uint64]]]:
    """A device's addresses are plain numbers here, so that nothing can follow them."""
    return [(name, c_uint64) for name in names.split()]


class Lanes(Structure):
    _fields_ = _words("state weight origin stride")


class Sums(Structure):
    _fields_ = _words("lanes tiles")


class Arena(Structure):
    _fields_ = _words("words size")


class Stage(IntEnum):
    ADVANCE = 0
    WEIGH = 1
    DONE = 2
    GAVE_UP = 3


class Board(Structure):
    _fields_ = (
        *_words("cutoff heap_used text_used"),
        ("detail", c_int64 * 3),
        *_words("top running weight_seen death_seen far_seen survivors last ancestors is_cut"),
        *_words("recorded halted stage step turns count first end settled position have sorted"),
        *_words("placed resampled"),
        *((name, c_int64) for name in ("weight_site", "death_site", "far_site")),
        *((name, c_int64) for name in ("appetite", "used_before")),
        *((name, c_double) for name in ("largest", "sum", "lowered", "log_z")),
        *((name, Lanes) for name in ("source", "to", "kept")),
        ("held", c_int64 * 3),
        *_words("trails"),
        *((name, Sums) for name in ("weights", "alive")),
        *_words("moments ancestor holes sites picked"),
        *((name, Arena) for name in ("heap", "old_heap", "text")),
        *_words("live globals scalar_rows seed sweep particles picks is_alive"),
        ("fraction", c_double),
        *_words("capacity most_attempts width"),
        ("collect_at", c_int64),
        *_words("stack allowance"),
        ("warned", c_uint64 * MOST_WARNINGS),
        ("steps", c_uint64 * (STEP.itemsize // 8) * MOST_TURNS),
    )

    @property
    def is_done(self) -> bool:
        return self.stage == Stage.DONE


class Reason(IntEnum):
    HOST = 0
    FAULT = 1
    STACK = 2
    HEAP = 3
    TEXT = 4


class Cut(NamedTuple):
    """The lowest lane that did not reach its checkpoint."""

    lane: int
    site: int
    reason: Reason

    @classmethod
    def of(cls, cutoff: int) -> Cut:
        lane, rest = divmod(cutoff, 2**CUT_LANE_SHIFT)
        site, reason = divmod(rest, 2**CUT_SITE_SHIFT)
        return cls(lane, site - 1, Reason(reason))
