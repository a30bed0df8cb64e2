"""Handing freed memory back to the system, which glibc otherwise keeps for each thread that used it."""

from __future__ import annotations

import ctypes
import sys

_TRIM = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None


def hand_back() -> None:
    if _TRIM:
        _TRIM(0)
