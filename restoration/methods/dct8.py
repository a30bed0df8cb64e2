"""The orthonormal 8-point DCT, on eight values that lie a fixed stride apart in a flat buffer.

With a constant stride, a loop that calls these on consecutive positions vectorises.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ..numerics.arrays import Array
from ..numerics.parallel import inlined

Eight = tuple[Any, ...]  # of float32
_C1, _C2, _C3, _C4, _C5, _C6, _C7 = (np.float32(np.cos(np.pi * k / 16) / 2) for k in range(1, 8))


@inlined
def load(b: Array, i: int, s: int) -> Eight:
    return b[i], b[i + s], b[i + 2 * s], b[i + 3 * s], b[i + 4 * s], b[i + 5 * s], b[i + 6 * s], b[i + 7 * s]


@inlined
def store(b: Array, i: int, s: int, v: Eight) -> None:
    b[i], b[i + s], b[i + 2 * s], b[i + 3 * s], b[i + 4 * s], b[i + 5 * s], b[i + 6 * s], b[i + 7 * s] = v


@inlined
def product(v: Eight, w: Eight) -> Eight:
    return (
        v[0] * w[0],
        v[1] * w[1],
        v[2] * w[2],
        v[3] * w[3],
        v[4] * w[4],
        v[5] * w[5],
        v[6] * w[6],
        v[7] * w[7],
    )


@inlined
def total(v: Eight) -> float:
    return v[0] + v[1] + v[2] + v[3] + v[4] + v[5] + v[6] + v[7]


@inlined
def forward(v: Eight) -> Eight:
    s0, s1, s2, s3 = v[0] + v[7], v[1] + v[6], v[2] + v[5], v[3] + v[4]
    d0, d1, d2, d3 = v[0] - v[7], v[1] - v[6], v[2] - v[5], v[3] - v[4]
    p, q, r, t = s0 + s3, s1 + s2, s0 - s3, s1 - s2
    return (
        _C4 * (p + q),
        _C1 * d0 + _C3 * d1 + _C5 * d2 + _C7 * d3,
        _C2 * r + _C6 * t,
        _C3 * d0 - _C7 * d1 - _C1 * d2 - _C5 * d3,
        _C4 * (p - q),
        _C5 * d0 - _C1 * d1 + _C7 * d2 + _C3 * d3,
        _C6 * r - _C2 * t,
        _C7 * d0 - _C5 * d1 + _C3 * d2 - _C1 * d3,
    )


@inlined
def inverse(v: Eight) -> Eight:
    p, q, r, t = _C4 * (v[0] + v[4]), _C4 * (v[0] - v[4]), _C2 * v[2] + _C6 * v[6], _C6 * v[2] - _C2 * v[6]
    s0, s1, s2, s3 = p + r, q + t, q - t, p - r
    d0 = _C1 * v[1] + _C3 * v[3] + _C5 * v[5] + _C7 * v[7]
    d1 = _C3 * v[1] - _C7 * v[3] - _C1 * v[5] - _C5 * v[7]
    d2 = _C5 * v[1] - _C1 * v[3] + _C7 * v[5] + _C3 * v[7]
    d3 = _C7 * v[1] - _C5 * v[3] + _C3 * v[5] - _C1 * v[7]
    return s0 + d0, s1 + d1, s2 + d2, s3 + d3, s3 - d3, s2 - d2, s1 - d1, s0 - d0
