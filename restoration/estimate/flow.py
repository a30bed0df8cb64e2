"""Straight smears that change smoothly over the frame, as a camera's turn or travel makes them.

One cell's spectrum is easily fooled by a row of windows. So every cell scores every smear, and the smooth
field with the best total is found. A cell departs from that only on strong evidence, as traffic gives.
"""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..numerics.arrays import Array
from .smears import ACROSS, DOWN, LENGTH, LONGEST, PRIOR

_GUESSES, _PEAKS, _FLATTEST = 4000, (2, 6), 0.01  # each guess joins three cells' peaks, among the few highest
_KEPT, _TRIES, _SHAKES = 12, 60, (2.0, 1.5, 1.0, 0.7, 0.5, 0.3)  # the best are shaken by these many pixels
# A cell strays these pixels and this share; or wholly, this often.
_NEAR, _SHARE_NEAR, _DEPARTURE = 0.6, 0.07, 0.03
_LIKELY = 12


def _totals(tables: Array, smears: Array) -> Array:
    """``smears`` has a row for each guess, of one pair for each cell."""
    cells = np.broadcast_to(np.arange(len(tables)), smears.shape[:2])
    places = [cells, *np.moveaxis(smears + LONGEST, -1, 0)]
    return ndimage.map_coordinates(tables, places, order=1, cval=float(np.median(tables))).sum(axis=1)


def smooth_field(tables: Array, places: Array) -> tuple[Array, float]:
    """Each cell's smear, and their mean score. A place is given as (1, down, across), each within about 1."""
    random, flat = np.random.default_rng(0), tables.reshape(len(tables), -1)
    peaks = (ndimage.maximum_filter(tables, (1, 5, 5)) == tables).reshape(flat.shape)
    likely = np.argsort(np.where(peaks, -flat, np.inf), axis=1)[:, : max(_PEAKS)]
    cells = random.integers(len(tables), size=(_GUESSES, 3))
    chosen = likely[cells, random.integers(random.choice(_PEAKS, (_GUESSES, 1)), size=cells.shape)]
    smears, seen = np.stack([DOWN.flat[chosen], ACROSS.flat[chosen]], -1), places[cells]
    guesses = np.linalg.solve(seen.mT @ seen + np.diag([0, _FLATTEST, _FLATTEST]), seen.mT @ smears)
    guesses = guesses[np.argsort(-_totals(tables, places @ guesses))[:_KEPT]]
    for shake in _SHAKES:
        tries = guesses[:, None] + shake * random.normal(size=(_KEPT, _TRIES, 3, 2)) * random.random(
            (_KEPT, _TRIES, 1, 1)
        )
        tries[:, 0] = guesses
        totals = _totals(tables, places @ tries.reshape(-1, 3, 2)).reshape(_KEPT, -1)
        guesses = tries[range(_KEPT), totals.argmax(axis=1)]
    return places @ guesses[totals.max(axis=1).argmax()], float(totals.max()) / len(tables)


def likely_smears(table: Array, expected: Array) -> Array:
    """A few, each as likely as the next, given what the cell shows and what the smooth field expects."""
    width = _NEAR + _SHARE_NEAR * np.hypot(*expected)
    apart = np.minimum(*(np.hypot(DOWN - way * expected[0], ACROSS - way * expected[1]) for way in (1, -1)))
    near = np.exp(-((apart / width) ** 2) / 2) + 1e-30
    chances = (np.exp(table) * (near / near.sum() + _DEPARTURE * PRIOR))[LONGEST:]
    order = np.argsort(LENGTH[LONGEST:], axis=None)
    steps = np.searchsorted(
        chances.flat[order].cumsum() / chances.sum(), (np.arange(_LIKELY) + 0.5) / _LIKELY
    )
    return np.stack([reach[LONGEST:].flat[order[steps]] for reach in (DOWN, ACROSS)], -1)
