"""Results kept within a budget of bytes, and computed once however many visitors ask at once."""

from __future__ import annotations

import dataclasses
import hashlib
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np

from ...numerics.arrays import Array

T = TypeVar("T")


def digest(array: Array) -> str:
    """A fingerprint of every byte. Streamlit's own hash reads only a sample of a large array."""
    return hashlib.sha256(repr((array.shape, array.dtype)).encode() + array.tobytes()).hexdigest()


def weight(value: object) -> int:
    """About how many bytes a value holds on to."""
    if isinstance(value, np.ndarray):
        return value.nbytes
    if isinstance(value, str | bytes):
        return len(value)
    if dataclasses.is_dataclass(value):
        return weight([getattr(value, part.name) for part in dataclasses.fields(value)])
    if isinstance(value, dict | list | tuple):
        return 64 + sum(map(weight, value.values() if isinstance(value, dict) else value))
    return 32


class Cache:
    """Forgets what was used longest ago, but always keeps the newest few, however large."""

    def __init__(self, budget: int, least: int = 1) -> None:
        self._budget, self._least, self.used = budget, least, 0
        self._kept: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._running: dict[Hashable, threading.Event] = {}
        self._lock = threading.Lock()

    def __contains__(self, key: Hashable) -> bool:
        return key in self._kept

    def get(self, key: Hashable, compute: Callable[[], T], waiting: Callable[[], object] = lambda: None) -> T:
        """The kept value, or the one that another thread is making, or a new one.

        If the other thread fails or is cancelled, this one takes over. ``waiting`` is called now
        and then in the meantime, and may raise to give up.
        """
        while True:
            with self._lock:
                if key in self._kept:
                    self._kept.move_to_end(key)
                    return self._kept[key][0]
                other = self._running.get(key)
                if other is None:
                    self._running[key] = threading.Event()
                    break
            while not other.wait(0.1):
                waiting()
        try:
            value = compute()
            self._keep(key, value)
            return value
        finally:
            with self._lock:
                self._running.pop(key).set()

    def _keep(self, key: Hashable, value: object) -> None:
        size = weight(value) + 500
        with self._lock:
            self._kept[key] = value, size
            self.used += size
            while self.used > self._budget and len(self._kept) > self._least:
                self.used -= self._kept.popitem(last=False)[1][1]
