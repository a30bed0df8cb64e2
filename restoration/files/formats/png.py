"""PNG. Pillow would drop 48-bit colour to 24, so it reads only the header and later frames."""

from __future__ import annotations

import io
import struct
import zlib
from typing import IO

import imagecodecs
import numpy as np
from PIL import PngImagePlugin

from .. import colour
from ..decoded import Decoded
from . import pillow

# The libraries see these chunks only, because they refuse a file whose other chunks are long.
_FOR_DECODERS = {b"IHDR", b"PLTE", b"tRNS", b"IDAT", b"IEND", b"acTL", b"fcTL", b"fdAT", b"pHYs", b"eXIf"}
_MOST_PROFILE = 16_000_000


def _split(content: memoryview) -> tuple[bytes, dict[bytes, memoryview]]:
    """The file with only what the decoders need, and the body of the first chunk of each kind."""
    needed, start = [content[:8]], 8
    chunks: dict[bytes, memoryview] = {}
    while b"IEND" not in chunks:
        length, kind = struct.unpack_from(">I4s", content, start)
        chunks.setdefault(kind, content[start + 8 : start + 8 + length])
        if kind in _FOR_DECODERS:
            needed.append(content[start : start + 12 + length])
        start += 12 + length
    return b"".join(needed), chunks


def _colour(decoded: Decoded, chunks: dict[bytes, memoryview]) -> None:
    """In the standard's order of precedence: code numbers, a profile, sRGB, then gamma and primaries."""
    if b"iCCP" in chunks:
        inflater = zlib.decompressobj()
        profile = inflater.decompress(bytes(chunks[b"iCCP"]).partition(b"\0")[2][1:], _MOST_PROFILE)
        if not inflater.eof:
            raise ValueError
        decoded.profile = profile
    if b"cICP" in chunks:
        primaries, curve, _, full_range = chunks[b"cICP"]
        if not full_range:  # television's black is 16 and its white 235
            step, values = 2 ** (decoded.bits - 8), decoded.values.copy()
            levels = (np.arange(2**decoded.bits) - 16 * step) / (219 * step)
            shades = values[..., : 3 if values.shape[2] > 2 else 1]
            shades[:] = np.rint(levels.clip(0, 1) * (2**decoded.bits - 1)).astype(values.dtype)[shades]
            decoded.values = values
            decoded.notes.append("Television's narrow range of values was widened.")
        colour.apply_codes(decoded, primaries, curve)
    elif not decoded.profile and b"sRGB" not in chunks:
        exponent = struct.unpack(">I", chunks[b"gAMA"])[0] if b"gAMA" in chunks else 0
        gamut = tuple(n / 1e5 for n in struct.unpack(">8I", chunks[b"cHRM"])) if b"cHRM" in chunks else None
        colour.keep_as_profile(decoded, gamut or colour.SRGB_GAMUT, 1e5 / exponent if exponent else None)


def decode(stream: IO[bytes], page: int, most: int) -> Decoded:
    content, chunks = _split(memoryview(stream.read()))
    image, bits = pillow.open_page(PngImagePlugin.PngImageFile, io.BytesIO(content), page, most), content[24]
    if page:
        decoded = pillow.eight_bits(image)
        if bits > 8:
            decoded.notes.append(f"A later frame keeps 8 of the file's {bits} bits.")
    else:
        values = imagecodecs.png_decode(content)
        # Looking for EXIF data makes Pillow decode the pixels too, so it only looks if there are some.
        decoded = pillow.describe(image, values, 8 * values.itemsize, exif=b"eXIf" in chunks)
    if bits < 8 and image.mode != "P":
        decoded.notes.append(f"{bits}-bit values were widened to 8 bits.")
    try:
        _colour(decoded, chunks)
    except (ValueError, struct.error, zlib.error):
        decoded.notes.append("The file's description of its colours is damaged and was left out.")
    return decoded
