"""NumPy's and MATLAB's own files. Nothing in them is unpickled, and sizes are checked before reading."""

from __future__ import annotations

import io
import math
import zipfile
from typing import IO

import numpy as np
from numpy.lib import format as npy
from scipy.io import loadmat, whosmat

from ...errors import RestorationError
from ...numerics.arrays import Array
from .table import MOST_SIDE

MOST_VALUES = 32_000_000  # in a stack
_USUAL_NAMES = ("psf", "kernel", "k", "h", "f")
_MATLAB_NUMBERS = ("double", "single", "logical", "int", "uint")
_NOT_NUMBERS = "The file holds objects, text or complex values. Save the kernel as a plain array of numbers."


def _check_shape(shape: tuple[int, ...]) -> None:
    if not 0 < math.prod(shape) <= MOST_VALUES or max(shape, default=0) > MOST_SIDE:
        raise RestorationError(
            f"The array has the shape {shape}. Give a kernel of 1 to {MOST_SIDE} values each way."
        )


def _choose(shapes: dict[str, tuple[int, ...]], notes: list[str]) -> str:
    names = [name for name, shape in shapes.items() if math.prod(shape) > 1]
    if len(names) > 1:
        usual = next((n for wanted in _USUAL_NAMES for n in names if n.lower() == wanted), None)
        if usual is None:
            raise RestorationError(
                f"The file holds several arrays ({', '.join(names[:8])}). Save the kernel alone, "
                "or name it 'psf'."
            )
        notes.append(f"Of the file's {len(names)} arrays, '{usual}' is used.")
        return usual
    if not names:
        raise RestorationError(_NOT_NUMBERS)
    return names[0]


def _npy_shape(stream: IO[bytes]) -> tuple[int, ...]:
    read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
    shape, _, kind = read_header(stream)
    return shape if kind.kind in "buif" else ()


def _npy(stream: IO[bytes]) -> Array:
    if not (shape := _npy_shape(stream)):
        raise RestorationError(_NOT_NUMBERS)
    _check_shape(shape)
    stream.seek(0)
    return npy.read_array(stream, allow_pickle=False)


def _npz(content: bytes, notes: list[str]) -> Array:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        shapes = {name.removesuffix(".npy"): _npy_shape(archive.open(name)) for name in archive.namelist()}
        return _npy(archive.open(_choose(shapes, notes) + ".npy"))


def _mat(content: bytes, notes: list[str]) -> Array:
    if content.startswith(b"MATLAB 7.3"):
        raise RestorationError(
            "This .mat file is of version 7.3. Save it with save('psf.mat', 'psf', '-v7')."
        )
    listed = whosmat(io.BytesIO(content))
    shapes = {name: shape for name, shape, kind in listed if kind.startswith(_MATLAB_NUMBERS)}
    name = _choose(shapes, notes)
    _check_shape(shapes[name])
    values = loadmat(io.BytesIO(content), variable_names=[name])[name]
    return np.moveaxis(values, 2, 0) if values.ndim == 3 else values  # MATLAB stacks along the last axis


def planes(content: bytes, notes: list[str]) -> list[Array] | None:
    """The array's planes, of which a plain kernel has one. None if this is not such a file."""
    try:
        if content.startswith(b"\x93NUMPY"):
            values = _npy(io.BytesIO(content))
        elif content.startswith(b"PK\x03\x04") and b".npy" in content[:300]:
            values = _npz(content, notes)
        elif content.startswith(b"MATLAB") and content[126:128] in (b"IM", b"MI"):
            values = _mat(content, notes)
        else:
            return None
    except RestorationError:
        raise
    except Exception as error:  # damage can show as nearly any error of the readers
        raise RestorationError("This saved array is cut off or damaged. Save it again.") from error
    if values.dtype.kind not in "buif":
        raise RestorationError(_NOT_NUMBERS)
    values = values.astype(np.float64)
    if values.ndim > 2:
        values = values.squeeze()
    if values.ndim > 3:
        raise RestorationError(f"The array has the shape {values.shape}. Save one plane or one stack of it.")
    if values.ndim < 3:
        return [np.atleast_2d(values)]
    first, second, third = values.shape
    return list(np.moveaxis(values, 2, 0) if first == second != third else values)
