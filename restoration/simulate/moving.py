"""A moving object before a still scene, photographed by a camera that stands still."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from .. import psf
from ..blur.operators import UniformBlur
from ..psf.parametric import ANGLE, LENGTH
from ..tables import refuse_unknown_settings
from . import tram
from .camera import Recording
from .layers import LAYERED_CAMERA, WIDTH, LayeredScene, canvas_and_frame, record_layers


def record_moving(**settings: Any) -> Recording:
    """Simulate a colour photograph of a tram that passes a sharp street.

    The tram and its matte are blurred in linear light by ``psf.motion(length, angle)``, so the street shows
    through its outline, in a band as wide as the motion is long.

    Args:
        settings: Any of those below, and the camera's as for ``record_depth``.

    Keyword Args:
        length: The pixels that the tram travels during the exposure, from 0 to 100. The default is 17.
        angle: Its direction in degrees, anticlockwise from level, which is the default.
        size: The width in pixels, 576 by default. The height is two thirds of it.

    Returns:
        The recording with its ``matte``. That and the truth are those of the middle of the exposure.

    >>> shot = record_moving(length=5, size=144)
    >>> shot.blurred.shape, round(float(shot.matte.mean()), 1)
    ((96, 144, 3), 0.2)
    """
    refuse_unknown_settings(settings, MOVING, LAYERED_CAMERA)
    given, camera = MOVING.pick(settings), LAYERED_CAMERA.pick(settings)
    size, frame = canvas_and_frame(given["size"])
    drawn, motion = tram.layers(size), UniformBlur(psf.motion(given["length"], given["angle"]))
    return replace(record_layers(drawn, [None, motion], frame, camera), matte=drawn[-1][1][frame][..., 0])


MOVING = LayeredScene(
    name="moving",
    title="A moving object",
    explanation="A tram passes a street, before a camera that stands still.",
    invitation="A moving tram",
    settings=(
        replace(LENGTH, help="How far the tram travels.", default=17.0, limits=(0, 100), usual=(1, 50)),
        ANGLE,
        WIDTH,
    ),
    record=record_moving,
)
