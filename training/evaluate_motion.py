"""Measure the undoing of motion on fresh simulations (docs/motion.md)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from scipy import ndimage

from restoration import Result, restore
from restoration.blur.motion import Motion
from restoration.metrics import psnr
from restoration.numerics.arrays import Array

from . import command_line
from .evaluate import mean_and_error
from .simulation import Folders, stream
from .simulation.motion import MotionShot, motion_shot

_MIN_DEPTH = 20  # pixels from a subject's middle to its outline, for someone to tap it
_MIN_CONTRAST = 0.05  # its standard deviation, likewise
_MIN_BLUR = 6  # pixels of length or diameter, likewise
_SMEAR = 6  # pixels beyond the outline that are scored with the subject
_FAR = 40  # pixels from anything that moves, beyond which the picture should stay as it is
_FOUND = 0.15  # ``Motion.distance`` from the truth
_SWEPT = 90  # the first taps, on which ``training.sweep`` chose constants, so that the report skips them
_HARM = -0.3  # dB


@dataclass(frozen=True, kw_only=True)
class Tap:
    """A recording with a tap in the middle of its second layer."""

    recorded: Array
    truth: Array
    point: tuple[int, int]
    blur: str  # as ``Subject.blur`` should name it
    motion: Motion
    subject: Array
    rest: Array
    field: Any  # the reading of defocus, which no constant of motion changes

    def result(self) -> Result:
        self.field.recent = {}
        return restore(self.recorded, where=self.point, field=self.field, overlays=False)


def _tap_on(shot: MotionShot) -> Tap | None:
    inside = ndimage.distance_transform_edt(np.pad(is_subject := shot.layers == 1, 1))[1:-1, 1:-1]
    y, x = map(int, np.unravel_index(inside.argmax(), inside.shape))
    recorded, truth = (each / np.float32(255) for each in (shot.recorded, shot.truth))
    lengths = np.hypot(*shot.flow)
    size = np.fmax(lengths[y, x], shot.diameters[y, x])
    if inside.max() < _MIN_DEPTH or 0 < size < _MIN_BLUR or truth[is_subject].std(0).mean() < _MIN_CONTRAST:
        return None
    return Tap(
        recorded=recorded,
        truth=truth,
        point=(x, y),
        blur="motion" if lengths[y, x] else "defocus" if size else "none",
        motion=Motion.along(shot.flow[:, y, x]),
        subject=ndimage.distance_transform_edt(~is_subject) <= _SMEAR,
        rest=ndimage.distance_transform_edt(~is_subject & (lengths == 0)) > _FAR,
        field=restore(recorded, where="all", overlays=False).settings["field"],
    )


def _taps(folders: Folders, kind: str, number: int) -> Iterator[Tap]:
    return filter(None, map(_tap_on, stream(partial(motion_shot, kind=kind), folders, number)))


def moving_taps(folders: Folders) -> Iterator[Tap]:
    """Taps on subjects that moved, before any still background and in a landscape by turns."""
    for pair in zip(_taps(folders, "subjects", 71), _taps(folders, "landscape", 72), strict=False):
        yield from pair


def any_taps(folders: Folders) -> Iterator[Tap]:
    """Taps on subjects that moved and on still ones, by turns."""
    for pair in zip(moving_taps(folders), _taps(folders, "still", 73), strict=False):
        yield from pair


def _gain(tap: Tap, result: Result) -> float:
    before, after = (
        psnr(each.clip(0, 1), tap.truth, mask=tap.subject) for each in (tap.recorded, result.image)
    )
    return after - before


def _kept(tap: Tap, result: Result) -> float:
    return min(psnr(result.image, tap.recorded, mask=tap.rest), 60) if tap.rest.any() else 60


def worth(tap: Tap) -> float:
    """The subject's gain in dB, less a tenth of each decibel by which the rest stays to under 45."""
    return _gain(tap, result := tap.result()) - max(45 - _kept(tap, result), 0) / 10


def report(folders: Folders, count: int) -> Iterator[str]:
    cases = [(tap, tap.result()) for tap in islice(any_taps(folders), _SWEPT, _SWEPT + 2 * count)]
    moved, still = (
        [case for case in cases if (case[0].blur == "motion") == wanted] for wanted in (True, False)
    )
    gains, told = np.array([_gain(*case) for case in moved]), [result.subjects[0] for _, result in moved]
    yield f"{len(moved)} moving subjects gain {mean_and_error(gains.tolist())} dB, least {gains.min():+.2f}"
    yield f"  {np.sum(gains < _HARM)} lose over {-_HARM} dB"
    yield f"  the rest stays to 40 dB in {np.mean([_kept(*case) >= 40 for case in moved]):.0%}"
    errors = np.array(
        [
            tap.motion.distance(Motion(each.size, each.angle))
            for (tap, _), each in zip(moved, told, strict=True)
        ]
    )
    yield f"  {sum(each.blur == 'motion' for each in told)} are said to have moved"
    yield f"  {np.sum(errors < _FOUND)} are within {_FOUND:.0%}; median error {np.median(errors):.0%}"
    if (is_lost := np.array([each.is_beyond_help for each in told])).any():
        yield f"  {is_lost.sum()} are called beyond help, and gain {gains[is_lost].mean():+.2f} dB"
    mistaken = sum(result.subjects[0].blur == "motion" for _, result in still)
    yield f"Of {len(still)} still subjects, {mistaken} are said to have moved"


if __name__ == "__main__":
    parser = command_line("evaluate_motion", __doc__)
    parser.add_argument("--cases", type=int, default=60, help="of moving subjects, and as many still ones")
    options = parser.parse_args()
    for line in report(options.folders, options.cases):
        print(line, flush=True)
