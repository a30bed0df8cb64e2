"""The real 2-D FFT of float32 planes whose sides have no prime factor over 5.

SciPy's wheels transform four lines at once, whatever the processor. Here ``_LANES`` lines are copied side by
side into a buffer, so that each butterfly is a plain loop which compiles to the widest vectors there are.
The passes have constant geometry (Pease, 1968): a butterfly's outputs are neighbours, and the compiler can
see that they do not overlap. The result is in digit-reversed order, which the copy back undoes.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from .arrays import Array
from .parallel import compiled, over_rows

Plan = tuple[Array, Array, Array]  # the passes' radices, the roots of unity, and each frequency's place

_LANES = 32
_SAMPLE = 2 * _LANES  # floats of the buffer for one sample: every line's real part, then every imaginary part
_BLOCK = 8  # floats each way that are transposed in registers
_CACHE_LINE = 16  # floats
_MIN_SIDE = 128  # pixels; under this, the calls and the empty lanes cost what the wider vectors save
_HALF, _SIN_THIRD = np.float32(0.5), np.float32(np.sin(2 * np.pi / 3))
_COS_1, _COS_2, _SIN_1, _SIN_2 = (np.float32(f(2 * np.pi * k / 5)) for f in (np.cos, np.sin) for k in (1, 2))


@lru_cache(64)
def _plan(length: int) -> Plan | None:
    radices, rest = [], length
    for radix in (4, 2, 3, 5):
        while rest % radix == 0:
            radices.append(radix)
            rest //= radix
    if rest > 1:
        return None
    roots = np.exp(-2j * np.pi * np.arange(length) / length).astype(np.complex64)
    return np.array(radices, np.int64), roots, _SAMPLE * np.arange(length).reshape(radices).T.ravel()


def suits(shape: tuple[int, ...]) -> bool:
    """Whether a plane of this shape can be transformed here, and is large enough to gain by it."""
    return all(length >= _MIN_SIDE and _plan(length) for length in shape)


@compiled
def _load(buffer: Array, at: int) -> Any:
    """Indices are unsigned, since the test for a negative one would keep a loop from vectorising."""
    return np.complex64(complex(buffer[np.uint64(at)], buffer[np.uint64(at + _LANES)]))


@compiled
def _store(buffer: Array, at: int, value: Any) -> None:
    buffer[np.uint64(at)], buffer[np.uint64(at + _LANES)] = value.real, value.imag


@compiled
def _times(factor: Any, value: Any) -> Any:
    return np.complex64(complex(factor * value.real, factor * value.imag))


@compiled
def _times_minus_i(value: Any) -> Any:
    return np.complex64(complex(value.imag, -value.real))


@compiled
def _pass(source: Array, target: Array, radix: int, done: int, roots: Array) -> None:
    """One pass of decimation in frequency, after others whose radices multiply to ``done``."""
    count = len(roots) // radix
    step = count * _SAMPLE
    for first in range(0, count, done):
        w1, w2, w3, w4 = (
            roots[first],
            roots[2 * first],
            roots[3 * first % len(roots)],
            roots[4 * first % len(roots)],
        )
        for butterfly in range(first, first + done):
            i, o = butterfly * _SAMPLE, butterfly * _SAMPLE * radix
            if radix == 2:
                for n in range(_LANES):
                    a, b = _load(source, i + n), _load(source, i + step + n)
                    _store(target, o + n, a + b)
                    _store(target, o + _SAMPLE + n, (a - b) * w1)
            elif radix == 3:
                for n in range(_LANES):
                    a, b, c = (
                        _load(source, i + n),
                        _load(source, i + step + n),
                        _load(source, i + 2 * step + n),
                    )
                    even, odd = a - _times(_HALF, b + c), _times_minus_i(_times(_SIN_THIRD, b - c))
                    _store(target, o + n, a + (b + c))
                    _store(target, o + _SAMPLE + n, (even + odd) * w1)
                    _store(target, o + 2 * _SAMPLE + n, (even - odd) * w2)
            elif radix == 4:
                for n in range(_LANES):
                    a, b = _load(source, i + n), _load(source, i + step + n)
                    c, d = _load(source, i + 2 * step + n), _load(source, i + 3 * step + n)
                    even, odd = a - c, _times_minus_i(b - d)
                    _store(target, o + n, (a + c) + (b + d))
                    _store(target, o + _SAMPLE + n, (even + odd) * w1)
                    _store(target, o + 2 * _SAMPLE + n, ((a + c) - (b + d)) * w2)
                    _store(target, o + 3 * _SAMPLE + n, (even - odd) * w3)
            else:
                for n in range(_LANES):
                    a, b, c = (
                        _load(source, i + n),
                        _load(source, i + step + n),
                        _load(source, i + 2 * step + n),
                    )
                    d, e = _load(source, i + 3 * step + n), _load(source, i + 4 * step + n)
                    even = a + _times(_COS_1, b + e) + _times(_COS_2, c + d)
                    odd = _times_minus_i(_times(_SIN_1, b - e) + _times(_SIN_2, c - d))
                    _store(target, o + n, a + (b + e) + (c + d))
                    _store(target, o + _SAMPLE + n, (even + odd) * w1)
                    _store(target, o + 4 * _SAMPLE + n, (even - odd) * w4)
                    even = a + _times(_COS_2, b + e) + _times(_COS_1, c + d)
                    odd = _times_minus_i(_times(_SIN_2, b - e) - _times(_SIN_1, c - d))
                    _store(target, o + 2 * _SAMPLE + n, (even + odd) * w2)
                    _store(target, o + 3 * _SAMPLE + n, (even - odd) * w3)


@compiled
def _transformed(buffer: Array, spare: Array, radices: Array, roots: Array) -> Array:
    """The lines' DFT, in one of the two buffers. Both are overwritten."""
    done = 1
    for radix in radices:
        _pass(buffer, spare, radix, done, roots)
        buffer, spare, done = spare, buffer, done * radix
    return buffer


@compiled
def _buffers(length: int) -> tuple[Array, Array]:
    """Two buffers that start on a cache line."""
    size = length * _SAMPLE
    room = np.zeros(2 * size + 2 * _CACHE_LINE, np.float32)
    start = -np.int64(room.ctypes.data // 4) % _CACHE_LINE
    return room[start : start + size], room[start + size + _CACHE_LINE :][:size]


@compiled
def _columns(start: int, stop: int, spectrum: Array, sign: float, plan: Plan) -> None:
    """Transform these groups of columns in place. With a ``sign`` of -1, it is the unscaled inverse."""
    (radices, roots, places), (buffer, spare) = plan, _buffers(len(spectrum))
    for left in range(start * _SAMPLE, stop * _SAMPLE, _SAMPLE):
        lanes = min(_SAMPLE, spectrum.shape[1] - left) // 2
        for i in range(len(spectrum)):
            row, sample = spectrum[i, left:], buffer[i * _SAMPLE :]
            for n in range(lanes):
                sample[n], sample[_LANES + n] = row[2 * n], sign * row[2 * n + 1]
        result = _transformed(buffer, spare, radices, roots)
        for i in range(len(spectrum)):
            row, sample = spectrum[i, left:], result[places[i] :]
            for n in range(lanes):
                row[2 * n], row[2 * n + 1] = sample[n], sign * sample[_LANES + n]


@intrinsic
def _transpose_block(typing: Any, source: Any, i: Any, j: Any, target: Any) -> Any:
    """``target[j : j + 8, i : i + 8] = source[i : i + 8, j : j + 8].T`` by shuffles, which no loop gives."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        def rows(argument: int, top: Any, left: Any) -> Iterator[Any]:
            kind = signature.args[argument]
            array = context.make_array(kind)(context, builder, values[argument])
            for row in range(_BLOCK):
                place = [builder.add(top, top.type(row)), left]
                yield builder.bitcast(
                    cgutils.get_item_pointer(context, builder, kind, array, place), line.as_pointer()
                )

        line = ir.VectorType(ir.FloatType(), _BLOCK)
        lines = [builder.load(row, align=4) for row in rows(0, values[1], values[2])]
        for bit in (1, 2, 4):  # swap this bit between the row's number and the column's
            for row in (row for row in range(_BLOCK) if not row & bit):
                picks = ([n & ~bit | own | _BLOCK * bool(n & bit) for n in range(_BLOCK)] for own in (0, bit))
                masks = [ir.Constant(ir.VectorType(ir.IntType(32), _BLOCK), pick) for pick in picks]
                lines[row], lines[row + bit] = [
                    builder.shuffle_vector(lines[row], lines[row + bit], m) for m in masks
                ]
        for value, row in zip(lines, rows(3, values[2], values[1]), strict=True):
            builder.store(value, row, align=4)

    return numba.void(source, numba.intp, numba.intp, target), emit


@compiled
def _transpose(source: Array, target: Array) -> None:
    """``target[j, i] = source[i, j]`` wherever both exist, for C-ordered float32 arrays."""
    rows, columns = min(source.shape[0], target.shape[1]), min(source.shape[1], target.shape[0])
    if min(rows, columns) < _BLOCK:
        for i, j in np.ndindex(rows, columns):
            target[j, i] = source[i, j]
        return
    for near in range(0, min(rows, columns), _BLOCK):  # along the picture's rows; the last blocks overlap
        for far in range(0, max(rows, columns), _BLOCK):
            i, j = (near, far) if rows < columns else (far, near)
            _transpose_block(source, min(i, rows - _BLOCK), min(j, columns - _BLOCK), target)


@compiled
def _rows_forward(start: int, stop: int, plane: Array, spectrum: Array, plan: Plan) -> None:
    """The half spectra of these groups of rows. Two real rows go as one complex line, and are then parted."""
    length = plane.shape[1]
    (radices, roots, places), (buffer, spare) = plan, _buffers(length + 2)
    for top in range(start * _SAMPLE, stop * _SAMPLE, _SAMPLE):
        if top + _SAMPLE > len(plane):  # rows of zeros fill the last group
            buffer[:] = 0
        _transpose(plane[top : top + _SAMPLE], buffer.reshape(-1, _SAMPLE))
        result, halves = _transformed(buffer, spare, radices, roots), buffer if len(radices) % 2 else spare
        for k in range(length // 2 + 1):
            here, mirror = places[k], places[-k]
            for n in range(_LANES):
                z, m = _load(result, here + n), _load(result, mirror + n)
                _store(halves, 2 * k * _SAMPLE + n, _times(_HALF, z + m))
                _store(halves, (2 * k + 1) * _SAMPLE + n, _times_minus_i(_times(_HALF, z - m)))
        _transpose(halves.reshape(-1, _SAMPLE), spectrum[top : top + _SAMPLE])


@compiled
def _rows_inverse(start: int, stop: int, spectrum: Array, plane: Array, plan: Plan) -> None:
    """The inverse of ``_rows_forward``, with the scale of both axes."""
    length, scale = plane.shape[1], np.float32(1 / plane.size)
    (radices, roots, places), (buffer, spare) = plan, _buffers(length + 2)
    for top in range(start * _SAMPLE, stop * _SAMPLE, _SAMPLE):
        if top + _SAMPLE > len(plane):
            spare[:] = 0
        _transpose(spectrum[top : top + _SAMPLE], spare.reshape(-1, _SAMPLE))
        for k in range(length // 2 + 1):
            mirror, weight = -k % length * _SAMPLE, scale if 2 * k % length else np.float32(0)
            for n in range(_LANES):  # a frequency and its mirror change places, which inverts the transform
                real = _times(scale, _load(spare, 2 * k * _SAMPLE + n))
                imaginary = _times_minus_i(_times(weight, _load(spare, (2 * k + 1) * _SAMPLE + n)))
                _store(buffer, k * _SAMPLE + n, real + imaginary)
                _store(buffer, mirror + n, real - imaginary)
        result, ordered = _transformed(buffer, spare, radices, roots), buffer if len(radices) % 2 else spare
        for j in range(length):
            place = places[j]
            for n in range(_LANES):
                _store(ordered, j * _SAMPLE + n, _load(result, place + n))
        _transpose(ordered.reshape(-1, _SAMPLE), plane[top : top + _SAMPLE])


def _over_groups(loop: Callable[..., None], floats: int, length: int, *arguments: object) -> None:
    """Run a loop over the groups of lines of this ``length``, which take so many ``floats`` side by side."""
    over_rows(loop, (-(-floats // _SAMPLE), length * _LANES), *arguments, _plan(length))


def rfft2(plane: Array) -> Array:
    """As ``scipy.fft.rfft2``, for a float32 plane whose shape ``suits``."""
    rows, columns = plane.shape
    spectrum = np.empty((rows, columns // 2 + 1), np.complex64)
    floats = spectrum.view(np.float32)
    _over_groups(_rows_forward, rows, columns, np.require(plane, requirements=["C", "W"]), floats)
    _over_groups(_columns, floats.shape[1], rows, floats, np.float32(1))
    return spectrum


def irfft2(spectrum: Array, columns: int) -> Array:
    """The plane of so many ``columns`` that has this complex64 half spectrum, which is overwritten."""
    floats = np.require(spectrum, requirements=["C", "W"]).view(np.float32)
    plane = np.empty((len(floats), columns), np.float32)
    _over_groups(_columns, floats.shape[1], len(floats), floats, np.float32(-1))
    _over_groups(_rows_inverse, len(floats), columns, floats, plane)
    return plane
