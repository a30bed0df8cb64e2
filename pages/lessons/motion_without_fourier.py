"""Lesson 5: deconvolving linear motion in the spatial domain."""

from typing import Any

import numpy as np

from restoration import metrics, restore, simulate, theory
from restoration.theory import Findings, Pictures, Plot
from restoration.ui.experiment.fields import choice
from restoration.ui.experiment.model import Experiment
from restoration.ui.lessons import page, spec
from restoration.ui.lessons.spec import Answer, Exercise, Formula, Lesson, Part, horizontal_motion


def compare_methods(scene: np.ndarray, length: int, noise: float = 0, mistake: int = 0) -> Pictures:
    shot = simulate.record(scene, np.ones((1, length)), noise=noise / 100)
    assumed = np.ones((1, length + mistake))
    shown = {"Blurred": shot.blurred}
    for label, boundary in {"Wiener: No treatment": "periodic", "Wiener: Work it out": "unknown"}.items():
        shown[label] = theory.at_its_best(
            shot.blurred, assumed, shot.truth, "wiener", boundary=boundary
        ).image
    shown["Differences"] = restore(shot.blurred, assumed, method="difference").image
    return Pictures("The difference method against the Wiener filter", shown, truth=shot.truth)


def at_every_length(scene: np.ndarray) -> dict[int, Pictures]:
    return {length: compare_methods(scene, length) for length in (8, 32, 64, 80)}


def differences_against_wiener(at_every_length: dict[int, Pictures], length: str) -> Findings:
    figure, lengths = at_every_length[int(length)], list(at_every_length)
    series = {
        label: (lengths, [each.scores[label] for each in at_every_length.values()]) for label in figure.scores
    }
    untreated, treated = (
        figure.scores["Differences"] - figure.scores[f"Wiener: {boundary}"]
        for boundary in ("No treatment", "Work it out")
    )
    notice = (
        f"At {length} px the difference method's PSNR leads the Wiener filter's by {untreated:+.1f} dB under "
        f"“No treatment”, and by {treated:+.1f} dB under “Work it out”. "
    )
    if untreated > 1 and treated < untreated / 2:
        notice += "So most of its lead is only the edge error, which has other cures."
    plot = Plot(
        "At every length", "Motion length L (px)", "PSNR (dB)", series, dotted=True, dashed=["Blurred"]
    )
    return Findings([figure, plot], notice, {"untreated": untreated, "treated": treated})


def psnr_of_differences(scene: np.ndarray, length: int, noise: float) -> float:
    kernel = np.ones((1, length))
    shot = simulate.record(scene, kernel, noise=noise / 100)
    return metrics.psnr(restore(shot.blurred, kernel, method="difference").image, shot.truth)


def sensitivity(scene: np.ndarray, length: str, noise: float, mistake: int) -> Findings:
    figure, best = (
        compare_methods(scene, int(length), noise, mistake),
        psnr_of_differences(scene, int(length), 0),
    )
    differences, wiener = figure.scores["Differences"], figure.scores["Wiener: Work it out"]
    notice = (
        f"In ideal conditions the difference method has a PSNR of {best:.1f} dB. Here it has "
        f"{differences:.1f} dB, against {wiener:.1f} dB for the Wiener filter under “Work it out”"
        + (", whose regularisation can hold back the errors. " if wiener > differences else ". ")
        + "Quantisation to 8 bits alone adds about 0.1% of noise."
    )
    return Findings([figure], notice)


def object_on_black(scene: np.ndarray, kind: str, shift: int, noise: float) -> Findings:
    kernel, placed = theory.object_on_black(scene, shift, double=kind == "jumps")
    shot, k = simulate.record(placed, kernel, noise=noise / 100, frame="dark"), (noise / 100) ** 2
    shown = {
        "Recorded": shot.blurred,
        "Wiener": restore(shot.blurred, kernel, method="wiener", boundary="periodic", k=max(k, 1e-12)).image,
        "Zeros recovered": restore(shot.blurred, kernel, method="zero-recovery", k=k).image,
    }
    figure = Pictures("Reading the lost frequencies in the margin", shown, truth=shot.truth)
    before, after = figure.scores["Wiener"], figure.scores["Zeros recovered"]
    notice = (
        "The filter leaves echoes in what should be black. Taking them away changes the PSNR from "
        f"{before:.1f} to {after:.1f} dB. "
    )
    if not noise:
        notice += "With no noise, only rounding is left."
    else:
        notice += "The margin's noise is copied along with them, " + (
            "which is the price." if after > before else "and here that costs more than it gains."
        )
    return Findings([figure], notice, figure.scores)


def lead_over_wiener(at_every_length: dict[int, Pictures], length: str, rival: str) -> Answer:
    facts = differences_against_wiener(at_every_length, length).facts
    return Answer(
        facts["treated" if rival == "Work it out" else "untreated"],
        f"Its lead is {facts['untreated']:+.1f} dB over “No treatment”, but {facts['treated']:+.1f} dB over "
        "“Work it out”. Always ask what a rival was not given.",
    )


def best_in_noise(scene: np.ndarray) -> Answer:
    scores = {f"{length} px": psnr_of_differences(scene, length, 0.5) for length in (8, 32, 80)}
    told = ", ".join(f"{score:.1f} dB at {length}" for length, score in scores.items())
    return Answer(
        max(scores, key=scores.__getitem__),
        f"Its PSNR is {told}. Each step multiplies the noise by the length, and a longer blur has fewer "
        "steps only in proportion.",
    )


def without_noise(scene: np.ndarray) -> Answer:
    score = object_on_black(scene, "jumps", 32, 0).facts["Zeros recovered"]
    return Answer(
        "Exact, to rounding" if score > 80 else "Better, but with echoes",
        f"The PSNR is {score:.0f} dB. Knowing that the margin is black stands in for the lost frequencies.",
    )


def lost_to_noise(scene: np.ndarray, length: str, noise: float) -> Answer:
    quiet, noisy = (psnr_of_differences(scene, int(length), level) for level in (0, noise))
    return Answer(
        quiet - noisy,
        f"It falls from {quiet:.1f} to {noisy:.1f} dB. One step of the recursion alone turns {noise:g}% of "
        f"noise into L√2 times that, or {int(length) * 2**0.5 * noise:.1f}%.",
    )


def gain_by_recovery(scene: np.ndarray, shift: int, noise: float) -> Answer:
    scores = object_on_black(scene, "jumps", shift, noise).facts
    return Answer(
        scores["Zeros recovered"] - scores["Wiener"],
        f"It goes from {scores['Wiener']:.1f} to {scores['Zeros recovered']:.1f} dB. The lost pattern is "
        "read in the margin, noise and all, so the quieter the recording, the more is gained.",
    )


def experiment(now: Experiment) -> tuple[str, dict[str, Any]]:
    length = int(now["motion.length"])
    # One exposure a pixel is the lesson's kernel. "Motion" of an even length ends in half pixels.
    return "compare", horizontal_motion(length - 1) | {
        "blur": "jumps",
        "blur.count": length,
        "compare.patch": 400,
        "compare.own_best": True,
        "compare.methods": ("wiener", "difference"),
        "compare.boundaries": ("periodic", "unknown"),
    }


LESSON = Lesson(
    page="motion-without-fourier",
    prefix="motion",
    question="Can plain subtraction undo a blur?",
    cover=("inside", "Recorded"),
    side=400,
    own_controls=(
        choice("motion.length", "Motion length L (px)", {n: n for n in ("32", "8", "64", "80")}),
        spec.slider("motion.noise", "Noise (% of white)", default=0.1, limits=(0, 1), step=0.05),
        spec.slider("motion.mistake", "Error in the length (px)", default=0, limits=(-3, 3), step=1),
        choice("motion.kind", "Blur", {"jumps": "Double exposure", "motion": "Uniform motion"}),
        spec.slider("motion.shift", "Shift (px)", default=32, limits=(8, 64), step=4),
    ),
    shared_steps=(at_every_length,),
    parts=(
        Part(
            name="race",
            title="Differences or Wiener",
            words="Under **uniform linear motion**, each blurred pixel is the mean of L sharp ones. Its "
            "neighbour has the same ones, but for one gained and one lost. So their **difference** links two "
            "sharp pixels L apart, and a running sum, or **recursion**, rebuilds the row: deconvolution in "
            "the **spatial domain**. Only the first L pixels must be guessed. Here it races the Wiener "
            "filter at its best regularisation, with no noise, under two boundary conditions: **No "
            "treatment** (periodic), and **Work it out**, which solves for what lay beyond the frame.",
            compute=differences_against_wiener,
            formula=Formula(
                latex=r"f(x) = L\,[g(x) - g(x - 1)] + {f(x - L)}",
                meaning="$f$ is the sharp row and $g$ the blurred one, at pixel $x$. $L$ is the motion's "
                "length, Jiang's c. The start is chosen so that the pixels $L$ apart average to the row's "
                "mean.",
                source="Jiang 23 and 31",
            ),
        ),
        Part(
            name="fragile",
            title="What goes wrong",
            words="The recursion forgets nothing, and has no **regularisation** to hold errors back. Each "
            "speck of **noise** is multiplied by the length and carried to the end of the row, and so is "
            "each slip from a **wrong length**. A problem whose answer is so sensitive to its data is "
            "**ill-conditioned**.",
            compute=sensitivity,
            formula=Formula(
                latex=r"\sigma_{\hat f} \approx L\,\sigma_\eta \sqrt{2m}",
                meaning=r"$\sigma_\eta$ is the standard deviation of the recording's noise, and "
                r"$\sigma_{\hat f}$ that of the restoration's after $m$ steps. Each step adds the difference "
                "of two noisy pixels, times the motion's length $L$.",
                source="follows from Jiang 25",
            ),
        ),
        Part(
            name="inside",
            title="Object on black",
            words="Motion wipes out every pattern that repeats with its own period: the frequencies at the "
            "zeros of its **optical transfer function (OTF)**. They are the blur's **null space**, and no "
            "filter can bring them back. But if the object lies inside the frame on black, so that it has "
            "**finite support**, the missing pattern shows by itself in the black margin. McDonnell reads it "
            "there, and puts it back everywhere.",
            compute=object_on_black,
            formula=Formula(
                latex=r"\hat f = \hat f_0 + z \qquad z = -\hat f_0 \text{ in the margin}",
                meaning=r"$\hat f_0$ is the Wiener filter's result, and $\hat f$ the final one. The lost "
                "pattern $z$ is periodic, so one period of it is enough.",
                source="McDonnell 3.29",
            ),
        ),
    ),
    exercises=(
        Exercise(
            question="At {length} pixels, by how many dB of PSNR does the difference method lead “Wiener: "
            "{rival}”? If it trails, give a negative number.",
            answer=lead_over_wiener,
            hint="In “Differences or Wiener”, set the length, and subtract the two PSNRs.",
            unit="dB",
            tolerance=0.5,
            givens={"length": ("64", "32"), "rival": ("Work it out", "No treatment")},
            since=2,
        ),
        Exercise(
            question="With 0.5% of noise, at which length has the difference method its best PSNR?",
            answer=best_in_noise,
            hint="In “What goes wrong”, try each length. The noise is multiplied at every step.",
            choices=("8 px", "32 px", "80 px"),
        ),
        Exercise(
            question="In “Object on black”, take the noise to zero. How good is the recovery?",
            answer=without_noise,
            hint="The margin is known to be black. With no noise, is anything left unknown?",
            choices=("Better, but with echoes", "Exact, to rounding"),
        ),
        Exercise(
            question="At {length} pixels, how many dB of PSNR does {noise}% of noise cost the difference "
            "method?",
            answer=lost_to_noise,
            hint="In “What goes wrong”, keep the length right, and compare that noise with none.",
            unit="dB",
            tolerance=0.2,
            givens={"length": ("32", "8"), "noise": (0.2, 0.1, 0.3, 0.5, 0.7, 1)},
        ),
        Exercise(
            question="For a double exposure with a shift of {shift} pixels and {noise}% of noise, how many "
            "dB of PSNR does recovering the zeros gain?",
            answer=gain_by_recovery,
            hint="In “Object on black”, take the Wiener filter's PSNR from the last picture's.",
            unit="dB",
            tolerance=0.2,
            givens={"shift": (24, 16, 40), "noise": (0.2, 0.05, 0.1, 0.4)},
        ),
    ),
    experiment=experiment,
)


if __name__ == "__main__":
    page.show(LESSON)
