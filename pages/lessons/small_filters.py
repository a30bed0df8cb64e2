"""Lesson 6: FIR restoration filters and sampling, after McDonnell. ``sampling`` has its last parts."""

from typing import Any

import numpy as np

from restoration import psf, restore, simulate, theory
from restoration.theory import Findings, Map, Pictures, Plot
from restoration.ui.experiment.model import Experiment
from restoration.ui.lessons import page, spec
from restoration.ui.lessons.parts import sampling
from restoration.ui.lessons.spec import Answer, Exercise, Formula, Lesson, Part, horizontal_motion

DESIGNS = {"McDonnell": "mcdonnell", "Saleh": "saleh", "Arguello": "arguello"}
DISC = psf.defocus(8)  # the PSF of McDonnell's figure 6.9, whose radius is 4
DISC_TRADEOFF = 0.003  # he gives none; this suits the part's 0.2% of noise


def merits(tradeoff: float) -> dict[str, np.ndarray]:
    """Each design's resultant peak and noise amplification, for N from 1 to 30 taps each side."""
    return {
        label: np.array(
            [theory.filter_merits(psf.motion(9), 2 * n + 1, tradeoff, name)[1:] for n in range(1, 31)]
        )
        for label, name in DESIGNS.items()
    }


def merit_plots(merits: dict[str, np.ndarray], half: int) -> list[Plot]:
    """The resultant's peak, and the noise amplification, against N."""
    peaks, noise = (
        {label: (np.arange(len(rows)) + 1, rows[:, column]) for label, rows in merits.items()}
        for column in (0, 1)
    )
    along, yours = "Taps each side, N", ("your N", half)
    return [
        Plot("The resultant's peak", along, "Peak s₀ (1 is perfect)", peaks, upright=yours),
        Plot("The noise", along, "Noise amplification Cₙ", noise, upright=yours, log_y=True),
    ]


def three_designs(scene: np.ndarray, half: int, tradeoff: float, merits: dict[str, np.ndarray]) -> Findings:
    kernel = psf.motion(9)
    shot = simulate.record(scene, kernel, noise=0.002)
    taps = {
        label: theory.filter_taps(kernel, 2 * half + 1, tradeoff, name)[0] for label, name in DESIGNS.items()
    }
    resultants = {label: np.convolve(row, kernel[0]) for label, row in taps.items()}
    shown = {
        label: restore(
            shot.blurred,
            kernel,
            method="finite-filter",
            boundary="replicate",
            size=2 * half + 1,
            tradeoff=tradeoff,
            criterion=name,
        ).image
        for label, name in DESIGNS.items()
    }
    figure = Pictures("What each restores", {"Blurred": shot.blurred} | shown, truth=shot.truth)

    def centred(rows: dict[str, np.ndarray]) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        return {label: (np.arange(len(row)) - len(row) // 2, row) for label, row in rows.items()}

    peak, amplification = merits["McDonnell"][half - 1]
    notice = (
        f"With N = {half}, McDonnell's peak s₀ is {peak:.3f}, and noise is multiplied by "
        f"{amplification:.1f}. "
    )
    for label, image in shown.items():
        if figure.scores[label] < figure.scores["Blurred"]:
            noise_error, whole = 0.002 * np.linalg.norm(taps[label]), theory.rms(image - shot.truth)
            spread, boost = resultants[label], np.linalg.norm(resultants[label])
            if noise_error > 0.7 * whole:
                cause = f"it turns 0.2% of noise into {noise_error:.1%}"
            elif boost > 1.5:
                cause = (
                    "cut short, its taps nearly cancel, and scaling them to add up to one makes a point "
                    f"{boost:.0f} times too strong"
                )
            elif spread[len(spread) // 2] > 0.5:
                cause = (
                    f"beside the peak, its resultant has sidelobes of up to {np.sort(np.abs(spread))[-2]:.0%}"
                )
            else:
                cause = (
                    f"it keeps {spread[len(spread) // 2]:.0%} of a point's light in place and spreads the "
                    f"rest over {len(spread)} pixels, where the blur had 9"
                )
            notice += f"{label}'s PSNR is below the blurred picture's: {cause}. "
    taps, resultants = (
        {label: row / np.abs(row).max() for label, row in rows.items()} for rows in (taps, resultants)
    )
    figures = [
        Plot("The taps", "Position x (px)", "Tap w, over the largest", centred(taps), dotted=True),
        Plot(
            "The resultant", "Position x (px)", "Resultant s, over its peak", centred(resultants), dotted=True
        ),
        figure,
        *merit_plots(merits, half),
    ]
    return Findings(figures, notice)


def disc_merits() -> np.ndarray:
    """The resultant's peak and the noise amplification under the disc, for N from 1 to 10."""
    return np.array(
        [theory.filter_merits(DISC, 2 * n + 1, DISC_TRADEOFF, "mcdonnell")[1:] for n in range(1, 11)]
    )


def two_dimensions(scene: np.ndarray, reach: int, disc_merits: np.ndarray) -> Findings:
    side, shot = 2 * reach + 1, simulate.record(scene, DISC, noise=0.002)
    options: dict[str, dict[str, Any]] = {
        f"FIR, {side} × {side}": {"method": "finite-filter", "size": side, "tradeoff": DISC_TRADEOFF},
        "Wiener": {"method": "wiener"},
    }
    shown = {
        label: restore(shot.blurred, DISC, boundary="overlap", **each).image
        for label, each in options.items()
    }
    figure = Pictures("Both under “Bridge the edges”", {"Blurred": shot.blurred} | shown, truth=shot.truth)
    blurred, finite, wiener = figure.scores.values()
    resultant, peak, amplification = theory.filter_merits(DISC, side, DISC_TRADEOFF, "mcdonnell")
    arrays = {
        "PSF h": DISC,
        "Taps w": theory.filter_taps(DISC, side, DISC_TRADEOFF, "mcdonnell"),
        "Resultant s": resultant,
    }
    maps = {
        label: Map(
            values=np.pad(values, (len(resultant) - len(values)) // 2) / np.abs(values).max(),
            palette="RdBu_r",
            limits=(-1, 1),
            ends=("negative", "positive"),
        )
        for label, values in arrays.items()
    }
    notice = (
        f"{side * side} taps give a peak s₀ of {peak:.2f}, and multiply the noise by {amplification:.1f}. "
        f"The PSNR is {finite:.1f} dB, against {wiener:.1f} dB for the Wiener filter"
        + (", which is better, as he says. " if wiener > finite else ". ")
    )
    if side >= len(DISC) and finite < blurred:
        notice += (
            "Here a higher peak is no better picture: the resultant's negative ring nearly cancels its "
            "middle, and scaling it to add up to one magnifies both."
        )
    elif side < len(DISC) and finite < blurred + 0.5:
        notice += "A filter narrower than the PSF gains next to nothing."
    figures = [
        Pictures("The square filter, with each panel scaled to its own peak", maps),
        *merit_plots({"Disc": disc_merits}, reach),
        figure,
    ]
    return Findings(figures, notice)


def largest_step(length: int) -> Answer:
    peaks = [theory.filter_merits(psf.motion(length), 2 * n + 1, 1e-4, "mcdonnell")[1] for n in range(1, 31)]
    step = int(np.diff(peaks).argmax())
    return Answer(
        step + 2,
        f"The peak goes from {peaks[step]:.2f} to {peaks[step + 1]:.2f}. The filter has just become longer "
        "than the PSF, so it can take a difference across its end.",
    )


def worst_ringing() -> Answer:
    lowest = {
        label: sampling.picket_fence(offset).facts["lowest"]
        for label, offset in (("On a sample", 0), ("A tenth of the way", 0.1), ("Halfway", 0.5))
    }
    worst = min(lowest, key=lowest.__getitem__)
    return Answer(
        worst,
        f"There the row dips to {lowest[worst]:.2f}, since every sample falls near a crest of the ripple.",
    )


def coarsest(pseudo_noise: tuple[np.ndarray, np.ndarray], allowed: int) -> Answer:
    return Answer(
        sampling.sampling_error(3, allowed, pseudo_noise).facts["widest"],
        "The curve is jagged, since the level depends on where the last sample falls on the PSF's steep rim.",
    )


def share_at_sample_0(offset: float) -> Answer:
    share = float(theory.picket_fence(np.zeros(1), offset)[0])
    return Answer(
        share, f"It is sinc({offset:g}) = {share:.2f}. Line segments would give it 1 − α = {1 - offset:.2f}."
    )


def experiment(now: Experiment) -> tuple[str, dict[str, Any]]:
    return "restore", horizontal_motion(9, 0.2) | {
        "method": "finite-filter",
        "boundary": "replicate",
        "finite-filter.size": 2 * now["filters.half"] + 1,
        "finite-filter.tradeoff": now["filters.tradeoff"],
    }


LESSON = Lesson(
    page="small-filters",
    prefix="filters",
    question="How few neighbours, and how few samples, are enough?",
    cover=("designs", "Arguello"),
    own_controls=(
        spec.slider("filters.half", "Taps each side of the centre, N", default=10, limits=(1, 30), step=1),
        spec.slider("filters.reach", "Taps each side of the centre, N", default=8, limits=(1, 10), step=1),
        spec.slider("filters.tradeoff", "Noise trade-off λ", default=1e-4, limits=(1e-6, 1)),
        spec.slider("filters.offset", "The star's position α", default=0.35, limits=(0, 1), step=0.05),
        spec.slider("filters.spacing", "Sample spacing (px)", default=3.0, limits=(0.5, 8), step=0.25),
        spec.slider("filters.allowed", "Error allowed (%)", default=10, limits=(2, 40), step=1),
    ),
    shared_steps=(merits, disc_merits, sampling.pseudo_noise),
    parts=(
        Part(
            name="designs",
            title="Three designs",
            words="A **finite impulse response (FIR) filter** replaces each pixel by a weighted sum of a few "
            "neighbours; the weights are its **taps**. Convolved with the blur's point spread function "
            "(PSF), they give the **resultant**, which should be one spike. McDonnell makes its peak as high "
            "as possible. Saleh only penalises the energy far from the middle, which still allows a broad "
            "hump. Arguello truncates the ideal filter. The PSF here is 9 pixels of motion.",
            compute=three_designs,
            formula=Formula(
                latex=r"s = w * h \qquad (\mathbf R + \lambda \mathbf I)\, \mathbf w \propto \mathbf v "
                r"\qquad C_n^2 = \sum_x w(x)^2",
                meaning=r"$h$ is the PSF. $w(x)$ are the taps, for $x$ from $-N$ to $N$, and $\mathbf w$ is "
                "their vector. $s$ is the resultant, and $s_0$ its peak once its squares add up to one. "
                r"$\mathbf R$ is the Toeplitz matrix of the PSF's autocorrelation, $\mathbf I$ the identity, "
                r"and $\mathbf v$ the PSF reversed. $\lambda$ is the noise trade-off, a regularisation "
                "(McDonnell's tan θ), and $C_n$ the noise amplification.",
                source="McDonnell 6.20, 6.25 and 6.29",
            ),
        ),
        Part(
            name="disc",
            title="Two dimensions",
            words="The same design gives a square of (2N + 1) × (2N + 1) taps for a PSF in two dimensions. "
            "McDonnell tried a defocus of radius 4, and found the same trends as along a row. He expected "
            "the Wiener filter, whose impulse response is as wide as the picture, to do better still.",
            compute=two_dimensions,
            formula=Formula(
                latex=r"(\mathbf R + \lambda \mathbf I)\, \mathbf w \propto \mathbf v",
                meaning=r"$\mathbf w$ lists the taps row by row, and $\mathbf v$ the reversed PSF. "
                r"$\mathbf R$ holds the PSF's autocorrelation, and is now block Toeplitz: 81 × 81 for a "
                r"filter of 9 × 9. $\mathbf I$ is the identity, and the trade-off $\lambda$ is 0.003.",
                source="McDonnell 6.7 and figure 6.9",
            ),
        ),
        *sampling.PARTS,
    ),
    exercises=(
        Exercise(
            question="A motion is {length} pixels long. At which N does McDonnell's peak make its largest "
            "jump?",
            answer=largest_step,
            hint="“Three designs” has a motion of 9. Raise N there one step at a time, and at the jump "
            "compare the filter's length with the PSF's.",
            tolerance=0.5,
            givens={"length": (9, 7, 11, 13, 15, 17, 19, 21)},
            since=2,
        ),
        Exercise(
            question="Where between two samples does a star ring worst?",
            answer=worst_ringing,
            hint="In “The picket fence”, slide the star, and watch how far the row dips below zero.",
            choices=("On a sample", "A tenth of the way", "Halfway"),
        ),
        Exercise(
            question="If {allowed}% of error is allowed, up to which spacing does every spacing stay within "
            "that?",
            answer=coarsest,
            hint="In “How fine to sample”, find where “After the filter” first crosses the dashed line.",
            unit="pixels",
            tolerance=0.25,
            givens={"allowed": (20, 3, 8, 12, 30)},
        ),
        Exercise(
            question="A star of intensity 1 lies at α = {offset}. If the picture is band-limited, what does "
            "sample 0 get?",
            answer=share_at_sample_0,
            hint="In “The picket fence”, read the band-limited curve at x = 0, or work out the sinc.",
            tolerance=0.02,
            givens={"offset": (0.5, 0.2, 0.3, 0.4, 0.45, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.9)},
        ),
    ),
    experiment=experiment,
)


if __name__ == "__main__":
    page.show(LESSON)
