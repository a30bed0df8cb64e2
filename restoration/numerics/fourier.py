"""The real FFT and the DCT, which diagonalise a convolution, and a kernel's OTF under each."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike
from scipy import fft

from . import simd_fft
from .arrays import Array
from .parallel import compiled, over_rows, workers

_FEW_ROWS = 21  # up to this kernel height, a direct DFT down the columns is quicker than the FFT


def fast_size(least: int) -> int:
    """The next length that the real FFT handles quickly."""
    return int(fft.next_fast_len(least, real=True))


@compiled
def _sum_harmonics(start: int, stop: int, even: Array, odd: Array, out: Array) -> None:
    """``out[u] = sum(cos(t) * even[r] + sin(t) * odd[r])`` over r, with ``t = 2 pi u r / len(out)``.

    Rows u and -u are made together, since they differ only in the sign of the sines. So u runs to half way.
    """
    length, width = out.shape
    cosines, sines = np.empty(width, out.dtype), np.empty(width, out.dtype)
    for u in range(start, stop):
        for j in range(width):
            cosines[j], sines[j] = even[0, j], 0
        for r in range(1, len(even)):
            angle, e, o = 2 * np.pi * (u * r % length) / length, even[r], odd[r]
            c, s = out.dtype.type(np.cos(angle)), out.dtype.type(np.sin(angle))
            for j in range(width):
                cosines[j] += c * e[j]
                sines[j] += s * o[j]
        above, below = out[-u], out[u]
        for j in range(width):
            above[j] = cosines[j] - sines[j]
        for j in range(width):
            below[j] = cosines[j] + sines[j]


def _direct_column_dft(rows: Array, length: int) -> Array:
    """The DFT down the columns of a few ``rows``, centred on row 0 and padded with zeros to ``length``."""
    rows = np.pad(rows, ((0, 1 - len(rows) % 2), (0, 0)))
    after, before = rows[len(rows) // 2 :], rows[len(rows) // 2 :: -1]
    even, odd, out = after + before, -1j * (after - before), np.empty((length, rows.shape[1]), rows.dtype)
    even[0] /= 2
    arrays = (array.view(rows.real.dtype) for array in (even, odd, out))
    over_rows(_sum_harmonics, (length // 2 + 1, rows.shape[1]), *arrays)
    return out


@dataclass(frozen=True)
class Grid:
    """The transform of ``(H, W)`` planes: the real FFT, or the DCT-II if the boundaries are ``mirrored``.

    A spectrum is complex and ``(H, W // 2 + 1)`` for the first, and real and ``(H, W)`` for the second.
    """

    shape: tuple[int, ...]
    mirrored: bool = False

    @property
    def _workers(self) -> int:
        return workers(self.shape[0] * self.shape[1] // 2)

    def forward(self, picture: Array) -> Array:
        """The spectrum of a plane. A smaller one is padded with zeros below and to the right."""
        if picture.shape != self.shape:
            picture, small = np.zeros(self.shape, picture.dtype), picture
            picture[: small.shape[0], : small.shape[1]] = small
        if self.mirrored:
            return fft.dctn(picture, workers=self._workers)
        if picture.dtype == np.float32 and simd_fft.suits(self.shape):
            return simd_fft.rfft2(picture)
        return fft.rfft2(picture, workers=self._workers)

    def inverse(self, spectrum: Array) -> Array:
        """The plane that has this spectrum. The spectrum is overwritten, which saves a copy."""
        if self.mirrored:
            return fft.idctn(spectrum, workers=self._workers, overwrite_x=True)
        if spectrum.dtype == np.complex64 and simd_fft.suits(self.shape):
            return simd_fft.irfft2(spectrum, self.shape[1])
        rows = fft.ifft(spectrum, axis=0, workers=self._workers, overwrite_x=True)
        return fft.irfft(rows, self.shape[1], workers=self._workers, overwrite_x=True)

    def filter(self, picture: Array, response: Array) -> Array:
        """The plane with its spectrum multiplied by a frequency response."""
        spectrum = self.forward(picture)
        spectrum *= response
        return self.inverse(spectrum)

    def frequencies(self) -> tuple[Array, Array]:
        """The spectrum's vertical and horizontal frequencies in cycles per pixel, as a column and a row."""
        rows, columns = self.shape
        if self.mirrored:
            return np.arange(rows)[:, None] / (2 * rows), np.arange(columns) / (2 * columns)
        return fft.fftfreq(rows)[:, None], fft.rfftfreq(columns)

    def radius(self) -> Array:
        """Each frequency's distance from zero, in cycles per pixel."""
        down, across = (np.square(f, dtype=np.float32) for f in self.frequencies())
        return np.sqrt(down + across)

    def laplacian(self, dtype: DTypeLike = np.float32) -> Array:
        """The spectrum of the negated five-point Laplacian, from 0 to 8."""
        down, across = ((2 * np.sin(np.pi * f)).astype(dtype) ** 2 for f in self.frequencies())
        return down + across

    def otf(self, kernel: Array, dtype: DTypeLike = np.float32) -> Array:
        """The optical transfer function (OTF) of a kernel centred at ``size // 2``, as ``psf2otf`` gives it.

        On a mirrored grid the kernel must be symmetric along both axes.
        """
        down, across = (np.arange(n) - n // 2 for n in kernel.shape)
        if self.mirrored:
            rows, columns = self.frequencies()
            half = np.einsum("rc,cv->rv", kernel, np.cos(2 * np.pi * across[:, None] * columns))
            return np.einsum("ur,rv->uv", np.cos(2 * np.pi * rows * down), half).astype(dtype)
        # Only the kernel's own rows need a transform along them; the rest are zero.
        lines = np.zeros((len(down), self.shape[1]), dtype)
        np.add.at(lines.T, across % self.shape[1], kernel.T.astype(dtype))
        half = fft.rfft(lines)
        if len(down) <= _FEW_ROWS:
            return _direct_column_dft(half, self.shape[0])
        spectrum = np.zeros((self.shape[0], half.shape[1]), half.dtype)
        for row, line in zip(down % self.shape[0], half, strict=True):
            spectrum[row] += line
        return fft.fft(spectrum, axis=0, workers=self._workers, overwrite_x=True)


def squared(spectrum: Array) -> Array:
    """The squared modulus ``abs(spectrum) ** 2``, computed without a square root."""
    return spectrum.real**2 + spectrum.imag**2 if np.iscomplexobj(spectrum) else spectrum**2
