"""Weighted sums of signs, which ``python -m training.search.judging`` fits to simulated photographs."""

from __future__ import annotations

import json
from functools import cache

from scipy import special

from . import WEIGHTS

Signs = dict[str, float]


@cache
def _fitted() -> dict[str, Signs]:
    return json.loads((WEIGHTS / "judge.json").read_text())


def weighed(weights: Signs, signs: Signs) -> float:
    return sum(weight * (1 if name == "always" else signs[name]) for name, weight in weights.items())


def total(name: str, signs: Signs) -> float:
    return weighed(_fitted()[name], signs)


def chance(name: str, signs: Signs) -> float:
    return float(special.expit(total(name, signs)))
