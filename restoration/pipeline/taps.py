"""The arguments ``where`` and ``outline`` of ``restore``, checked."""

from __future__ import annotations

from typing import Any, Literal, cast, get_args

import numpy as np
from numpy.typing import ArrayLike

from ..blur.motion import LENGTH_LIMITS
from ..errors import RestorationError
from ..estimate.types import Whole
from ..numerics.arrays import Array

Tap = tuple[float, ...]  # x and y; then perhaps a motion's length and angle, or 0 and 0 for a still subject
Where = Literal["all"] | list[Tap]
_FORMS = (
    """'where' takes a point (x, y) in pixels, (x, y, length, angle), a list of them, "all" or "motion"."""
)


def _taps(where: Any) -> list[Tap]:
    try:
        rows = [np.array(each, float) for each in (where if np.ndim(where[0]) else [where])]
    except (TypeError, ValueError, LookupError):
        raise RestorationError(_FORMS) from None
    if any(row.shape not in ((2,), (4,)) for row in rows):
        raise RestorationError(_FORMS)
    return [tuple(row.tolist()) for row in rows]


def checked(where: Any, shape: tuple[int, ...]) -> Whole | list[Tap]:
    """``where`` as a word or a list of taps. Refuses anything else, or a point outside the picture."""
    if isinstance(where, str) and where in get_args(Whole):
        return cast(Whole, where)
    for x, y, *motion in (taps := _taps(where)):
        if not (0 <= x <= shape[1] and 0 <= y <= shape[0]):
            raise RestorationError(
                f"The point ({x:g}, {y:g}) lies outside the picture, which is {shape[1]} pixels wide and "
                f"{shape[0]} high. Give x first, counted from the left, and then y, from the top."
            )
        (least, most), (length, angle) = LENGTH_LIMITS, motion or (0, 0)
        if not ((length == 0 or least <= length <= most) and np.isfinite(angle)):
            raise RestorationError(
                f"A subject's motion needs a length from {least} to {most} pixels and an angle in degrees, "
                f"not {length:g} and {angle:g}. A length of 0 says that it is out of focus instead."
            )
    return taps


def checked_outline(outline: ArrayLike | None, shape: tuple[int, ...]) -> Array | None:
    """``outline`` as int8, or None if it corrects nothing."""
    if outline is None:
        return None
    values = np.asarray(outline)
    if values.shape != shape[:2] or values.dtype.kind not in "bfiu" or not np.isin(values, (-1, 0, 1)).all():
        raise RestorationError(
            f"'outline' needs the picture's shape, {shape[:2]}. It holds 1 on pixels that belong to a "
            "subject, -1 on those that do not, and 0 on those that stay as they were found."
        )
    return values.astype(np.int8, copy=False) if values.any() else None
