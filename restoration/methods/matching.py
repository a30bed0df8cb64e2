"""For each 8 x 8 patch on a lattice, the patches near it that are most like it."""

from __future__ import annotations

import numpy as np

from ..numerics.arrays import Array
from ..numerics.parallel import compiled, over_rows

GROUP, STEP = 16, 4
REACH = 20  # how far from a patch its fellows are sought
# Nearest first, so that ties go to the nearer patch and a patch leads its own group.
OFFSETS = (
    np.array(sorted(np.ndindex(2 * REACH + 1, 2 * REACH + 1), key=lambda p: np.hypot(*np.subtract(p, REACH))))
    - REACH
)
_INDEX = np.int32(2047)  # the low bits of a distance make way for its offset's index


@compiled
def _cell_distances(phases: Array, y: int, x: int, down: int, across: int, out: Array) -> None:
    """Squared differences over a row of 4 x 4 cells. ``phases[y, c]`` holds every fourth pixel from c."""
    out[:] = 0
    for c in range(4):
        p, j, q, k = (x + c) % 4, (x + c) // 4, (x + c + across) % 4, (x + c + across) // 4
        a0, a1, a2, a3 = phases[y, p, j:], phases[y + 1, p, j:], phases[y + 2, p, j:], phases[y + 3, p, j:]
        z = y + down
        b0, b1, b2, b3 = phases[z, q, k:], phases[z + 1, q, k:], phases[z + 2, q, k:], phases[z + 3, q, k:]
        for i in range(len(out)):
            d0, d1, d2, d3 = a0[i] - b0[i], a1[i] - b1[i], a2[i] - b2[i], a3[i] - b3[i]
            out[i] += d0 * d0 + d1 * d1 + d2 * d2 + d3 * d3


@compiled
def _keep_least(best: Array, keys: Array) -> None:
    """Insert a key into each column's sorted list, with no branch, so that it vectorises."""
    for m in range(0, GROUP, 2):
        first, second = best[m], best[m + 1]
        for j in range(len(keys)):
            a, b, key = first[j], second[j], keys[j]
            first[j], key = min(a, key), max(a, key)
            second[j], keys[j] = min(b, key), max(b, key)


@compiled
def _match(start: int, stop: int, phases: Array, origin: int, members: Array) -> None:
    columns = members.shape[2]
    cells, distances = np.empty(columns + 8, np.float32), np.empty(columns, np.float32)
    upper, keys = np.zeros((len(OFFSETS), columns), np.float32), distances.view(np.int32)
    for i in range(start, stop + 1):
        best = np.full((GROUP, columns), 2**31 - 1, np.int32)
        for index in range(len(OFFSETS)):
            _cell_distances(phases, origin + STEP * i, origin, OFFSETS[index, 0], OFFSETS[index, 1], cells)
            above = upper[index]
            for j in range(columns):
                lower = cells[j] + cells[j + 1]
                distances[j], above[j] = above[j] + lower, lower
            for j in range(columns):  # positive floats sort as their bits do
                keys[j] = keys[j] & ~_INDEX | index
            _keep_least(best, keys)
        if i > start:
            members[i - 1] = best & _INDEX


def match(padded: Array, origin: int, lattice: tuple[int, int]) -> Array:
    """By lattice row, member and lattice column: indices into ``OFFSETS``, best first."""
    rows, columns = lattice
    whole_vectors = columns + -columns % 8
    wide = np.pad(padded, ((0, 0), (0, -padded.shape[1] % 4 + 16 * STEP)))
    phases = np.ascontiguousarray(wide.reshape(len(wide), -1, 4).swapaxes(1, 2))
    members = np.empty((rows, GROUP, whole_vectors), np.int16)
    over_rows(_match, (rows, columns * STEP**2), phases, origin, members)
    return members[:, :, :columns].copy()
