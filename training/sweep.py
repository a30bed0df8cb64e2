"""Compare other values of the package's tuned constants on simulations, one constant at a time.

Each line gives the mean lead of a value over the shipped one, with its standard error. The optima are flat,
so other pictures give somewhat other values, for small gains.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import count, islice
from types import ModuleType
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
from numpy.random import Generator

from benchmarks.blind import hand_path, kernel_at, shaken
from restoration import Estimate, estimate_blur, psf, restore, simulate
from restoration.blur import defocus, kernels, operators
from restoration.boundaries import circular
from restoration.estimate import subject
from restoration.estimate.nonuniform import camera_roll, linear_flow, moving
from restoration.estimate.pyramid import NEUTRAL_GAMMA, Pyramid, apply_gamma
from restoration.estimate.spectral import KernelScorer
from restoration.estimate.types import ScaledKernel
from restoration.estimate.uniform import coarse_to_fine, refinement, seeing, trajectories
from restoration.methods import patch_groups, sparse, total_variation
from restoration.methods.learned import light_streaks
from restoration.methods.learned import refinement as post_processing
from restoration.metrics import psnr
from restoration.numerics.arrays import LUMA, Array, grey
from restoration.numerics.parallel import single_threaded_blas
from restoration.pipeline import choices, deconvolution
from restoration.pipeline import moving as undoing
from restoration.problem import noise, problem
from restoration.problem.monitor import Monitor
from restoration.problem.overlays import scratches, stopband

from . import command_line, evaluate_focus, evaluate_motion
from .evaluate import colour_shot, gain_db, mean_and_error, night_shot
from .evaluate_masks import Case, blurred_scene
from .simulation import Folders, camera, log_uniform, scenes, stream
from .simulation.measurements import measurement
from .simulation.photographs import Photograph, gain_of, photograph, uniform_blurs

_FACTORS = 0.75, 0.87, 1.15, 1.33  # times the shipped value, for a row that lists no values
_KNOWN_SIDE = 300  # pixels, of a recording whose kernel is given
_ROUND_SIDE = 160  # of the scene behind a round frame
_ROLL_SIDE = 600  # and of one under a rolling camera
_PLACES = _ROLL_SIDE * np.array([[1, 1], [1, 5], [3, 3], [5, 1], [5, 5]]) / 6  # whose kernels are scored
_FAIR = 0.8  # the similarity to the truth from which an estimated kernel would be used
_MAX_LOSS = 1  # dB: the selector turns down a kernel that loses more


class Score(NamedTuple):
    """The score of a constant: the mean of ``measure`` over the ``usual`` number of cases."""

    title: str
    cases: Callable[[Folders], Iterator[Any]]
    measure: Callable[[Any], float]
    usual: int


def _known_blurs(folders: Folders) -> Iterator[tuple[simulate.Recording, Array, bool]]:
    """Recordings with their kernels. A third are rough: JPEG colour with a gamma, under a wrong kernel."""
    random = np.random.default_rng(0)
    for index in count():
        pixels = np.asarray(scenes.source_picture(random, folders), np.float32) / 255
        top, left = (random.integers(max(n - _KNOWN_SIDE, 1)) for n in pixels.shape[:2])
        scene, size = pixels[top : top + _KNOWN_SIDE, left : left + _KNOWN_SIDE], random.uniform(5, 25)
        is_rough, level = index % 3 == 0, log_uniform(random, 0.002, 0.03)
        true, assumed = (
            [psf.motion(s, 37 * index % 180), psf.defocus(s / 2), psf.gaussian(s / 8), psf.shake(s, index)]
            for s in (size, size * (1 + 0.04 * is_rough))
        )
        settings = {"noise": level} | ({"jpeg": 85, "gamma": 2.2} if is_rough else {})
        shot = simulate.record(scene if is_rough else grey(scene), true[index % 4], seed=index, **settings)
        yield shot, assumed[index % 4], is_rough


def _psnr_under(method: str) -> Score:
    def measure(case: tuple[simulate.Recording, Array, bool]) -> float:
        shot, kernel, is_rough = case
        result = restore(shot.blurred, kernel, method=method, gamma="auto" if is_rough else 1)
        return psnr(result.image, shot.truth)

    return Score(f"PSNR of {method} (dB)", _known_blurs, measure, 48)


def _round_frame(random: Generator, folders: Folders) -> tuple[simulate.Recording, Array]:
    """A defocused recording with its kernel. A quarter have no noise, as in McDonnell's experiment."""
    scene, kernel = scenes.scene(random, folders, _ROUND_SIDE, enlarged=0), psf.defocus(random.uniform(7, 21))
    level = log_uniform(random, 0.001, 0.02) * (random.random() > 0.25)
    return simulate.record(scene @ LUMA, kernel, noise=level), kernel


def _round_frame_psnr(case: tuple[simulate.Recording, Array]) -> float:
    shot, kernel = case
    result = restore(shot.blurred, kernel, method="wiener", boundary="circular", overlays=False)
    assert result.blank is not None
    return psnr(result.image[~result.blank][None], shot.truth[~result.blank][None])


def _scratched_psnr(case: Case) -> float:
    scene, kernel, settings = case
    shot = simulate.record(grey(scene), kernel, overlay="scratches", **settings)
    return psnr(restore(shot.blurred, kernel, gamma=2.2).image, shot.truth, mask=shot.mask)


def _soft_measurements(folders: Folders) -> Iterator[Photograph]:
    return (shot for shot in stream(measurement, folders, 33) if shot.kind in ("seeing", "turbulence"))


def _seeing_gain(shot: Photograph) -> float:
    kernel = seeing.propose(shot.recorded)[0].kernel
    return gain_of(restore(shot.recorded, kernel, method="sparse", overlays=False).image, shot)


def _gain(case: tuple[Photograph, Array | Estimate]) -> float:
    return gain_of(restore(case[0].recorded, case[1], method="learned", gamma="auto").image, case[0])


def _estimated(folders: Folders) -> Iterator[tuple[Photograph, ScaledKernel]]:
    for shot in uniform_blurs(folders, 15):
        yield shot, coarse_to_fine.estimate_kernel(Pyramid.of(shot.recorded), Monitor())


def _fairly_estimated(folders: Folders) -> Iterator[tuple[Photograph, Array]]:
    pairs = ((shot, found.at_full_size()) for shot, found in _estimated(folders))
    return ((shot, found) for shot, found in pairs if kernels.similarity(found, shot.kernel, 1) >= _FAIR)


def _refined_gain(case: tuple[Photograph, ScaledKernel]) -> float:
    shot, found = case
    return max(_gain((shot, refinement.refine(Pyramid.of(shot.recorded), found).at_full_size())), -_MAX_LOSS)


def _trajectory_similarity(shot: Photograph) -> float:
    scorer = KernelScorer(apply_gamma(Pyramid.of(shot.recorded).plane))
    return kernels.similarity(trajectories.best_kernel(scorer, Monitor().step), shot.kernel)


def _coarse_similarity(shot: Photograph) -> float:
    image = Pyramid.of(shot.recorded)
    true = kernels.rescale(shot.kernel, coarse_to_fine.LEVEL_FACTOR ** -coarse_to_fine.level_for(image))
    return kernels.similarity(coarse_to_fine.best_coarse_kernel(image, Monitor()), true)


def _rolling_shot(random: Generator, folders: Folders) -> tuple[Array, Array]:
    scene = scenes.scene(random, folders, _ROLL_SIDE, enlarged=0) @ LUMA[:, None]
    tone = camera.ToneCurve.at_random(random)
    light = camera.with_highlights(random, tone.decode(scene), 0.17, 200)
    light, size = camera.smoothed(light, random.uniform(0.3, 0.9)), log_uniform(random, 10, 45)
    path = hand_path(random, size, size * log_uniform(random, 0.02, 0.15))
    return camera.processed(random, shaken(light, path), tone)[..., 0], path


def _roll_similarity(case: tuple[Array, Array]) -> float:
    recorded, path = case
    patches = camera_roll.patches_of(Pyramid.of(recorded, (0, 1)))
    assert patches
    pairs = zip(camera_roll.best_motion(patches, Monitor().step).kernels(_PLACES), _PLACES, strict=True)
    return float(np.mean([kernels.similarity(k, kernel_at(path, recorded.shape, at), 1) for k, at in pairs]))


def _fields(folders: Folders) -> Iterator[tuple[Photograph, Estimate]]:
    for shot in stream(photograph, folders, 14):
        if shot.kind in ("rolling", "travelling") and (found := estimate_blur(shot.recorded))._field:
            yield shot, found


def _field_gain(case: tuple[Photograph, Estimate]) -> float:
    shot, found = case
    if (field := found._field) and field.noise_factor != 1:  # a linear flow, which holds copies of these
        factor, share = linear_flow._NOISE_FACTOR, linear_flow._CORRECTION_SHARE
        field = replace(field, noise_factor=factor, correction_share=share)
    return _gain((shot, replace(found, _field=field)))


_SPARSE, _NONLOCAL, _TV, _LEARNED = map(_psnr_under, ("sparse", "nonlocal", "total-variation", "learned"))
_SOFTENED = Score("Gain with an estimated kernel (dB)", _fairly_estimated, _gain, 40)
_NIGHT = Score("Gain at night (dB)", partial(stream, night_shot, number=78), gain_db, 40)
_ANY_LIGHT = Score("Gain in any light (dB)", partial(stream, colour_shot, number=78), gain_db, 40)
_REFINED = Score("Gain with a refined kernel (dB)", _estimated, _refined_gain, 48)
_TRAJECTORY = Score("Trajectory's similarity", partial(uniform_blurs, number=15), _trajectory_similarity, 48)
_COARSE = Score("Coarse kernel's similarity", partial(uniform_blurs, number=15), _coarse_similarity, 48)
_ROLL = Score("Rolled kernels' similarity", partial(stream, _rolling_shot, number=16), _roll_similarity, 36)
_FIELD = Score("Gain under a field (dB)", _fields, _field_gain, 12)
_ROUND = Score("PSNR in a round frame (dB)", partial(stream, _round_frame, number=17), _round_frame_psnr, 48)
_SCRATCHED = Score(
    "PSNR beside scratches (dB)", partial(stream, blurred_scene, number=45), _scratched_psnr, 24
)
_TAP = Score("Gain from a tap (dB)", evaluate_focus.taps, evaluate_focus.gain, 120)
_ALL = Score("Gain with all in focus (dB)", evaluate_focus.scenes, evaluate_focus.gain, 120)
_TRUE_MAP = Score(
    "Gain under a true map (dB)", evaluate_focus.with_outlines, evaluate_focus.true_map_gain, 16
)
_MOVED = Score("Worth of a tap on motion (dB)", evaluate_motion.moving_taps, evaluate_motion.worth, 45)
_ANY_TAP = Score("Worth of any tap (dB)", evaluate_motion.any_taps, evaluate_motion.worth, 90)
_SEEING = Score("Gain with a fitted Moffat PSF (dB)", _soft_measurements, _seeing_gain, 48)
_TWO_STARTS = coarse_to_fine._STARTS[:2]
_THIRD_STARTS = (85, NEUTRAL_GAMMA), (42, 1.0), (150, 1.0)

Row = tuple[ModuleType, str, Sequence[Any], Score]  # a module, its constant, other values, and the score


def _nearby(module: ModuleType, score: Score, names: str) -> list[Row]:
    return [(module, name, [getattr(module, name) * f for f in _FACTORS], score) for name in names.split()]


SWEEPS: dict[str, list[Row]] = {
    "sparse": [
        *_nearby(sparse, _SPARSE, "_START_STRENGTH _FIRST_THRESHOLD _FIRST_EXPONENT _LAST_THRESHOLD"),
        *_nearby(sparse, _SPARSE, "_PENALTY _MOMENTUM _ADD_BACK _SHARE_FLOOR _REFERENCE_SHARE"),
        *_nearby(sparse, _SPARSE, "_SHARE_EXPONENT THRESHOLD_EXPONENT"),
        *_nearby(choices, _SPARSE, "_TOE_OVER_NOISE _MAX_TOE"),
        *_nearby(problem, _SPARSE, "_CHROMA_NOISE_FACTOR"),
    ],
    "noise": [
        *_nearby(noise, _SPARSE, "_MIN_OUTER_INFORMATION _MAX_RING_INFORMATION _MIN_MIDDLE_INFORMATION"),
        *_nearby(noise, _SPARSE, "_EXCESS_SHRINKAGE _WHITE_SHRINKAGE _WHITE_INFORMATION _WHITE_SPREAD"),
        *_nearby(noise, _SPARSE, "_EXCESS_GAIN _PASSBAND_GAIN _STOPBAND_GAIN _STOPBAND_SHARE"),
    ],
    "nonlocal": [
        *_nearby(patch_groups, _NONLOCAL, "_FIRST_THRESHOLD _LAST_THRESHOLD _PENALTY _MOMENTUM _ADD_BACK"),
        *_nearby(patch_groups, _NONLOCAL, "_GROUP_MEAN_FACTOR"),
    ],
    "total_variation": [
        *_nearby(total_variation, _TV, "_STRENGTH_FACTOR _STRENGTH_EXPONENT"),
        *_nearby(total_variation, _TV, "_DATA_PENALTY _DATA_PENALTY_EXPONENT"),
    ],
    "circular": [
        (circular, "_MIN_NOISE", [1e-4, 3e-4, 1e-3, 6e-3, 1e-2], _ROUND),
        (circular, "_MAX_TERMS", [20, 60], _ROUND),
    ],
    "overlays": [
        (scratches, "_MAX_SHARP_SHARE", [0.003, 0.03], _SCRATCHED),
        (scratches, "_MIN_PLAIN_SHARE", [0.1, 0.5], _SCRATCHED),
        *_nearby(stopband, _SCRATCHED, "_THRESHOLD _NEAR_SHARE _MIN_NOISE _FAINT_HEIGHT _MIN_SLOPE"),
        (stopband, "_AMPLITUDE_ERROR", [0.06, 0.25], _SCRATCHED),
    ],
    "seeing": [(seeing, "_WIDTH_SHARE", [0.8, 0.85, 0.95, 1], _SEEING)],
    "learned": [
        *_nearby(post_processing, _LEARNED, "_FIRST_THRESHOLD _GROUP_SHARE _EXTRAPOLATION _PENALTY"),
        *_nearby(post_processing, _LEARNED, "_MAX_RESIDUAL _RESIDUAL_MARGIN"),
    ],
    "softening": [
        (post_processing, "_SIGMAS", [(0, 0), (0.4, 0.4), (0.65, 0.65), (0.5, 0.8)], _SOFTENED),
        (post_processing, "_THICKNESSES", [(0.6, 1.3)], _SOFTENED),
        (post_processing, "_FADE_FRACTIONS", [(0.2, 0.5), (0.6, 0.9)], _SOFTENED),
    ],
    "light_streaks": [
        (light_streaks, constant, values, score)
        for score in (_NIGHT, _ANY_LIGHT)
        for constant, values in (
            ("_MAX_NIGHT_MEDIAN", [0, 1]),
            ("_MIN_LIGHT_SHARE", [0.0005]),
            ("_FAINT_LIGHT", [-1, 0.6]),
            ("_HUE_WINDOW", [5, 99]),
        )
    ],
    "uniform": [
        (refinement, "_PHASE_WEIGHT", [0.5, 2], _REFINED),
        (refinement, "_FLIP_SHARE", [0, 0.6], _REFINED),
        (refinement, "_HAZE", [0.05], _REFINED),
        (trajectories, "_LENGTH_FACTOR", [1.2, 1.45], _TRAJECTORY),
        (coarse_to_fine, "_STARTS", [_TWO_STARTS, *((*_TWO_STARTS, s) for s in _THIRD_STARTS)], _COARSE),
    ],
    "camera_roll": [
        (camera_roll, "_PATCH_SHARE", [0.33], _ROLL),
        (camera_roll, "_LENGTH_FACTOR", [1.5], _ROLL),
        (camera_roll, "_UNIT_ARM", [0.33], _ROLL),
        (trajectories, "_PATCH_EXPONENT", [0.5], _ROLL),
        (trajectories, "_BEST_PATCH_WEIGHT", [0], _ROLL),
    ],
    "focus": [
        (subject, "_SHARP", [1, 1.5, 2.5, 3], _ALL),
        (subject, "_SOFTER", [1.3, 2.3, 3], _TAP),
        (subject, "_SHARPER", [1, 1.7, 2.3], _TAP),
        (subject, "_FADE", [0.75, 2.5], _TAP),
        (subject, "_SMOOTHING", [0.004, 0.016, 0.03], _TAP),
        (subject, "_SPILL", [0, 0.5, 0.75], _TAP),
    ],
    "motion": [
        (moving, "_MOVED", [0.1, 0.5], _ANY_TAP),
        (moving, "_LONGER", [0, 0.2], _MOVED),
        (moving, "GAP", [0.07], _MOVED),
        (undoing, "_MAP_WEIGHT", [0, 0.5], _MOVED),
        (undoing, "_BIAS", [0, 1.5], _MOVED),
        (undoing, "_MATTE", [0.4, 0.8], _MOVED),
        (undoing, "_SPILL", [0.35, 0.7], _MOVED),
        (undoing, "_SUBJECT_TRIES", [0], _MOVED),
    ],
    "defocus_map": [
        (defocus, "_ALIKE", [1.2, 3, 99], _TRUE_MAP),
        (defocus, "_MIXED_BAND", [0, 5], _TRUE_MAP),
    ],
    "cells": [
        (linear_flow, "_NOISE_FACTOR", [1, 5], _FIELD),
        (linear_flow, "_CORRECTION_SHARE", [0.7, 1], _FIELD),
        (deconvolution, "_MAX_INFLATED_NOISE", [0.03, 0.12, 1], _FIELD),
        (deconvolution, "_CELL_CONTEXT", [0, 0.5], _FIELD),
        (operators, "_CELL_FADE", [0.08], _FIELD),
    ],
}


def sweep(rows: list[Row], folders: Folders, cases: int | None = None) -> Iterator[str]:
    """The lines of the report. Every value is scored on the same cases."""
    for score in dict.fromkeys(row[3] for row in rows):
        own = list(islice(score.cases(folders), cases or score.usual))
        shipped = np.array(list(map(score.measure, own)))
        yield f"{score.title}, on {len(own)} cases: {shipped.mean():.3f}"
        for module, constant, values, _ in (row for row in rows if row[3] is score):
            yield f"  {module.__name__}.{constant} = {getattr(module, constant)}"
            for value in values:
                with patch.object(module, constant, value):
                    leads = list(map(score.measure, own)) - shipped
                shown = f"{value:.3g}" if isinstance(value, float) else value
                spread = f"least {leads.min():+.2f}, {np.count_nonzero(leads)} changed"
                yield f"    {shown}: {mean_and_error(leads)}, {spread}"


if __name__ == "__main__":
    parser = command_line("sweep", __doc__, SWEEPS)
    parser.add_argument("--cases", type=int, help="how many, in place of the usual 12 to 120")
    options = parser.parse_args()
    with single_threaded_blas():
        for line in sweep(SWEEPS[options.name], options.folders, options.cases):
            print(line, flush=True)
