"""Candidates for a uniform blur, without near duplicates.

To add a source, write a function from a pyramid and a monitor to candidates, and list it in ``_SOURCES``. It
is not asked if the picture is plainly sharp (``policy``), or if its spectrum has clear zeros. The selector
has not seen its candidates, so fit that again (``training.search.fit_selector``).
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ...blur import kernels
from ...numerics.arrays import Array
from ...numerics.parallel import parallel_map
from ...problem.monitor import Monitor
from ..pyramid import Pyramid, apply_gamma
from ..spectral import KernelScorer
from ..types import Candidate, ScaledKernel
from . import coarse_to_fine, light_streaks, parametric, trajectories
from .refinement import refine

Source = Callable[[Pyramid, Monitor], list[Candidate]]

MIN_CANDIDATES = 3  # with fewer, faint ones are added, so that there are runners-up to offer
_CLEAR_ZEROS = 0.6  # the zero score from which the free-form sources are not asked,
_MIN_CLEAR_SIZE = 7  # unless the blur is no wider than this, in pixels, and so has few zeros
_EXACT_ZEROS = 0.75  # the zero score from which refinement loses a decibel or more on simulations
_MAX_REFINED_EXTENT = 60  # pixels: a wider blur is refined on a downscaled level
_TRAJECTORY_PIXELS = 450_000  # that source reads a level of at most this size
_STREAK_PIXELS = 1_000_000  # likewise
_DUPLICATE = 0.985  # the similarity from which two candidates of one kind count as one


def _as_it_is_and_refined(image: Pyramid, found: ScaledKernel) -> tuple[list[Candidate], ScaledKernel]:
    refined = refine(image, found)
    pair = [Candidate(kernel=found.at_full_size()), Candidate(kernel=refined.at_full_size(), is_refined=True)]
    return pair, refined


def _from_edges(coarse: Array, image: Pyramid, monitor: Monitor) -> list[Candidate]:
    found = coarse_to_fine.fine_pass(image, coarse, monitor.part(0, 0.85))
    if kernels.is_delta(found.kernel):
        return []
    pair, refined = _as_it_is_and_refined(image, found)
    # Alternation cuts off a soft blur's skirt, and refinement roughens a straight one.
    return pair + parametric.resembling(
        refined if kernels.roundness(refined.kernel) > kernels.ROUND else found
    )


def _from_trajectories(image: Pyramid, monitor: Monitor) -> list[Candidate]:
    factor = image.factor_for(_TRAJECTORY_PIXELS)
    scorer = KernelScorer(apply_gamma(image.downscaled(factor).plane))
    start = ScaledKernel(trajectories.best_kernel(scorer, monitor.part(0, 0.5).step), factor)
    found = coarse_to_fine.polish(image, start, monitor.part(0.5, 0.8))
    return [] if kernels.is_delta(found.kernel) else _as_it_is_and_refined(image, found)[0]


def _from_light_streaks(image: Pyramid, monitor: Monitor) -> list[Candidate]:
    factor = image.factor_for(_STREAK_PIXELS)
    if (streak := light_streaks.best_streak(image.downscaled(factor).plane)) is None:
        return []
    return [
        Candidate(kernel=coarse_to_fine.polish(image, ScaledKernel(streak, factor), monitor).at_full_size())
    ]


_SOURCES: tuple[Source, ...] = _from_trajectories, _from_light_streaks  # they run beside the fine pass


def _variants(image: Pyramid, clear: Candidate) -> list[Candidate]:
    """Rivals of a blur with clear zeros. No hand moves quite evenly, and no lens draws a perfect disc."""
    gaussian = Candidate.parametric("gaussian", {"sigma": kernels.deviations(clear.kernel).mean()})
    if clear.zero_score >= _EXACT_ZEROS:
        return [gaussian]
    factor = max(kernels.extent(clear.kernel) / _MAX_REFINED_EXTENT, 1)
    refined = refine(image, ScaledKernel(kernels.rescale(clear.kernel, 1 / factor), factor), has_zeros=True)
    return [
        gaussian,
        replace(clear, model="shake", params={}, kernel=refined.at_full_size(), is_refined=True),
    ]


def _distinct(found: list[Candidate], image: Pyramid) -> list[Candidate]:
    """Those that are blurs, fit into the picture, and duplicate no earlier one."""
    kept: list[Candidate] = []
    for new in found:
        fits = all(size <= n for size, n in zip(new.kernel.shape, image.shape, strict=True))
        same_kind = (old for old in kept if (old.model, old.is_refined) == (new.model, new.is_refined))
        is_new = not any(kernels.similarity(old.kernel, new.kernel) > _DUPLICATE for old in same_kind)
        if fits and is_new and not kernels.is_delta(new.kernel):
            kept.append(new)
    return kept


def candidates(image: Pyramid, monitor: Monitor) -> list[Candidate]:
    """Every source's proposals, not yet ranked."""
    cepstral = parametric.from_zeros(image)
    monitor.step(0.1)
    if cepstral[0].zero_score >= _CLEAR_ZEROS and max(cepstral[0].kernel.shape) > _MIN_CLEAR_SIZE:
        return _distinct(cepstral + _variants(image, cepstral[0]), image)
    # The coarse passes fill the cores by themselves, so they run first.
    sources: tuple[Source, ...] = (
        partial(_from_edges, coarse_to_fine.best_coarse_kernel(image, monitor.part(0.1, 0.35))),
        *_SOURCES,
    )
    found = parallel_map(
        lambda source, step: source(image, Monitor(step)), sources, monitor.part(0.35, 1).step
    )
    free = _distinct([candidate for each in found for candidate in each], image)
    # Of two duplicates the first is kept, and zeros give a length more exactly than edges do.
    read = [each for each in cepstral if each.zero_score > parametric.FAINT_ZEROS]
    faint = [each for each in cepstral if each not in read and len(free) < MIN_CANDIDATES]
    return _distinct(read + free + faint, image)
