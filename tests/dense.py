"""Slow, plain versions of the operators, to test against."""

import numpy as np
from scipy import signal

LAPLACIAN = np.array([[0, -1, 0], [-1, 4, -1], [0, -1, 0.0]])


def blur(picture, kernel, mode):
    margins = [((n - 1) // 2, n // 2) for n in kernel.shape]
    return signal.convolve2d(np.pad(picture, margins, mode), kernel, "valid")


def matrix(shape, kernel, mode):
    units = np.eye(shape[0] * shape[1]).reshape(-1, *shape)
    return np.array([blur(unit, kernel, mode).ravel() for unit in units]).T
