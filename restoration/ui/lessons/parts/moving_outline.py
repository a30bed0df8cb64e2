"""The parts of lesson 2 in which a moving object's outline is a frame inside the picture."""

from typing import Any

import numpy as np

from restoration import psf, restore, simulate, theory
from restoration.theory import Findings, Map, Pictures, Plot

from ..spec import Answer, Exercise, Formula, Part, slider

EVERYWHERE = "One kernel everywhere"
BOXED = "A plain box"
FRAMED = "Outline as a frame"
TAPPED = "After one tap"
VIEW = np.s_[160:384, 192:576]  # the part of the street that is shown
TAP = (190, 125)  # (x, y) in the view, on the tram's lettering
REAR = (38, 120)  # and on its upright rear
ROOF = (83, 52)  # and on its level roof
PURE = 0.99  # a pixel that gets this share of its light from one layer counts as unmixed
CAMERA_GAMMA = 2.2


def passing_tram(length: int, angle: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The recording, its truth, and the share of the exposure for which the tram covered each pixel."""
    shot: Any = simulate.record_moving(length=length, angle=angle, noise=0.003, gamma=CAMERA_GAMMA)
    covered = simulate.record(shot.matte, psf.motion(length, angle), frame="dark").blurred
    return shot.blurred[VIEW], shot.truth[VIEW], covered[VIEW]


def under_the_true_motion(blurred: np.ndarray, length: int, angle: int, mask: Any = None) -> np.ndarray:
    return restore(blurred, psf.motion(length, angle), gamma=CAMERA_GAMMA, mask=mask, overlays=False).image


def outline_as_frame(blurred: np.ndarray, covered: np.ndarray, length: int, angle: int) -> np.ndarray:
    """The tram, solved from its own unmixed pixels alone. All others stay as they were recorded."""
    own = covered >= PURE
    return np.where(own[..., None], under_the_true_motion(blurred, length, angle, own), blurred)


def zone_errors(picture: np.ndarray, truth: np.ndarray, covered: np.ndarray) -> list[float]:
    """The RMS error in % of white: on the tram's unmixed pixels, in the mixed band, and on the street."""
    error, tram, street = picture.clip(0, 1) - truth, covered >= PURE, covered <= 1 - PURE
    return [100 * theory.rms(error[zone]) for zone in (tram, ~tram & ~street, street)]


def with_errors(title: str, pictures: dict[str, np.ndarray], truth: np.ndarray) -> list[Pictures]:
    maps = {name: theory.signed((each.clip(0, 1) - truth).mean(2), 0.25) for name, each in pictures.items()}
    columns = 2 if len(pictures) == 4 else None
    return [
        Pictures(title, pictures, truth=truth, columns=columns),
        Pictures("Their errors", maps, columns=columns),
    ]


def moving_outline(length: int, angle: int) -> Findings:
    blurred, truth, covered = passing_tram(length, angle)
    rows, columns = np.nonzero(covered > 1 - PURE)
    box, boxed = np.s_[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1], blurred.copy()
    boxed[box] = under_the_true_motion(blurred[box], length, angle)
    pictures = {
        "Recorded": blurred,
        EVERYWHERE: under_the_true_motion(blurred, length, angle),
        BOXED: boxed,
        FRAMED: outline_as_frame(blurred, covered, length, angle),
    }
    tram, band, street = (
        dict(zip(pictures, errors, strict=True))
        for errors in zip(*(zone_errors(each, truth, covered) for each in pictures.values()), strict=True)
    )
    notice = (
        f"The street was sharp, and one kernel everywhere takes its RMS error from {street['Recorded']:.1f}% "
        f"to {street[EVERYWHERE]:.1f}%. A box spares what lies outside it, but leaves a halo: the band's "
        f"error goes from {band['Recorded']:.1f}% to {band[BOXED]:.1f}%, and its ripples run into the tram. "
        f"The tram's own error is {tram['Recorded']:.1f}% as recorded, {tram[BOXED]:.1f}% in the box and "
        f"{tram[FRAMED]:.1f}% with its outline as a frame. The band and the street then stay as they were "
        "recorded, so the rim is soft but does not ring."
    )
    steps = np.arange(-20, 20)
    ramps = {
        "Across the rear": (steps + 0.5, covered[REAR[1], REAR[0] + steps]),
        "Across the roof": (steps + 0.5, covered[ROOF[1] + steps, ROOF[0]]),
    }
    shares = Map(values=covered, ends=("only the street", "only the tram"))
    figures = [
        *with_errors("Three ways to use the true motion", pictures, truth),
        Pictures("The mixed band", {"Recorded": blurred, "The blurred matte": shares}),
        Plot(
            "The blurred matte's ramp",
            "Distance into the tram (px)",
            "Share of the light from the tram",
            ramps,
            dotted=True,
        ),
    ]
    return Findings(figures, notice)


def one_tap(length: int, angle: int) -> Findings:
    blurred, truth, covered = passing_tram(length, angle)
    tapped: Any = restore(blurred, where=TAP, gamma=CAMERA_GAMMA, overlays=False)
    pictures = {
        "Recorded": blurred,
        TAPPED: tapped.image,
        FRAMED: outline_as_frame(blurred, covered, length, angle),
    }
    before, after, told = (zone_errors(picture, truth, covered) for picture in pictures.values())
    notice = (
        f"The tap takes the RMS error from {before[0]:.1f}% to {after[0]:.1f}% on the tram, from "
        f"{before[1]:.1f}% to {after[1]:.1f}% in the band, and from {before[2]:.1f}% to {after[2]:.1f}% on "
        f"the street. Given the true motion and matte, the tram's is {told[0]:.1f}%. "
    )
    notice += (
        "So the picture alone told enough of both."
        if after[0] < 0.8 * before[0]
        else "So here the tap gains little or nothing. Try another length."
    )
    outlines = {
        "The tap's weight w": Map(values=tapped.selection.astype(np.float32), ends=("0", "1")),
        "The true blurred matte": Map(values=covered, ends=("0", "1")),
    }
    figures = with_errors("With neither the motion nor the outline given", pictures, truth)
    return Findings([*figures, Pictures("The outline that was read", outlines)], notice)


def band_along_the_roof(length: int, angle: int) -> Answer:
    return Answer(
        length * np.sin(np.radians(angle)),
        "Only the part of the motion that crosses an outline mixes its two sides: the length times the sine "
        "of the angle between them. So the ramps at two sides of an object give its whole motion.",
    )


def tapped_in_the_app(length: int, angle: int) -> dict[str, Any]:
    """The fields that open the whole street on the page Restore, with the same tap."""
    where = f"{VIEW[1].start + TAP[0]},{VIEW[0].start + TAP[1]}"
    return {
        "source": None,
        "layered": "moving",
        "moving.length": length,
        "moving.angle": angle,
        "where": where,
    }


CONTROLS = (slider("edge.angle", "Motion angle (°)", default=0, limits=(0, 90), step=15),)
PARTS = (
    Part(
        name="outline",
        title="A moving outline",
        words="A tram passes a still camera. Its blur stops at its outline as a picture stops at its frame, "
        "so that outline is **a frame inside the picture**. Along it lies a **mixed band** of pixels that "
        "saw the tram for a part of the exposure, and the street for the rest. The true motion is undone "
        "over the whole picture; or in a box round the tram; or from the tram's own pixels alone, with the "
        "band and the street counted as never recorded, as in “Any frame”. All three use the method "
        "“sparse”.",
        compute=moving_outline,
        formula=Formula(
            latex=r"g = h * (\alpha f) + (1 - h * \alpha)\, b",
            meaning=r"The recording $g$, in linear light, of a tram $f$ with the PSF $h$ before a street "
            r"$b$. The **matte** $\alpha$ is 1 on the tram and 0 beside it. Only where the blurred matte "
            r"$h * \alpha$ is 1 does this become the plain convolution $h * f$ that a method undoes.",
            source="alpha compositing of a blurred layer, as simulate.record_moving does it",
        ),
    ),
    Part(
        name="tap",
        title="One tap",
        words="A real photograph comes with neither the motion nor the matte. A tap on the page Restore, "
        "which in Python is `restore(image, where=(x, y))`, must read both from the picture: that is **blind "
        "deconvolution** of one object. Here the tap is on the tram's lettering. Beside it stands the last "
        "part's best result, which was given both.",
        compute=one_tap,
        formula=Formula(
            latex=r"\hat f = g + w\,(r - g)",
            meaning=r"The result $\hat f$ blends the recording $g$ with a restoration $r$ under the blur "
            "that was read. The weight $w$ is 1 on what was tapped and 0 away from it, so the street keeps "
            "its own pixels wherever the outline is read rightly.",
            source="the blend that restore(where=…) makes",
        ),
    ),
)
EXERCISE = Exercise(
    question="The tram moves {length} pixels at an angle of {angle}°. How wide is the mixed band along its "
    "level roof?",
    answer=band_along_the_roof,
    hint="In “A moving outline”, set both, and see over how many pixels the ramp across the roof rises.",
    unit="pixels",
    tolerance=2,  # the ramp is sampled, so each of its ends is known only to a pixel
    givens={"length": (19, 7, 25, 31), "angle": (30, 90)},
    since=2,
)
