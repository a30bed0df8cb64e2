"""The real FFT of a float32 picture, sixteen rows or columns at a time.

SciPy's wheels use only the narrowest vector instructions, and transforms were half of a restoration. This
gives the same numbers, to rounding, for sides whose only factors are 2, 3 and 5. A strip is transformed in
place by decimation in frequency, and two real rows travel as one complex row.
"""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np

from .arrays import Array
from .lanes import (
    FLOATS,
    LANES,
    conjugate,
    load,
    store,
    swapped,
    times_minus_i,
    transpose,
    unzipped,
    zipped,
)
from .parallel import compiled, inlined, over_rows

Recipe = tuple[Array, Array, Array]  # a length's factors, its twiddles, and where each frequency ends up
_HALF, _SIN_60 = np.float32(0.5), np.float32(0.75**0.5)
_COS_72, _COS_144, _SIN_72, _SIN_144 = (
    np.float32(f(0.4 * np.pi * k)) for f in (np.cos, np.sin) for k in (1, 2)
)


@lru_cache(256)
def _recipe(length: int) -> Recipe | None:
    factors, rest, places, digits = [], length, np.zeros(length, np.int64), np.arange(length)
    for radix in (5, 3, 4, 2):
        while rest % radix == 0:
            factors.append(radix)
            rest //= radix
            places, digits = places + digits % radix * rest, digits // radix
    angles = 2 * np.pi * np.arange(length) / length
    twiddles = np.c_[np.cos(angles), np.sin(angles)].astype(np.float32)
    return (np.array(factors), twiddles, FLOATS * places) if rest == 1 else None


def suits(shape: tuple[int, ...]) -> bool:
    return len(shape) == 2 and min(shape) >= FLOATS and all(_recipe(length) for length in shape)


@inlined
def _turned(value: Any, twiddles: Array, index: int) -> Any:
    return value * twiddles[index, 0] + times_minus_i(value) * twiddles[index, 1]


@compiled
def _passes(strip: Array, length: int, factors: Array, twiddles: Array) -> None:
    span = length
    for radix in factors:
        blocks, pace, span = length // span, len(twiddles) // span, span // radix
        apart = FLOATS * span
        for block in range(blocks):
            for j in range(span):
                at, turn = block * radix * apart + FLOATS * j, j * pace
                a, b = load(strip, at), load(strip, at + apart)
                if radix == 2:
                    first, second = a + b, a - b
                elif radix == 3:
                    c = load(strip, at + 2 * apart)
                    even, odd = a - (b + c) * _HALF, times_minus_i(b - c) * _SIN_60
                    first, second = a + (b + c), even + odd
                    store(strip, at + 2 * apart, _turned(even - odd, twiddles, 2 * turn))
                elif radix == 4:
                    c, d = load(strip, at + 2 * apart), load(strip, at + 3 * apart)
                    even, odd = a - c, times_minus_i(b - d)
                    first, second = (a + c) + (b + d), even + odd
                    store(strip, at + 2 * apart, _turned((a + c) - (b + d), twiddles, 2 * turn))
                    store(strip, at + 3 * apart, _turned(even - odd, twiddles, 3 * turn))
                else:
                    c, d, e = (
                        load(strip, at + 2 * apart),
                        load(strip, at + 3 * apart),
                        load(strip, at + 4 * apart),
                    )
                    even = a + (b + e) * _COS_144 + (c + d) * _COS_72
                    odd = times_minus_i((b - e) * _SIN_144 - (c - d) * _SIN_72)
                    store(strip, at + 2 * apart, _turned(even + odd, twiddles, 2 * turn))
                    store(strip, at + 3 * apart, _turned(even - odd, twiddles, 3 * turn))
                    even = a + (b + e) * _COS_72 + (c + d) * _COS_144
                    odd = times_minus_i((b - e) * _SIN_72 + (c - d) * _SIN_144)
                    first, second = a + (b + e) + (c + d), even + odd
                    store(strip, at + 4 * apart, _turned(even - odd, twiddles, 4 * turn))
                store(strip, at, first)
                store(strip, at + apart, _turned(second, twiddles, turn))


@compiled
def _transform(strip: Array, factors: Array, twiddles: Array) -> None:
    """The first pass leaves parts that fit the nearest cache, so each is finished before the next."""
    part = len(twiddles) // factors[0]
    _passes(strip, len(twiddles), factors[:1], twiddles)
    for index in range(factors[0]):
        _passes(strip[FLOATS * part * index :], part, factors[1:], twiddles)


@compiled
def _new_strip(length: int) -> Array:
    """Begun on a cache line, since a vector that lies across two is slow."""
    room = np.empty(FLOATS * length + LANES, np.float32)
    return room[-np.int64(room.ctypes.data) % (4 * LANES) // 4 :]


@compiled
def _copy(source: Array, target: Array) -> None:
    """As much as both hold."""
    for i in range(min(len(source), len(target))):
        a, b = source[i], target[i]
        for j in range(min(len(a), len(b))):
            b[j] = a[j]


@compiled
def _columns(start: int, stop: int, spectrum: Array, recipe: Recipe, back: bool) -> None:
    """In place. Swapping the real and imaginary parts, before and after, turns a transform back."""
    factors, twiddles, places = recipe
    rows, floats = spectrum.shape
    strip = _new_strip(rows)
    for left in range(FLOATS * start, FLOATS * stop, FLOATS):
        part, at, is_short = spectrum, left, left + FLOATS > floats
        if is_short:
            part, at = np.zeros((rows, FLOATS), np.float32), 0
            _copy(spectrum[:, left:], part)
        for i in range(rows):
            value = unzipped(load(part, i * part.shape[1] + at))
            store(strip, FLOATS * i, swapped(value) if back else value)
        _transform(strip, factors, twiddles)
        for i in range(rows):
            value = load(strip, places[i])
            store(part, i * part.shape[1] + at, zipped(swapped(value) if back else value))
        if is_short:
            _copy(part, spectrum[:, left:])


@compiled
def _exchange(rows: Array, top: int, strip: Array, at: int, step: int, to_rows: bool) -> None:
    """Between 16 rows and the lanes of a strip, whose values lie ``step`` apart. The last square overlaps."""
    width = rows.shape[1]
    for left in range(0, width, LANES):
        x = min(left, width - LANES)
        if to_rows:
            transpose(strip, at + step * x, step, rows, top * width + x, width)
        else:
            transpose(rows, top * width + x, width, strip, at + step * x, step)


@compiled
def _rows(start: int, stop: int, picture: Array, spectrum: Array, recipe: Recipe, back: bool) -> None:
    """Of 32 rows, the upper half is the real part and the lower half the imaginary."""
    factors, twiddles, places = recipe
    height, width = picture.shape
    strip, other, half = _new_strip(width), _new_strip(width + 2), width // 2 + 1
    lower, scale = FLOATS * half, np.float32(1 / picture.size)
    for top in range(FLOATS * start, FLOATS * stop, FLOATS):
        values, waves, is_short = picture[top:], spectrum[top:], top + FLOATS > height
        if is_short:
            values, waves = np.zeros((FLOATS, width), np.float32), np.zeros((FLOATS, 2 * half), np.float32)
            _copy(spectrum[top:] if back else picture[top:], waves if back else values)
        if back:
            _exchange(waves, 0, other, 0, LANES, not back)
            _exchange(waves, LANES, other, lower, LANES, not back)
            for k in range(half):
                a, b = load(other, FLOATS * k), load(other, lower + FLOATS * k)
                if 2 * k % width == 0:  # these two frequencies have no imaginary part
                    a, b = (a + conjugate(a)) * _HALF, (b + conjugate(b)) * _HALF
                store(strip, FLOATS * k, swapped(a - times_minus_i(b)))
                store(strip, FLOATS * (width - k if k else 0), swapped(conjugate(a + times_minus_i(b))))
            _transform(strip, factors, twiddles)
            for x in range(width):
                store(other, FLOATS * x, swapped(load(strip, places[x])) * scale)
            _exchange(values, 0, other, 0, FLOATS, back)
            _exchange(values, LANES, other, LANES, FLOATS, back)
        else:
            _exchange(values, 0, strip, 0, FLOATS, back)
            _exchange(values, LANES, strip, LANES, FLOATS, back)
            _transform(strip, factors, twiddles)
            for k in range(half):
                a, b = load(strip, places[k]), conjugate(load(strip, places[-k]))
                store(other, FLOATS * k, (a + b) * _HALF)
                store(other, lower + FLOATS * k, times_minus_i(a - b) * _HALF)
            _exchange(waves, 0, other, 0, LANES, not back)
            _exchange(waves, LANES, other, lower, LANES, not back)
        if is_short:
            _copy(values if back else waves, picture[top:] if back else spectrum[top:])


def _over_strips(loop: Any, length: int, across: int, *arguments: object) -> None:
    # A strip is quick, so it takes many to be worth another thread.
    over_rows(loop, (-(-length // FLOATS), across), *arguments)


def forward(picture: Array) -> Array:
    """As ``rfft2``."""
    picture, (height, width) = np.require(picture, np.float32, ["C", "W"]), picture.shape
    spectrum = np.empty((height, width // 2 + 1), np.complex64)
    floats = spectrum.view(np.float32)
    _over_strips(_rows, height, width, picture, floats, _recipe(width), False)
    _over_strips(_columns, floats.shape[1], height, floats, _recipe(height), False)
    return spectrum


def inverse(spectrum: Array, shape: tuple[int, ...]) -> Array:
    """As ``irfft2``. The spectrum is used up."""
    if spectrum.shape != (shape[0], shape[1] // 2 + 1):
        raise ValueError(f"A spectrum of shape {spectrum.shape} is not that of a picture of shape {shape}.")
    floats, picture = (
        np.require(spectrum, np.complex64, ["C", "W"]).view(np.float32),
        np.empty(shape, np.float32),
    )
    _over_strips(_columns, floats.shape[1], shape[0], floats, _recipe(shape[0]), True)
    _over_strips(_rows, *shape, picture, floats, _recipe(shape[1]), True)
    return picture
