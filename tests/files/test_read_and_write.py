import io
import os
import struct
import tracemalloc
import zlib

import imagecodecs
import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from PIL import Image, ImageOps
from specimens import PROFILE, pillow, tiff

from restoration import RestorationError, read_image, simulate, write_image
from restoration.files.write import encode_image

RGB = np.rint(simulate.scene("coffee")[100:141, 200:263] * 255).astype(np.uint8)
FORMATS = ["PNG", "JPEG", "TIFF", "WEBP", "BMP", "GIF", "AVIF"]


def again(picture, suffix):
    return read_image(encode_image(picture.pixels, suffix, picture)[0])


@pytest.mark.parametrize("form", FORMATS)
def test_formats_are_known_by_content_and_refused_when_cut_off(form, tmp_path):
    content = pillow(RGB, form)
    (tmp_path / "wrong.txt").write_bytes(content)
    assert np.abs(read_image(tmp_path / "wrong.txt").pixels - RGB / 255).mean() < 0.03
    with pytest.raises(RestorationError, match="cut off or damaged"):
        read_image(content[: len(content) * 2 // 3])


@given(st.sampled_from(FORMATS), st.integers(0, 300), st.binary(min_size=1, max_size=4))
def test_a_damaged_header_gives_a_picture_or_a_refusal(form, place, junk):
    content = pillow(RGB, form)
    try:
        pixels = read_image(content[:place] + junk + content[place + len(junk) :], most_pixels=10**6).pixels
    except RestorationError as error:
        assert len(str(error).split()) > 5
    else:
        assert 0 <= pixels.min() <= pixels.max() <= 1


@given(
    st.data(), st.sampled_from([np.uint8, np.uint16]), st.integers(1, 4), st.sampled_from([".png", ".TIF"])
)
def test_depth_and_transparency_survive_saving(data, kind, channels, suffix):
    values = data.draw(arrays(kind, (data.draw(st.integers(1, 5)), 5, channels)))
    first = read_image(imagecodecs.png_encode(values))
    second = again(first, suffix)
    assert second.sample_type == first.sample_type and np.allclose(second.pixels, first.pixels, atol=2e-5)
    assert (first.alpha is None) == (channels in (1, 3))
    assert first.alpha is None or np.array_equal(first.alpha, second.alpha)


@given(
    arrays(
        st.sampled_from([np.float32, np.float64, np.int16, np.int32]),
        (3, 5),
        elements=st.integers(-3000, 3000),
    )
)
def test_floats_and_signed_values_keep_their_range(values):
    picture = read_image(tiff(values))
    saved = tifffile.imread(io.BytesIO(encode_image(picture.pixels, ".tif", picture)[0]))
    assert saved.dtype == values.dtype and np.allclose(saved, values, atol=1e-3)


@pytest.mark.parametrize(
    ("content", "expected", "note"),
    [
        (lambda: pillow(RGB[..., 0] > 99, "PNG"), RGB[..., 0] > 99, "1-bit"),
        (lambda: tiff(RGB[..., 0] > 99, photometric="minisblack"), RGB[..., 0] > 99, "1-bit"),
        (lambda: tiff(RGB.astype(np.uint16) * 16), RGB / 255, "12-bit"),
        (lambda: tiff(255 - RGB[..., 0], photometric="miniswhite"), RGB[..., 0] / 255, "zero as white"),
        (lambda: pillow(Image.fromarray(RGB).quantize(), "TIFF"), RGB / 255, "palette"),
        (lambda: pillow(Image.fromarray(RGB).convert("CMYK"), "TIFF"), RGB / 255, "CMYK"),
        (lambda: pillow(Image.fromarray(RGB).convert("CMYK"), "JPEG", quality=98), RGB / 255, "CMYK"),
        (lambda: tiff(np.array([[0.5, np.nan, 0.5]])), np.full((1, 3), 0.5), "not numbers"),
        (lambda: pillow(np.array([[[0, 255], [0, 0]]], np.uint8), "PNG"), np.array([[0, 1]]), "on white"),
        (lambda: pillow(np.array([[[255, 255], [255, 0]]], np.uint8), "PNG"), np.array([[1, 0]]), "on black"),
    ],
)
def test_each_conversion_is_right_and_leaves_a_note(content, expected, note):
    picture = read_image(content())
    assert np.abs(picture.pixels - expected).mean() < 0.01 and note in " ".join(picture.notes)


def test_ten_bit_avif_keeps_its_depth():
    ramp = np.tile(np.arange(0, 1024, 3, dtype=np.uint16)[:, None], (8, 1, 3))
    picture = read_image(imagecodecs.avif_encode(ramp, 100, bitspersample=10))
    assert picture.bit_depth == 10 and np.abs(picture.pixels - ramp / 1023).max() < 1e-3


@pytest.mark.parametrize("form", ["JPEG", "PNG", "WEBP", "TIFF"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_pictures_stand_upright(form, orientation):
    (exif := Image.Exif())[274] = orientation
    turned = Image.fromarray(RGB)
    turned.getexif()[274] = orientation
    expected = np.asarray(ImageOps.exif_transpose(turned)) / 255
    assert np.abs(read_image(pillow(RGB, form, exif=exif)).pixels - expected).mean() < 0.03


@pytest.mark.parametrize("form", ["TIFF", "GIF", "PNG", "WEBP"])
def test_any_page_can_be_chosen(form):
    first, *others = (Image.new("L", (9, 7), level) for level in (0, 102, 255))
    content = pillow(first, form, save_all=True, append_images=others, lossless=True)
    picture = read_image(content, page=1)
    assert picture.pages == 3 and np.allclose(picture.pixels, 0.4) and "page 2 of 3" in picture.notes[-1]
    with pytest.raises(RestorationError, match="no page 4"):
        read_image(content, page=3)


@pytest.mark.parametrize("suffix", [".png", ".tif", ".jpg", ".webp", ".avif"])
def test_saving_keeps_the_profile_and_drops_the_location(suffix):
    (exif := Image.Exif())[0x8825] = {18: "WHERE-IT-WAS"}
    source = pillow(RGB, "JPEG", icc_profile=PROFILE, exif=exif)
    picture = read_image(source)
    content, notes = encode_image(picture.pixels, suffix, picture)
    assert b"WHERE-IT-WAS" in source and b"WHERE-IT-WAS" not in content
    assert read_image(content).profile == PROFILE and not notes


def test_a_format_says_what_it_cannot_keep():
    picture = read_image(imagecodecs.png_encode(np.full((4, 4, 4), 40000, np.uint16)))
    assert len(encode_image(picture.pixels, ".jpg", picture)[1]) == 2


def test_saving_never_overwrites_unasked_nor_leaves_half_a_file(tmp_path, monkeypatch):
    path = tmp_path / "größe 写真.png"
    write_image(path, RGB)
    with pytest.raises(RestorationError, match="already exists"):
        write_image(path, 0 * RGB)

    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(RestorationError, match="No space left"):
        write_image(path, 0 * RGB, overwrite=True)
    assert list(tmp_path.iterdir()) == [path] and np.allclose(read_image(path).pixels, RGB / 255)


def test_a_huge_picture_is_refused_before_memory_is_spent():
    small, header = pillow(RGB, "PNG"), b"IHDR" + struct.pack(">II", 30000, 30000) + bytes([8, 2, 0, 0, 0])
    tracemalloc.start()
    with pytest.raises(RestorationError, match=r"30000 × 30000 pixels, above the limit of 120 megapixels"):
        read_image(small[:12] + header + struct.pack(">I", zlib.crc32(header)) + small[33:])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e6
    for form in FORMATS:
        with pytest.raises(RestorationError, match="above the limit"):
            read_image(pillow(RGB, form), most_pixels=100)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"%PDF-1.7", "PDF"),
        (b"hello", "not a picture"),
        (b"\0\0\0\x18ftypheic" + bytes(20), "HEIC file is cut off"),
    ],
)
def test_other_files_are_named(content, cause):
    with pytest.raises(RestorationError, match=cause):
        read_image(content)
