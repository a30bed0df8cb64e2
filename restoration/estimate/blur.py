"""``estimate_blur``: is it blurred, what could the blur be, which is best, and does it change?"""

from __future__ import annotations

from dataclasses import replace

from numpy.typing import ArrayLike

from ..numerics.arrays import as_pixels, value_range
from ..problem.monitor import Monitor, Progress
from ..problem.overlays import scene_box
from . import cepstrum, edges, judge, kernels, lamps, shapes, variation
from .found import Candidate, Estimate, no_blur
from .judge import Signs
from .photo import LEAST_SIDE, Photo
from .pixelation import block_size

_OVERVIEW, _CLOSE_UP = 1_000_000, 640  # the gauge reads this many pixels, or else this side at full size
_HIDES_BLUR = 1.4  # a reduction that can hide a blur worth undoing
_PLAINLY_SHARP = 0.2  # with no more chance than this of being blurred, a picture is not searched
_AS_LIKELY = 0.5
_NAMESAKE = 0.92  # a likeness from which a simple blur describes a free form well
_ENOUGH = 3  # with fewer candidates, faint ones are added, so that there are runners-up to offer
_SAME = 0.985  # a likeness at which two candidates of one kind are one
_EVERYWHERE = 0.4  # a blur whose ripples score this much is the same all over


def _to_overview(photo: Photo) -> float:
    return max((photo.plane.size / _OVERVIEW) ** 0.5, 1)


def signs_of_blur(photo: Photo) -> Signs:
    return judge.signs_of_blur(photo.shrunk(_to_overview(photo)).plane)


def _fits(candidate: Candidate, photo: Photo) -> bool:
    return all(size <= n for size, n in zip(candidate.kernel.shape, photo.shape, strict=True))


def _named(best: Estimate, others: list[Estimate]) -> Estimate:
    """A free form that is all but a simple blur takes its name and its numbers, and keeps its own kernel."""
    if best.params:
        return best
    alike = (e for e in others if e.params and kernels.likeness(e.kernel, best.kernel, 1) > _NAMESAKE)
    is_round = kernels.roundness(best.kernel) > variation.ROUND
    simple = next((e for e in alike if (e.model != "motion") == is_round), best)
    return replace(best, model=simple.model, params=simple.params)


def candidates(photo: Photo, monitor: Monitor) -> list[Candidate]:
    """The likeliest first. That may be a point, which says that the edges are sharp."""
    rippled = cepstrum.propose(photo)
    monitor.step(0.1)
    if rippled[0].score >= cepstrum.PLAIN and max(rippled[0].candidate.kernel.shape) > 7:
        bell = Candidate.simple("gaussian", {"sigma": kernels.widths(rippled[0].candidate.kernel).mean()})
        return [each for each in (rippled[0].candidate, rippled[1].candidate, bell) if _fits(each, photo)]
    climbed = edges.climb(photo, monitor.part(0.1, 0.85))
    found = [Candidate(kernel=climbed.in_full_size()), *shapes.propose(climbed.kernel, climbed.shrink)]
    found = found[:1] if kernels.is_point(found[0].kernel) else found
    shrink = _to_overview(photo)
    if (streak := lamps.propose(photo.shrunk(shrink))) is not None:
        polished = edges.polish(photo, edges.Climbed(kernel=streak, shrink=shrink), monitor.part(0.85, 1))
        found.append(Candidate(kernel=polished.in_full_size()))
    found += [each.candidate for each in rippled if each.score > cepstrum.FAINT or len(found) < _ENOUGH]
    distinct: list[Candidate] = []
    for candidate in found:
        twins = (c for c in distinct if c.model == candidate.model)
        if _fits(candidate, photo) and not any(
            kernels.likeness(c.kernel, candidate.kernel) > _SAME for c in twins
        ):
            distinct.append(candidate)
    return distinct or [rippled[0].candidate]


def _search(photo: Photo, monitor: Monitor) -> Estimate:
    if size := block_size(photo.best_part(_CLOSE_UP).plane):
        return no_blur(
            0, f"The picture is pixelated, in blocks of about {size} px. No deblurring undoes that."
        )
    signs = signs_of_blur(photo)
    blurred = judge.chance("blurred", signs)
    if blurred <= _PLAINLY_SHARP and _to_overview(photo) > _HIDES_BLUR:
        signs = signs_of_blur(photo.best_part(_CLOSE_UP))
        blurred = judge.chance("blurred", signs)
    monitor.step(0.05)
    if blurred <= _PLAINLY_SHARP:
        return no_blur(1 - blurred)
    found = candidates(photo, monitor.part(0.05, 0.55))
    sharp_edges, found = (
        kernels.is_point(found[0].kernel),
        [c for c in found if not kernels.is_point(c.kernel)],
    )
    if not found:
        return no_blur(1 - blurred)
    verdicts = judge.examine(photo, found, signs, monitor.part(0.55, 0.7).step)
    verdicts.sort(key=lambda verdict: (verdict.confidence < judge.WORTH_IT, verdict.is_piece, -verdict.merit))
    best, *others = (verdict.candidate.estimate(verdict.confidence) for verdict in verdicts)
    best, shown, last = _named(best, others), verdicts[0].signs, monitor.part(0.7, 1).step

    if best.confidence >= judge.WORTH_IT:
        may_vary = shown["ripples"] < _EVERYWHERE and shown["round"] < variation.ROUND
        varying = variation.field(photo, best.kernel, last) if may_vary else None
        return replace(best, alternatives=tuple(others), _field=varying.field if varying else None)
    if blurred > _AS_LIKELY and (varying := variation.field(photo, None, last)):
        surest = Candidate(kernel=varying.surest).estimate(varying.confidence)
        return replace(surest, alternatives=(best, *others), _field=varying.field)
    if sharp_edges:
        return no_blur(1 - blurred, "", (best, *others))
    # Grain and sharpening can fool the gauge, so a picture whose edges show a blur is never called sharp.
    reason = "The picture is blurred, but no blur that was tried would surely help, so it is left as it is."
    return no_blur(min(1 - blurred, _AS_LIKELY), reason if blurred > _AS_LIKELY else "", (best, *others))


def estimate_blur(image: ArrayLike, *, progress: Progress | None = None) -> Estimate:
    """Find a picture's blur: motion, defocus, Gaussian softness, camera shake, or none.

    The model is "none" for a sharp picture, and for a blurred one that no candidate would surely help.
    That one has a ``reason``, a low confidence, and ``alternatives`` that are worth a look.
    """
    pixels, monitor = as_pixels(image), Monitor(progress)
    low, high = value_range(pixels)
    if min(pixels.shape[:2]) < LEAST_SIDE:
        return no_blur(
            0, f"The picture is too small to show its blur: it needs {LEAST_SIDE} pixels each way."
        )
    if high - low <= 1e-6 * max(abs(low), abs(high)):
        return no_blur(0, "The picture is one flat colour, so it has no blur to find.")
    box = scene_box(pixels, high - low)
    if min(pixels[box].shape[:2]) < LEAST_SIDE:
        box = slice(0, None), slice(0, None)
    found = _search(Photo.of(pixels[box], low, high), monitor)
    monitor.step(1)
    top, left = (side.start or 0 for side in box)
    return replace(found, _field=found._field and found._field.moved(-top, -left, pixels.shape))
