"""Lesson 1."""

import numpy as np
import streamlit as st

from restoration import psf
from restoration.tables import Setting
from restoration.theory import filters
from restoration.ui.experiment import lesson_fields
from restoration.ui.experiment.fields import choice
from restoration.ui.parts import render
from restoration.ui.screens import lesson
from restoration.ui.session import state

CONTROLS = (
    lesson_fields.parts(
        "spectrum", kernel="The blur", filters="Four filters", denoise="Noise alone", table="By hand"
    ),
    choice(
        "spectrum.blur", "Kind of blur", {"motion": "Motion", "defocus": "Out of focus", "gaussian": "Soft"}
    ),
    lesson_fields.slider("spectrum.size", "Size (px)", default=11, limits=(3, 31), step=1),
    lesson_fields.noise_percent("spectrum", default=0.5),
    lesson_fields.slider("spectrum.grain", "Noise (% of white)", default=8, limits=(1, 20), step=1),
    lesson_fields.slider("spectrum.window", "Window (px)", default=5, limits=(3, 15), step=2),
    lesson_fields.slider("spectrum.threshold", "Threshold δ", default=0.05, limits=(0, 0.5), step=0.05),
    lesson_fields.slider(
        "spectrum.ratio", "Noise power over signal power, k", default=0.2, limits=(0, 1), step=0.05
    ),
    Setting(name="spectrum.table", title="Spectrum", default="", kind=str, limits=(0, 600)),
)


def show() -> None:
    bench, part = lesson.begin(
        "1 · Blur and its spectrum", "What does a blur destroy, and what does it only hide?", "spectrum"
    )
    now = state.experiment()
    kind, size = now["spectrum.blur"], now["spectrum.size"]
    sizes = {psf.BLURS[kind].settings[0].name: size / 4 if kind == "gaussian" else size}
    kernel = psf.make(kind, **sizes)

    if part == "kernel":
        st.markdown(
            "A blur spreads every point of light into the same small shape, its **kernel**. Any picture can "
            "also be built from waves, coarse and fine; their strengths are its **spectrum**. A blur simply "
            "multiplies each wave by a number. Those numbers are its **transfer function**, H."
        )
        lesson.knobs("spectrum.blur", "spectrum.size")
        shot = bench.shoot(kernel, frame="wrap")
        spectrum = render.SPECTRUM.paint(render.spectrum(shot.blurred))
        shown = {
            "Sharp": bench.scene,
            "Kernel, enlarged": render.kernel_picture(kernel, 31),
            "Blurred": shot.blurred,
        }
        lesson.pictures("kernel", shown | {"Its spectrum, coarse in the middle": spectrum})
        frequency, gain, zero = filters.transfer_profile(kernel)
        lesson.plot(
            "transfer",
            "Fineness across (cycles per pixel)",
            "H: share of the wave left",
            {"H": (frequency, gain)},
            height=260,
        )
        lesson.notice(
            f"H first reaches zero at {zero:.3f} cycles per pixel: stripes {1 / zero:.1f} pixels apart "
            "vanish altogether, and leave a dark line in the spectrum. Where H is negative, black and white "
            "stripes swap places."
            if zero
            else "H never crosses zero, but it dives so fast that fine waves end up far weaker than any "
            "noise."
        )
        lesson.formula(
            r"G = H\,F + N",
            "G, F and N are the spectra of the blurred picture, the sharp one and the noise.",
            "Soliman",
        )

    elif part == "filters":
        st.markdown(
            "If blurring multiplies by H, dividing by H should undo it: the **inverse filter**. But noise "
            "is divided too, and where H is tiny it explodes. The **pseudo-inverse** skips waves where H is "
            "small. The **radially limited** filter skips all fine waves. **Wiener's** eases off gradually. "
            "Here the blur wraps round, so noise is the only enemy."
        )
        *_, noise = lesson.knobs("spectrum.blur", "spectrum.size", "spectrum.noise")
        shot = bench.shoot(kernel, noise, frame="wrap")
        names = {
            "Inverse": "inverse",
            "Pseudo-inverse": "pseudo-inverse",
            "Radially limited": "radial-inverse",
            "Wiener": "wiener",
        }
        shown = {
            label: lesson.restored(shot, kernel, method=name, boundary="periodic", noise=noise / 100)
            for label, name in names.items()
        }
        lesson.pictures("filters", shown, shot)
        scores = {label: lesson.score(image, shot) for label, image in shown.items()}
        lesson.notice(
            f"The blurred picture scores {lesson.score(shot.blurred, shot):.1f} dB. With {noise:g}% of "
            f"noise, plain division gives {scores['Inverse']:.1f} dB and Wiener's filter "
            f"{scores['Wiener']:.1f} dB."
        )
        lesson.formula(
            r"\hat F = \frac{H^*}{|H|^2 + k}\,G",
            "Wiener's filter. k is the noise's power over the picture's; at k = 0 it is plain division.",
            "Soliman",
        )

    elif part == "denoise":
        st.markdown(
            "With no blur at all, Wiener's idea still helps. Look through a small **window** round each "
            "pixel. If it varies no more than noise would, take its average. If it varies much more, there "
            "is detail, so leave the pixel alone."
        )
        noise, window = lesson.knobs("spectrum.grain", "spectrum.window")
        point = np.ones((1, 1))
        shot = bench.shoot(point, noise)
        image = lesson.restored(shot, point, method="local-wiener", window=window, noise=noise / 100)
        lesson.pictures(
            "denoise", {"Truth": lesson.truth(shot), "Noisy": shot.blurred, "Local Wiener": image}, shot
        )
        change = lesson.score(image, shot) - lesson.score(shot.blurred, shot)
        lesson.notice(
            f"The score changes by {change:+.1f} dB. Flat areas are cleaned, while a fringe of noise stays "
            "along the edges."
        )
        lesson.formula(
            r"\hat f = \mu + \frac{\sigma_f^2}{\sigma_f^2 + \sigma_n^2}\,(g - \mu)",
            "μ is the window's mean; the two σ² are the variances of its detail and of the noise.",
            "Soliman",
        )

    else:
        st.markdown(
            "Here is a whole transfer function of just 4 × 4 waves. Its numbers are complex (j is √−1), "
            "because a blur can shift a wave as well as weaken it. Change any of them, and work out each "
            "filter before you look."
        )
        threshold, k = lesson.knobs("spectrum.threshold", "spectrum.ratio")
        transfer = lesson.complex_table("spectrum.table", filters.SOLIMAN)
        tables = filters.by_hand(transfer, threshold, k)
        for column, (label, table) in zip(st.columns(3), tables.items(), strict=True):
            column.markdown(f"**{label}**")
            column.table(
                [[lesson.complex_text(value) for value in row] for row in table],
                hide_index=True,
                hide_header=True,
            )
        lesson.notice(
            f"Plain division fails at {np.count_nonzero(transfer == 0)} of the 16 waves. The largest gain "
            f"is {np.abs(tables['Pseudo-inverse']).max():.2f} for the pseudo-inverse and "
            f"{np.abs(tables['Wiener']).max():.2f} for Wiener's filter."
        )
        lesson.formula(
            r"\frac1H \qquad \frac1H \text{ if } |H| > \delta \qquad \frac{H^*}{|H|^2 + k}",
            "H* is H with the sign of j reversed.",
            "Soliman's closing example",
        )

    lesson.end(
        "blur-and-spectrum",
        [
            (
                "In *The blur*, double a motion's length. Where does the first zero go?",
                "To half the fineness: it lies at one over the length, since a stripe of that width "
                "averages to plain grey.",
            ),
            (
                "In *Four filters*, take the noise to zero. Which filter wins under defocus?",
                "Plain division, by a wide margin. With no noise and no frame, nothing needs holding back.",
            ),
            (
                "In *By hand*, what happens to the gain of 10 when δ passes 0.1?",
                "It drops to zero. That wave is given up, and so is the noise that it would have brought.",
            ),
        ],
        "compare",
        {
            "blur": kind,
            **{f"blur.{name}": value for name, value in sizes.items()},
            "blur.angle": 0,
            "camera.noise": now["spectrum.noise"] / 100,
            "camera.frame": "wrap",
            "compare.methods": ("inverse", "pseudo-inverse", "radial-inverse", "wiener"),
            "compare.boundaries": ("periodic",),
        },
    )


if __name__ == "__main__":
    show()
