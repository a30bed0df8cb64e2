"""Long work: made once, in turn with other visitors', with progress, and stopped when stale."""

from __future__ import annotations

import time
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from typing import Any, TypeVar

import streamlit as st

from ...boundaries import BOUNDARIES
from ...methods import METHODS
from ...pipeline import tiles
from ...problem.monitor import Progress
from ..experiment import memory
from . import state
from .turns import WARMING, turn

T = TypeVar("T")
INTERACTIVE = 1_100_000  # pixels; a larger picture is slow enough to be worked on through a window


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """Wait for a turn, and give a callback that shows progress and stops a stale run."""
    bar, shown = state.visit().progress_bar or st.empty(), time.monotonic() + 0.5
    visible = WARMING.is_set()
    if visible:
        bar.progress(0.0, "Warming up. After installing, this takes a few seconds…")

    def progress(done: float) -> None:
        nonlocal shown, visible
        state.stop_if_stale()
        still_running()
        if (now := time.monotonic()) > shown:
            shown, visible, left = now + 0.25, True, (now - start) * (1 - done) / max(done, 1e-3)
            bar.progress(min(done, 1.0), label + (f" · about {left:.0f} s left" if now - start > 2 else "…"))

    try:
        with turn(state.stop_if_stale) as still_running:
            start = time.monotonic()
            yield progress
    finally:
        if visible:
            bar.empty()


def room_for(shape: tuple[int, ...], options: Mapping[str, Any]) -> AbstractContextManager[None]:
    """Wait for the memory that a large restoration takes. Small ones are bounded by their turns."""
    if shape[0] * shape[1] <= INTERACTIVE:
        return nullcontext()
    rows = METHODS[options.get("method", "sparse")], BOUNDARIES[options.get("boundary", "unknown")]
    return memory.working(tiles.memory_needed(*rows, shape), state.stop_if_stale)


@dataclass(frozen=True)
class Key:
    """Names a result by everything that it depends on."""

    parts: tuple[Hashable, ...]
    private: bool = False

    def then(self, *more: object) -> Key:
        return Key((*self.parts, repr(more)), self.private)

    def keep(self, compute: Callable[[], T]) -> T:
        return state.cache(self.private).get(self.parts, compute, state.stop_if_stale)

    def run(self, label: str, compute: Callable[[Progress], T]) -> T:
        """Like ``keep``, for long work: it gets a callback that shows progress and cancels."""

        def watched() -> T:
            with progress_bar(label) as progress:
                return compute(progress)

        return self.keep(watched)
