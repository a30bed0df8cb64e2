"""Lesson 11: defocus that changes with depth, why one kernel cannot undo it, and what an outline does."""

from typing import Any

import numpy as np

from restoration import psf, restore, simulate, theory
from restoration.theory import Findings, Map, Pictures, Plot
from restoration.ui.experiment.fields import choice
from restoration.ui.experiment.model import Experiment
from restoration.ui.lessons import page, spec
from restoration.ui.lessons.spec import Answer, Exercise, Formula, Lesson, Part

WIDTH = 384  # pixels, across a sensor of 36 mm
FOCAL_LENGTH = 0.085  # metres
LAYERS = {"Astronaut": 2, "Sign": 3, "Launch pad": 200}  # metres from the lens
GAMMA = 2.2  # the camera's
NOISE = 0.003
TRIED = np.arange(2, 16.5, 0.5)  # diameters of the one kernel, in pixels
NEAR = 10  # pixels from an outline, within which the error is quoted
PASTED = "Cut and pasted"
MASKED = "Outlines as frames"
Shot = Any  # a ``simulate.Recording`` whose optional diameters and distances are there


def photograph(focus: float = 3, f_number: float = 2) -> Shot:
    return simulate.record_depth(focus=focus, f_number=f_number, size=WIDTH, noise=NOISE, gamma=GAMMA)


def confusion(distance: Any, focus: float, f_number: float) -> Any:
    """The diameter of a thin lens's circle of confusion, in pixels."""
    on_sensor = FOCAL_LENGTH**2 / (f_number * (focus - FOCAL_LENGTH)) * abs(1 - focus / distance)
    return on_sensor / 0.036 * WIDTH


def diameter_map(diameters: np.ndarray, most: float) -> Map:
    return Map(values=diameters, limits=(0, most), ends=("sharp", f"{most:.1f} px across"))


def circle_of_confusion(focus: float, f_number: float) -> Findings:
    shot = photograph(focus, f_number)
    discs = {name: confusion(metres, focus, f_number) for name, metres in LAYERS.items()}
    distances = np.union1d(np.geomspace(1.2, 300, 200), focus)
    curves = {
        f"At f/{stop:g}": (distances, confusion(distances, focus, stop)) for stop in (f_number, 2 * f_number)
    }
    at_infinity = confusion(np.inf, focus, f_number)
    nearest = focus / (1 + 1 / at_infinity)
    farthest = f"{focus / (1 - 1 / at_infinity):.2f} m" if at_infinity > 1 else "the horizon"
    notice = (
        f"The astronaut's disc is {discs['Astronaut']:.1f} pixels across, the sign's {discs['Sign']:.1f} and "
        f"the launch pad's {discs['Launch pad']:.1f}. The depth of field, in which a disc is under a pixel, "
        f"runs from {nearest:.2f} m to {farthest}. Behind the focus the disc levels off at "
        f"{at_infinity:.1f} pixels, while in front it goes on growing. Twice the f-number halves every disc."
    )
    panels = {"Recorded": shot.blurred, "Its discs": diameter_map(shot.diameters, shot.diameters.max())}
    plot = Plot(
        "The circle of confusion against distance",
        "Distance from the lens (m)",
        "Diameter (px)",
        curves,
        log_x=True,
        dashed=list(curves)[1:],
        marks={name: (LAYERS[name], diameter) for name, diameter in discs.items()},
    )
    return Findings([Pictures("Three distances, one lens", panels), plot], notice)


def focused_on_the_sign() -> Shot:
    return photograph()


def error_maps(pictures: dict[str, np.ndarray], truth: np.ndarray) -> Pictures:
    errors = {name: (picture.clip(0, 1) - truth).mean(axis=2) for name, picture in pictures.items()}
    return Pictures("Their errors", {name: theory.signed(error, 0.25) for name, error in errors.items()})


def wiener(shot: Shot, diameter: float) -> np.ndarray:
    options: dict[str, Any] = {"k": 0.01, "boundary": "reflect", "gamma": GAMMA, "overlays": False}
    return restore(shot.blurred, psf.defocus(diameter), method="wiener", **options).image


def layer_errors(picture: np.ndarray, shot: Shot) -> dict[str, float]:
    """Each layer's RMS error, in % of white."""
    error = picture.clip(0, 1) - shot.truth
    return {name: 100 * theory.rms(error[shot.distances == metres]) for name, metres in LAYERS.items()}


def every_kernel(focused_on_the_sign: Shot) -> list[dict[str, float]]:
    return [layer_errors(wiener(focused_on_the_sign, diameter), focused_on_the_sign) for diameter in TRIED]


def one_kernel(focused_on_the_sign: Shot, every_kernel: list[dict[str, float]], diameter: float) -> Findings:
    shot, own = focused_on_the_sign, confusion(LAYERS["Astronaut"], 3, 2)
    pictures = {"Recorded": shot.blurred, "One kernel": wiener(shot, diameter)}
    before, after = (layer_errors(picture, shot) for picture in pictures.values())
    # A diameter of 0 stands for doing nothing.
    curves = {name: ([0, *TRIED], [each[name] for each in (before, *every_kernel)]) for name in LAYERS}
    notice = (
        f"The astronaut's disc is {own:.1f} pixels across, and her error goes from "
        f"{before['Astronaut']:.1f}% to {after['Astronaut']:.1f}%. "
    )
    if diameter < own - 1:
        notice += "Your disc is too small, so she stays blurred. "
    elif diameter > own + 1:
        notice += "Your disc is too large, so she rings. "
    else:
        notice += "Your disc suits her. "
    notice += (
        f"The sign was sharp, and goes from {before['Sign']:.1f}% to {after['Sign']:.1f}%. Its ripples "
        "spread over the launch pad, which gains nothing even from its own disc. So for the picture as a "
        "whole, no kernel beats doing nothing."
    )
    titles = "Diameter of the kernel (px); 0 does nothing", "RMS error (% of white)"
    figures = [
        Pictures("One kernel for every distance", pictures, truth=shot.truth),
        error_maps(pictures, shot.truth),
        Plot("Each layer's error", *titles, curves, log_y=True, y_range=(5, 80), upright=("Yours", diameter)),
    ]
    return Findings(figures, notice)


def layer_by_layer(shot: Shot, band: int | None) -> np.ndarray:
    """Each layer under its own disc. With a ``band``, it is solved from its own unmixed pixels alone."""
    picture, unmixed = shot.blurred.copy(), theory.distance_from_outline(shot.distances) >= (band or 0)
    for diameter in np.unique(shot.diameters[shot.diameters > 1]):
        layer = shot.diameters == diameter
        mask = None if band is None else layer & unmixed
        solved = restore(shot.blurred, psf.defocus(diameter), gamma=GAMMA, mask=mask, overlays=False)
        picture[layer] = solved.image[layer]
    return picture


def cut_and_pasted(focused_on_the_sign: Shot) -> np.ndarray:
    return layer_by_layer(focused_on_the_sign, None)


def outlines(focused_on_the_sign: Shot, cut_and_pasted: np.ndarray, band: int) -> Findings:
    shot = focused_on_the_sign
    pictures = {"Recorded": shot.blurred, PASTED: cut_and_pasted, MASKED: layer_by_layer(shot, band)}
    away, steps = theory.distance_from_outline(shot.distances).round(), np.arange(31)
    curves, near = {}, {}
    for name, picture in pictures.items():
        error = 100 * (picture.clip(0, 1) - shot.truth)
        curves[name] = steps, [theory.rms(error[away == step]) for step in steps]
        near[name] = theory.rms(error[away < NEAR])
    notice = (
        f"Within {NEAR} pixels of an outline, the recording's error is {near['Recorded']:.1f}%. Cut and "
        f"pasted it is {near[PASTED]:.1f}%, though every disc is right: the halo is an edge error, and fades "
        "away from the outline. The method also takes the misfit for noise, and smooths her face. With "
        f"outlines as frames the error is {near[MASKED]:.1f}%. "
    )
    notice += (
        "The band that is left out stays as it was recorded, so too wide a one leaves a soft rim."
        if band
        else "With no band left out, mixed pixels pass for one layer's own, and ripples start from them."
    )
    titles = "Distance from the nearest outline (px)", "RMS error (% of white)"
    figures = [
        Pictures("Under the true map", pictures, truth=shot.truth),
        error_maps(pictures, shot.truth),
        Plot("Error from the outline", *titles, curves, log_y=True),
    ]
    return Findings(figures, notice)


def read_blindly(subject: str, f_number: float) -> Findings:
    shot = photograph(LAYERS[subject], f_number)
    result = restore(shot.blurred, where="all", gamma=GAMMA, overlays=False)
    read, most = result.settings["field"]["diameters"].astype(float), shot.diameters.max()
    maps = {"True": diameter_map(shot.diameters, most), "Read from the picture": diameter_map(read, most)}
    pictures = {"Recorded": shot.blurred, "Refocused": result.image}
    figure = Pictures("Restored with no map given", pictures, truth=shot.truth)
    readings = [
        f"{np.median(read[shot.distances == metres]):.1f} for the {name.lower()} "
        f"(truly {confusion(metres, LAYERS[subject], f_number):.1f})"
        for name, metres in LAYERS.items()
    ]
    notice = (
        f"The median diameter that is read, in pixels, is {', '.join(readings[:2])} and {readings[2]}. The "
        f"PSNR changes by {figure.scores['Refocused'] - figure.scores['Recorded']:+.1f} dB. A plain sky "
        "looks the same under any disc, so the map is a guess there, and a wrong guess does little harm."
    )
    return Findings([Pictures("The map of discs", maps), figure, error_maps(pictures, shot.truth)], notice)


def her_disc(focus: float, f_number: float) -> Answer:
    return Answer(
        confusion(LAYERS["Astronaut"], focus, f_number),
        f"She stands {focus - 2:g} m before the focus. Her disc grows with the opening, and with the "
        "difference between one over her distance and one over the focus.",
    )


def stopped_down(wide: float, wanted: float) -> Answer:
    return Answer(
        2 * wide / wanted,
        f"The opening must be {wide / wanted:g} times narrower. That lets in {(wide / wanted) ** 2:g} times "
        "less light, so the price is noise, or a longer exposure and a shake.",
    )


def same_disc_behind(near: float) -> Answer:
    return Answer(
        1 / (2 / 3 - 1 / near),
        f"One over its distance is as far below 1/3 as 1/{near:g} is above it. So a disc alone does not say "
        "on which side of the focus a thing lies.",
    )


def safer_mistake(focused_on_the_sign: Shot) -> Answer:
    shot = focused_on_the_sign
    small, large = (layer_errors(wiener(shot, diameter), shot)["Astronaut"] for diameter in (3.5, 9.5))
    return Answer(
        "Too small" if small < large else "Too large",
        f"Her error is {small:.0f}% under the small disc and {large:.0f}% under the large one, whose OTF has "
        "zeros where the picture still has strong detail. So when in doubt, guess small.",
    )


def mixed_band() -> Answer:
    return Answer(
        "The astronaut's disc",
        "Only her own disc blurs her outline, and that decides which pixels see both layers. The sign is in "
        "focus, so its outline stays crisp against the same blurred launch pad.",
    )


def experiment(now: Experiment) -> tuple[str, dict[str, Any]]:
    is_blind = now["dof.part"] == "blind"
    return "restore", {
        "source": None,
        "layered": "depth",
        "depth.focus": LAYERS[now["dof.subject"]] if is_blind else now["dof.focus"],
        "depth.f_number": now["dof.f_number"],
        "where": "all",
    }


LESSON = Lesson(
    page="depth-and-focus",
    prefix="dof",
    question="Why can no single kernel bring a scene with depth into focus?",
    cover=("circle", "Recorded"),
    own_picture="A scene with depth",
    shared_steps=(focused_on_the_sign, every_kernel, cut_and_pasted),
    own_controls=(
        spec.slider("dof.focus", "Focus distance (m)", default=3.0, limits=(1.5, 200)),
        spec.slider("dof.f_number", "Aperture (f-number)", default=2.0, limits=(1.4, 8), step=0.2),
        spec.slider("dof.diameter", "Diameter of the kernel (px)", default=6.5, limits=(2, 16), step=0.5),
        spec.slider("dof.band", "Band left out on each side (px)", default=2, limits=(0, 8), step=1),
        choice("dof.subject", "Focused on", {name: name for name in ("Sign", "Astronaut", "Launch pad")}),
    ),
    parts=(
        Part(
            name="circle",
            title="The circle of confusion",
            words="A lens brings one distance into focus. Light from a point at any other distance meets the "
            "sensor as a disc, the **circle of confusion**, which is that distance's point spread function "
            "(PSF), or **kernel**. Here an astronaut stands at 2 m, a sign at 3 m and a launch pad at 200 m, "
            "and each star shows its disc. A larger **f-number** is a narrower opening.",
            compute=circle_of_confusion,
            formula=Formula(
                latex=r"c = \frac{L^2}{A\,(s - L)} \left| 1 - \frac{s}{d} \right|",
                meaning="$c$ is the disc's diameter on the sensor, for a point at the distance $d$ from a "
                "thin lens that is focused at $s$. $L$ is the focal length, here 85 mm, and $A$ the "
                f"f-number. The sensor is 36 mm wide and has {WIDTH} pixels across.",
                source="the thin-lens equation, and similar triangles in the cone of light",
            ),
        ),
        Part(
            name="one",
            title="One kernel",
            words="The lens is focused on the sign, at f/2, so the three layers have discs of 6.6, 0 and 13 "
            "pixels. Such a blur is **space-varying**: it is no convolution, and has no single transfer "
            "function (OTF). A Wiener filter takes one kernel for the whole picture all the same. Look for a "
            "diameter that suits everything.",
            compute=one_kernel,
            formula=Formula(
                latex=r"\hat F = \frac{H^* H_d}{|H|^2 + k}\, F",
                meaning=r"What becomes of a layer's spectrum $F$, without noise. $H_d$ is the OTF of the "
                "disc at its distance $d$, $H$ that of your kernel, and Wiener's $k$ is 0.01. Where $H$ "
                "nears a zero and $H_d$ does not, the ratio is far above 1, and those waves ring. A sharp "
                "layer has $H_d = 1$, and rings at every zero.",
                source="Gonzalez and Woods' Wiener filter, under a wrong OTF",
            ),
        ),
        Part(
            name="outline",
            title="An outline is a frame",
            words="Suppose that the true map of discs is known. Restore the whole picture under each disc, "
            "and keep each result where it is right (**Cut and pasted**). But a layer stops at its outline "
            "as a picture stops at its frame, and what lies beyond was not blurred by its disc. So treat it "
            "as lesson 2 treats any frame: count the other layers as never recorded (**Outlines as frames**)"
            ", and with them a band in which two layers **mix**. Both use the method “sparse”.",
            compute=outlines,
            formula=Formula(
                latex=r"g = h_1 * (\alpha f_1) + t\,(h_2 * f_2) \qquad t = 1 - h_1 * \alpha",
                meaning=r"The recording $g$, in linear light, of a near layer $f_1$ before a far one $f_2$. "
                r"$h_1$ and $h_2$ are their discs. The **matte** $\alpha$ is 1 on the near layer and 0 "
                "beside it. Blurred, it lets a share $t$ of the far layer show through the outline.",
                source="alpha compositing of blurred layers, as simulate.record_depth does it",
            ),
        ),
        Part(
            name="blind",
            title="Reading the map",
            words="A real photograph comes with no map. A neural network, trained on simulated scenes in "
            "layers, reads a diameter at every pixel from the picture alone, and undoes the blur where it "
            "can. This is **depth from defocus** with one picture, and it is what a tap on the page Restore "
            "runs. Compare its map with the truth along outlines, and where there is no detail.",
            compute=read_blindly,
            formula=Formula(
                latex=r"\hat f = \mathrm{E}[f \mid g]",
                meaning=r"The restoration $\hat f$ with the least squared error is the mean, $\mathrm{E}$, "
                "of all the scenes $f$ that could have given the recording $g$. Where the disc is in doubt "
                "or very wide, that mean is soft. So a network that is trained for least error tends to "
                "fade out there, rather than invent detail.",
                source="the minimum mean square error estimate",
            ),
        ),
    ),
    exercises=(
        Exercise(
            question="Focus at {focus} m with an f-number of {f_number}. How wide is the astronaut's disc?",
            answer=her_disc,
            hint="Set both in “The circle of confusion”, or put her 2 m into its formula.",
            unit="pixels",
            tolerance=0.2,
            givens={"focus": (5, 10, 200), "f_number": (2, 1.4, 4)},
        ),
        Exercise(
            question="At an f-number of 2, a disc is {wide} pixels across. Which f-number narrows it to "
            "{wanted}?",
            answer=stopped_down,
            hint="Compare the two curves in “The circle of confusion”.",
            tolerance=0.2,
            givens={"wide": (12, 15, 21), "wanted": (3, 2, 1.5)},
        ),
        Exercise(
            question="The lens is focused at 3 m. A point behind the focus has the same disc as one at "
            "{near} m. How far from the lens is it?",
            answer=same_disc_behind,
            hint="In the first formula, 1 − s/d must keep its size and change its sign.",
            unit="m",
            tolerance=0.1,
            givens={"near": (2, 1.7, 1.8, 2.25, 2.5)},
        ),
        Exercise(
            question="A kernel misses the astronaut's disc by about 3 pixels. Which mistake harms her less?",
            answer=safer_mistake,
            hint="In “One kernel”, look at her face under diameters of 3.5 and 9.5.",
            choices=("Too small", "Too large"),
        ),
        Exercise(
            question="Along her outline, pixels mix her light with the launch pad's. That band is as wide as "
            "what?",
            answer=mixed_band,
            hint="In “The circle of confusion”, focus on her and then far behind her, and watch her outline.",
            choices=("The astronaut's disc", "The launch pad's disc", "Both discs together"),
        ),
    ),
    experiment=experiment,
)


if __name__ == "__main__":
    page.show(LESSON)
