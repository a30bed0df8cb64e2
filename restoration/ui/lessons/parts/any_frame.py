"""The part of lesson 2 in which the student draws a frame, and the error starts from it."""

import numpy as np

from restoration import masks, metrics, psf, restore, simulate, theory
from restoration.theory import Findings, Pictures, Plot

from ...experiment.fields import choice, strokes_field
from ..spec import Formula, Part

BLACK = "Black outside"
SMOOTH = "Smooth inpainting"
SOLVED = "Solved margin"
CIRCLE = "McDonnell's circle"
DEFOCUS = 9  # pixels across
NEAR = 4  # pixels from the frame, within which the error is quoted
FAR = 36  # and up to which it is plotted


def wiener(blurred: np.ndarray, boundary: str, mask: np.ndarray | None = None) -> np.ndarray:
    """One filter for every treatment. Pixels that a treatment gives up are NaN."""
    kernel = psf.defocus(DEFOCUS)
    result = restore(blurred, kernel, method="wiener", k=0.002, boundary=boundary, mask=mask, overlays=False)
    return result.image if result.blank is None else np.where(result.blank, np.nan, result.image)


def framed(scene: np.ndarray, frame: str) -> simulate.Recording:
    """A recording whose "truth" is the filter's result with no frame at all, since the blur wraps round."""
    endless = simulate.record(scene, psf.defocus(DEFOCUS), noise=0.002, frame="wrap").blurred
    inner = (slice(DEFOCUS, -DEFOCUS),) * 2
    ideal = wiener(endless, "periodic")[inner].clip(0, 1)
    return simulate.Recording(endless[inner], ideal, theory.ready_frame(frame, ideal.shape))


def any_frame(scene: np.ndarray, frame: str, strokes: str) -> Findings:
    shot = framed(scene, frame)
    mask = masks.painted(shot.blurred.shape, strokes, shot.mask)
    disc = theory.largest_disc(mask)
    if len(mask[disc]) < 4 * DEFOCUS:
        return Findings([], "This frame leaves too little room for the blur. Paint some of it back.")
    recorded = shot.blurred * mask
    images = {
        BLACK: wiener(recorded, "zero"),
        SMOOTH: wiener(theory.inpaint(recorded, mask), "reflect"),
        SOLVED: wiener(recorded, "unknown", mask),
        CIRCLE: np.full_like(recorded, np.nan),
    }
    images[CIRCLE][disc] = wiener(recorded[disc], "circular")
    pictures, maps, curves, errors = {}, {}, {}, {}
    for name, image in images.items():
        kept = mask & np.isfinite(image)
        pictures[name] = np.where(kept, image.clip(0, 1), 0.5)
        error = (pictures[name] - shot.truth) * kept
        errors[name] = theory.rms(error[kept])
        maps[f"{name} {errors[name]:.1%}"] = theory.signed(error, 0.1)
        curve = 100 * metrics.error_by_distance(pictures[name], shot.truth, mask=kept)[: FAR + 1]
        curves[name] = np.arange(len(curve)), curve
    near = {name: theory.rms(curve[:NEAR]) for name, (_, curve) in curves.items()}
    share = np.isfinite(images[CIRCLE]).sum() / mask.sum()
    notice = (
        f"Within {NEAR} pixels of the frame, the edge error is {near[BLACK]:.1f}% with black outside, "
        f"{near[SMOOTH]:.1f}% with smooth inpainting and {near[SOLVED]:.1f}% with the solved margin. "
    )
    if near[BLACK] > 2 * curves[BLACK][1][-1]:
        notice += "The ripples follow the frame, whatever its shape, and fade away from it. "
    if errors[SOLVED] < min(errors[BLACK], errors[SMOOTH]):
        notice += "Of those three, the solved margin does best, since only it uses the PSF. "
    notice += (
        f"McDonnell's extension uses the PSF too, but needs a circle: it restores {share:.0%} of this frame, "
        f"with {near[CIRCLE]:.1f}% of error at its own rim."
    )
    titles = "Distance from the frame (px)", "RMS edge error (% of white)"
    figures = [
        Pictures("The edge error under each treatment", maps),
        Pictures("The restorations, grey where there is none", pictures),
        Plot("Edge error from the frame", *titles, curves, log_y=True),
    ]
    return Findings(figures, notice, {"mask": mask})


CONTROLS = (
    choice(
        "edge.frame",
        "Start from",
        {"round": "A round field", "tilted": "A tilted scan", "ring": "A ring", "whole": "The whole picture"},
    ),
    strokes_field("edge.strokes", "Your own frame", 2000),  # which keeps a link short
)
PART = Part(
    name="frame",
    title="Any frame",
    words="A frame need not be a rectangle. Pick one, and paint more of the picture out: what is striped was "
    "never recorded. One Wiener filter then undoes a defocus, after four treatments of the missing pixels. "
    "They are left **black**; or **inpainted** smoothly; or **solved for**, as a blurred picture would most "
    "likely go on; or made by McDonnell's **circular extension**, round the largest circle that fits. "
    "The maps show the **edge error** alone: how each differs from the same filter's result with no frame.",
    compute=any_frame,
    painted_on=framed,
    formula=Formula(
        latex=r"\min_{d:\ M d = M g} \sum_u \frac{|D(u)|^2}{|H(u)|^2 S(u) + \sigma^2}",
        meaning=r"The solved margin. $d$ is the completed picture and $D$ its DFT at frequency $u$. "
        r"The mask $M$ keeps the "
        r"recorded pixels of $g$. $H$ is the OTF, $S$ the scene's power spectrum and $\sigma$ the noise. The "
        "missing pixels put the least energy at the zeros of $H$, where the filter would magnify it. "
        "McDonnell asks for none there, and solves that ring by ring with Bessel functions.",
        source="McDonnell 5.3; Almeida and Figueiredo, 2013",
    ),
)
