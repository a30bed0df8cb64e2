"""Lesson 7: iterative methods, priors and super-resolution."""

from collections.abc import Callable
from typing import Any

import numpy as np

from restoration import metrics, psf, simulate, theory
from restoration.theory import Findings, Pictures, Plot
from restoration.ui.experiment.fields import choice
from restoration.ui.experiment.model import Experiment
from restoration.ui.lessons import page, spec
from restoration.ui.lessons.spec import Answer, Exercise, Formula, Lesson, Part

RAYLEIGH_DIP = 0.81  # two peaks are resolved if the brightness between them falls to this fraction
METHODS = {
    "Van Cittert": "van-cittert",
    "Richardson-Lucy": "richardson-lucy",
    "Total variation": "total-variation",
}


def runs(
    scene: np.ndarray, blur: str, noise: float, progress: Callable[[float], object] | None
) -> dict[str, Any]:
    """Each method's 80 iterates and their PSNRs, with noise and without."""
    kernel, found = psf.make(blur), dict[str, Any](steps={}, scores={}, quiet={})
    shot, quiet = simulate.record(scene, kernel, noise=noise / 100), simulate.record(scene, kernel)
    for label, name in METHODS.items():
        found["steps"][label] = steps = theory.iterates(shot.blurred, kernel, name, 80, progress)
        found["scores"][label] = found["quiet"][label] = [metrics.psnr(step, shot.truth) for step in steps]
        if noise and max(found["scores"][label]) > found["scores"][label][-1] + 0.5:
            steps = theory.iterates(quiet.blurred, kernel, name, 80, progress)
            found["quiet"][label] = [metrics.psnr(step, shot.truth) for step in steps]
    return found | {"truth": shot.truth, "is negative": theory.transfer_profile(kernel)[2] is not None}


def step_by_step(step: int, runs: dict[str, Any]) -> Findings:
    falls = {label: max(scores) - scores[-1] for label, scores in runs["scores"].items()}
    notice = (
        "The best PSNR of each: "
        + "; ".join(
            f"{label} {max(scores):.1f} dB at iteration {np.argmax(scores)}"
            for label, scores in runs["scores"].items()
        )
        + ". "
    )
    for label in (label for label, fall in falls.items() if fall > 0.5):
        if max(runs["quiet"][label]) - runs["quiet"][label][-1] < falls[label] / 2:
            cause = "it has begun to fit the noise"
        elif label == "Van Cittert" and runs["is negative"]:
            cause = (
                "not for noise, but because its correction points the wrong way wherever the OTF is negative"
            )
        else:
            cause = "not for noise, but because small errors, such as those at the frame, pile up"
        notice += f"{label} then loses {falls[label]:.1f} dB: {cause}. "
    if max(falls.values()) <= 0.5:
        notice += "None goes downhill within these 80 iterations."
    shown = {label: steps[step].astype(np.float32) for label, steps in runs["steps"].items()}
    curves = {label: (np.arange(81), scores) for label, scores in runs["scores"].items()}
    figures = [
        Pictures(f"After {step} iterations", shown, truth=runs["truth"]),
        Plot("Step by step", "Iteration", "PSNR (dB)", curves, upright=("on show", step)),
    ]
    return Findings(figures, notice, falls)


def unseen_margin(scene: np.ndarray, length: int, noise: float) -> Findings:
    kernel, margin = psf.motion(length), length // 2
    shot = simulate.record(scene, kernel, noise=noise / 100)
    frame = slice(margin, len(shot.blurred) - margin), slice(margin, shot.blurred.shape[1] - margin)
    solved = theory.beyond_the_frame(shot.blurred[frame], kernel, margin)
    sides, ends = (
        theory.rms((solved - shot.truth)[strip])
        for strip in (np.s_[frame[0], :margin], np.s_[:margin, frame[1]])
    )
    notice = (
        f"The RMS error is {sides:.1%} in the left margin and {ends:.1%} in the top one. The motion is "
        "horizontal, so only the sides left a trace in the photograph. Above and below, the method "
        "merely fills in" + ("." if ends > sides else ", which happens to suit this picture.")
    )
    shown = {"Recorded": np.pad(shot.blurred[frame], margin), "Solved for": solved, "Truth": shot.truth}
    return Findings([Pictures("Seeing past the frame", shown, frame=frame)], notice)


def super_resolution(rounds: float, width: int, noise: float) -> Findings:
    truth, seen, support = theory.two_stars(6, 0.08, noise / 100, width)
    found, x = theory.gerchberg(seen, support, 0.08, int(rounds)), np.arange(-24, 25)
    series = {
        "Through the lens": (x, seen[x + 64]),
        "Gerchberg": (x, found[x + 64]),
        "Truth": (x, truth[x + 64]),
    }
    peaks, is_resolved = theory.two_peaks(found), False
    if peaks is None:
        notice = "The iteration shows one hump, so the stars are not resolved."
    else:
        left, right, dip = peaks[0] - 64, peaks[1] - 64, max(peaks[2], 0)
        notice = (
            f"The iteration shows peaks at {left} and {right}, where the stars are at −3 and 3. Between "
            f"them it falls to {dip:.0%}. "
        )
        if is_resolved := dip <= RAYLEIGH_DIP and max(abs(left + 3), abs(right - 3)) <= 2:
            notice += "By the Rayleigh criterion of 81%, they are resolved."
        else:
            notice += (
                "That is too shallow for the Rayleigh criterion of 81%."
                if dip > RAYLEIGH_DIP
                else "Those are not the stars."
            )
    return Findings(
        [Plot("Two stars, six pixels apart", "Position x (px)", "Intensity", series, dashed=["Truth"])],
        notice,
        {"resolved": is_resolved},
    )


def uneven_illumination(falloff: float, phi: float, place: int) -> Findings:
    even, uneven = (theory.beam_resultant(each, phi, place) for each in (0, falloff / 1000))
    x = np.arange(128) - 64
    usual, sidelobe = (
        np.abs(np.delete(row, 64 + place)).max() / np.abs(row[64 + place]) for row in (even, uneven)
    )
    notice = f"The largest sidelobe is {sidelobe:.0%} of the true peak, against {usual:.0%} in even light. "
    if sidelobe > usual + 0.01:
        notice += "As with the edge error, a small mismatch is magnified at the OTF's zeros."
    plot = Plot(
        "One point, restored by a lens",
        "Position x from the beam's centre (px)",
        "Impulse response s",
        {"Uneven beam": (x, uneven), "Even beam": (x, even)},
        dashed=["Even beam"],
    )
    return Findings([plot], notice, {"stray": sidelobe})


def diverging_method(scene: np.ndarray, progress: Callable[[float], object]) -> Answer:
    falls = step_by_step(0, runs(scene, "motion", 0, progress)).facts
    worst = max(falls, key=falls.__getitem__)
    return Answer(
        worst,
        f"It ends {falls[worst]:.1f} dB below its best. Adding the difference feeds on itself wherever the "
        "OTF is negative.",
    )


def wide_extent(width: int) -> Answer:
    found = super_resolution(1000, width, 1.0)
    return Answer(
        "Yes" if found.facts["resolved"] else "No",
        f"{found.notice} It is the knowledge that buys the resolution.",
    )


def off_centre(falloff: float, place: int) -> Answer:
    middle, aside = (100 * uneven_illumination(falloff, 0, each).facts["stray"] for each in (0, place))
    return Answer(
        aside,
        f"It goes from {middle:.0f}% at the centre to {aside:.0f}%. The light now slopes across the streak, "
        "so its two ends no longer match.",
    )


def psnr_after(scene: np.ndarray, blur: str, step: int) -> Answer:
    kernel = psf.make(blur)
    shot = simulate.record(scene, kernel, noise=0.01)
    first, *_, last = theory.iterates(shot.blurred, kernel, "richardson-lucy", step)
    before, after = (metrics.psnr(image, shot.truth) for image in (first, last))
    return Answer(
        after,
        f"It goes from {before:.1f} dB for the blurred picture to {after:.1f} dB. Each iteration restores "
        "more of the weak frequencies, so their number acts as the regularisation.",
    )


def experiment(now: Experiment) -> tuple[str, dict[str, Any]]:
    blur = psf.BLURS[now["beyond.blur"]]
    return "compare", {
        "blur": blur.name,
        **{f"blur.{setting.name}": setting.default for setting in blur.settings},
        "camera.noise": now["beyond.noise"] / 100,
        "compare.patch": 256,
        "compare.methods": (*METHODS.values(), "sparse"),
        "compare.boundaries": ("unknown",),
    }


LESSON = Lesson(
    page="beyond-linear",
    prefix="beyond",
    question="What can we gain by knowing what pictures look like?",
    cover=("margin", "Solved for"),
    side=256,
    own_controls=(
        spec.slider("beyond.step", "Iteration", default=15, limits=(0, 80), step=1),
        choice("beyond.blur", "PSF", {"gaussian": "Gaussian", "defocus": "Defocus", "motion": "Motion"}),
        spec.noise_percent("beyond", default=1.0),
        spec.motion_length("beyond", default=25),
        spec.slider("beyond.rounds", "Iterations", default=1000.0, limits=(1, 3000)),
        spec.slider("beyond.width", "Support A (px)", default=8, limits=(8, 60), step=2),
        spec.slider(
            "beyond.falloff", "Fall-off β (thousandths per px²)", default=2.0, limits=(0, 4), step=0.25
        ),
        spec.slider("beyond.phi", "Regularisation Φ", default=0.0, limits=(0, 0.1), step=0.01),
        spec.slider("beyond.place", "The point's position α (px)", default=0, limits=(0, 20), step=1),
    ),
    shared_steps=(runs,),
    parts=(
        Part(
            name="steps",
            title="Step by step",
            words="An **iterative** method guesses, convolves its guess with the point spread function "
            "(PSF), compares that with the photograph, and corrects. **Van Cittert** adds the difference, or "
            "**residual**. **Richardson-Lucy** multiplies by the ratio, so light stays positive. **Total "
            "variation** adds a **prior**, a belief about pictures: that they have flat areas with sharp "
            "borders. Without one, the result improves and then decays: **semi-convergence**.",
            compute=step_by_step,
            formula=Formula(
                latex=r"\hat f \leftarrow \hat f + (g - h * \hat f) \qquad "
                r"\hat f \leftarrow \hat f \cdot \left( \tilde h * \frac{g}{h * \hat f} \right) \qquad "
                r"\min_f \tfrac12\|h * f - g\|^2 + \lambda \sum |\nabla f|",
                meaning=r"$g$ is the photograph, $f$ any scene, and $\hat f$ the estimate so far. $h$ is the "
                r"PSF, $\tilde h$ the PSF reversed, and $*$ convolution. $\nabla f$ is the gradient, and "
                r"$\lambda$ the regularisation parameter. The PSF's spectrum is the optical transfer "
                "function (OTF). Our Richardson-Lucy is accelerated, so it needs fewer iterations.",
                source="McDonnell 1.41; Richardson, 1972; Almeida and Figueiredo, 2013",
            ),
        ),
        Part(
            name="margin",
            title="The unseen margin",
            words="Light from just outside the frame was blurred into it. So rather than invent a margin, we "
            "can solve for its pixels along with the rest: deconvolution with **unknown boundaries**. That "
            "is the app's default, **Work it out**. The camera saw only what is inside the dashed line.",
            compute=unseen_margin,
            formula=Formula(
                latex=r"\min_f \|M (h * f) - g\|^2 + R(f)",
                meaning="$f$ is the scene, margin and all, $h$ the PSF and $g$ the photograph. The mask $M$ "
                "keeps the recorded pixels. The regulariser $R$ is the prior: small for a natural picture.",
                source="Almeida and Figueiredo, 2013",
            ),
        ),
        Part(
            name="stars",
            title="Super-resolution",
            words="A lens passes nothing above its **cut-off frequency**, so two close stars merge. Suppose "
            "we know that they lie within a short stretch: their **support**. Gerchberg alternates two "
            "**projections**: blacken everything outside the support, then put back the frequencies that the "
            "lens did pass. Higher ones appear: **super-resolution**.",
            compute=super_resolution,
            formula=Formula(
                latex=r"\hat f(x) \leftarrow 0 \text{ for } |x| > A/2 \qquad "
                r"\hat F(u) \leftarrow G(u) \text{ for } |u| \le u_c",
                meaning=r"$\hat f$ is the estimate at position $x$, and $A$ the support's width. $\hat F$ is "
                "its spectrum and $G$ the photograph's, at the frequency $u$. The cut-off $u_c$ is 0.08 "
                "cycles per pixel.",
                source="McDonnell 1.42 and 1.43",
            ),
        ),
        Part(
            name="beam",
            title="Uneven light",
            words="Before computers were fast enough, pictures were deconvolved with lenses and a laser, by "
            "**coherent optical filtering**. But a laser beam is brightest at its centre. It lights a "
            "blurred streak unevenly, so the system is no longer **shift-invariant**, and a restored point "
            "gains false peaks, or **sidelobes**. Here one point, blurred over 21 pixels, is restored.",
            compute=uneven_illumination,
            formula=Formula(
                latex=r"s(x) = \left[ h(x - \alpha) \exp(-\beta x^2) \right] * w(x)",
                meaning=r"$s$ is the restored point at position $x$, $h$ the PSF, $\alpha$ the point's "
                r"position, and $\beta$ the beam's fall-off. $w$ is the impulse response of the Wiener "
                r"filter whose constant is $\Phi^2$.",
                source="McDonnell 2.24",
            ),
        ),
    ),
    exercises=(
        Exercise(
            question="Under motion with no noise, which method's PSNR falls furthest from its best?",
            answer=diverging_method,
            hint="In “Step by step”, follow each curve to its end, with the noise at zero.",
            choices=tuple(METHODS),
        ),
        Exercise(
            question="Widen the support to {width} pixels. Are the stars still resolved after 1,000 "
            "iterations?",
            answer=wide_extent,
            hint="In “Super-resolution”, look for a dip between the two stars.",
            choices=("Yes", "No"),
            givens={"width": (40, 10, 12, 60)},
            since=2,
        ),
        Exercise(
            question="With a fall-off of {falloff} and Φ = 0, move the point {place} pixels off centre. How "
            "high is the largest sidelobe, in % of the true peak?",
            answer=off_centre,
            hint="In “Uneven light”, set the three controls, and compare the peaks.",
            unit="%",
            tolerance=1,
            givens={"falloff": (2, 0.5, 1), "place": (10, 5, 14, 18)},
        ),
        Exercise(
            question="With the {blur} PSF and 1% of noise, what is Richardson-Lucy's PSNR after {step} "
            "iterations?",
            answer=psnr_after,
            hint="In “Step by step”, set the iteration, and read the PSNR with that method's picture.",
            unit="dB",
            tolerance=0.1,
            givens={"blur": ("motion", "defocus", "gaussian"), "step": (6, 2, 4, 10)},
        ),
    ),
    experiment=experiment,
)


if __name__ == "__main__":
    page.show(LESSON)
