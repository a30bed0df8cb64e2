"""``write_image``: depth, transparency and profile are kept; camera and location data never are."""

from __future__ import annotations

import io
import os
import secrets
import struct
import zlib
from pathlib import Path
from typing import Any

import imagecodecs
import numpy as np
from numpy.typing import ArrayLike, DTypeLike
from PIL import Image

from ..arrays import Array, as_pixels, value_range
from ..errors import RestorationError, unknown_name
from .picture import Picture

SUFFIXES = {
    ".png": "PNG",
    ".tif": "TIFF",
    ".tiff": "TIFF",
    ".jpg": "JPEG",
    ".jpeg": "JPEG",
    ".webp": "WEBP",
    ".avif": "AVIF",
    ".bmp": "BMP",
}
_OPTIONS: dict[str, dict[str, Any]] = {
    "JPEG": {"quality": 95, "subsampling": 0},
    "WEBP": {"lossless": True},
    "AVIF": {"quality": 90},
}


def faithful_suffix(like: Picture | None) -> str:
    """The plainest format that loses nothing of a picture like this."""
    return ".png" if like is None or like.sample_type in ("uint8", "uint16") else ".tif"


def _samples(pixels: Array, like: Picture, dtype: DTypeLike, span: tuple[float, float], alpha: bool) -> Array:
    """The file's values, made a few rows at a time so that a large picture is not copied whole."""
    pixels, kind = np.atleast_3d(pixels), np.dtype(dtype)
    opacity = like.alpha if alpha else None
    out = np.empty((*pixels.shape[:2], pixels.shape[2] + (opacity is not None)), kind)
    for top in range(0, len(out), 256):
        rows = pixels[top : top + 256].astype(np.promote_types(kind, np.float32))
        if opacity is not None:  # take the background out again
            cover = opacity[top : top + 256, :, None]
            rows = (rows - (1 - cover) * like.background) / np.where(cover > 0, cover, 1) * (cover > 0)
        if kind.kind != "f":
            rows = rows.clip(0, 1)
        rows = rows * (span[1] - span[0]) + span[0]
        if opacity is not None:
            rows = np.dstack([rows, cover * (1 if kind.kind == "f" else np.iinfo(kind).max)])
        out[top : top + 256] = rows if kind.kind == "f" else np.rint(rows)
    return out[..., 0] if out.shape[2] == 1 else out


def png_bytes(samples: Array, profile: bytes | None = None, *, quick: bool = False) -> bytes:
    options = {"level": 1, "strategy": 3, "filter": 16} if quick else {"level": 3}
    content = bytes(imagecodecs.png_encode(np.ascontiguousarray(samples), **options))
    if not profile:
        return content
    chunk = b"iCCP" + b"profile\0\0" + zlib.compress(profile)
    framed = struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
    return content[:33] + framed + content[33:]  # straight after the header chunk


def format_of(suffix: str) -> str:
    if suffix.lower() not in SUFFIXES:
        raise unknown_name("file ending for saving", suffix, SUFFIXES)
    return SUFFIXES[suffix.lower()]


def encode_image(image: ArrayLike, suffix: str, like: Picture | None = None) -> tuple[bytes, tuple[str, ...]]:
    """A picture's file in memory, and a note of each thing that the format could not keep."""
    form, pixels, notes = format_of(suffix), as_pixels(image), []
    value_range(pixels)
    if like is None:
        given = np.asarray(image).dtype
        if given.kind == "f" and form == "TIFF":
            like = Picture(pixels, bit_depth=32, sample_type="float32", value_range=(0, 1))
        elif given == np.uint16:
            like = Picture(pixels, bit_depth=16, sample_type="uint16", value_range=(0, 65535))
        else:
            like = Picture(pixels)
    if like.alpha is not None and like.alpha.shape != pixels.shape[:2]:
        raise RestorationError("The picture is not the size of the transparency in 'like'. Leave 'like' out.")
    colour = pixels.shape[2:] == (3,)
    profile = like.profile if colour == (like.pixels.shape[2:] == (3,)) else None
    kind, span = like.sample_type, like.value_range
    # Twelve-bit values stay as they are only where they will be known again for what they are.
    if kind == "uint16" and not (like.bit_depth == 12 and like.alpha is None and pixels.max() > 1 / 15):
        span = (0, 65535)
    buffer = io.BytesIO()

    if form == "TIFF":
        import tifffile

        tifffile.imwrite(
            buffer,
            _samples(pixels, like, kind, span, alpha=True),
            photometric="rgb" if colour else "minisblack",
            planarconfig="contig" if colour or like.alpha is not None else None,
            extrasamples=None if like.alpha is None else ["unassalpha"],
            compression="zlib",
            iccprofile=profile,
            metadata=None,
        )
        return buffer.getvalue(), ()
    if faithful_suffix(like) != ".png":
        notes.append(f"{form} cannot hold this picture's own range of values. Save as TIFF to keep it.")
        kind, span = "uint16", (0, 65535)
    if form == "PNG":
        return png_bytes(_samples(pixels, like, kind, span, alpha=True), profile), tuple(notes)

    alpha = form in ("WEBP", "AVIF")
    if like.bit_depth > 8:
        notes.append(f"As {form} the picture keeps 8 of its {like.bit_depth} bits. PNG and TIFF keep more.")
    if like.alpha is not None and not alpha:
        notes.append(f"As {form} the picture loses its transparency. PNG and TIFF keep it.")
    if profile and (form == "BMP" or (alpha and not colour)):
        notes.append(f"As {form} the picture loses its colour profile. PNG and TIFF keep it.")
        profile = None
    try:
        flat = Image.fromarray(_samples(pixels, like, np.uint8, (0, 255), alpha))
        flat.save(buffer, form, icc_profile=profile, **_OPTIONS.get(form, {}))
    except (OSError, ValueError, RuntimeError) as error:
        raise RestorationError(
            f"This picture cannot be saved as {form} ({error}). Save it as PNG."
        ) from error
    return buffer.getvalue(), tuple(notes)


def refuse_existing(path: Path) -> RestorationError:
    return RestorationError(f"{path} already exists. Choose another name, or ask to overwrite it.")


def write_whole(path: Path, content: bytes, overwrite: bool) -> None:
    """Write beside the target and then move into place, so that there is never half a file."""
    draft = path.with_name(f".{secrets.token_hex(6)}.part")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if not overwrite:
            try:
                os.link(draft, path)  # unlike a rename, this fails if the name is taken
                return
            except OSError:  # taken, or a disk that has no links
                if os.path.lexists(path):
                    raise refuse_existing(path) from None
        draft.replace(path)
    except OSError as error:
        raise RestorationError(
            f"Cannot write {path}: {error.strerror}. Check the folder and the disk."
        ) from error
    finally:
        if draft.exists():
            draft.unlink()


def write_image(
    path: str | os.PathLike[str], image: ArrayLike, *, like: Picture | None = None, overwrite: bool = False
) -> tuple[str, ...]:
    """Save a picture in the format that its name ends in.

    Args:
        image: Values in 0..1. What lies outside is clipped, except in a floating-point TIFF.
        like: A picture whose depth, range, transparency and profile this one takes.
        overwrite: Without it, an existing file is refused.

    Returns:
        A note of each thing that the format could not keep.
    """
    target = Path(path)
    content, notes = encode_image(image, target.suffix, like)
    write_whole(target, content, overwrite)
    return notes
