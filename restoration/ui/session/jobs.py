"""Long work: made once, in turn with other visitors', with progress, and stopped when stale."""

from __future__ import annotations

import time
from collections.abc import Callable, Hashable, Iterator, Mapping
from concurrent.futures import wait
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
from .errands import Errand
from .turns import WARMING, Line, turn

T = TypeVar("T")
_GLANCE = 0.05  # seconds between looks at the session, which are not free
INTERACTIVE = 1_100_000  # pixels; a larger picture is slow enough to be worked on through a window


def _with_time_left(label: str, done: float, start: float) -> str:
    taken = time.monotonic() - start
    return label + (f" · about {taken * (1 - done) / done:.0f} s left" if taken > 2 and done > 0.02 else "…")


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """Wait for a turn, and give a callback that shows progress and stops a stale run."""
    bar, shown = state.visit().progress_bar or st.empty(), time.monotonic() + 0.5
    visible, asked = WARMING.is_set(), 0.0
    if visible:
        bar.progress(0.0, "Warming up. After installing, this takes a few seconds…")

    def progress(done: float) -> None:
        nonlocal asked, shown, visible
        if (now := time.monotonic()) > asked + _GLANCE:
            asked = now
            state.stop_if_stale()
            still_running()
        if now > shown:
            shown, visible = now + 0.25, True
            bar.progress(min(done, 1.0), _with_time_left(label, done, start))

    try:
        with turn(state.stop_if_stale) as still_running:
            start = time.monotonic()
            yield progress
    finally:
        if visible:
            bar.empty()


def errand(line: Line, name: Hashable, label: str, work: Callable[[Progress], T]) -> T:
    """Wait for work that outlives this run. In its own thread, it must not touch the session."""
    errands, bar, shown = state.visit().made.errands, state.visit().progress_bar or st.empty(), None
    try:
        while True:
            state.stop_if_stale()  # first, or a run that was replaced would undo its successor's errand
            if not (mine := errands.get(line)) or mine.name != name or mine.is_given_up:
                if mine:
                    mine.give_up()
                mine = errands[line] = Errand(line, name, work)
            if wait([mine.outcome], 0.25).done and not mine.outcome.cancelled():
                state.stop_if_stale()
                errands.pop(line, None)
                return mine.outcome.result()
            mine.still_wanted()
            if mine.began is None:
                words = f"{label}: you are number {max(mine.place, 1)} in the queue"
            else:
                words = _with_time_left(label, mine.done, mine.began)
            if shown != (shown := (round(min(mine.done, 1.0), 2), words)):
                bar.progress(*shown)
    finally:
        if shown:
            bar.empty()


def room_for(
    shape: tuple[int, ...], options: Mapping[str, Any], waiting: Callable[[], object] = state.stop_if_stale
) -> AbstractContextManager[None]:
    """Wait for the memory that a large restoration takes. Small ones are bounded by their turns."""
    if shape[0] * shape[1] <= INTERACTIVE:
        return nullcontext()
    rows = METHODS[options.get("method", "sparse")], BOUNDARIES[options.get("boundary", "unknown")]
    return memory.working(tiles.memory_needed(*rows, shape), waiting)


@dataclass(frozen=True)
class Key:
    """Names a result by everything that it depends on."""

    parts: tuple[Hashable, ...]
    private: bool = False

    def then(self, *more: object) -> Key:
        return Key((*self.parts, repr(more)), self.private)

    @property
    def is_kept(self) -> bool:
        return self.parts in state.cache(self.private)

    def keep(self, compute: Callable[[], T]) -> T:
        return state.cache(self.private).get(self.parts, compute, state.stop_if_stale)

    def run(self, label: str, compute: Callable[[Progress], T]) -> T:
        """Like ``keep``, for long work: it gets a callback that shows progress and cancels."""

        def watched() -> T:
            with progress_bar(label) as progress:
                return compute(progress)

        return self.keep(watched)
