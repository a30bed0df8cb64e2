"""``estimate_blur``: propose blurs, and keep one only if the picture's spectrum bears it out."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from .. import psf
from ..boundaries.margin import unknown
from ..methods.total_variation import minimise, usual_strength
from ..numerics.arrays import Array, as_pixels, grey, value_range
from ..numerics.parallel import Step, side_by_side
from ..problem.dust import without_dust
from ..problem.givens import Problem
from ..problem.monitor import Monitor, Progress
from ..problem.overlays import scene_box
from ..problem.sample import informative_region
from ..tables import Settings
from . import shake
from .ripples import Match, Ripples

LEAST_SIDE = 48
SEARCH_SIDE = 1100  # a larger picture is read on its most informative part of this size
SURE = 0.6  # a confidence below this is called unsure
_PLAIN, _CREDIBLE = 0.57, 0.42  # agreements: no need to look further; enough to act on
_SHAKE_SIZE = 35


@dataclass(frozen=True, eq=False)
class Estimate:
    """A blur found in a picture."""

    model: str  # "none", "motion", "defocus", "gaussian" or "shake"
    params: Settings  # length and angle, diameter, or sigma
    kernel: Array = field(repr=False)
    confidence: float  # from 0 to 1: a score of the evidence, not a probability
    alternatives: tuple[Estimate, ...] = field(default=(), repr=False)  # the runners-up, best first
    reason: str = ""  # why none was found, where that is not simply sharpness

    @property
    def title(self) -> str:
        if self.model == "shake":
            return f"Camera shake, {max(self.kernel.shape)} px"
        return "No blur" if self.model == "none" else psf.describe(self.model, self.params)

    @property
    def summary(self) -> str:
        if self.reason:
            return self.reason
        if self.model != "none":
            return f"{'Blur found' if self.confidence >= SURE else 'Not sure. Best guess'}: {self.title}."
        if self.confidence >= SURE:
            return "No blur was found, so the picture is left as it is."
        return "Not sure: no blur fits well enough, so the picture is left as it is."


def _none(confidence: float, reason: str = "") -> Estimate:
    return Estimate(model="none", params={}, kernel=np.ones((1, 1)), confidence=confidence, reason=reason)


def _score(match: Match) -> float:
    """Agreement, discounted where the ripples are too shallow for the blur, or could be chance."""
    return max(match.agreement, 0) * float(
        np.clip(match.depth / 0.33, 0, 1) * np.clip(match.sigmas / 12, 0, 1)
    )


def _confidence(score: float) -> float:
    return float(np.interp(score, [0, 0.25, _CREDIBLE, _PLAIN, 0.85], [0, 0.1, 0.5, 0.8, 0.99]))


def sample(pixels: Array, side: int = 512, shrink: int = 1) -> Array:
    """The most informative part, in grey and spanning one, from ``side`` times ``shrink`` pixels."""
    plane = grey(pixels[informative_region(pixels, side * shrink)])
    plane = ((plane - plane.min()) / (float(np.ptp(plane)) or 1)).astype(np.float32)
    if shrink > 1:
        return shake.resized(plane, 1 / shrink)
    return plane


def _simple(ripples: Ripples, shape: tuple[int, ...], shrink: int) -> list[tuple[float, Estimate]]:
    largest = min(min(shape) / 2.5, 120)
    found = []
    for model, (params, match) in (
        ("motion", ripples.best_motion(largest)),
        ("defocus", ripples.best_defocus(largest)),
        ("gaussian", ripples.best_gaussian(min(largest, 40))),
    ):
        params = {name: float(value * (1 if name == "angle" else shrink)) for name, value in params.items()}
        score = _score(match) - 0.02 * (model == "gaussian")  # a small disc mimics it, but not the reverse
        # A slight blur has one faint ripple, which the scene's own outweigh. Its depth must vouch for it.
        slight = model != "gaussian" and next(iter(params.values())) <= 4.5
        if (
            slight
            and match.depth > 0.8
            and match.sigmas > 11
            and score > (0.2 if model == "motion" else 0.27)
        ):
            score = max(score, _CREDIBLE + score / 10)
        found.append(
            (
                score,
                Estimate(
                    model=model,
                    params=params,
                    kernel=psf.make(model, **params),
                    confidence=_confidence(score),
                ),
            )
        )
    return found


def _as_gaussian(kernel: Array) -> tuple[float, float]:
    """How like a Gaussian a kernel is (a cosine), and that Gaussian's sigma."""
    offsets = np.indices(kernel.shape) - np.array(ndimage.center_of_mass(kernel))[:, None, None]
    sigmas = np.geomspace(0.4, max(kernel.shape) / 3 + 0.5, 80)
    bells = np.exp(-np.square(offsets).sum(axis=0) / (2 * sigmas[:, None, None] ** 2))
    likeness = (bells * kernel).sum(axis=(1, 2)) / np.sqrt((bells**2).sum(axis=(1, 2)) * (kernel**2).sum())
    return float(likeness.max()), float(sigmas[likeness.argmax()])


def _gaussian(sigma: float, score: float) -> Estimate:
    return Estimate(
        model="gaussian", params={"sigma": sigma}, kernel=psf.gaussian(sigma), confidence=_confidence(score)
    )


def _confirmed_gaussian(pixels: Array, rough: float, progress: Progress) -> float | None:
    """The spectrum overstates sigma, since the scene's own fall adds to it. Edges give it truly."""
    shrink = max(min(round(rough / 3), min(pixels.shape[:2]) // 100), 1)
    plane = sample(pixels, 256, shrink)
    size = min(int(6 * rough / shrink), min(plane.shape) // 3) // 2 * 2 + 1
    likeness, sigma = _as_gaussian(shake.free_form(plane, max(size, 9), progress, rounds=4))
    return sigma * shrink if likeness > 0.88 and sigma > 0.45 * rough / shrink and sigma > 1 else None


def _shakes(pixels: Array, progress: Progress) -> list[Array]:
    """Two searches side by side. The second looks for a larger shake, if the picture has room for one."""
    shortest, kernels = min(pixels.shape[:2]), {}
    size = min(_SHAKE_SIZE, shortest // 8 * 2 + 1)

    def search(size: int, shrink: int, step: Step) -> None:
        kernel = shake.free_form(sample(pixels, 360, shrink), size, step)
        kernels[size, shrink] = psf.tidy(shake.enlarged(kernel, shrink, size * shrink // 2 * 2 + 1))

    searches = [(size, 1), (size, 2) if shortest >= 380 else (max(size // 3 * 2 + 1, 7), 1)]
    if shortest >= 900:
        searches.append((size, 3))
    side_by_side([partial(search, *how) for how in searches], progress)
    return [kernels[how] for how in searches]


def _sharpens(plane: Array, kernel: Array) -> bool:
    """Undoing a real blur gathers gradients into fewer pixels; undoing a false one adds ripples."""

    def spread(picture: Array) -> float:
        lengths = np.hypot(*np.gradient(picture))
        return float(lengths.mean() / (np.sqrt(np.mean(lengths**2)) + 1e-12))

    problem = Problem(kernel, plane)
    canvas = unknown(plane, problem)
    restored = minimise(canvas, Monitor(), usual_strength(max(problem.noise, 0.01)), 15)[canvas.frame]
    overshoot = float(np.mean((restored < -0.25) | (restored > 1.5)))
    return spread(restored) < 0.97 * spread(plane) and overshoot < 0.02


def estimate_blur(image: ArrayLike, *, progress: Progress | None = None) -> Estimate:
    """Find a picture's blur: motion, defocus, Gaussian softness, camera shake, or none.

    A large picture is read on its most informative region. Where no blur fits, the model is "none";
    if the confidence is then low, ``alternatives`` are worth a look.
    """
    pixels, monitor = as_pixels(image), Monitor(progress)
    low, high = value_range(pixels)
    if min(pixels.shape[:2]) < LEAST_SIDE:
        return _none(0, f"The picture is too small to show its blur: it needs {LEAST_SIDE} pixels each way.")
    if high - low <= 1e-6 * max(abs(low), abs(high)):
        return _none(0, "The picture is one flat colour, so it has no blur to find.")
    if min((scene := pixels[scene_box(pixels, high - low)]).shape[:2]) >= LEAST_SIDE:
        pixels = scene
    pixels = pixels[informative_region(pixels, SEARCH_SIDE)]
    pixels = without_dust(grey(pixels), np.zeros(1))  # as if the blur were wide
    plane = sample(pixels)
    views = {1: Ripples(plane)}
    found = _simple(views[1], plane.shape, 1)
    monitor.step(0.1)
    if min(pixels.shape) >= 700:  # a wide blur has its zeros too close together for one sample
        wide = sample(pixels, 512, 2)
        views[2] = Ripples(wide)
        rivals = zip(found, _simple(views[2], wide.shape, 2), strict=True)
        found = [far if far[0] > near[0] and max(far[1].kernel.shape) > 24 else near for near, far in rivals]
    score, best = max(found, key=lambda pair: pair[0])

    if best.model == "gaussian":
        sigma = (
            _confirmed_gaussian(pixels, best.params["sigma"], monitor.part(0.1, 0.3).step)
            if score > 0.3
            else None
        )
        score = max(score, _PLAIN) if sigma else min(score, 0.3)
        found[2] = (score, _gaussian(sigma or 0.8 * best.params["sigma"], score))
        if not sigma:  # a disc or a streak that merely imitates the same bend is no better
            found = [(min(s, score), replace(e, confidence=_confidence(min(s, score)))) for s, e in found]
    if score < _PLAIN:
        judged = [(_score(views[1].kernel(k)), k) for k in _shakes(pixels, monitor.part(0.3, 0.95).step)]
        merit, kernel = max(judged, key=lambda pair: pair[0])
        likeness, sigma = _as_gaussian(kernel)
        if likeness > 0.95 and sigma > 1.15:
            found[2] = (max(merit, _CREDIBLE), _gaussian(sigma, max(merit, _CREDIBLE)))
        elif kernel.max() < 0.2:  # a free form can imitate any simple blur, so it must do clearly better
            found.append(
                (
                    merit - 0.07 - 0.05 * (score > _CREDIBLE),
                    Estimate(model="shake", params={}, kernel=kernel, confidence=_confidence(merit)),
                )
            )

    found.sort(key=lambda pair: -pair[0])
    (score, best), ranked = found[0], tuple(estimate for _, estimate in found)
    accepted = score >= _PLAIN or (score >= _CREDIBLE and _sharpens(plane, best.kernel))
    monitor.step(1)
    if accepted:
        return replace(best, alternatives=ranked[1:])
    return replace(_none(1 - max(e.confidence for e in ranked)), alternatives=ranked)
