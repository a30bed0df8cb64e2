"""Every boundary and every method, under two blurs, with the border's error apart."""

from __future__ import annotations

from typing import Any

import numpy as np

from restoration import RestorationError, metrics, psf, restore, simulate
from restoration.boundaries import BOUNDARIES
from restoration.methods import METHODS

from .common import PHOTOGRAPHS, header, photograph, row


def cells(**options: Any) -> list[str]:
    found = []
    for kernel in (psf.motion(15), psf.defocus(11)):
        shots = [simulate.record(photograph(name), kernel, noise=0.005) for name in PHOTOGRAPHS]
        try:
            splits = [
                metrics.border_error(restore(s.blurred, kernel, **options).image, s.truth, 15) for s in shots
            ]
        except RestorationError:
            found.append("refused")
            continue
        border, interior = 100 * np.mean([(split.border, split.interior) for split in splits], axis=0)
        found.append(f"{border:.1f} / {interior:.1f}")
    return found


def main() -> None:
    header("Boundary, under `wiener`", "Motion 15", "Defocus 11")
    for name in BOUNDARIES:
        row(f"`{name}`", *cells(method="wiener", boundary=name))
    print()
    header("Method, under `unknown`", "Motion 15", "Defocus 11")
    for name in METHODS:
        row(f"`{name}`", *cells(method=name))
