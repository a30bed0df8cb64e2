"""The forward model of a camera: lamps, roll, blur, frame, gamma, noise, overlays, quantisation, JPEG."""

from __future__ import annotations

import io
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image
from scipy import ndimage

from ..blur.operators import as_operator
from ..numerics.arrays import (
    Array,
    as_pixels,
    check_fit,
    inside,
    kernel_margins,
    planes_of,
    signed_power,
    value_range,
)
from ..tables import Entry, Setting, Settings, refuse_unknown_settings
from .overlays import OVERLAYS, overlaid
from .patterns import interlaced, scanned_halftone

_PURE_WHITE = 0.995  # scene values from here up are light sources, which ``lamps`` brightens
CAMERA = Entry(
    name="camera",
    title="Camera",
    explanation="How the blurred scene is recorded.",
    settings=(
        Setting(
            name="noise",
            title="Noise",
            help="Its standard deviation; white is 1.",
            default=0.0,
            limits=(0, 1),
            usual=(0, 0.05),
            step=0.0005,
        ),
        Setting(
            name="frame",
            title="Beyond the frame",
            help="A real frame cuts the scene off. The other choices are easier than life.",
            default="cut",
            choices={
                "cut": "The scene goes on (real life)",
                "inside": "The object lies inside the frame",
                "dark": "Darkness lies outside",
                "wrap": "The blur wraps round",
            },
        ),
        Setting(
            name="noise_kind",
            title="Kind of noise",
            help="Photon noise grows with brightness; its level is given at mid grey.",
            default="gaussian",
            choices={"gaussian": "Even (Gaussian)", "poisson": "Photons (Poisson)"},
        ),
        Setting(
            name="gamma",
            title="Camera gamma",
            help="1 records light as it is.",
            default=1.0,
            limits=(0.2, 5),
            usual=(1, 3),
            step=0.1,
        ),
        Setting(
            name="roll",
            title="Roll (°)",
            help="The camera turns about the picture's middle, so the blur differs from place to place.",
            default=0.0,
            limits=(0, 20),
            usual=(0, 6),
            step=0.5,
        ),
        Setting(
            name="lamps",
            title="Lamps",
            help="Pure white is really this many times as bright. Above 1, the recording clips at white.",
            default=1.0,
            limits=(1, 1000),
            usual=(1, 40),
            step=1,
        ),
        Setting(
            name="dust",
            title="Dust and hot pixels",
            help="How many specks.",
            default=0,
            kind=int,
            limits=(0, 100_000),
            usual=(0, 200),
            step=5,
        ),
        Setting(
            name="overlay",
            title="Laid over the picture",
            help="It comes after the blur, so it is sharp, and hides a part of the scene.",
            default="none",
            choices={"none": "Nothing"} | {name: title for name, (title, _) in OVERLAYS.items()},
        ),
        Setting(
            name="interlace",
            title="Interlaced pan (px)",
            help="How far the picture slides between its even and its odd rows. 0 is a plain frame.",
            default=0.0,
            limits=(0, 500),
            usual=(0, 30),
            step=1,
        ),
        Setting(
            name="halftone",
            title="Halftone dots apart (px)",
            help="The picture is printed in dots, and scanned. 0 does not print it.",
            default=0.0,
            limits=(0, 64),
            usual=(0, 12),
            step=0.5,
        ),
        Setting(
            name="bits",
            title="Bits per value",
            help="0 leaves values unrounded.",
            default=0,
            kind=int,
            limits=(0, 16),
            step=1,
        ),
        Setting(
            name="jpeg",
            title="JPEG quality",
            help="0 does not compress.",
            default=0,
            kind=int,
            limits=(0, 100),
            step=5,
        ),
        Setting(
            name="seed",
            title="Noise number",
            help="Each number is other noise.",
            default=0,
            kind=int,
            limits=(0, 2**32),
            usual=(0, 50),
            step=1,
        ),
    ),
)


@dataclass(frozen=True)
class Recording:
    """A simulated photograph and its ground truth.

    Attributes:
        blurred: What the camera recorded, ``(H, W)`` or ``(H, W, 3)``.
        truth: The sharp scene under it, of the same shape and aligned pixel for pixel.
        mask: ``(H, W)``, True where no overlay hides the scene; None if there is no overlay.
        diameters: ``(H, W)``, the circle of confusion in pixels of the surface that each pixel of the truth
            shows; None except from ``record_depth``.
        distances: ``(H, W)``, that surface's distance from the lens in metres; None likewise.
        matte: ``(H, W)``, the share of each pixel of the truth that the moving object covers; None except
            from ``record_moving``.
    """

    blurred: Array
    truth: Array
    mask: Array | None = None
    diameters: Array | None = None
    distances: Array | None = None
    matte: Array | None = None


def _as_jpeg(pixels: Array, quality: int) -> Array:
    buffer = io.BytesIO()
    values = np.rint(pixels.clip(0, 1) * 255).astype(np.uint8)
    Image.fromarray(values if values.shape[2:] == (3,) else values.reshape(values.shape[:2])).save(
        buffer, "JPEG", quality=quality
    )
    return np.asarray(Image.open(buffer)).reshape(pixels.shape) / 255


def record(scene: ArrayLike, kernel: ArrayLike, **settings: Any) -> Recording:
    """Simulate a photograph of a scene: ``g = h * f + noise``, cropped to the frame.

    Args:
        scene: The sharp picture, ``(H, W)`` or ``(H, W, 3)``, with white at 1.
        kernel: The PSF, in any form that ``restore`` takes.
        settings: Any of those below.

    Keyword Args:
        frame: With "cut", the default, the scene goes on beyond the frame (McDonnell's class G), so the
            recording is smaller than the scene by the kernel's extent. With "inside" (class S) it is larger
            by as much. "dark" and "wrap" keep the size, with black or a periodic scene outside.
        noise: The noise's standard deviation, 0 by default. For Poisson noise it holds at mid grey.
        noise_kind: "gaussian", the default, or "poisson".
        gamma: The blur acts on ``scene ** gamma``, and the recording is encoded again. The default is 1.
        roll: Degrees of rotation about the centre during the exposure, which makes the blur space-varying.
        lamps: How many times brighter pure white really is. Above 1, the recording saturates at white.
        dust: The number of dust specks and hot pixels.
        overlay: "wedges", "round", "rounded", "screenshot", "scratches" or "watermark", laid on afterwards.
        interlace: Pixels by which the odd rows lie further right, as in a video's pan. The truth is that of
            the even rows.
        halftone: Pixels between the dots in which it is printed, in one ink or three, before it is scanned.
        bits: The bit depth to quantise to, or 0 for none.
        jpeg: The JPEG quality from 1 to 100, or 0 for no compression.
        seed: Seeds the noise, the dust and the overlay.

    Returns:
        The recording, and the sharp scene under it.

    >>> record(np.ones((20, 30)), np.ones((3, 5))).blurred.shape
    (18, 26)
    """
    refuse_unknown_settings(settings, CAMERA)
    camera, pixels = CAMERA.pick(settings), as_pixels(scene)
    blur = as_operator(kernel, pixels.shape)
    weights = blur.kernel
    value_range(pixels)
    check_fit(weights, pixels.shape)
    margins = np.array([*kernel_margins(weights), (0, 0)][: pixels.ndim])
    if camera["frame"] == "inside":
        pixels = np.pad(pixels, margins + margins[:, ::-1])
    elif camera["frame"] != "cut":
        pixels = np.pad(pixels, margins, "wrap" if camera["frame"] == "wrap" else "constant")
    truth = pixels[inside(pixels.shape, kernel_margins(weights))]
    light = scene_light(pixels, camera)
    if camera["roll"]:
        light = roll_blur(light, camera["roll"])
    return captured(blur.forward(light)[inside(light.shape, kernel_margins(weights))], truth, camera)


def scene_light(pixels: Array, camera: Settings) -> Array:
    """A sharp picture as linear light, under the camera's ``gamma`` and with its ``lamps`` above white."""
    light = signed_power(pixels, camera["gamma"])
    return np.where(pixels >= _PURE_WHITE, light * camera["lamps"], light) if camera["lamps"] > 1 else light


def captured(blurred: Array, truth: Array, camera: Settings) -> Recording:
    """The recording of the ``blurred`` linear light on the sensor: every step that follows the optics."""
    random, noise = np.random.default_rng(camera["seed"]), camera["noise"]
    photons = camera["noise_kind"] == "poisson" and noise > 1e-7
    if photons:
        white = 0.5 / noise**2
        blurred = random.poisson(np.minimum(blurred.clip(0) * white, 1e18)) / white
    blurred = signed_power(blurred, 1 / camera["gamma"])
    if camera["interlace"]:
        blurred = interlaced(blurred, camera["interlace"])
    if camera["halftone"]:
        blurred = scanned_halftone(blurred, camera["halftone"])
    if noise and not photons:
        blurred = blurred + noise * random.standard_normal(blurred.shape, np.float32)
    for _ in range(camera["dust"]):
        row, column = random.integers(truth.shape[:2])
        hot = random.random() < 0.5
        blurred[row : row + 2 - hot, column : column + 2 - hot] = hot
    if camera["lamps"] > 1:
        blurred = blurred.clip(max=1)
    mask = None
    if camera["overlay"] != "none":
        blurred, mask = overlaid(blurred, camera["overlay"], np.random.default_rng([camera["seed"], 1]))
    if camera["bits"]:
        levels = 2 ** camera["bits"] - 1
        blurred = np.rint(blurred.clip(0, 1) * levels) / levels
    if camera["jpeg"]:
        blurred = _as_jpeg(blurred, camera["jpeg"])
    return Recording(blurred.astype(truth.dtype, copy=False), truth.copy(), mask)


def _rotated(plane: Array, radians: float, centre: Array) -> Array:
    rotation = np.array([[math.cos(radians), -math.sin(radians)], [math.sin(radians), math.cos(radians)]])
    return ndimage.affine_transform(plane, rotation, centre - rotation @ centre, order=1, mode="reflect")


def roll_blur(light: Array, degrees: float, pivot: ArrayLike = (0.5, 0.5)) -> Array:
    """The image averaged over a uniform rotation about ``pivot``, given as shares of height and width."""
    size = np.array(light.shape[:2]) - 1
    centre, radians = np.asarray(pivot) * size, math.radians(degrees)
    count = math.ceil(radians * float(np.hypot(*np.maximum(centre, size - centre)))) + 1  # a pixel apart
    # Averaging over fine angles and then over coarse ones covers all ``count``, in about its root.
    few, result = math.ceil(count**0.5), light.copy()
    for span in (radians / few, radians):
        angles = span * ((np.arange(few) + 0.5) / few - 0.5)
        for plane in planes_of(result):
            plane[:] = sum(_rotated(plane, angle, centre) for angle in angles) / few
    return result
