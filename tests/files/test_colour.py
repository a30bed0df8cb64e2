import io
import struct

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms
from specimens import avif, heic, levels, pillow, tiff, with_chunks

from restoration import read_image
from restoration.files.write import encode_image


def on_screen(picture):
    """The first pixel of the saved file, as a viewer that manages colour shows it."""
    image = Image.open(io.BytesIO(encode_image(picture.pixels, ".png", picture)[0]))
    profile = io.BytesIO(image.info["icc_profile"])
    return ImageCms.profileToProfile(
        image, profile, ImageCms.createProfile("sRGB"), outputMode="RGB"
    ).getpixel((0, 0))


@pytest.mark.parametrize(
    ("chunks", "stored", "shown"),
    [
        ({"gAMA": struct.pack(">I", 100_000)}, (128, 128, 55), (188, 188, 128)),
        ({"gAMA": struct.pack(">I", 100_000)}, 128, (188, 188, 188)),
        ({"cICP": bytes([1, 8, 0, 1])}, (128, 128, 55), (188, 188, 128)),
        ({"cICP": bytes([12, 13, 0, 1])}, (234, 51, 35), (255, 0, 0)),  # sRGB's red, in Display P3
    ],
)
def test_a_pngs_own_colour_space_is_honoured_when_saved(chunks, stored, shown):
    values = np.full((4, 5, *np.shape(stored)), stored, np.uint8)
    picture = read_image(with_chunks(pillow(values, "PNG"), **chunks))
    assert np.allclose(picture.pixels, values / 255) and "colour profile" in picture.notes[0]
    assert np.allclose(on_screen(picture), shown, atol=4)


def test_the_usual_gamma_needs_no_note_and_a_narrow_range_is_widened():
    plain = pillow(np.array([[16, 235]], np.uint8), "PNG")
    assert not read_image(with_chunks(plain, gAMA=struct.pack(">I", 45455))).notes
    assert read_image(with_chunks(plain, cICP=bytes([1, 1, 0, 0]))).pixels.tolist() == [[0, 1]]


# ITU-R BT.2408, table 1: an 18% grey card and paper white, as shares of each signal's range.
@pytest.mark.parametrize(
    ("kind", "curve", "card", "paper"), [("PQ", 16, 0.38, 0.58), ("HLG", 18, 0.38, 0.75)]
)
@pytest.mark.parametrize("form", ["png", "avif", "heic"])
def test_hdr_is_converted_and_keeps_its_highlights_apart(form, kind, curve, card, paper):
    signal = np.repeat([card, paper, 0.9], 32)[:, None] * np.ones((64, 1, 3))
    content = {
        "png": lambda: with_chunks(imagecodecs.png_encode(levels(16, signal)), cICP=bytes([9, curve, 0, 1])),
        "avif": lambda: avif(levels(10, signal), bitspersample=10, primaries=9, transfer=curve, matrix=9),
        "heic": lambda: heic(signal, 10, color_primaries=9, transfer_characteristics=curve),
    }[form]()
    picture = read_image(content)
    grey, white, lamp = picture.pixels[30, 16::32]
    assert np.allclose(grey, 1.055 * (26 / 203) ** (1 / 2.4) - 0.055, atol=0.01)  # 26 candelas in both
    assert 0.88 < white.mean() < lamp.mean() - 0.04 and lamp.mean() > 0.99 and kind in picture.notes[0]


@pytest.mark.parametrize(("kind", "suffix"), [("u2", ".tif"), ("u2", ".png"), ("i2", ".tif"), ("u4", ".tif")])
def test_dim_data_keep_their_numbers_and_their_restored_peaks(kind, suffix):
    counts = np.array([[100, 900, 3000]], kind)
    picture = read_image(tiff(counts))
    content = encode_image(picture.pixels * [1, 1, 5], suffix, picture)[0]
    saved = imagecodecs.png_decode(content) if suffix == ".png" else tifffile.imread(io.BytesIO(content))
    assert saved.tolist() == [[100, 900, 15000]] and saved.dtype == kind
