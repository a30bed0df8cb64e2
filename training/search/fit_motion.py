"""Fit when one click uses the map of motion: ``python -m training.search.fit_motion FOLDER... --work DIR``.

Whole pictures and crops have models of their own. It prints cross-validated gains under several thresholds.
"""

from __future__ import annotations

import pickle
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import compress
from pathlib import Path
from unittest.mock import patch

import numpy as np
from numpy.random import Generator

from restoration import Estimate, estimate_blur, restore
from restoration.blur import kernels
from restoration.estimate import policy, verdict
from restoration.estimate.detection.overview import Overview
from restoration.estimate.nonuniform import moving_scene
from restoration.estimate.pyramid import Pyramid
from restoration.estimate.selection.models import Selector, selector
from restoration.estimate.types import Features, field_of
from restoration.numerics.arrays import LUMA
from restoration.numerics.parallel import single_threaded_blas

from .. import command_line
from ..regression import fit_weights
from ..simulation import Folders, photographs
from ..simulation.motion import MotionShot, motion_shot
from ..simulation.photographs import Photograph, gain_of
from ..simulation.plates import plate_shot
from .fit_selector import save

Simulator = Callable[[Generator, Folders], Photograph]
Searched = tuple[Photograph, Estimate, float]  # with the search's estimate, and its gain

_STREAM = 75
_SIDE = 352  # pixels
# Kinds with something still in them. A plate out of focus keeps that blur in its truth.
_MEANT = "subjects", "landscape", "panned", "still", "sharp", "shallow", "traffic", "defocus"
_WORTHWHILE = 0.3  # dB
_MAX_LEAD = 2.5  # dB either way, so that a few large leads do not set the slopes
_FOLDS = 5


def _grey(shot: MotionShot) -> Photograph:
    recorded, truth = (np.rint(each @ LUMA) / np.float32(255) for each in (shot.recorded, shot.truth))
    is_blurred = shot.kind != "sharp"
    return Photograph(
        kind=shot.kind, recorded=recorded, truth=truth, blurred=is_blurred, kernel=np.ones((1, 1))
    )


def _scene(random: Generator, folders: Folders, kind: str = "") -> Photograph:
    return _grey(motion_shot(random, folders, _SIDE, kind))


def _plate(random: Generator, folders: Folders) -> Photograph:
    return _grey(plate_shot(random, folders))


_camera = partial(_scene, kind="camera")
_SORTS: dict[str, tuple[list[Simulator], int]] = {  # the simulators that take turns, and how many cases
    "scene_motion": ([_camera, photographs.photograph, _camera, _scene, photographs.photograph], 150),
    "crop_motion": ([_plate, _plate, photographs.crop], 210),
}


@dataclass(frozen=True, kw_only=True)
class Case:
    kind: str
    in_crop: bool
    features: Features
    gain: float  # of ``where="motion"``, in dB
    rival: str  # "none", "kernel", "linear flow" or "camera roll"
    rival_gain: float

    @property
    def is_meant(self) -> bool:
        return self.kind.endswith(_MEANT)

    @property
    def is_sought(self) -> bool:
        """``policy.is_motion_sought``, but for the verdict."""
        is_round = self.features["rival_roundness"] > kernels.ROUND and not self.features["rival_is_field"]
        return not is_round and not (self.in_crop and self.features["rival_is_straight"])


def _gain(shot: Photograph, blur: Estimate | None, where: str | None = None) -> float:
    result = restore(shot.recorded, blur, where=where, method="learned", gamma="auto", overlays=False)
    return gain_of(result.image, shot)


def searched(sort: str, folders: Folders, work: Path) -> Iterator[Searched]:
    """The pictures in which nothing has ruled the map out. They are cached."""
    simulators, count = _SORTS[sort]
    work.mkdir(parents=True, exist_ok=True)
    for index in range(count):
        if not (path := work / f"{sort}-{index}.pickle").exists():
            shot = simulators[index % len(simulators)](np.random.default_rng([index, _STREAM]), folders)
            with (
                patch.object(policy, "is_motion_sought", return_value=False) as asked,
                patch.object(policy, "is_depth_sought", return_value=False),
            ):
                found = estimate_blur(shot.recorded, overlays=False)
            path.write_bytes(pickle.dumps((shot, found, _gain(shot, found)) if asked.called else None))
        if case := pickle.loads(path.read_bytes()):
            yield case


def case_of(shot: Photograph, found: Estimate, rival_gain: float) -> Case:
    overview, shape = Overview.of(Pyramid.of(shot.recorded)), shot.recorded.shape
    if field := field_of(found, shape):
        rival = "camera roll" if field.noise_factor == 1 else "linear flow"
    else:
        rival = "none" if found.model == "none" else "kernel"
    features = moving_scene.propose(overview, shape, found, verdict.probabilities(overview)).features
    gain = _gain(shot, None, "motion")
    return Case(
        kind=shot.kind,
        in_crop=policy.is_crop(shape),
        features=features,
        gain=gain,
        rival=rival,
        rival_gain=rival_gain,
    )


def fit(sort: str, cases: list[Case]) -> dict[str, dict[str, float]]:
    """The sort's models. In a crop, no model of the lead did better than chance."""
    names = list(cases[0].features)
    is_wanted = np.array([not case.is_meant and case.gain > _WORTHWHILE for case in cases])
    own = [name for name in names if not name.startswith("rival")]
    confidence = fit_weights([case.features for case in cases], is_wanted, own)
    if sort == "crop_motion":
        return {"crop_motion_confidence": confidence}
    rivalled = [case for case in cases if case.rival != "none" and case.is_sought and not case.is_meant]
    leads = np.clip([case.gain - case.rival_gain for case in rivalled], -_MAX_LEAD, _MAX_LEAD)
    return {
        "motion_confidence": confidence,
        "motion_lead": fit_weights([case.features for case in rivalled], leads, names),
    }


def _outcome(gains: list[float]) -> str:
    harmed = np.sum(np.less(gains, -_WORTHWHILE))
    return f"{np.mean(gains):+.2f} dB, least {min(gains):+.2f}, {harmed} harmed" if gains else "none"


def report(sort: str, cases: list[Case]) -> Iterator[str]:
    """What the map would add under each threshold, judged by models that did not see the case."""
    in_crop, turn = sort == "crop_motion", len(_SORTS["scene_motion"][0])
    folds = np.arange(len(cases)) // turn % _FOLDS
    models = [Selector(fit(sort, list(compress(cases, folds != fold)))) for fold in range(_FOLDS)]
    rated = [(case, models[fold]) for case, fold in zip(cases, folds, strict=True)]
    for rival in sorted({case.rival for case in cases}):
        own = [case for case in cases if case.rival == rival and not case.is_meant]
        theirs, ours = (_outcome([getattr(case, name) for case in own]) for name in ("rival_gain", "gain"))
        yield f"{sort}, {len(own)} with {rival}: {theirs}; the map {ours}"
    for has_rival in False, True:
        by_lead = has_rival and not in_crop
        scores = [
            (
                c,
                m.linear("motion_lead", c.features)
                if by_lead
                else policy.motion_confidence(m, c.features, in_crop),
            )
            for c, m in rated
            if c.is_sought and (c.rival != "none") == has_rival
        ]
        for least in (0, 0.3, 0.6, 0.9) if by_lead else (0.3, 0.4, 0.5, 0.6, 0.7, 0.8):
            chosen = [case for case, score in scores if score >= least]
            leads, meant = [c.gain - c.rival_gain for c in chosen], sum(c.is_meant for c in chosen)
            title = "Over a kernel" if has_rival else "With no kernel"
            yield f"  {title}, from {least}: {len(chosen)}, {_outcome(leads)}; {meant} had a still part"
    typical = [(case, model) for case, model in rated if case.kind == ("moving" if in_crop else "camera")]
    before = [case.rival_gain for case, _ in typical]
    after = [
        c.gain
        if c.is_sought and policy.prefers_motion(m, c.features, in_crop, c.rival != "none")
        else c.rival_gain
        for c, m in typical
    ]
    for title, gains in ("Without the map", before), ("With it", after):
        yield f"  {title}, one click acts on {np.count_nonzero(gains)} of {len(gains)}: {_outcome(gains)}"


def main() -> None:
    parser = command_line("search.fit_motion", __doc__)
    parser.add_argument("--work", type=Path, required=True, help="for the searched cases")
    options = parser.parse_args()
    weights = dict(selector().weights)
    for sort in _SORTS:
        with single_threaded_blas():
            cases = [case_of(*each) for each in searched(sort, options.folders, options.work)]
        weights |= fit(sort, cases)
        print(*report(sort, cases), sep="\n")
    save(Selector(weights))


if __name__ == "__main__":
    main()
