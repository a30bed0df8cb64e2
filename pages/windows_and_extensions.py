"""Lesson 3."""

import numpy as np
import streamlit as st

from restoration import psf
from restoration.boundaries import BOUNDARIES
from restoration.theory import insides
from restoration.ui.experiment import lesson_fields
from restoration.ui.experiment.fields import choice
from restoration.ui.parts import viewer
from restoration.ui.screens import lesson
from restoration.ui.session import state, subjects

CONTROLS = (
    lesson_fields.parts(
        "windows",
        margins="Beyond the frame",
        lim="Lim's window",
        extensions="Extensions",
        round="Round frame",
    ),
    choice(
        "windows.boundary",
        "Boundary",
        {
            n: b.title
            for n, b in sorted(BOUNDARIES.items(), key=lambda p: p[0] != "overlap")
            if n != "circular"
        },
    ),
    lesson_fields.motion_length("windows"),
    lesson_fields.wiener_k("windows", default=0.001),
    lesson_fields.noise_percent("windows", default=0.1),
    lesson_fields.slider("windows.diameter", "Blur diameter (px)", default=11, limits=(5, 21), step=1),
)


def show() -> None:
    bench, part = lesson.begin(
        "3 · Windows and extensions",
        "If we cannot see past the frame, what should we pretend is there?",
        "windows",
    )
    now = state.experiment()
    length, noise, k = now["windows.length"], now["windows.noise"], now["windows.k"]
    kernel = psf.motion(length)
    shot = bench.shoot(kernel, noise)

    if part == "margins":
        st.markdown(
            "Every method must assume something beyond the frame; that assumption is its **boundary**. A "
            "**window** fades the picture out. An **extension** adds an invented margin. Here the dashed "
            "line is the frame, so you can compare the invention with what was really there. The motion is "
            "level, so only the sides matter."
        )
        boundary, _ = lesson.knobs("windows.boundary", "windows.length")
        frame = (slice(length, len(shot.blurred) - length), slice(length, shot.blurred.shape[1] - length))
        framed = subjects.part(shot, frame)
        invented = framed.key.then("invented", boundary).keep(
            lambda: insides.invented(framed.blurred, kernel, boundary, length)
        )
        image = lesson.restored(framed, kernel, method="wiener", boundary=boundary, k=k)
        shown = {
            "What was really there": shot.blurred,
            "What the filter is told": invented,
            "What it then restores": np.pad(image, length),
        }
        lesson.pictures("margins", shown, shapes=[viewer.outline(frame, dashed=True)])
        row, x = len(invented) // 2, np.arange(4 * length)
        series = {"Real": (x - length, shot.blurred[row, x]), "Invented": (x - length, invented[row, x])}
        lesson.plot(
            "margin",
            "Pixels from the left edge, middle row",
            "Brightness",
            series,
            upright=("frame", -0.5),
            height=250,
        )
        lesson.notice(
            f"{BOUNDARIES[boundary].explanation} The restoration scores {lesson.score(image, framed):.1f} "
            "dB (higher is closer to the truth). A margin need not be true. It only needs to be something "
            "that this blur could have produced."
        )
        lesson.formula(
            BOUNDARIES[boundary].formula,
            "f is the sharp scene, g or b the blurred one, and h the kernel.",
            BOUNDARIES[boundary].source or "common practice",
        )

    elif part == "lim":
        st.markdown(
            "Lim's **window** dims each end of a row exactly as the blur would dim a scene that stopped "
            "there. If the scene is flat near its edges, the edge error vanishes. The top row has no "
            "treatment and the bottom row has the window; **k** is how much Wiener's filter holds back."
        )
        lesson.knobs("windows.length", "windows.noise")
        filters: dict[str, dict] = {"inverse": {"method": "inverse"}}
        filters |= {f"k = {value:g}": {"method": "wiener", "k": value} for value in (1e-4, 1e-2, 1e-1)}
        shown = {
            f"{title}, {label}": lesson.restored(shot, kernel, boundary=name, **options)
            for title, name in (("Plain", "periodic"), ("Window", "window"))
            for label, options in filters.items()
        }
        lesson.pictures("lim", shown, columns=4, tallest="30vh")
        kept = np.s_[:, length:-length]
        errors = {label: lesson.rms((image - lesson.truth(shot))[kept]) for label, image in shown.items()}
        winner = min(errors, key=errors.__getitem__)
        lesson.notice(
            f"Away from the edges the best is “{winner}”, off by {errors[winner]:.1%}. At k = 0.0001 the "
            f"window takes the error from {errors['Plain, k = 0.0001']:.1%} to "
            f"{errors['Window, k = 0.0001']:.1%}. It always costs {length - 1} columns, which come out dark."
        )
        lesson.formula(
            BOUNDARIES["window"].formula,
            "The window ω is the running sum of the kernel h: for even motion, a trapezium.",
            "Lim 24, 28 and figure 3",
        )

    elif part == "extensions":
        st.markdown(
            "McDonnell keeps every pixel and adds a margin. The **full** extension runs each edge down to "
            "black. The **overlapped** one bridges the two edges with a curve. The **constrained** one "
            "adjusts that bridge until no wave is stronger than the blur allows, and the **consistent** one "
            "solves for the margin that has nothing at the blur's zeros."
        )
        lesson.knobs("windows.length", "windows.noise", "windows.k")
        names = {
            "Full": "extend",
            "Overlapped": "overlap",
            "Constrained": "constrained",
            "Consistent": "consistent",
        }
        shown = {
            label: lesson.restored(shot, kernel, method="wiener", boundary=name, k=k)
            for label, name in names.items()
        }
        lesson.pictures("extensions", shown, shot)
        untreated = lesson.score(
            lesson.restored(shot, kernel, method="wiener", boundary="periodic", k=k), shot
        )
        winner = max(shown, key=lambda label: lesson.score(shown[label], shot))
        lesson.notice(
            f"With no extension the score is {untreated:.1f} dB; “{winner}” reaches "
            f"{lesson.score(shown[winner], shot):.1f} dB. Looking smooth is not enough: the stripes go only "
            "when the margin agrees with the blur."
        )
        lesson.formula(
            r"E(m / L) = 0, \quad m = 1, 2, \dots",
            "E is the spectrum of the extended row, and L the length of the motion.",
            "McDonnell 4.2, 5.2 and 5.4",
        )

    else:
        st.markdown(
            "A telescope or a microscope has a **round frame**, with black outside. McDonnell extends such "
            "a picture outwards with Bessel functions, the natural waves of a disc, and makes the extension "
            "agree with the rings at which an out-of-focus blur is zero."
        )
        diameter, _ = lesson.knobs("windows.diameter", "windows.k")
        disc = psf.defocus(diameter)
        shot = bench.shoot(disc, noise)
        opening, inner = (
            insides.round_opening(shot.blurred.shape),
            insides.round_opening(shot.blurred.shape, diameter),
        )
        seen = subjects.Subject(key=shot.key.then("round"), blurred=shot.blurred * opening, truth=shot.truth)
        plain, extended = (
            lesson.restored(seen, disc, method="wiener", boundary=name, k=k) for name in ("zero", "circular")
        )
        lesson.pictures(
            "round",
            {
                "Through the opening": seen.blurred,
                "Restored as it is": plain * opening,
                "Extended first": extended * opening,
            },
        )
        before, after = (lesson.rms((image - lesson.truth(shot))[inner]) for image in (plain, extended))
        lesson.notice(
            "The sharp rim is an edge like any other, and it rings. Inside the disc the extension takes the "
            f"error from {before:.1%} to {after:.1%}."
        )
        lesson.formula(
            BOUNDARIES["circular"].formula,
            "J are Bessel functions, R is the frame's radius, and λ are the rings where the blur is zero.",
            "McDonnell 5.3",
        )

    lesson.end(
        "windows-and-extensions",
        [
            (
                "In *Beyond the frame*, which is worse: black beyond, or no treatment?",
                "Usually black. It leaves a jump as large as the picture's brightness at both edges, while "
                "wrapping leaves only their difference.",
            ),
            (
                "In *Lim's window*, does the window rescue the inverse filter?",
                "No. It is exact only where the scene is flat near the edges. What remains is small, but "
                "division magnifies it.",
            ),
            (
                "In *Extensions*, raise k to 0.1. Why do the four look alike?",
                "The filter now holds back so much that the edge error dies out near the edge. All four are "
                "also blurrier.",
            ),
        ],
        "compare",
        lesson.level_motion(length, noise)
        | {
            "wiener.k": k,
            "compare.boundaries": ("periodic", "window", "extend", "overlap", "constrained", "consistent"),
        },
    )


if __name__ == "__main__":
    show()
