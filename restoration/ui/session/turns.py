"""Visitors take turns at the cores.

When a class asks for more than the cores can do at once, finishing jobs one after another gets
most of them done sooner than sharing the cores among all, and holds fewer in memory. A job that
turns out to be long gives up its place, so it never holds up the queue.
"""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ...numerics.parallel import CORES

PLACES = CORES + 1  # one over, since a job spends part of its time waiting for the interpreter
WARMING = threading.Event()  # set while the server compiles its inner loops
_SHORT = 1.5  # seconds
_queue: deque[object] = deque()  # the first few are running
_moved = threading.Condition()


@contextmanager
def turn(waiting: Callable[[], object]) -> Iterator[Callable[[], None]]:
    """Wait for a place; ``waiting`` may raise to give up. The job must call what it is given now and then."""
    ticket = object()

    def leave() -> None:
        with _moved:
            if ticket in _queue:
                _queue.remove(ticket)
                _moved.notify_all()

    def is_up() -> bool:
        with _moved:
            return _moved.wait_for(lambda: _queue.index(ticket) < PLACES, 0.1)

    with _moved:
        _queue.append(ticket)
    try:
        while not is_up():
            waiting()
        limit = time.monotonic() + _SHORT
        yield lambda: leave() if time.monotonic() > limit else None
    finally:
        leave()
