"""Lesson 2: the boundary error of Fourier filters, after Lim, Tan and Tan. ``parts`` has its last ones."""

from typing import Any

import numpy as np

from restoration import psf, restore, simulate, theory
from restoration.tables import Setting
from restoration.theory import Findings, Pictures, Plot
from restoration.ui.experiment.model import Experiment
from restoration.ui.lessons import page, spec
from restoration.ui.lessons.parts import any_frame, moving_outline
from restoration.ui.lessons.spec import Answer, Exercise, Formula, Lesson, Part, horizontal_motion

POSITION = "Position x (px)"


def inverse_filter_error(scene: np.ndarray, length: int, wrap: bool) -> Findings:
    kernel = psf.motion(length)
    shot = simulate.record(theory.off_the_zeros(scene, length, wrap), kernel, frame="wrap" if wrap else "cut")
    image = restore(shot.blurred, kernel, method="inverse", boundary="periodic").image
    error, jump = image - shot.truth, np.abs(shot.blurred[:, 0] - shot.blurred[:, -1]).mean()
    notice = (
        f"Where the tiles meet, the intensity jumps by {jump:.1%} on average. The restoration's "
        f"root-mean-square (RMS) error is {theory.rms(error):.1%} of white. "
    )
    if wrap:
        notice += (
            "The convolution is now circular, as the DFT assumes, so division works. No camera does this."
        )
    elif theory.rms(error) < 0.001:
        notice += "This picture happens to be the same at both edges, so no harm is done."
    else:
        middle = theory.rms(np.array_split(error, 3, axis=1)[1])
        notice += (
            "The error starts at the seam, but spreads along the whole row: in the middle third it is "
            f"{middle:.1%}."
        )
    shown = {
        "Blurred": shot.blurred,
        "As the DFT sees it": np.tile(shot.blurred, (2, 2)),
        "After the inverse filter": image,
    }
    return Findings(
        [Pictures("Inverse filtering, with no noise at all", shown)], notice, {"error": theory.rms(error)}
    )


def predicted_error(scene: np.ndarray, length: int, row: int) -> Findings:
    measured, predicted, steps = theory.measured_and_predicted(scene[row * (len(scene) - 1) // 100], length)
    x = np.arange(len(measured))
    greens = theory.greens_functions(len(measured), length)
    near, triangle = x[: 4 * length], theory.triangular_wave(len(x), length)
    squares = {f"m = {back}": (near, greens[back - 1, near]) for back in sorted({1, length // 2, length - 1})}
    figures = [
        Plot(
            "The error, predicted",
            POSITION,
            "Edge error e (white is 1)",
            {"Measured": (x, measured), "Formula": (x, predicted)},
            dashed=["Formula"],
        ),
        Plot("Green's functions", POSITION, "Error, for a difference of 1", squares),
        Plot("Their sum", POSITION, "Error, if all differences are 1", {"Sum": (near, triangle[near])}),
    ]
    notice = (
        f"Formula and measurement differ by at most {np.abs(measured - predicted).max():.0e}. The edges "
        f"differ by {np.abs(steps).mean():.2f} on average, and the error reaches "
        f"{np.abs(measured).max():.2f}. It repeats every {length} pixels and never fades."
    )
    return Findings(figures, notice, {"peak": triangle.max()})


def wiener_tradeoff(length: int, k: float) -> Findings:
    x, taps = np.arange(256), psf.motion(length)[0]
    error, point = (
        theory.wiener_edge_error(np.ones(length - 1), taps, 256, k),
        theory.smearing(taps, 256, k),
    )
    middle, worst = np.abs(error[108:148]).max(), np.abs(error).max()
    figures = [
        Plot(
            "The edge error",
            POSITION,
            "Edge error e, for a step of 1",
            {"Error": (x, error)},
            y_range=(-length / 2, length / 2),
        ),
        Plot(
            "The ghosts",
            "Distance from the point (px)",
            "Impulse response s",
            {"Point": (x - 128, np.roll(point, 128))},
            y_range=(-0.2, 1),
        ),
    ]
    notice = (
        f"The error is {worst:.2g} at its worst and {middle:.2g} in the middle of the row"
        + (", so it has died away." if middle < 0.1 * worst else ", so this k is too small to confine it.")
        + f" A point keeps {point[0]:.0%} of its height, and its first ghost has {abs(point[length]):.1%}."
    )
    return Findings(figures, notice)


def three_errors(scene: np.ndarray, length: int, k: float, noise: float) -> Findings:
    parts = theory.error_parts(scene, psf.motion(length), noise / 100, k)
    maps = {"Whole": parts.whole, "Edge": parts.edge, "Noise": parts.noise, "Smoothing": parts.smoothing}
    sizes = {label: theory.rms(error) for label, error in list(maps.items())[1:]}
    shown = {f"{label} {theory.rms(error):.1%}": theory.signed(error, 0.2) for label, error in maps.items()}
    notice = (
        "The three maps add up pixel by pixel to the whole. Their percentages are RMS errors, which do not: "
        "it is their squares that add up, as far as the parts are uncorrelated. Here the largest part is "
        f"the {max(sizes, key=sizes.__getitem__).lower()}."
    )
    return Findings([Pictures("Wiener's error, in three parts", shown)], notice, sizes)


def error_when_wrapped(scene: np.ndarray) -> Answer:
    cut, wrapped = (100 * inverse_filter_error(scene, 15, wrap).facts["error"] for wrap in (False, True))
    return Answer(
        round(wrapped, 2),
        f"It falls from {cut:.0f}% to {wrapped:.2f}%. Simulations that wrap the blur flatter every method.",
    )


def peak_of_the_wave(scene: np.ndarray, length: int) -> Answer:
    return Answer(
        predicted_error(scene, length, 50).facts["peak"],
        "Its peak is (L − 1) / 2 times the difference, so a longer blur does more harm.",
    )


def largest_part(scene: np.ndarray, noise: float, k: float) -> Answer:
    sizes = three_errors(scene, 15, k, noise).facts
    told = ", ".join(f"{name.lower()} {size:.1%}" for name, size in sizes.items())
    return Answer(
        max(sizes, key=sizes.__getitem__),
        f"They are: {told}. Tuning k only trades one error for another, so the edge needs a cure of its own.",
    )


def height_kept(length: int, k: float) -> Answer:
    kept = 100 * theory.smearing(psf.motion(length)[0], 256, k)[0]
    return Answer(
        kept,
        f"It keeps {kept:.0f}%, which is the mean of |H|² / (|H|² + k) over all frequencies. A larger k "
        "gives up more of them.",
    )


def experiment(now: Experiment) -> tuple[str, dict[str, Any]]:
    if now["edge.part"] in (part.name for part in moving_outline.PARTS):
        return "restore", moving_outline.tapped_in_the_app(now["edge.length"], now["edge.angle"])
    filtered = {
        "method": "wiener",
        "boundary": "periodic",
        "wiener.k": now["edge.k"],
        "restore.view": "error",
    }
    return "restore", horizontal_motion(now["edge.length"], now["edge.noise"]) | filtered


LESSON = Lesson(
    page="edge-error",
    prefix="edge",
    question="There is no noise at all. Why does dividing the blur out still fail?",
    cover=("failure", "After the inverse filter"),
    own_controls=(
        spec.motion_length("edge"),
        spec.wiener_k("edge", default=0.001),
        spec.noise_percent("edge", default=0.5),
        spec.slider("edge.row", "Row (% from the top)", default=50, limits=(0, 100), step=1),
        Setting(name="edge.wrap", title="Cheat: let the blur wrap round", default=False, kind=bool),
        *any_frame.CONTROLS,
        *moving_outline.CONTROLS,
    ),
    parts=(
        Part(
            name="failure",
            title="The failure",
            words="The **discrete Fourier transform (DFT)**, which splits a picture into waves, takes it to "
            "be one tile of an endless pattern: a **periodic boundary condition**. So it expects the left "
            "edge to have been blurred together with the right, by **circular convolution**. A real camera "
            "blurred it with whatever lay outside the frame. The **inverse filter**, which divides the blur "
            "out, turns the difference into **edge error**, also called boundary artefacts or ringing.",
            compute=inverse_filter_error,
            formula=Formula(
                latex=r"G = H F - E",
                meaning="$G$ and $F$ are the DFTs of the blurred row and the sharp one. $H$ is the optical "
                "transfer function (OTF), the DFT of the point spread function (PSF). The edge term $E$ "
                "comes only from how the row's end differs from the scene before its start. Dividing by $H$ "
                "magnifies it near every zero.",
                source="Lim 6",
            ),
        ),
        Part(
            name="wave",
            title="The wave",
            words="The edge error can be predicted exactly. Take one row, under a motion of L pixels. The "
            "pixel that is m places from its end differs from the one that really lay m places before its "
            "start. Each such difference sends a square wave along the row: its **Green's function**. Add "
            "those up.",
            compute=predicted_error,
            formula=Formula(
                latex=r"e(x) = \sum_{m=1}^{L-1} \phi_m\, q_m(x) \qquad "
                r"e(x) = \phi \left[ (x-1) \bmod L - \tfrac{L-1}{2} \right]",
                meaning=r"$e(x)$ is the edge error at pixel $x$, and $L$ the motion's length. $\phi_m$ is "
                "the difference $m$ places from the end, and $q_m$ its Green's function. If all the "
                r"differences are one $\phi$, the sum is the triangular wave of the second formula. Lim "
                "writes M for $L$ and G for $q$.",
                source="Lim 12, 13 and figure 1",
            ),
        ),
        Part(
            name="wiener",
            title="Wiener's bargain",
            words="The **Wiener filter** holds back near the zeros of the blur's **optical transfer function "
            "(OTF)**, by an amount k. That **regularisation** makes the edge error die away from the edges. "
            "The price shows in what blur and filter together make of one point, their **impulse "
            "response**: it gains faint negative copies, one blur length away. That is **ghosting**.",
            compute=wiener_tradeoff,
            formula=Formula(
                latex=r"e = \mathcal F^{-1} \frac{H^* E}{|H|^2 + k} \qquad "
                r"s = \mathcal F^{-1} \frac{|H|^2}{|H|^2 + k}",
                meaning=r"$e$ is the edge error, $s$ the impulse response, and $\mathcal F^{-1}$ the inverse "
                "DFT. $H$ is the OTF, $H^*$ its complex conjugate, $E$ the edge term, and $k$ the "
                "regularisation. Lim writes γ for $k$, and calls $s$ the smearing function σ.",
                source="Lim 15, 19 and figure 2",
            ),
        ),
        Part(
            name="parts",
            title="Three errors",
            words="The Wiener filter is **linear**, so its error splits cleanly into three: the **edge "
            "error**, the amplified **noise**, and the detail lost by **smoothing**, which is the "
            "regularisation's **bias**. Red is too bright and blue too dark.",
            compute=three_errors,
            formula=Formula(
                latex=r"\hat F - F = -W E + W N + (W H - 1) F",
                meaning=r"$F$ is the scene's spectrum and $\hat F$ the restoration's. $W$ is the Wiener "
                "filter, $H$ the OTF, $E$ the edge term and $N$ the noise's spectrum.",
                source="Lim 15, with noise added",
            ),
        ),
        any_frame.PART,
        *moving_outline.PARTS,
    ),
    exercises=(
        Exercise(
            question="In “The failure”, let the blur wrap round. What is the RMS error then, in % of white?",
            answer=error_when_wrapped,
            hint="Turn the “Cheat” switch on. The picture then repeats, just as the DFT assumes.",
            unit="%",
            tolerance=0.1,
        ),
        Exercise(
            question="The edges differ by 1 and the motion is {length} pixels long. How high is the "
            "triangular wave's peak?",
            answer=peak_of_the_wave,
            hint="In “The wave”, try a few lengths, and see how the peak of “Their sum” grows with them.",
            tolerance=0.25,
            givens={"length": (31, 7, 9, 11, 13, 17, 19, 21, 23, 25, 27, 29)},
        ),
        Exercise(
            question="With 15 pixels of motion and {noise}% of noise, set k to {k}. Which of the three "
            "errors is largest?",
            answer=largest_part,
            hint="In “Three errors”, a larger k shrinks two of them, and the third pays for that.",
            choices=("Edge", "Noise", "Smoothing"),
            givens={"noise": (0.5, 3), "k": (0.1, 0.003, 0.0001)},
            since=2,
        ),
        Exercise(
            question="With {length} pixels of motion and k = {k}, how much of its height does a point keep "
            "after the Wiener filter, in %?",
            answer=height_kept,
            hint="In “Wiener's bargain”, read the peak of the impulse response.",
            unit="%",
            tolerance=1,
            givens={"length": (9, 21), "k": (0.01, 0.0001, 0.0003, 0.001, 0.003, 0.03)},
        ),
        moving_outline.EXERCISE,
    ),
    experiment=experiment,
)


if __name__ == "__main__":
    page.show(LESSON)
