"""Lesson 6."""

import numpy as np
import streamlit as st

from restoration import psf
from restoration.theory import sampling
from restoration.ui.experiment import lesson_fields
from restoration.ui.screens import lesson
from restoration.ui.session import state

CONTROLS = (
    lesson_fields.parts(
        "filters", designs="Three designs", fence="The picket fence", rate="How fine to sample"
    ),
    lesson_fields.slider(
        "filters.half", "Taps each side of the centre, N", default=10, limits=(1, 30), step=1
    ),
    lesson_fields.slider("filters.tradeoff", "Noise trade-off", default=1e-4, limits=(1e-6, 1)),
    lesson_fields.slider(
        "filters.offset", "Place of the point between two samples", default=0.35, limits=(0, 1), step=0.05
    ),
    lesson_fields.slider("filters.spacing", "Sample spacing (px)", default=3.0, limits=(0.5, 8), step=0.25),
    lesson_fields.slider("filters.allowed", "Error allowed (%)", default=10, limits=(2, 40), step=1),
)


def show() -> None:
    bench, part = lesson.begin(
        "6 · Small filters and sampling", "How few neighbours, and how few samples, are enough?", "filters"
    )
    now = state.experiment()
    kernel = psf.motion(9)
    designs = {"McDonnell": "mcdonnell", "Saleh": "saleh", "Arguello": "arguello"}

    if part == "designs":
        st.markdown(
            "A **finite filter** replaces each pixel by a weighted sum of a few neighbours; the weights are "
            "its **taps**. Blur and filter together turn a point into the **resultant**, which should be "
            "one spike. McDonnell makes that spike as high as possible, Saleh makes the resultant as narrow "
            "as possible, and Arguello cuts the ideal filter short. The blur here is 9 pixels of motion."
        )
        half, tradeoff = lesson.knobs("filters.half", "filters.tradeoff")
        halves = range(1, 31)
        merits = bench.keep(
            lambda: {
                label: [sampling.filter_merits(kernel, 2 * n + 1, tradeoff, name) for n in halves]
                for label, name in designs.items()
            },
            "merits",
            tradeoff,
        )
        for column, index, title in zip(
            st.columns(2), (1, 2), ("Height of the spike (1 is perfect)", "Noise amplification"), strict=True
        ):
            with column:
                series = {label: (halves, [row[index] for row in rows]) for label, rows in merits.items()}
                lesson.plot(
                    f"merit{index}",
                    "Taps each side, N",
                    title,
                    series,
                    upright=("your N", half),
                    log_y=index == 2,
                    height=270,
                )
        shot = bench.shoot(kernel, 0.2)
        shown = {
            label: lesson.restored(
                shot,
                kernel,
                method="finite-filter",
                boundary="replicate",
                size=2 * half + 1,
                tradeoff=tradeoff,
                criterion=name,
            )
            for label, name in designs.items()
        }
        lesson.pictures("designs", {"Blurred": shot.blurred} | shown, shot)
        _, peak, noise = merits["McDonnell"][half - 1]
        lesson.notice(
            f"With N = {half}, McDonnell's spike is {peak:.3f} high and noise is multiplied by {noise:.1f}. "
            "His curve rises in steps, each time the filter reaches one more blur length. A high spike is "
            "not the same as a faithful picture: the rest of the resultant shows as ghosts."
        )
        lesson.formula(
            r"(R + \tan\theta\, I)\, w = v \qquad C_n^2 = \sum w_k^2",
            "w are the taps, R is the kernel's overlap with itself, and v the kernel reversed. tan θ is the "
            "trade-off and Cₙ the noise amplification.",
            "McDonnell 6.20, 6.25 and 6.29",
        )

    elif part == "fence":
        st.markdown(
            "A picture is known only at its **samples**, and a star rarely sits on one. If we assume that "
            "the picture has no detail finer than its samples (it is **band-limited**), the restored star "
            "rings across the whole row: the **picket-fence effect**. If we assume instead that the blur "
            "runs straight between samples (**line segments**), the star is simply shared between its two "
            "neighbours."
        )
        (offset,) = lesson.knobs("filters.offset")
        x = np.arange(-8, 10)
        fence, shared = sampling.picket_fence(x, offset), sampling.line_segment(x, offset)
        lesson.plot(
            "fence",
            "Sample",
            "Restored brightness",
            {"Band-limited": (x, fence), "Line segments": (x, shared)},
            dotted=True,
            upright=("the star", offset),
            height=380,
        )
        lesson.notice(
            f"Band-limited, {np.count_nonzero(np.abs(fence) > 0.01)} of these {len(x)} samples are off by "
            f"more than 1% from black, and the lowest is {fence.min():.2f}. With line segments "
            f"{np.count_nonzero(shared)} light up, and none is negative."
        )
        lesson.formula(
            r"\hat p_k = \operatorname{sinc}(k - \alpha) \quad\text{or}\quad "
            r"\hat p_0 = 1 - \alpha,\; \hat p_1 = \alpha",
            "α is the star's place between samples 0 and 1.",
            "McDonnell 7.15 and 7.24",
        )

    else:
        st.markdown(
            "A real blur is not straight between its samples. The gap between the curve and its line "
            "segments acts like noise: the **pseudo-noise level**. The restoring filter amplifies it as it "
            "would any noise. So sample just finely enough that the amplified level stays within what you "
            "can allow."
        )
        spacing, allowed = lesson.knobs("filters.spacing", "filters.allowed")
        spacings, fine = np.arange(0.5, 8.1, 0.25), np.linspace(-16, 16, 400)
        levels = 100 * bench.keep(
            lambda: np.array([sampling.restored_pseudo_noise(21, s) for s in spacings]), "levels"
        )
        left, right = st.columns(2)
        with left:
            curves = {
                "The blur": (fine, sampling.defocus_profile(fine, 21)),
                "Line segments": sampling.sampled_profile(21, spacing),
            }
            lesson.plot("segments", "Across a defocus of 21 px", "Brightness", curves)
        with right:
            shares = {
                "Pseudo-noise": (spacings, levels[:, 0]),
                "After the filter": (spacings, levels[:, 1]),
                "Allowed": ([0.5, 8], [allowed] * 2),
            }
            lesson.plot(
                "levels",
                "Sample spacing (px)",
                "Level (%)",
                shares,
                dashed=["Allowed"],
                upright=("yours", spacing),
            )
        widest = sampling.coarsest_spacing(spacings, levels[:, 1], allowed)
        level, amplified = sampling.restored_pseudo_noise(21, spacing)
        lesson.notice(
            f"At your spacing the pseudo-noise is {level:.1%}, and {amplified:.1%} after the filter. "
            + (
                f"To stay within {allowed}%, one sample every {widest:g} px is enough."
                if widest
                else f"No spacing shown stays within {allowed}%."
            )
            + " The samples must also be close enough to show the detail that you want."
        )
        lesson.formula(
            r"\sigma_c = \int |h - h_c|\,dx \qquad \sigma_c\, C_n \le \sigma^{\max}",
            "$h_c$ is the blur drawn in line segments and Cₙ the filter's noise amplification.",
            "McDonnell 7.26 and 7.28",
        )

    lesson.end(
        "small-filters",
        [
            (
                "In *Three designs*, what happens between N = 4 and N = 5?",
                "McDonnell's spike nearly doubles. The filter has just become longer than the blur, so it "
                "can take a difference across its end.",
            ),
            (
                "In *The picket fence*, where is the ringing worst, and where is it absent?",
                "Worst halfway between samples. On a sample, every other one falls on a zero of the ripple.",
            ),
            (
                "In *How fine to sample*, why is the curve jagged?",
                "The level depends on where the last sample falls on the blur's steep rim, not only on the "
                "spacing.",
            ),
        ],
        "restore",
        lesson.level_motion(9, 0.2)
        | {
            "method": "finite-filter",
            "boundary": "replicate",
            "finite-filter.size": 2 * now["filters.half"] + 1,
            "finite-filter.tradeoff": now["filters.tradeoff"],
        },
    )


if __name__ == "__main__":
    show()
