"""Lesson 4."""

import numpy as np
import streamlit as st

from restoration import psf
from restoration.pipeline.choices import prepare
from restoration.theory import matrices
from restoration.ui.experiment import lesson_fields
from restoration.ui.parts import render
from restoration.ui.screens import lesson
from restoration.ui.session import state

CONTROLS = (
    lesson_fields.parts("mirrors", matrix="The matrix", curve="The L-curve", koo="Koo and Bose"),
    lesson_fields.slider("mirrors.taps", "Blur length (px)", default=7, limits=(3, 15), step=2),
    lesson_fields.slider("mirrors.lean", "Lopsidedness", default=0.0, limits=(0, 1), step=0.1),
    lesson_fields.slider("mirrors.diameter", "Blur diameter (px)", default=6, limits=(3, 15), step=1),
    lesson_fields.slider("mirrors.strength", "Strength λ", default=0.003, limits=(1e-7, 100)),
    lesson_fields.noise_percent("mirrors", default=0.5),
)


def show() -> None:
    bench, part = lesson.begin(
        "4 · Mirrors", "What changes if the scene is reflected at the frame, instead of repeated?", "mirrors"
    )
    now = state.experiment()
    diameter, noise = now["mirrors.diameter"], now["mirrors.noise"]
    kernel = psf.defocus(diameter)

    if part == "matrix":
        st.markdown(
            "Blurring a row is multiplying it by a **matrix**: line i says how much of each sharp pixel "
            "goes into blurred pixel i. Only the corners depend on what lies beyond the frame. The **DCT** "
            "(discrete cosine transform) rewrites the row as cosine waves. If the matrix then has entries "
            "only on its diagonal, undoing the blur is one division per wave."
        )
        count, lean = lesson.knobs("mirrors.taps", "mirrors.lean")
        taps = 1 + lean * np.linspace(-1, 1, count)
        names = {"Black beyond": "zero", "Repeated": "periodic", "Mirrored": "reflect"}
        shown = {label: matrices.blur_matrix(24, taps / taps.sum(), name) for label, name in names.items()}
        cosines = matrices.in_cosines(shown["Mirrored"])
        shown = {label: matrix / shown["Mirrored"].max() for label, matrix in shown.items()}
        lesson.pictures(
            "matrix",
            shown | {"Mirrored, after the DCT": np.abs(cosines) ** 0.5},
            scale=render.Scale(palette="Viridis", low=0, high=1, low_label="nothing", high_label="most"),
        )
        lesson.notice(
            "Repeating ties each end to the far one; mirroring folds the lost light back where it left. "
            f"After the DCT, {matrices.off_diagonal_share(cosines):.1%} of the mirrored matrix lies off the "
            "diagonal."
        )
        lesson.formula(
            r"H = C^\top \Lambda\, C, \quad \Lambda_k = \sum_j h_j \cos\frac{\pi j k}{n}",
            "C is the DCT. This holds only when the kernel h is symmetric.",
            "Koo 3",
        )

    elif part == "curve":
        st.markdown(
            "**Tikhonov's** method balances two wishes: a small **misfit** to the blurred picture, and "
            "little **roughness**. The strength λ sets the balance. Plot one against the other for every λ "
            "and you get the **L-curve**. Its corner can be found without knowing the truth."
        )
        strength, _, _ = lesson.knobs("mirrors.strength", "mirrors.diameter", "mirrors.noise")
        shot = bench.shoot(kernel, noise)
        curve = shot.key.then("l-curve").keep(
            lambda: prepare(shot.blurred, kernel, "tikhonov", "reflect", rule="l-curve").curve()
        )
        assert curve is not None
        yours, corner = (
            lesson.restored(shot, kernel, method="tikhonov", boundary="reflect", strength=s)
            for s in (strength, curve.choice)
        )
        left, right = st.columns([2, 3])
        with left:
            places = {
                "The corner": curve.chosen,
                "Your λ": int(np.abs(np.log(curve.values / strength)).argmin()),
            }
            marks = {label: (curve.x[i], curve.y[i]) for label, i in places.items()}
            lesson.plot(
                "l-curve",
                curve.x_title,
                curve.y_title,
                {"Every λ": (curve.x, curve.y)},
                log_x=True,
                log_y=True,
                marks=marks,
                height=390,
            )
        with right:
            lesson.pictures("curve", {"Your λ": yours, "The corner": corner}, shot)
        lesson.notice(
            f"The corner is at λ = {curve.choice:.2g} and scores {lesson.score(corner, shot):.1f} dB; yours "
            f"scores {lesson.score(yours, shot):.1f} dB. Up the steep leg, noise grows for almost no better "
            "fit. Along the flat leg, detail is thrown away."
        )
        lesson.formula(
            r"\min_f \|H f - g\|^2 + \lambda \|L f\|^2",
            "L is the Laplacian, which measures how far each pixel differs from its neighbours.",
            "Koo 4",
        )

    else:
        st.markdown(
            "Koo and Bose distrust the outermost pixels, since light from outside got into them. They "
            "**replace** that rim by the mirror image of the pixels just inside it, and report a gain of "
            "2.5 dB. Whether that helps depends on what was outside. Each result here has its best λ."
        )
        lesson.knobs("mirrors.diameter", "mirrors.noise")
        gains = []
        for column, (title, frame) in zip(
            st.columns(2, gap="large"),
            (("Darkness outside the frame", "dark"), ("The scene goes on", "cut")),
            strict=True,
        ):
            shot = bench.shoot(kernel, noise, frame=frame)
            plain, mended = (
                lesson.best(
                    shot, kernel, "strength", list(np.logspace(-4, 0, 9)), method="tikhonov", boundary=b
                )
                for b in ("reflect", "koo-bose")
            )
            gains.append(lesson.score(mended, shot) - lesson.score(plain, shot))
            with column:
                st.markdown(f"**{title}**")
                lesson.pictures(frame, {"Mirrored": plain, "Rim replaced": mended}, shot)
        lesson.notice(
            f"Replacing the rim changes the score by {gains[0]:+.1f} dB against darkness, where the rim "
            f"really is spoilt, and by {gains[1]:+.1f} dB when the scene goes on, where it throws good "
            "pixels away. Most photographs are the second case."
        )
        lesson.formula(
            r"g_k \leftarrow g_{2m-k+1}, \quad 1 \le k \le m",
            "m is the blur's radius. The same is done at all four edges.",
            "Koo 8 and figure 2",
        )

    lesson.end(
        "mirrors",
        [
            (
                "In *The matrix*, make the blur lopsided. Does the DCT still give a diagonal?",
                "No. The mirror image of a lopsided blur is another blur. Slanted motion has the same "
                "trouble, and the app then iterates.",
            ),
            (
                "In *The L-curve*, raise the noise. Which way does the corner move?",
                "To the right, and to a larger λ: no picture can fit the data better than the noise allows "
                "without turning rough.",
            ),
            (
                "In *Koo and Bose*, which picture would gain least from the replacement?",
                "One that is already dark along its edges, such as the galaxies. Darkness outside then "
                "spoils nothing.",
            ),
        ],
        "compare",
        {
            "blur": "defocus",
            "blur.diameter": diameter,
            "camera.noise": noise / 100,
            "camera.frame": "dark",
            "compare.methods": ("tikhonov",),
            "compare.boundaries": ("reflect", "koo-bose"),
        },
    )


if __name__ == "__main__":
    show()
