"""Fit when one click refocuses: ``python -m training.search.fit_refocus FOLDER... --work DIR``.

The cases are scenes with depth, and the photographs of the other fits, with their shakes and moving things.
It prints cross-validated gains under several thresholds.
"""

from __future__ import annotations

import pickle
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path
from unittest.mock import patch

import numpy as np
from numpy.random import Generator

from restoration import Estimate, estimate_blur, restore
from restoration.estimate import policy, verdict
from restoration.estimate.detection.overview import Overview
from restoration.estimate.nonuniform import depth
from restoration.estimate.pyramid import Pyramid
from restoration.estimate.selection.models import Selector, selector
from restoration.estimate.types import Features
from restoration.numerics.arrays import LUMA
from restoration.numerics.parallel import single_threaded_blas

from .. import command_line
from ..regression import fit_weights
from ..simulation import Folders, photographs
from ..simulation.depth import depth_shot
from ..simulation.photographs import Photograph, gain_of
from .fit_selector import save

_STREAM = 63
_FIRST_SOFT = 260  # the cases before this are crisp scenes and other photographs by turns, and the rest soft
_SIDES = 352, 448, 640  # pixels, of a scene with depth
_IN_FOCUS = 2.5  # the widest circle of confusion that counts as sharp, in pixels,
_SHARP_SHARE = 0.02  # and the share of the picture from which something is in focus
_WORTHWHILE = 0.3  # dB
_MAX_LEAD = 2  # dB either way, so that a few large leads do not set the slopes
_FOLDS = 5


@dataclass(frozen=True, kw_only=True)
class Case:
    features: Features
    has_rival: bool
    gain: float  # of refocusing, in dB
    rival_gain: float  # of what one click does without it
    has_depth: bool
    is_motion: bool  # by ``policy.is_motion_enough``, so it is never refocused
    disc_excess: float
    is_meant: bool  # something is in focus, so the picture should be left as it is


def _with_depth(random: Generator, folders: Folders, soft: bool) -> Photograph:
    shot = depth_shot(random, folders, int(random.choice(_SIDES)), soft=soft)
    recorded, truth = (np.rint(each @ LUMA) / np.float32(255) for each in (shot.recorded, shot.truth))
    kind = "shallow depth" if np.mean(shot.diameters < _IN_FOCUS) > _SHARP_SHARE else "missed"
    return Photograph(kind=kind, recorded=recorded, truth=truth, blurred=True, kernel=np.ones((1, 1)))


def _gain(shot: Photograph, blur: Estimate | None, where: str | None = None) -> float:
    result = restore(shot.recorded, blur, where=where, method="learned", gamma="auto", overlays=False)
    return gain_of(result.image, shot)


def searched(folders: Folders, count: int, work: Path) -> Iterator[tuple[Photograph, Estimate, float]]:
    """The pictures that might be refocused, each with the search's estimate and its gain. They are cached."""
    work.mkdir(parents=True, exist_ok=True)
    for index in range(count):
        if not (path := work / f"refocus-{index}.pickle").exists():
            simulate = (
                partial(_with_depth, soft=index >= _FIRST_SOFT)
                if index % 2 or index >= _FIRST_SOFT
                else photographs.photograph
            )
            shot = simulate(np.random.default_rng([index, _STREAM]), folders)
            with patch.object(policy, "is_depth_sought", return_value=False) as asked:
                found = estimate_blur(shot.recorded, overlays=False)
            is_sought = asked.called and policy.is_depth_sought(*asked.call_args.args)
            path.write_bytes(pickle.dumps((shot, found, _gain(shot, found)) if is_sought else None))
        if case := pickle.loads(path.read_bytes()):
            yield case


def _case(shot: Photograph, found: Estimate, rival_gain: float) -> Case:
    overview = Overview.of(Pyramid.of(shot.recorded))
    candidate = depth.propose(overview, 1, found, verdict.probabilities(overview))
    return Case(
        features=candidate.features,
        is_motion=policy.is_motion_enough(found, candidate.diameter),
        disc_excess=policy.disc_excess(found, candidate.span),
        has_rival=found.model != "none",
        gain=_gain(shot, None, "all"),
        rival_gain=rival_gain,
        has_depth=shot.kind in ("missed", "shallow depth"),
        is_meant=shot.kind in ("sharp", "shallow", "traffic", "shallow depth"),
    )


def fit(cases: list[Case]) -> Selector:
    rivalled, names = [case for case in cases if case.has_rival], list(cases[0].features)
    leads = np.clip([case.gain - case.rival_gain for case in rivalled], -_MAX_LEAD, _MAX_LEAD)
    is_wanted = np.array([not case.is_meant and case.gain > _WORTHWHILE for case in cases])
    own = [name for name in names if not name.startswith("rival")]
    return Selector(
        {
            "depth_lead": fit_weights([case.features for case in rivalled], leads, names),
            "depth_confidence": fit_weights([case.features for case in cases], is_wanted, own),
        }
    )


def report(cases: list[Case]) -> Iterator[str]:
    """What refocusing would add under each threshold, judged by models that did not see the case."""
    folds = [fit([case for n, case in enumerate(cases) if n % _FOLDS != fold]) for fold in range(_FOLDS)]
    rated = [(case, folds[n % _FOLDS].rate("depth", "depth", case.features)) for n, case in enumerate(cases)]
    rules = [*product([False], (0.5, 0.6, 0.7, 0.8, 0.9)), *product([True], (-0.3, 0, 0.3, 0.6))]
    for has_rival, least in rules:
        own = [
            (case, r.lead_db if has_rival else r.confidence)
            for case, r in rated
            if case.has_rival == has_rival
        ]
        chosen = [case for case, score in own if score >= least and not case.is_motion]
        leads = np.array([case.gain - case.rival_gain for case in chosen] or [0])
        yield (
            f"{'Lead over a kernel' if has_rival else 'Confidence, with no kernel,'} from {least}: "
            f"{len(chosen)} of {len(own)}, {leads.mean():+.2f} dB each, least {leads.min():+.2f}; "
            f"something was in focus in {sum(case.is_meant for case in chosen)}; "
            f"with no depth, {sum(c.gain - c.rival_gain for c in chosen if not c.has_depth):+.1f} in all"
        )
    kept = [case for case, r in rated if case.has_rival and r.lead_db <= policy.MIN_DEPTH_LEAD]
    for excess in (1, 1.5, 2, 3):
        added = [case.gain - case.rival_gain for case in kept if case.disc_excess > excess]
        yield f"A disc's excess over {excess} steps: {len(added)} more, {np.mean(added or [0]):+.2f} dB each"


def main() -> None:
    parser = command_line("search.fit_refocus", __doc__)
    parser.add_argument("--work", type=Path, required=True, help="for the searched cases")
    parser.add_argument("--count", type=int, default=380)
    options = parser.parse_args()
    with single_threaded_blas():
        cases = [_case(*each) for each in searched(options.folders, options.count, options.work)]
    save(Selector({**selector().weights, **fit(cases).weights}))
    print(*report(cases), sep="\n")


if __name__ == "__main__":
    main()
