"""``read_image``: from whatever people save to upright pixels in 0..1, with a note of each conversion."""

from __future__ import annotations

import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import numpy as np

from ..arrays import Array, grey
from ..errors import RestorationError
from ..tables import Setting
from .decoders import FORMAT_NAMES, MOST_PIXELS, Decoded, recognise
from .picture import Picture

Source = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes]

_PAGE = Setting("page", "Page", kind=int)
_OTHER_FILES = {
    rb"%PDF": "a PDF document",
    rb"PK\x03\x04": "a ZIP archive or an office document",
    rb"\s*<(\?xml|svg|!doctype|html)": "a web page or a vector drawing",
    rb"....ftypcrx": "a raw camera file",
    rb"....ftyp|\x1a\x45\xdf\xa3": "a video",
    rb"8BPS": "a Photoshop document",
}


@contextmanager
def opened(source: Source) -> Iterator[IO[bytes]]:
    """A path, bytes or a file object, as a binary stream that starts at the file's first byte."""
    if isinstance(source, bytes | bytearray | memoryview):
        yield io.BytesIO(source)
    elif isinstance(source, str | os.PathLike):
        try:
            stream = Path(source).open("rb")  # noqa: SIM115 - only the opening is guarded
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise RestorationError(
                f"Cannot open {source}: {cause}. Check the name and the folder."
            ) from error
        with stream:
            yield stream
    elif not hasattr(source, "read") or isinstance(source, io.TextIOBase):
        raise RestorationError("Give a path, bytes, or a file opened in binary mode ('rb').")
    elif getattr(source, "seekable", bool)():
        source.seek(0)
        yield source
    else:
        yield io.BytesIO(source.read())


def _decode(stream: IO[bytes], page: int, most: int) -> Decoded:
    head = stream.read(64)
    if not head:
        raise RestorationError("The file is empty. Save or download it again.")
    if not (found := recognise(head)):
        known = (
            kind for mark, kind in _OTHER_FILES.items() if re.match(mark, head, re.DOTALL | re.IGNORECASE)
        )
        what = next(known, "not a picture in any format known here")
        raise RestorationError(f"The file is {what}. Save the picture as one of: {FORMAT_NAMES}.")
    name, decode = found
    stream.seek(0)
    try:
        decoded = decode(stream, page, most)
        if not decoded.values.size:
            raise EOFError
    except RestorationError:
        raise
    except MemoryError as error:
        raise RestorationError("There is not enough memory to open this picture. Crop it first.") from error
    except Exception as error:  # on a damaged file, the decoders raise nearly every kind there is
        raise RestorationError(
            f"This {name} file is cut off or damaged. Save or download it again from its source."
        ) from error
    return decoded


def _upright(values: Array, orientation: object, notes: list[str]) -> Array:
    if orientation not in (2, 3, 4, 5, 6, 7, 8):
        return values
    notes.append("The picture was turned upright, as its camera's data ask.")
    if orientation in (5, 6, 7, 8):
        values = values.swapaxes(0, 1)
    return values[:: -1 if orientation in (3, 4, 7, 8) else 1, :: -1 if orientation in (2, 3, 6, 7) else 1]


def _range(colour: Array, bits: int, opaque: bool, notes: list[str]) -> tuple[float, float]:
    """The file's values that black and white stand for."""
    if colour.dtype.kind == "u" and bits <= 16:
        if bits == 16 and opaque and 255 < colour.max() < 4096:
            notes.append("The 16-bit file holds 12-bit data, so 4095 is taken as white.")
            return 0, 4095
        if bits < 8:
            notes.append(f"{bits}-bit values were widened to 8 bits.")
        return 0, 2**bits - 1
    low, high = float(colour.min()), float(colour.max())
    if colour.dtype.kind == "f" and low >= 0 and high <= 1:
        return 0, 1
    low = min(low, 0)
    high = high if high > low else low + 1
    notes.append(
        f"Values from {low:g} to {high:g} are shown as black to white, and keep that range in a TIFF."
    )
    return low, high


def read_image(source: Source, *, page: int = 0, most_pixels: int = MOST_PIXELS) -> Picture:
    """Open a picture, known by its content and not by its name.

    Args:
        source: A path, bytes, or a binary file object.
        page: Which page or frame, counted from 0.
        most_pixels: A larger picture is refused from its header.
    """
    with opened(source) as stream:
        decoded = _decode(stream, _PAGE.check(page), most_pixels)
    notes = decoded.notes
    if decoded.pages > 1:
        notes.append(f"This is page {page + 1} of {decoded.pages}.")
    values = _upright(decoded.values, decoded.orientation, notes)
    if values.dtype.kind == "f" and not (finite := np.isfinite(values)).all():
        notes.append(f"{np.count_nonzero(~finite)} values that were not numbers were replaced by the median.")
        values = np.where(finite, values, np.median(values[finite]) if finite.any() else 0)

    colour = values[..., :3] if values.shape[2] > 2 else values[..., 0]
    low, high = _range(colour, decoded.bits, values.shape[2] % 2 == 1, notes)
    pixels = colour.astype(np.promote_types(colour.dtype, np.float32), order="C")
    pixels -= low
    pixels /= high - low
    pixels = pixels.astype(np.float32, copy=False)

    alpha, background = None, 1.0
    if values.shape[2] in (2, 4):
        opaque = 1 if values.dtype.kind == "f" else 2**decoded.bits - 1
        alpha = (values[..., -1].astype(np.float32) / opaque).clip(0, 1)
        if alpha.min() < 1:
            cover = alpha if pixels.ndim == 2 else alpha[..., None]
            if not decoded.premultiplied:
                pixels *= cover
            background = float(grey(pixels).sum() <= 0.75 * alpha.sum())
            pixels += (1 - cover) * background
            notes.append(f"Transparent parts are shown on {'white' if background else 'black'}.")
    np.clip(pixels, 0, 1, out=pixels)

    profile = decoded.profile or None
    if profile and profile[16:20] != (b"GRAY" if pixels.ndim == 2 else b"RGB "):
        notes.append("The colour profile does not fit the picture and was left out.")
        profile = None
    bits = 12 if (high, decoded.bits) == (4095, 16) else decoded.bits
    if bits < 8:
        high = 255
    kind = values.dtype.name
    return Picture(pixels, alpha, bits, profile, tuple(notes), decoded.pages, kind, (low, high), background)
