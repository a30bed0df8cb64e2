"""Lesson 5."""

import numpy as np
import streamlit as st

from restoration.theory import insides
from restoration.ui.experiment import lesson_fields
from restoration.ui.experiment.fields import choice
from restoration.ui.screens import lesson
from restoration.ui.session import state, subjects

CONTROLS = (
    lesson_fields.parts(
        "motion", race="Sums against Fourier", fragile="What goes wrong", inside="Object on black"
    ),
    choice("motion.length", "Motion length (px)", {n: n for n in ("32", "8", "64", "80")}),
    lesson_fields.slider("motion.noise", "Noise (% of white)", default=0.1, limits=(0, 1), step=0.05),
    lesson_fields.slider("motion.mistake", "Error in the length (px)", default=0, limits=(-3, 3), step=1),
    choice("motion.kind", "Blur", {"jumps": "Double exposure", "motion": "Even motion"}),
    lesson_fields.slider("motion.shift", "Shift (px)", default=32, limits=(8, 64), step=4),
)


def show() -> None:
    bench, part = lesson.begin(
        "5 · Undoing motion without Fourier", "Can plain subtraction undo a blur?", "motion", side=400
    )
    now = state.experiment()
    length = int(now["motion.length"])

    def box(count: int) -> np.ndarray:
        return np.full((1, count), 1 / count)

    def rivals(shot: subjects.Subject, count: int) -> dict[str, np.ndarray]:
        filtered = lesson.best(
            shot, box(count), "k", [3e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1], method="wiener", boundary="periodic"
        )
        return {
            "Blurred": shot.blurred,
            "Wiener, at its best": filtered,
            "Differences": lesson.restored(shot, box(count), method="difference"),
        }

    if part == "race":
        st.markdown(
            "Under even motion, each blurred pixel is the average of c sharp ones. Its neighbour averages "
            "the same ones, but for one gained and one lost. So the **difference** of two neighbours links "
            "two sharp pixels c apart, and a running sum rebuilds the row. Only the first c pixels must be "
            "guessed. Here it races **Wiener's filter**, with no noise and no treatment of the edges."
        )
        lesson.knobs("motion.length")
        shot = bench.shoot(box(length))
        lesson.pictures("race", rivals(shot, length), shot)
        lengths = [8, 32, 64, 80]

        def scores(count: int) -> dict[str, float]:
            return {
                label: lesson.score(image, bench.shoot(box(count)))
                for label, image in rivals(bench.shoot(box(count)), count).items()
            }

        table = bench.keep(lambda: {count: scores(count) for count in lengths}, "race")
        series = {label: (lengths, [table[count][label] for count in lengths]) for label in table[8]}
        lesson.plot("lengths", "Motion length (px)", "PSNR (dB)", series, dotted=True, height=260)
        lead = table[length]["Differences"] - table[length]["Wiener, at its best"]
        lesson.notice(
            f"At {length} px the sums are ahead by {lead:+.1f} dB. They never assume that the picture "
            f"repeats. What is left of their error is the guessed start, echoed every {length} pixels."
        )
        lesson.formula(
            r"f(x) = c\,g'(x) + f(x - c)",
            "g′ is the difference between neighbours. The start is chosen so that every cth pixel averages "
            "to the row's mean.",
            "Jiang 23 and 31",
        )

    elif part == "fragile":
        st.markdown(
            "A running sum forgets nothing. Each speck of **noise** is multiplied by the length and carried "
            "to the end of the row, and so is each slip from a **wrong length**."
        )
        _, noise, mistake = lesson.knobs("motion.length", "motion.noise", "motion.mistake")
        shot = bench.shoot(box(length), noise)
        shown = rivals(shot, length + mistake)
        lesson.pictures("fragile", shown, shot)
        ideal = lesson.score(
            lesson.restored(bench.shoot(box(length)), box(length), method="difference"), shot
        )
        lesson.notice(
            f"In ideal conditions the sums score {ideal:.1f} dB; here they score "
            f"{lesson.score(shown['Differences'], shot):.1f} dB, against "
            f"{lesson.score(shown['Wiener, at its best'], shot):.1f} dB for Wiener. Rounding to 8 bits "
            "alone adds about 0.1% of noise."
        )
        lesson.formula(
            r"\sigma_{\hat f} \approx c\,\sigma \sqrt{2m}",
            "The noise σ after m steps of the sum: each step adds the difference of two noisy pixels, times "
            "c.",
            "follows from Jiang 25",
        )

    else:
        st.markdown(
            "Motion wipes out every pattern that repeats with its own period, and no filter can bring that "
            "back. But if the object lies **inside the frame** on black, the missing pattern shows by "
            "itself in the black margin. McDonnell reads it there, and puts it back everywhere."
        )
        kind, shift, noise = lesson.knobs("motion.kind", "motion.shift", "motion.noise")
        kernel, scene = insides.object_on_black(bench.scene, shift, double=kind == "jumps")
        shot = lesson.Bench(bench.key.then("on black", kind, shift), scene).shoot(kernel, noise, frame="dark")
        k = (noise / 100) ** 2
        filtered = lesson.restored(shot, kernel, method="wiener", boundary="periodic", k=max(k, 1e-12))
        recovered = lesson.restored(shot, kernel, method="zero-recovery", k=k)
        lesson.pictures(
            "inside", {"Recorded": shot.blurred, "Filtered": filtered, "Zeros recovered": recovered}, shot
        )
        lesson.notice(
            "The filter leaves echoes in what should be black. Taking them away changes the score from "
            f"{lesson.score(filtered, shot):.1f} to {lesson.score(recovered, shot):.1f} dB. The margin's "
            "noise is copied along with them, which is the price."
        )
        lesson.formula(
            r"\hat p = \hat p' + p_e, \quad p_e = -\hat p' \text{ in the margin}",
            "p′ is the filtered picture. The lost pattern pₑ repeats, so one period of it is enough.",
            "McDonnell 3.29",
        )

    lesson.end(
        "motion-without-fourier",
        [
            (
                "In *Sums against Fourier*, why does the difference method get worse with length, even "
                "without noise?",
                "Fewer periods fit in the row, so the average that fixes the start is taken over fewer "
                "pixels.",
            ),
            (
                "In *What goes wrong*, which length stands noise best?",
                "The shortest. Noise is multiplied by the length, which outweighs the larger number of "
                "steps.",
            ),
            (
                "In *Object on black*, take the noise to zero. How good is the result?",
                "Exact, to rounding. Nothing was truly lost: knowing that the margin is black stands in for "
                "the missing waves.",
            ),
        ],
        "compare",
        lesson.level_motion(length + 1)
        | {"compare.methods": ("wiener", "difference"), "compare.boundaries": ("periodic",)},
    )


if __name__ == "__main__":
    show()
