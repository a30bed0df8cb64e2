"""The memory budget that all visitors' uploads share, and reservations of working memory for large jobs."""

from __future__ import annotations

import gc
import os
import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from ...errors import RestorationError
from ...numerics import ram
from ...tables import Setting

_SETTING = Setting(name="RESTORATION_MEMORY_GB", title="Memory for pictures", limits=(1e-3, 1e4))
_DEFAULT_BUDGET = 2_000_000_000  # bytes
_MAX_SHARE = 0.25  # of all memory: work on the pictures takes as much again, and the server the rest


def _budget() -> int:
    if given := os.environ.get(_SETTING.name):
        return int(1e9 * _SETTING.parse(given))
    return min(_DEFAULT_BUDGET, int(_MAX_SHARE * ram.total()))


BUDGET = _budget()

_charged: dict[object, int] = {}  # bytes by ticket, as are the next two
_reserved: dict[object, int] = {}
_reserved_urgently: dict[object, int] = {}
_changed = threading.Condition()


def free_bytes() -> int:
    """The bytes of the budget that are free."""
    return BUDGET - sum(_charged.copy().values())


def budget_error(size: int) -> RestorationError:
    """The error for a picture of ``size`` bytes that does not fit in the budget."""
    if size > BUDGET:
        return RestorationError(
            f"This picture takes {size / 1e6:.0f} MB of memory, and the server has {BUDGET / 1e6:.0f} MB "
            "for everyone's pictures together. Crop it or make it smaller."
        )
    return RestorationError(
        "The server's memory for pictures is full just now, so this one was not taken. "
        "Try a smaller picture, or try again in a few minutes."
    )


def charge(owner: object, size: int, spare: int = 0) -> None:
    """Count ``size`` bytes against the budget until ``owner`` is garbage collected, or raise.

    ``spare`` is the size of something that is about to be freed, and counts as free.
    """
    if size > free_bytes() + spare:
        gc.collect()  # a dropped upload stays charged until it is collected
    with _changed:
        if size > free_bytes() + spare:
            raise budget_error(size)
        _charged[ticket := object()] = size
    weakref.finalize(owner, _charged.pop, ticket)  # without the lock, since it may run at any moment


@dataclass(frozen=True, eq=False)
class BudgetedFile:
    """A file's name and content. ``of`` charges it to the budget."""

    name: str
    content: bytes

    @staticmethod
    def of(name: str, content: bytes, spare: int = 0) -> BudgetedFile:
        charge(held := BudgetedFile(name, content), len(content), spare)
        return held


@contextmanager
def reserve(
    size: int, waiting: Callable[[], object], *, urgent: bool = False, at_most: int = 0
) -> Iterator[None]:
    """Block until ``size`` bytes of working memory are free, and hold them for the ``with`` block.

    Reservations may add up to the size of the budget, on top of it. A larger job runs alone, and is refused
    if the machine lacks the memory. ``size`` is the job's need with one worker. ``waiting`` is polled, and
    may raise to cancel. An ``urgent`` job, such as a download, waits only for other urgent ones. A job that
    may turn out to need ``at_most`` bytes holds those, but is not refused for want of them.
    """
    ticket, pool = object(), _reserved_urgently if urgent else _reserved
    limit, held = BUDGET // 8 if urgent else BUDGET, max(size, at_most)

    def fits() -> bool:
        return not pool or (sum(pool.values()) + held <= limit and held <= ram.unclaimed())

    def admitted() -> bool:
        with _changed:
            if _changed.wait_for(fits, 0.1):
                pool[ticket] = held
        return ticket in pool

    while not admitted():
        waiting()
    try:
        ram.require(size, "Crop the picture, or use the automatic method and edges.")
        yield
    finally:
        with _changed:
            del pool[ticket]
            _changed.notify_all()
