"""A free-form kernel from a picture's salient edges, coarse to fine.

At each scale two steps alternate: a cartoon of the sharp picture, with few but perfect edges (an L0
penalty on its gradient; Xu, Zheng and Jia, 2013), and the kernel that best blurs the cartoon's
edges into the picture's (Cho and Lee, 2009).
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from PIL import Image
from scipy import fft, ndimage

from ..boundaries.margin import unknown
from ..numerics.arrays import Array, inside, reach
from ..numerics.fourier import squared
from ..numerics.parallel import compiled
from ..problem.canvas import Canvas
from ..problem.givens import Problem
from ..problem.monitor import Progress

_FIRST_WEIGHT, _LAST_WEIGHT = 0.025, 0.001  # the cartoon starts with only the boldest edges


@compiled
def _strong_edges(picture: Array, bar: np.floating) -> Array:
    """The adjoint of the gradient, applied to just those gradients whose square is above the bar."""
    rows, columns = picture.shape
    down, across = np.empty((2, rows, columns + 1), np.float32)
    for i in range(rows):
        here, below, right = picture[i], picture[(i + 1) % rows], np.roll(picture[i], -1)
        d, a = down[i], across[i, 1:]
        for j in range(columns):
            dy, dx = below[j] - here[j], right[j] - here[j]
            keep = np.float32(dy * dy + dx * dx > bar)
            d[j], a[j] = keep * dy, keep * dx
        across[i, 0] = across[i, columns]
    out = np.empty_like(picture)
    for i in range(rows):
        above, d, left, a, o = down[i - 1], down[i], across[i], across[i, 1:], out[i]
        for j in range(columns):
            o[j] = above[j] - d[j] + left[j] - a[j]
    return out


def cartoon(canvas: Canvas, weight: float) -> Array:
    """Minimise the misfit plus ``weight`` times the number of pixels that have any gradient."""
    grid, back, gain, rough = (
        canvas.grid,
        canvas.transfer.conj(),
        squared(canvas.transfer),
        canvas.grid.laplacian(),
    )
    data, estimate, tie = canvas.data.copy(), canvas.data, 2 * weight
    for step in range(int(np.log(30 / tie) / np.log(2.5)) + 1):
        if step % 2 == 0:
            target = back * grid.forward(data)
        spectrum = grid.forward(_strong_edges(estimate, np.float32(weight / tie)))
        spectrum *= tie
        spectrum += target
        spectrum *= 1 / (gain + np.float32(tie) * rough)
        if step % 2:  # let the margin follow the estimate
            data = grid.inverse(spectrum * canvas.transfer)
            data[canvas.frame] = canvas.data[canvas.frame]
        estimate, tie = grid.inverse(spectrum), tie * 2.5
    return estimate


def _gradients(picture: Array) -> Array:
    return np.stack([np.roll(picture, -1, axis) - picture for axis in (0, 1)])


def fit_kernel(sharp: Array, blurred: Array, start: Array, ridge: float, steps: int = 60) -> Array:
    """The non-negative kernel that best blurs a stack of ``sharp`` planes into ``blurred`` ones.

    Only correlations over the kernel's extent matter, so the iteration runs on a tiny grid.
    """
    shape, spectra = sharp.shape[1:], fft.rfft2(sharp)

    def near(spectrum: Array, sizes: list[int]) -> Array:
        lags = np.ix_(*((np.arange(n) - n // 2) % length for n, length in zip(sizes, shape, strict=True)))
        return fft.irfft2(spectrum.sum(axis=0), shape)[lags]

    target = near(spectra.conj() * fft.rfft2(blurred), list(start.shape))
    overlap = near(squared(spectra), [2 * n - 1 for n in start.shape])
    small = [fft.next_fast_len(n, real=True) for n in overlap.shape]
    response, part = fft.rfft2(overlap, small), tuple(slice(n - 1, 2 * n - 1) for n in start.shape)
    pace = 1 / (np.abs(response).max() + ridge + 1e-20)
    kernel = guess = start
    for step in range(steps):
        slope = fft.irfft2(fft.rfft2(guess, small) * response, small)[part] + ridge * guess - target
        kernel, previous = np.maximum(guess - pace * slope, 0), kernel
        guess = kernel + step / (step + 3) * (kernel - previous)
    return kernel


def centred(kernel: Array) -> Array:
    """Shifted by whole pixels, so that its centre of mass is as near as can be to the middle."""
    offset = np.array(kernel.shape) // 2 - np.rint(ndimage.center_of_mass(kernel))
    return ndimage.shift(kernel, offset, order=0)


def _cleaned(kernel: Array, cut: float) -> Array:
    """Without its faint haze and its stray specks."""
    kernel = np.where(kernel > cut * kernel.max(), kernel, 0)
    parts, count = ndimage.label(ndimage.binary_dilation(kernel > 0), np.ones((3, 3)))
    light = np.bincount(parts.ravel(), kernel.ravel(), count + 1)
    kernel = centred(np.where(light[parts] >= min(0.02 * light.sum(), light.max()), kernel, 0))
    return kernel / kernel.sum()


def resized(plane: Array, factor: float) -> Array:
    size = [max(round(n * factor), 1) for n in plane.shape[::-1]]
    return np.asarray(Image.fromarray(plane).resize((size[0], size[1]), Image.Resampling.BICUBIC))


def enlarged(kernel: Array, factor: float, size: int) -> Array:
    places = (np.indices((size, size)) - size // 2) / factor + len(kernel) // 2
    larger = ndimage.map_coordinates(kernel, places, order=1, mode="grid-constant")
    return larger / larger.sum()


def free_form(plane: Array, size: int, progress: Progress, rounds: int = 7) -> Array:
    """A kernel of ``size`` pixels each way, for a plane whose values span about one."""
    scales = 0.5 ** (np.arange(int(2 * np.log2(size / 4)) + 1)[::-1] / 2)
    kernel, weight = np.ones((1, 1)), _FIRST_WEIGHT
    for level, scale in enumerate(scales):
        small, side = resized(plane, scale), int(size * scale) // 2 * 2 + 1
        kernel = enlarged(kernel, 2**0.5, side)
        canvas = unknown(small, Problem(kernel, small))
        trusted = np.zeros(canvas.data.shape, np.float32)
        trusted[inside(small.shape, reach(kernel))] = 1
        for step in range(rounds):
            canvas = replace(canvas, transfer=canvas.grid.transfer(kernel))
            sharp = cartoon(canvas, weight)
            data = canvas.grid.filter(sharp, canvas.transfer)
            data[canvas.frame] = small
            canvas = replace(canvas, data=data)
            edges = _gradients(sharp)
            strength = np.hypot(*edges)
            seen = strength[canvas.frame].ravel()
            count = min(int(2 * side * len(seen) ** 0.5), len(seen) // 2)
            edges *= strength > np.partition(seen, -count)[-count]
            # Blur that edges outside the trusted part cast into it is taken off, as far as it is known.
            cast = np.stack([canvas.grid.filter(e * (1 - trusted), canvas.transfer) for e in edges])
            fitted = fit_kernel(edges * trusted, _gradients(data) - cast, kernel.astype(np.float32), 1.0)
            if fitted.max() > 0:
                kernel = _cleaned(fitted, 0.04 if scale < 1 else 0.03)
            weight = max(weight / 1.6 ** (1 / rounds), _LAST_WEIGHT)
            progress(float((scales[:level] ** 2).sum() + scale**2 * (step + 1) / rounds) / (scales**2).sum())
    return kernel.astype(np.float64)
