"""Running work from a page: cached by key, scheduled, shown on a progress bar, and stopped when stale."""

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
from ...pipeline import refocusing, tiles
from ...problem.monitor import Progress
from ..experiment import memory
from . import state
from .scheduler import WARMING, Job, Queue, slot

T = TypeVar("T")
_POLL_INTERVAL = 0.05  # seconds between checks for a stale run, each of which takes the session's lock
INTERACTIVE_PIXELS = 1_100_000  # a larger picture is too slow to restore on every change of a control


def _with_time_left(label: str, done: float, start: float) -> str:
    taken = time.monotonic() - start
    return label + (f" · about {taken * (1 - done) / done:.0f} s left" if taken > 2 and done > 0.02 else "…")


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """Wait for a slot, and yield a progress callback that draws the bar and stops a stale run."""
    bar, next_redraw = state.visit().progress_bar or st.empty(), time.monotonic() + 0.5
    visible, last_poll = WARMING.is_set(), 0.0
    if visible:
        bar.progress(0.0, "Warming up. After installing, this takes a few seconds…")

    def progress(done: float) -> None:
        nonlocal last_poll, next_redraw, visible
        if (now := time.monotonic()) > last_poll + _POLL_INTERVAL:
            last_poll = now
            state.stop_if_stale()
            heartbeat()
        if now > next_redraw:
            next_redraw, visible = now + 0.25, True
            bar.progress(min(done, 1.0), _with_time_left(label, done, start))

    try:
        with slot(state.stop_if_stale) as heartbeat:
            start = time.monotonic()
            yield progress
    finally:
        if visible:
            bar.empty()


def job_named(
    jobs: dict[Queue, Job], queue: Queue, name: Hashable, work: Callable[[Progress], object]
) -> Job:
    """The live job of this name among a visitor's ``jobs``, or a new one that replaces any other."""
    if not (job := jobs.get(queue)) or job.name != name or job.is_cancelled:
        if job:
            job.cancel()
        job = jobs[queue] = Job(queue, name, work)
    return job


def progress_text(label: str, job: Job) -> str:
    """The label with the job's place in its queue, or with the time that it has left."""
    if job.started is None:
        return f"{label}: you are number {max(job.position, 1)} in the queue"
    return _with_time_left(label, job.done, job.started)


def run_in_background(queue: Queue, name: Hashable, label: str, work: Callable[[Progress], T]) -> T:
    """Run ``work`` as a background job and wait for its result, showing its progress.

    A rerun that asks for the same ``name`` rejoins the job. Another name replaces it, since a visitor has one
    job in each queue. ``work`` has no session, so it must not touch ``state``.
    """
    jobs, bar, shown = state.visit().derived.jobs, state.visit().progress_bar or st.empty(), None
    try:
        while True:
            state.stop_if_stale()  # first, or a run that was replaced would cancel its successor's job
            job = job_named(jobs, queue, name, work)
            if wait([job.future], 0.25).done and not job.future.cancelled():
                state.stop_if_stale()
                jobs.pop(queue, None)
                return job.future.result()
            job.keep_alive()
            if shown != (shown := (round(min(job.done, 1.0), 2), progress_text(label, job))):
                bar.progress(*shown)
    finally:
        if shown:
            bar.empty()


def reserve_memory(
    shape: tuple[int, ...],
    options: Mapping[str, Any],
    waiting: Callable[[], object] = state.stop_if_stale,
    *,
    is_blind: bool = False,
) -> AbstractContextManager[None]:
    """Reserve the working memory of a large restoration. The number of slots bounds small ones.

    One that ``is_blind`` may find that nothing is in focus, and then needs as much as a tap.
    """
    if shape[0] * shape[1] <= INTERACTIVE_PIXELS:
        return nullcontext()
    rows = METHODS[options.get("method", "sparse")], BOUNDARIES[options.get("boundary", "unknown")]
    for_taps = refocusing.BYTES_A_PIXEL * shape[0] * shape[1]
    size = max(tiles.memory_needed(*rows, shape), for_taps if "where" in options else 0)
    return memory.reserve(size, waiting, at_most=for_taps if is_blind else 0)


@dataclass(frozen=True)
class Key:
    """A cache key, built from everything that a value depends on. A private one uses the visitor's cache."""

    parts: tuple[Hashable, ...]
    private: bool = False

    def child(self, *more: object) -> Key:
        """The key of a value that depends on this one's and on ``more``."""
        return Key((*self.parts, repr(more)), self.private)

    @property
    def is_cached(self) -> bool:
        return self.parts in state.cache(self.private)

    def cached(self, compute: Callable[[], T]) -> T:
        """The value under this key, computed if it is not in the cache."""
        return state.cache(self.private).get(self.parts, compute, state.stop_if_stale)

    def cached_with_progress(self, label: str, compute: Callable[[Progress], T]) -> T:
        """Like ``cached``, for slow work: ``compute`` gets a slot and a progress callback."""

        def with_progress() -> T:
            with progress_bar(label) as progress:
                return compute(progress)

        return self.cached(with_progress)
