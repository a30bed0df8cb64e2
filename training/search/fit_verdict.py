"""Fit the models of the verdict: ``python -m training.search.fit_verdict FOLDER...``.

It prints their cross-validated table of verdicts, and compares the blur map under other smoothings.
"""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations_with_replacement, islice, product
from typing import get_args

import numpy as np
from sklearn.metrics import roc_auc_score

from restoration.estimate import WEIGHTS
from restoration.estimate.blur_map import BlurMap, Smoothing
from restoration.estimate.detection.blur_size import CELL, LOG_SIZES
from restoration.estimate.detection.overview import _MOTION_SHARE, Overview
from restoration.estimate.pyramid import Pyramid
from restoration.estimate.selection.models import Selector
from restoration.estimate.types import Features, Verdict
from restoration.estimate.verdict import picture_features, probabilities_from
from restoration.numerics.arrays import Array
from restoration.numerics.parallel import single_threaded_blas

from .. import command_line
from ..regression import fit_weights
from ..simulation import Folders, layers, photographs, stream

_STREAMS = 260, 261  # of layered photographs, and of crops
_CROP_SHARE = 0.15  # for each layered photograph
_FOLDS = 5
_EVERY = 17  # one cell in this many is fitted, since neighbours are much alike
_CELL_RIDGE = 40  # likewise: they are worth far fewer independent ones
_SHARP = LOG_SIZES[0] + 0.1  # the true log size up to which a cell has no blur
_MOTION_SHARES = 0, 0.25, 0.5, 0.75, 1
_MAPS = 150  # partly blurred photographs on which smoothings are compared


@dataclass(frozen=True, kw_only=True)
class Case:
    """What the network read in one simulation, and the truth."""

    kind: str
    verdict: Verdict
    cells: dict[str, Array]
    blur_maps: dict[float, BlurMap]  # by the share that the map of motion gives
    is_blurred: Array  # for each cell in turn; empty if that is not known


def _case(kind: str, verdict: Verdict, recorded: Array, log_size: Array | None = None) -> Case:
    overview = Overview.of(Pyramid.of(recorded))
    maps = {share: overview.blur_map(recorded.shape, share) for share in _MOTION_SHARES}
    middles = tuple(slice(CELL // 2, n * CELL, CELL) for n in overview.fine.log_size.shape)
    truth = np.empty(0, bool) if log_size is None else log_size[middles].ravel() > _SHARP
    return Case(kind=kind, verdict=verdict, cells=overview.cell_features(), blur_maps=maps, is_blurred=truth)


def simulated(folders: Folders, count: int) -> Iterator[Case]:
    """This many layered photographs, and then some small crops."""
    for shot in islice(stream(layers.layered, folders, _STREAMS[0]), count):
        yield _case(shot.kind, shot.verdict, shot.recorded, shot.log_size)
    crops = (each for each in stream(photographs.crop, folders, _STREAMS[1]) if each.blurred is not None)
    for crop in islice(crops, int(_CROP_SHARE * count)):
        verdict: Verdict = "blurred" if crop.blurred else "sharp"
        yield _case(f"{verdict} crop", verdict, crop.recorded)


def _cell_model(cases: list[Case]) -> dict[str, float]:
    """The logistic model of a cell's features and all their products."""
    names, known = list(cases[0].cells), [case for case in cases if case.is_blurred.size]
    table = np.hstack([[case.cells[name].ravel()[::_EVERY] for name in names] for case in known])
    truth = np.concatenate([case.is_blurred[::_EVERY] for case in known])
    rows = [dict(zip(names, row, strict=True)) for row in table.T.tolist()]
    products = map("*".join, combinations_with_replacement(names, 2))
    return fit_weights(rows, truth, [*names, *products], ridge=_CELL_RIDGE)


def _picture_models(rows: list[Features], verdicts: Array) -> dict[str, dict[str, float]]:
    is_whole, names = verdicts == "blurred", list(rows[0])
    rest = [row for row, whole in zip(rows, is_whole, strict=True) if not whole]
    return {
        "all_blurred": fit_weights(rows, is_whole, names),
        "part_blurred": fit_weights(rest, verdicts[~is_whole] == "partly blurred", names),
    }


def fit(cases: list[Case]) -> Selector:
    """The three models. It prints the verdicts of each fold, which the two for pictures did not see."""
    cell = Selector({"cell_blurred": _cell_model(cases)})
    rows = [picture_features(cell, case.cells, np.ones_like(case.cells["size"])) for case in cases]
    verdicts, told = np.array([case.verdict for case in cases]), Counter[tuple[str, str]]()
    for fold in range(_FOLDS):
        others = np.flatnonzero(np.arange(len(cases)) % _FOLDS != fold)
        fitted = Selector(_picture_models([rows[index] for index in others], verdicts[others]))
        for case, row in zip(cases[fold::_FOLDS], rows[fold::_FOLDS], strict=True):
            chances = probabilities_from(fitted, row)
            told[case.kind, max(chances, key=chances.__getitem__)] += 1
    for kind in sorted({case.kind for case in cases}):
        print(f"{kind:14}", ", ".join(f"{told[kind, each]} {each}" for each in get_args(Verdict)))
    return Selector({**cell.weights, **_picture_models(rows, verdicts)})


def compare_smoothings(cases: list[Case]) -> None:
    """Print the mean chance that a blurred cell's extent is above a sharp one's."""
    mixed = [case for case in cases if case.is_blurred.any() and not case.is_blurred.all()][:_MAPS]
    grid = (Smoothing(*widths) for widths in product((2, 4), (0.05, 0.1, 0.2), (0.15, 0.3, 0.6)))
    by_widths = product([_MOTION_SHARE], [Smoothing(cells=0.1), *grid])
    for share, widths in *product(_MOTION_SHARES, [Smoothing()]), *by_widths:
        maps = ((case.is_blurred, case.blur_maps[share].smoothed(widths).ravel()) for case in mixed)
        print(f"A share of {share}, {widths}: {np.mean([roc_auc_score(*pair) for pair in maps]):.3f}")


def main() -> None:
    parser = command_line("search.fit_verdict", __doc__)
    parser.add_argument("--count", type=int, default=1200, help="of layered photographs")
    parser.add_argument("--check", action="store_true", help="print the tables, and write nothing")
    options = parser.parse_args()
    with single_threaded_blas():
        cases = list(simulated(options.folders, options.count))
        fitted = fit(cases)
    if not options.check:
        (WEIGHTS / "verdict.json").write_text(json.dumps(fitted.weights, indent=1) + "\n")
    compare_smoothings(cases)


if __name__ == "__main__":
    main()
