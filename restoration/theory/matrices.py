"""A blur of one row written out as a matrix, under each assumption about what lies beyond it."""

from __future__ import annotations

import numpy as np
from scipy import fft

from ..numerics.arrays import Array

PADDINGS = {"zero": "constant", "periodic": "wrap", "reflect": "symmetric"}


def blur_matrix(length: int, taps: Array, boundary: str) -> Array:
    """Toeplitz for "zero", circulant for "periodic", and Toeplitz plus Hankel for "reflect" (Koo 3)."""
    margins = ((len(taps) - 1) // 2, len(taps) // 2)
    units = (np.pad(unit, margins, PADDINGS[boundary]) for unit in np.eye(length))  # type: ignore[call-overload]
    return np.array([np.convolve(unit, taps, "valid") for unit in units]).T


def in_cosines(matrix: Array) -> Array:
    """The same operator, acting on DCT coefficients."""
    return fft.dctn(matrix, norm="ortho")


def cosine_eigenvalues(length: int, taps: Array) -> Array:
    """The diagonal of a mirrored, symmetric blur in cosines."""
    offsets = np.arange(len(taps)) - len(taps) // 2
    return np.cos(np.pi * np.arange(length)[:, None] * offsets / length) @ taps


def off_diagonal_share(matrix: Array) -> float:
    return float(np.linalg.norm(matrix - np.diag(np.diag(matrix))) / np.linalg.norm(matrix))
