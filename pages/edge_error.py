"""Lesson 2."""

import numpy as np
import streamlit as st

from restoration import psf
from restoration.tables import Setting
from restoration.theory import edge_error
from restoration.ui.experiment import lesson_fields
from restoration.ui.parts import render
from restoration.ui.screens import lesson
from restoration.ui.session import state

CONTROLS = (
    lesson_fields.parts(
        "edge", failure="The failure", wave="The wave", wiener="Wiener's bargain", parts="Three errors"
    ),
    lesson_fields.motion_length("edge"),
    lesson_fields.wiener_k("edge", default=0.001),
    lesson_fields.noise_percent("edge", default=0.5),
    lesson_fields.slider("edge.row", "Row (% from the top)", default=50, limits=(0, 100), step=1),
    Setting(name="edge.wrap", title="Cheat: let the blur wrap round", default=False, kind=bool),
)


def show() -> None:
    bench, part = lesson.begin(
        "2 · The edge error", "There is no noise at all. Why does dividing the blur out still fail?", "edge"
    )
    now = state.experiment()
    length = now["edge.length"]
    kernel = psf.motion(length)

    if part == "failure":
        st.markdown(
            "The **Fourier transform**, which splits a picture into waves, takes the picture to be one tile "
            "of an endless pattern. So it expects the left edge to have been blurred together with the "
            "right. A real camera blurred it with whatever lay outside the frame. The **inverse filter**, "
            "which divides the blur out, cannot explain the difference."
        )
        _, wrap = lesson.knobs("edge.length", "edge.wrap")
        scene = edge_error.off_the_zeros(bench.scene, length, wrap)
        bench = lesson.Bench(bench.key.then("off the zeros", length, wrap), scene)
        shot = bench.shoot(kernel, frame="wrap" if wrap else "cut")
        image = lesson.restored(shot, kernel, method="inverse", boundary="periodic")
        lesson.pictures(
            "failure",
            {
                "Blurred": shot.blurred,
                "As the transform sees it": np.tile(shot.blurred, (2, 2)),
                "After the inverse filter": image,
            },
            tallest="52vh",
        )
        jump = np.abs(shot.blurred[:, 0] - shot.blurred[:, -1]).mean()
        lesson.notice(
            f"Where the tiles meet, brightness jumps by {jump:.1%} on average. The restoration is off by "
            f"{lesson.rms(image - lesson.truth(shot)):.1%} of white. "
            + (
                "The seam is blurred like everything else, so division works. No camera does this."
                if wrap
                else "No motion could have left a seam that sharp, and the error spreads along the whole row."
            )
        )
        lesson.formula(
            r"G = H F - E",
            "E comes only from how the row's end differs from the scene before its start. Dividing by H "
            "magnifies it near every zero.",
            "Lim 6",
        )

    elif part == "wave":
        st.markdown(
            "The error can be predicted exactly. Take one row. Each of the last few pixels differs from the "
            "one that really lay before the row's start, and each such difference sends a square wave along "
            "the row: its **Green's function**. Add those up."
        )
        _, place = lesson.knobs("edge.length", "edge.row")
        measured, predicted, steps = edge_error.measured_and_predicted(
            bench.scene[place * (len(bench.scene) - 1) // 100], length
        )
        x, greens = np.arange(len(measured)), edge_error.greens_functions(len(measured), length)
        series = {"Measured": (x, measured), "Formula": (x, predicted)}
        lesson.plot(
            "wave", "Pixel along the row", "Error (white is 1)", series, dashed=["Formula"], height=290
        )
        left, right = st.columns(2)
        near = x[: 4 * length]
        with left:
            series = {
                f"Pixel {back} from the end": (near, greens[back - 1, near])
                for back in sorted({1, length // 2, length - 1})
            }
            lesson.plot("greens", "Pixel along the row", "Green's function", series, height=260)
        with right:
            series = {"Sum": (near, edge_error.triangular_wave(len(x), length)[near])}
            lesson.plot(
                "triangle", "Pixel along the row", "Their sum, for equal steps of 1", series, height=260
            )
        lesson.notice(
            f"Formula and measurement differ by at most {np.abs(measured - predicted).max():.0e}. The edges "
            f"differ by {np.abs(steps).mean():.2f} on average, and the error reaches "
            f"{np.abs(measured).max():.2f}. It repeats every {length} pixels and never fades."
        )
        lesson.formula(
            r"e_i = \sum_{l=1}^{M-1} \phi_l\, G_{l;i} \qquad "
            r"\phi_l = \phi:\; e_i = \phi \left[ (i-1) \bmod M - \tfrac{M-1}{2} \right]",
            "M is the blur's length and φ the difference between the edges. Equal differences give a "
            "triangular wave.",
            "Lim 12, 13 and figure 1",
        )

    elif part == "wiener":
        st.markdown(
            "**Wiener's filter** holds back near the zeros of the blur, by an amount k (Lim calls it γ). "
            "That makes the edge error die away from the edges. The price is **ghosting**: every point "
            "gains faint negative copies, one blur length away."
        )
        _, k = lesson.knobs("edge.length", "edge.k")
        x = np.arange(256)
        error, smear = (
            edge_error.wiener_edge_error(np.ones(length - 1), kernel[0], 256, k),
            edge_error.smearing(kernel[0], 256, k),
        )
        left, right = st.columns(2)
        with left:
            lesson.plot(
                "decay",
                "Pixel along the row",
                "Edge error, for a step of 1",
                {"Error": (x, error)},
                y_range=(-length / 2, length / 2),
            )
        with right:
            lesson.plot(
                "ghosts",
                "Distance from a point (px)",
                "What the point becomes",
                {"Point": (x - 128, np.roll(smear, 128))},
                y_range=(-0.2, 1),
            )
        lesson.notice(
            f"In the middle of the row the error is {np.abs(error[108:148]).max():.2g}, against "
            f"{np.abs(error).max():.2g} at its worst. A point keeps {smear[0]:.0%} of its height, and its "
            f"first ghost has {-smear[length]:.1%}."
        )
        lesson.formula(
            r"e = \mathcal F^{-1} \frac{H^* E}{|H|^2 + k} \qquad "
            r"\sigma = \mathcal F^{-1} \frac{|H|^2}{|H|^2 + k}",
            "e is the edge error and σ the smearing of one point.",
            "Lim 15, 19 and figure 2",
        )

    else:
        st.markdown(
            "Wiener's filter is **linear**, so its error splits cleanly into three: what the frame's "
            "**edge** causes, the **noise** that gets through, and the detail lost by **smoothing**. Red is "
            "too bright and blue too dark."
        )
        _, k, noise = lesson.knobs("edge.length", "edge.k", "edge.noise")
        parts = bench.keep(
            lambda: edge_error.error_parts(bench.scene, kernel, noise / 100, k), "parts", length, k, noise
        )
        maps = {
            "Whole": parts.whole,
            "= Edge": parts.edge,
            "+ Noise": parts.noise,
            "+ Smoothing": parts.smoothing,
        }
        lesson.pictures(
            "parts",
            {f"{label} {lesson.rms(e):.1%}": e for label, e in maps.items()},
            scale=render.signed(0.2),
        )
        largest = max(list(maps)[1:], key=lambda label: lesson.rms(maps[label]))
        lesson.notice(
            "The percentages are typical (root-mean-square) errors. The maps add up pixel by pixel, and "
            f"here the largest part is the {largest[2:].lower()}."
        )
        lesson.formula(
            r"\hat F - F = -W E + W N + (W H - 1) F",
            "W is the filter, E the edge term and N the noise.",
            "Lim 15, with noise added",
        )

    lesson.end(
        "edge-error",
        [
            (
                "In *The failure*, let the blur wrap round. What is left of the error?",
                "Nothing that shows. This is why simulations that wrap the blur make methods look better "
                "than they are.",
            ),
            (
                "In *The wave*, double the length. What happens to the triangular wave?",
                "It gets twice as long and about twice as high: its peak is (M − 1) / 2 times the step.",
            ),
            (
                "In *Three errors*, can any k make all three parts small?",
                "No. Raising k trades edge error and noise for smoothing. The edge needs a cure of its own, "
                "which is the next lesson.",
            ),
        ],
        "restore",
        lesson.level_motion(length, now["edge.noise"])
        | {"method": "wiener", "boundary": "periodic", "wiener.k": now["edge.k"], "restore.view": "error"},
    )


if __name__ == "__main__":
    show()
