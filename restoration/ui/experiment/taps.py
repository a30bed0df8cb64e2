"""The field ``where``: what should be sharp. Its text is empty, ``all``, or taps with ``;`` between them."""

from __future__ import annotations

from contextlib import suppress

from ...errors import RestorationError
from ...pipeline.tap_text import parse_tap
from ...pipeline.taps import Tap, Where

MAX_TAPS = 20
_PIXELS = range(10**6)


def parse(text: str) -> Where | None:
    """The argument ``where`` of ``restore``, with its points in whole pixels. None if nothing was tapped."""
    if text in ("", "all"):
        return "all" if text else None
    with suppress(RestorationError):
        taps = list(map(parse_tap, text.split(";")))
        if len(taps) <= MAX_TAPS and all(type(at) is int and at in _PIXELS for tap in taps for at in tap[:2]):
            return taps
    raise RestorationError(
        f"Taps must be 'all', or up to {MAX_TAPS} points, each perhaps with a motion's length and angle, "
        "such as '120,80;300,45,25,10'."
    )


def serialised(where: Where | None) -> str:
    if not isinstance(where, list):
        return where or ""
    return ";".join(",".join(f"{number:g}" for number in tap) for tap in where)


def listed(where: Where | None) -> list[Tap]:
    """The taps on single subjects, of which "all" has none."""
    return where if isinstance(where, list) else []
