"""What a method can show of how it chose a setting."""

from __future__ import annotations

from dataclasses import dataclass

from ..numerics.arrays import Array


@dataclass(frozen=True)
class Curve:
    """The evidence for an automatic setting: a point for each of its ``values``, and the one chosen."""

    x_title: str
    y_title: str
    x: Array
    y: Array
    values: Array
    chosen: int

    @property
    def choice(self) -> float:
        return float(self.values[self.chosen])
