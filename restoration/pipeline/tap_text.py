"""An entry of ``restore``'s ``where`` as text, which the command and the app's links share."""

from __future__ import annotations

import math

from ..errors import RestorationError
from .taps import Tap


def parse_tap(text: str) -> Tap:
    """The numbers in ``X,Y`` or ``X,Y,LENGTH,ANGLE``. Whole ones are integers."""
    try:
        numbers = [float(word) for word in text.split(",")] if text.isascii() else []
    except ValueError:
        numbers = []
    if len(numbers) not in (2, 4) or not all(map(math.isfinite, numbers)):
        raise RestorationError(
            f"'{text}' is neither a point, such as 320,240, nor a point with the length and angle of its "
            "motion, such as 320,240,25,10."
        )
    return tuple(int(number) if number.is_integer() else number for number in numbers)
