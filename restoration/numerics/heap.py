"""When glibc keeps freed memory, and when it hands it back to the system."""

from __future__ import annotations

import ctypes
import mmap
import sys

import numpy as np

from .arrays import Array

_LIBRARY = ctypes.CDLL(None) if sys.platform == "linux" else None
_TRIM_THRESHOLD, _TOP_PAD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -2, -3, -8  # as in malloc.h
_RESERVE, _ARENAS = 64 * 2**20, 3


def hand_back() -> None:
    """Otherwise it is kept, for each thread that used it."""
    if trim := getattr(_LIBRARY, "malloc_trim", None):
        trim(0)


def on_own_pages(array: Array) -> Array:
    """A copy whose memory returns to the system with it. From the heap, it might stay in a reserve."""
    pages = mmap.mmap(-1, array.nbytes, access=mmap.ACCESS_COPY)
    copy = np.frombuffer(pages, array.dtype).reshape(array.shape)
    copy[...] = array
    return copy


def keep_a_reserve() -> None:
    """For a server, where fetching fresh pages for every picture takes a tenth of the time."""
    if option := getattr(_LIBRARY, "mallopt", None):
        option(_ARENA_MAX, _ARENAS)  # each keeps a reserve of its own
        option(_TOP_PAD, _RESERVE)
        option(_TRIM_THRESHOLD, 2 * _RESERVE)
        option(_MMAP_THRESHOLD, _RESERVE // 2)
