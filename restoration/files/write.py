"""``write_image``: depth, transparency, profile and resolution are kept; camera data never are."""

from __future__ import annotations

import io
import os
import secrets
import struct
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any

import imagecodecs
import numpy as np
import tifffile
from numpy.typing import ArrayLike, DTypeLike
from PIL import Image
from PIL.ExifTags import Base

from ..errors import RestorationError, unknown_name
from ..numerics.arrays import Array, as_pixels, value_range
from .decoded import Dpi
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
        rows = rows * (span[1] - span[0]) + span[0]
        if kind.kind != "f":  # a restored peak may pass the old white, where the type has room for it
            rows = rows.clip(np.iinfo(kind.name).min, np.nextafter(float(np.iinfo(kind.name).max), 0))
        if opacity is not None:
            rows = np.dstack([rows, cover * (1 if kind.kind == "f" else np.iinfo(kind.name).max)])
        out[top : top + 256] = rows if kind.kind == "f" else np.rint(rows)
    return out[..., 0] if out.shape[2] == 1 else out


def _chunk(kind: bytes, body: bytes) -> bytes:
    return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))


def png_bytes(
    samples: Array, profile: bytes | None = None, dpi: Dpi | None = None, *, quick: bool = False
) -> bytes:
    options = {"level": 1, "strategy": 3, "filter": 16} if quick else {"level": 3}
    content = bytes(imagecodecs.png_encode(np.ascontiguousarray(samples), **options))
    extras = _chunk(b"iCCP", b"profile\0\0" + zlib.compress(profile)) if profile else b""
    if dpi:
        extras += _chunk(b"pHYs", struct.pack(">IIB", *(round(value / 0.0254) for value in dpi), 1))
    return content[:33] + extras + content[33:] if extras else content  # straight after the header chunk


def format_of(suffix: str) -> str:
    if suffix.lower() not in SUFFIXES:
        raise unknown_name("file ending for saving", suffix, SUFFIXES)
    return SUFFIXES[suffix.lower()]


def _in_range(pixels: Array, may_rescale: bool, notes: list[str]) -> Array:
    """Floats that are plainly not in 0..1 would be saved as a white or a black picture."""
    step = max(max(pixels.shape[:2]) // 512, 1)
    low, middle, high = np.percentile(pixels[::step, ::step], (1, 50, 99))
    if middle > 2 and low > -0.25 * high and may_rescale:
        if not 16 < high < 1.25 * 255:
            raise RestorationError(
                f"The picture's values are about {low:.3g} to {high:.3g}, but white is 1. "
                "Divide them by the value of white, or save as TIFF, which keeps them."
            )
        notes.append("The values are far above 1, so 255 was taken as white.")
        return pixels / 255
    if middle > 1.25 or high < 0 or (may_rescale and pixels.max() > 16):
        notes.append("Values lie far outside 0 to 1 and were clipped. Scale them, or save as TIFF.")
    elif 0 < pixels.max() < 1 / 255 and may_rescale:
        notes.append("The values are far below 1, so the picture looks black. Scale them, or save as TIFF.")
    return pixels


def _like_array(pixels: Array, given: np.dtype[Any], form: str) -> Picture:
    if given.kind == "f" and form == "TIFF":
        return Picture(pixels, bit_depth=32, sample_type="float32", value_range=(0, 1))
    if given.kind == "u" and given.itemsize == 2:
        return Picture(pixels, bit_depth=16, sample_type="uint16", value_range=(0, 65535))
    return Picture(pixels)


def _tiff(pixels: Array, like: Picture) -> bytes:
    buffer, colour = io.BytesIO(), pixels.shape[2:] == (3,)
    tifffile.imwrite(
        buffer,
        _samples(pixels, like, like.sample_type, like.value_range, alpha=True),
        photometric="rgb" if colour else "minisblack",
        planarconfig="contig" if colour or like.alpha is not None else None,
        extrasamples=None if like.alpha is None else ["unassalpha"],
        compression="zlib",
        iccprofile=like.profile,
        resolution=like.dpi,
        metadata=None,
    )
    return buffer.getvalue()


def _eight_bits(pixels: Array, like: Picture, form: str, notes: list[str]) -> bytes:
    alpha, options = form in ("WEBP", "AVIF"), {"icc_profile": like.profile, **_OPTIONS.get(form, {})}
    if like.bit_depth > 8:
        notes.append(f"As {form} the picture keeps 8 of its {like.bit_depth} bits. PNG and TIFF keep more.")
    if like.alpha is not None and not alpha:
        notes.append(f"As {form} the picture loses its transparency. PNG and TIFF keep it.")
    if like.profile and (form == "BMP" or (alpha and pixels.shape[2:] != (3,))):
        notes.append(f"As {form} the picture loses its colour profile. PNG and TIFF keep it.")
        options["icc_profile"] = None
    if like.dpi and alpha:  # these two have no place for it but among the camera's data
        options["exif"] = exif = Image.Exif()
        exif.update({Base.XResolution: like.dpi[0], Base.YResolution: like.dpi[1], Base.ResolutionUnit: 2})
    elif like.dpi and max(like.dpi) < 2**16:
        options["dpi"] = like.dpi
    elif like.dpi:
        notes.append(f"As {form} the picture loses its resolution. PNG and TIFF keep it.")
    try:
        flat = Image.fromarray(_samples(pixels, like, np.uint8, (0, 255), alpha))
        flat.save(buffer := io.BytesIO(), form, **options)
    except (OSError, ValueError, RuntimeError) as error:
        raise RestorationError(
            f"This picture cannot be saved as {form} ({error}). Save it as PNG."
        ) from error
    return buffer.getvalue()


def encode_image(image: ArrayLike, suffix: str, like: Picture | None = None) -> tuple[bytes, tuple[str, ...]]:
    """A picture's file in memory, and a note of each thing that the format could not keep."""
    notes: list[str] = []
    form, pixels, bare = format_of(suffix), as_pixels(image, notes), like is None
    value_range(pixels)
    given = np.asarray(image).dtype if bare else pixels.dtype
    like = like or _like_array(pixels, given, form)
    if given.kind == "f" and not (form == "TIFF" and like.sample_type.startswith("float")):
        pixels = _in_range(pixels, bare, notes)
    if like.alpha is not None and like.alpha.shape != pixels.shape[:2]:
        notes.append("The transparency was left out, since the picture is no longer its size.")
        like = replace(like, alpha=None)
    if (pixels.shape[2:] == (3,)) != (like.pixels.shape[2:] == (3,)):
        like = replace(like, profile=None)

    if form == "TIFF":
        return _tiff(pixels, like), tuple(notes)
    if faithful_suffix(like) != ".png":
        notes.append(f"{form} cannot hold this picture's own range of values. Save as TIFF to keep it.")
        like = replace(like, sample_type="uint16", value_range=(0, 65535))
    if form == "PNG":
        samples = _samples(pixels, like, like.sample_type, like.value_range, alpha=True)
        return png_bytes(samples, like.profile, like.dpi), tuple(notes)
    return _eight_bits(pixels, like, form, notes), tuple(notes)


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
        image: Values in 0..1. What the file cannot hold is clipped; a floating-point TIFF holds all.
        like: A picture whose depth, range, transparency, profile and resolution this one takes.
        overwrite: Without it, an existing file is refused.

    Returns:
        A note of each thing that the format could not keep.
    """
    target = Path(path)
    content, notes = encode_image(image, target.suffix, like)
    write_whole(target, content, overwrite)
    return notes
