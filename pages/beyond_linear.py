"""Lesson 7."""

from functools import partial

import numpy as np
import streamlit as st

from restoration import psf
from restoration.theory import insides, optics
from restoration.ui.experiment import lesson_fields
from restoration.ui.experiment.fields import choice
from restoration.ui.parts import viewer
from restoration.ui.screens import lesson
from restoration.ui.session import state, subjects

CONTROLS = (
    lesson_fields.parts(
        "beyond",
        steps="Step by step",
        margin="The unseen margin",
        stars="Super-resolution",
        beam="Uneven light",
    ),
    lesson_fields.slider("beyond.step", "Iteration", default=15, limits=(0, 80), step=1),
    choice(
        "beyond.blur", "Kind of blur", {"gaussian": "Soft", "defocus": "Out of focus", "motion": "Motion"}
    ),
    lesson_fields.noise_percent("beyond", default=1.0),
    lesson_fields.motion_length("beyond", default=25),
    lesson_fields.slider("beyond.rounds", "Iterations", default=1000.0, limits=(1, 3000)),
    lesson_fields.slider("beyond.width", "Known extent (px)", default=8, limits=(8, 60), step=2),
    lesson_fields.slider(
        "beyond.falloff", "Fall-off of the beam (thousandths)", default=2.0, limits=(0, 4), step=0.25
    ),
    lesson_fields.slider("beyond.phi", "Filter's caution Φ", default=0.0, limits=(0, 0.1), step=0.01),
    lesson_fields.slider(
        "beyond.place", "Distance from the beam's centre (px)", default=0, limits=(0, 20), step=1
    ),
)


def show() -> None:
    bench, part = lesson.begin(
        "7 · Beyond linear filters",
        "What can we gain by knowing what pictures look like?",
        "beyond",
        side=256,
    )
    now = state.experiment()
    methods = {
        "Van Cittert": "van-cittert",
        "Richardson-Lucy": "richardson-lucy",
        "Total variation": "total-variation",
    }

    if part == "steps":
        st.markdown(
            "An **iterative** method guesses, blurs its guess, compares that with the photograph, and "
            "corrects. **Van Cittert** adds the difference. **Richardson-Lucy** multiplies by the ratio, so "
            "light stays positive. **Total variation** also prefers flat areas with sharp borders."
        )
        step, kind, noise = lesson.knobs("beyond.step", "beyond.blur", "beyond.noise")
        kernel = psf.make(kind)
        shot = bench.shoot(kernel, noise)
        runs = {
            label: shot.key.then("iterates", name).run(
                label, partial(insides.iterates, shot.blurred, kernel, name, 80)
            )
            for label, name in methods.items()
        }
        curves = shot.key.then("curves").keep(
            lambda: {label: [lesson.score(image, shot) for image in run] for label, run in runs.items()}
        )
        lesson.pictures(
            "steps",
            {label: run[step].astype(np.float32) for label, run in runs.items()},
            shot,
            tallest="38vh",
        )
        lesson.plot(
            "curves",
            "Iteration",
            "PSNR (dB)",
            {label: (np.arange(81), curve) for label, curve in curves.items()},
            upright=("on show", step),
            height=270,
        )
        peaks = "; ".join(
            f"{label} {max(curve):.1f} dB at step {np.argmax(curve)}" for label, curve in curves.items()
        )
        lesson.notice(
            f"The best of each: {peaks}. A method that goes downhill has begun to fit the noise, and has to "
            "be stopped in time."
        )
        lesson.formula(
            r"f \leftarrow f + (g - h * f) \qquad "
            r"f \leftarrow f \cdot h^\top \frac{g}{h * f} \qquad "
            r"\min_f \tfrac12\|h * f - g\|^2 + \lambda \sum |\nabla f|",
            "g is the photograph, h the kernel, and * is blurring.",
            "McDonnell 1.41; Richardson, 1972; Almeida and Figueiredo, 2013",
        )

    elif part == "margin":
        st.markdown(
            "Light from just outside the frame was blurred into it. So rather than invent a **margin**, we "
            "can treat it as more unknown pixels and solve for them along with the rest. This is what the "
            "app does by default. The camera saw only what is inside the dashed line."
        )
        length, noise = lesson.knobs("beyond.length", "beyond.noise")
        kernel, margin = psf.motion(length), length // 2
        shot = bench.shoot(kernel, noise)
        frame = (slice(margin, len(shot.blurred) - margin), slice(margin, shot.blurred.shape[1] - margin))
        framed = subjects.part(shot, frame)
        solved = framed.key.then("margin").keep(
            lambda: insides.beyond_the_frame(framed.blurred, kernel, margin)
        )
        shown = {
            "Recorded": np.pad(framed.blurred, margin),
            "Solved for": solved,
            "Truth": lesson.truth(shot),
        }
        lesson.pictures("margin", shown, shapes=[viewer.outline(frame, dashed=True)], tallest="52vh")
        sides, ends = (
            lesson.rms((solved - lesson.truth(shot))[strip])
            for strip in (np.s_[frame[0], :margin], np.s_[:margin, frame[1]])
        )
        lesson.notice(
            f"The left margin is off by {sides:.1%} and the top one by {ends:.1%}. The motion is level, so "
            "only the sides left a trace in the photograph. Above and below, the method has nothing to go "
            "on and merely fills in."
        )
        lesson.formula(
            r"\min_f \|M (h * f) - g\|^2 + R(f)",
            "M keeps only the pixels that were recorded. R is small for pictures that look natural.",
            "Almeida and Figueiredo, 2013",
        )

    elif part == "stars":
        st.markdown(
            "A lens passes no waves finer than some limit, so two close stars merge. Suppose we know that "
            "they lie within a short stretch: their **extent**. Gerchberg alternates two steps: blacken "
            "everything outside that stretch, then put back the waves that the lens did pass. Finer waves "
            "appear: **super-resolution**."
        )
        rounds, width, noise = lesson.knobs("beyond.rounds", "beyond.width", "beyond.noise")
        truth, seen, support = optics.two_stars(6, 0.08, noise / 100, width)
        found, x = optics.gerchberg(seen, support, 0.08, int(rounds)), np.arange(-24, 25)
        series = {
            "Through the lens": (x, seen[x + 64]),
            "Gerchberg": (x, found[x + 64]),
            "Truth": (x, truth[x + 64]),
        }
        lesson.plot("stars", "Pixel", "Brightness", series, dashed=["Truth"], height=380)
        lesson.notice(
            f"Midway between the stars the lens gives {seen[64] / seen[67]:.0%} of the brightness at a "
            f"star, and the iteration gives {found[64] / found[67]:.0%}. Below 100% there is a dip, and the "
            "two can be told apart."
        )
        lesson.formula(
            r"p \leftarrow p \cdot \operatorname{rect}(x / A), \quad "
            r"P(u) \leftarrow P_B(u) \text{ for } |u| \le u_c",
            "A is the extent, and $u_c$ the lens's limit.",
            "McDonnell 1.42 and 1.43",
        )

    else:
        st.markdown(
            "Before computers were fast enough, pictures were deblurred with lenses and a laser on an "
            "**optical bench**. But a laser beam is brightest at its centre. It lights a blurred streak "
            "unevenly, so the filter no longer matches. Here one point, blurred over 21 pixels, is restored."
        )
        falloff, phi, place = lesson.knobs("beyond.falloff", "beyond.phi", "beyond.place")
        even, uneven = (optics.beam_resultant(w, phi, place) for w in (0, falloff / 1000))
        x = np.arange(128) - 64
        lesson.plot(
            "beam",
            "Pixels from the beam's centre",
            "Restored point",
            {"Uneven beam": (x, uneven), "Even beam": (x, even)},
            dashed=["Even beam"],
            height=380,
        )
        stray = [np.abs(np.delete(row, 64 + place)).max() / np.abs(row[64 + place]) for row in (even, uneven)]
        lesson.notice(
            f"The largest false peak is {stray[1]:.0%} of the true one, against {stray[0]:.0%} in even "
            "light. As with the edge error, a small mismatch is magnified at the blur's zeros."
        )
        lesson.formula(
            r"s = \left( h(x - \alpha)\, e^{-w x^2} \right) * \hat h",
            "w is the fall-off, α the point's place, and ĥ is Wiener's filter with k = Φ².",
            "McDonnell 2.24",
        )

    lesson.end(
        "beyond-linear",
        [
            (
                "In *Step by step*, switch to motion. Which method falls apart?",
                "Van Cittert. Where the blur's transfer function is negative, its correction points the "
                "wrong way and feeds on itself.",
            ),
            (
                "In *Super-resolution*, widen the known extent. Do the stars still separate?",
                "Ever more slowly, and soon not at all. The knowledge is what buys the resolution.",
            ),
            (
                "In *Uneven light*, move the point off centre. Better or worse?",
                "Worse. The light now slopes across the streak, so its two ends no longer match.",
            ),
        ],
        "compare",
        {
            "blur": now["beyond.blur"],
            "camera.noise": now["beyond.noise"] / 100,
            "compare.methods": (*methods.values(), "sparse"),
            "compare.boundaries": ("unknown",),
        },
    )


if __name__ == "__main__":
    show()
