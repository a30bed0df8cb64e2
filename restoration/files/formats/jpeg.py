"""JPEG, of which Pillow reads the usual 8 bits and libjpeg-turbo the deeper kinds."""

from __future__ import annotations

import io
from typing import IO

import imagecodecs
from PIL import JpegImagePlugin

from ..decoded import Decoded
from . import pillow

_FRAME_MARKERS = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_END = b"\xff\xd9"


def _place_of_depth(content: bytes) -> int | None:
    """Where the frame's header gives the bits of a value."""
    at = 2
    while at + 4 < len(content) and content[at] == 0xFF:
        if content[at + 1] in _FRAME_MARKERS:
            return at + 4
        at += 1 if content[at + 1] == 0xFF else 2 + int.from_bytes(content[at + 2 : at + 4])
    return None


def decode(stream: IO[bytes], page: int, most: int) -> Decoded:
    content = stream.read()
    place = _place_of_depth(content)
    if place is None or content[place] <= 8:
        return pillow.decode(JpegImagePlugin.JpegImageFile, io.BytesIO(content), page, most)
    as_if_eight = io.BytesIO(content[:place] + b"\x08" + content[place + 1 :])
    header = pillow.open_page(JpegImagePlugin.JpegImageFile, as_if_eight, page, most)
    if header.mode == "CMYK" or content.find(_END, place) < 0:  # libjpeg would fill a cut file with grey
        raise EOFError
    return pillow.describe(header, imagecodecs.jpeg8_decode(content), content[place])
