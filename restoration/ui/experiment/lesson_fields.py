"""The kinds of field that lessons declare as their ``CONTROLS``."""

from __future__ import annotations

from ...tables import Setting
from .fields import choice


def slider(
    name: str, title: str, *, default: float, limits: tuple[float, float], step: float | None = None
) -> Setting:
    """Of whole numbers if its default is one, and logarithmic if it has no step."""
    return Setting(name=name, title=title, default=default, kind=type(default), limits=limits, step=step)


def parts(lesson: str, **titles: str) -> Setting:
    return choice(f"{lesson}.part", "Part", titles)


def wiener_k(lesson: str, *, default: float) -> Setting:
    return slider(f"{lesson}.k", "Wiener's k (larger is smoother)", default=default, limits=(1e-6, 0.1))


def noise_percent(lesson: str, *, default: float) -> Setting:
    return slider(f"{lesson}.noise", "Noise (% of white)", default=default, limits=(0, 3), step=0.05)


def motion_length(lesson: str, *, default: int = 15) -> Setting:
    return slider(f"{lesson}.length", "Motion length (px)", default=default, limits=(3, 31), step=2)
