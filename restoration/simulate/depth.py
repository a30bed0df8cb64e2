"""A scene with depth, photographed through a thin lens that can be focused and stopped down."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..blur.defocus import disc
from ..blur.operators import UniformBlur
from ..tables import Setting, refuse_unknown_settings
from . import launch_pad
from .camera import Recording
from .layers import LAYERED_CAMERA, WIDTH, LayeredScene, canvas_and_frame, record_layers

FOCAL_LENGTH = 0.085  # metres
SENSOR_WIDTH = 0.036  # metres
DISTANCES = {"launch pad": 200.0, "sign": 3.0, "astronaut": 2.0}  # metres, in the order of the layers


def circle_of_confusion(distance: float, focus: float, f_number: float) -> float:
    """The diameter of a point's disc as a share of the picture's width. Distances are in metres."""
    on_sensor = FOCAL_LENGTH**2 / (f_number * (focus - FOCAL_LENGTH)) * abs(1 - focus / distance)
    return on_sensor / SENSOR_WIDTH


def record_depth(**settings: Any) -> Recording:
    """Simulate a colour photograph of a scene with depth, in which each distance has its own defocus.

    An astronaut stands at 2 m, a sign at 3 m and a launch pad at 200 m. The thin lens has a focal length
    ``f`` of 85 mm, and the sensor is 36 mm wide. A layer at the distance ``d`` is blurred in linear light by
    a disc of diameter ``f**2 / (f_number * (focus - f)) * abs(1 - focus / d)``, and so is its outline.

    Args:
        settings: Any of those below, and those of ``record`` except ``frame`` and ``roll``. Here ``gamma`` is
            2.2 by default and ``lamps`` is 12.

    Keyword Args:
        focus: The distance in metres that is sharp, from 1.5 to 1000. The default is the sign's.
        f_number: The focal length over the aperture's diameter, from 1.4 to 64. The default is 2.
        size: The width in pixels, 576 by default. The height is two thirds of it.

    Returns:
        The recording with its ``diameters`` and ``distances``. Its truth is sharp at every distance, and does
        not depend on the focus or the aperture.

    >>> shot = record_depth(focus=2, size=144)
    >>> shot.blurred.shape, round(float(shot.diameters.max()), 1)
    ((96, 144, 3), 7.5)
    """
    refuse_unknown_settings(settings, DEPTH, LAYERED_CAMERA)
    lens, camera = DEPTH.pick(settings), LAYERED_CAMERA.pick(settings)
    size, frame = canvas_and_frame(lens["size"])
    drawn, distances = launch_pad.layers(size), list(DISTANCES.values())
    diameters = [lens["size"] * circle_of_confusion(d, lens["focus"], lens["f_number"]) for d in distances]
    shown = np.max([index * (alpha[frame][..., 0] > 0.5) for index, (_, alpha) in enumerate(drawn)], axis=0)
    return replace(
        record_layers(drawn, [UniformBlur(disc(diameter)) for diameter in diameters], frame, camera),
        diameters=np.array(diameters, np.float32)[shown],
        distances=np.array(distances, np.float32)[shown],
    )


DEPTH = LayeredScene(
    name="depth",
    title="A scene with depth",
    explanation="An astronaut at 2 m, a sign at 3 m and a launch pad at 200 m, through an 85 mm lens.",
    invitation="A wrong focus",
    settings=(
        # The least focus and f-number keep the widest disc within the scene's bleed.
        Setting(
            name="focus",
            title="Focus distance (m)",
            help="The astronaut is at 2 m, the sign at 3 m and the launch pad at 200 m.",
            default=3.0,
            limits=(1.5, 1000),
            usual=(1.5, 200),
        ),
        Setting(
            name="f_number",
            title="Aperture (f-number)",
            help="A larger number is a smaller opening, which blurs less.",
            default=2.0,
            limits=(1.4, 64),
            usual=(1.4, 11),
            step=0.1,
        ),
        WIDTH,
    ),
    record=record_depth,
    wipe_at=0.14,
)
