"""Fit the judge: ``python -m training.search.judging FOLDER... --work SCRATCH``.

Simulated photographs go through the search, and are restored with its candidates. What that gains is the
truth for three sums: whether a picture is blurred, which candidate is best, and whether it is a real gain.
"""

from __future__ import annotations

import argparse
import json
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import compress
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
from scipy import optimize, special

from restoration import restore
from restoration.estimate import WEIGHTS, blur, judge, kernels
from restoration.estimate.photo import Photo
from restoration.numerics.arrays import Array, value_range
from restoration.numerics.parallel import CORES, one_core
from restoration.problem.monitor import Monitor

from ..simulation.photographs import gain_of, photograph

REAL_GAIN = 0.3  # dB
_MOST_TRIED, _MOST_BEHIND = 3, 6.0  # candidates that are restored with; dB behind the best that still count
_RIDGE, _FOLDS = 6.0, 5
_FOR_MERIT = ["ripples", "trust", "misfit", "off the gauge"]  # more did worse on pictures that were held out


def _case(folders: tuple[Path, ...], work: Path, searched: int, seed: int) -> dict[str, Any]:
    """Only the first ``searched`` are searched, since the gauge alone is far quicker."""
    path = work / f"{'searched' if seed < searched else 'gauged'}-{seed}.json"
    if path.exists():
        return json.loads(path.read_text())
    shot, tries = photograph(np.random.default_rng([seed, 12]), folders), []
    with one_core():
        photo = Photo.of(shot.recorded, *value_range(shot.recorded))
        signs = blur.signs_of_blur(photo)
        if seed < searched:
            found = [c for c in blur.candidates(photo, Monitor()) if not kernels.is_point(c.kernel)]
            verdicts = judge.examine(photo, found, signs, lambda done: None) if found else []
            verdicts = sorted(verdicts, key=lambda verdict: -verdict.signs["ripples' sigmas"])[:_MOST_TRIED]
            tries = [(verdict.signs, verdict.candidate.estimate(1)) for verdict in verdicts]
        images = [
            restore(shot.recorded, estimate, method="learned", gamma="auto").image for _, estimate in tries
        ]
    rows = [
        {"signs": s, "gain": gain_of(image, shot), "title": e.title}
        for (s, e), image in zip(tries, images, strict=True)
    ]
    case = {"kind": shot.kind, "blurred": shot.blurred, "signs": signs, "rows": rows}
    path.write_text(json.dumps(case))
    return case


def _fitted(
    signs: list[judge.Signs], truth: Array, names: list[str], groups: Array | None = None
) -> judge.Signs:
    """A logistic fit; or, with ``groups``, least squares on the differences within each."""
    table = np.array([[each[name] for name in names] for each in signs])
    middle, spread = table.mean(axis=0), table.std(axis=0) + 1e-6
    table = np.c_[np.ones(len(table)), (table - middle) / spread]
    if groups is None:
        side = np.where(truth, 1, -1)
        cost = lambda w: np.logaddexp(0, -side * (table @ w)).sum() + _RIDGE / 4 * w[1:] @ w[1:]  # noqa: E731
        weights = optimize.minimize(cost, np.zeros(table.shape[1])).x
    else:
        same = np.equal.outer(groups, groups)
        table = table - same @ table / same.sum(axis=1, keepdims=True)
        weights = np.linalg.solve(table.T @ table + _RIDGE * np.eye(table.shape[1]), table.T @ truth)
    slopes = weights[1:] / spread
    values = np.round([weights[0] - slopes @ middle, *slopes], 3).tolist()
    return dict(zip(["always", *names], values, strict=True))


def fit(cases: list[dict[str, Any]]) -> dict[str, judge.Signs]:
    clear = [case for case in cases if case["blurred"] is not None]
    rows = [
        (i, row, max(r["gain"] for r in case["rows"])) for i, case in enumerate(cases) for row in case["rows"]
    ]
    signs, gains = [row["signs"] for _, row, _ in rows], np.array([row["gain"] for _, row, _ in rows])
    behind = np.maximum(gains - [best for *_, best in rows], -_MOST_BEHIND)
    chosen = np.array([cases[i]["blurred"] is not False for i, *_ in rows])
    plain = gains[[each["ripples"] >= judge.UNMISTAKABLE for each in signs]] > REAL_GAIN
    groups, among = np.array([i for i, *_ in rows])[chosen], list(compress(signs, chosen))
    return {
        "blurred": _fitted(
            [c["signs"] for c in clear], np.array([c["blurred"] for c in clear]), list(cases[0]["signs"])
        ),
        "merit": _fitted(among, behind[chosen], _FOR_MERIT, groups),
        "unmistakable": {"always": round(float(np.log((plain.sum() + 1) / ((~plain).sum() + 1))), 3)},
        "gain": _fitted(signs, gains > REAL_GAIN, list(signs[0])),
    }


def report(cases: list[dict[str, Any]]) -> None:
    """Each picture is judged by sums that were fitted without it."""
    outcomes = []
    for fold in range(_FOLDS):
        sums = fit([case for i, case in enumerate(cases) if i % _FOLDS != fold])
        for case in (case for case in cases[fold::_FOLDS] if case["rows"]):
            best = max(case["rows"], key=lambda row: judge.total(sums["merit"], row["signs"]))
            stated = special.expit(judge.total(sums["gain"], best["signs"]))
            if best["signs"]["ripples"] >= judge.UNMISTAKABLE:
                stated = max(stated, special.expit(sums["unmistakable"]["always"]))
            outcomes.append((stated, best["gain"], max(row["gain"] for row in case["rows"])))
    stated, gain, ideal = np.transpose(outcomes)
    print(f"Chosen: {gain.clip(-3).mean():.2f} dB; the best candidate: {ideal.clip(-3).mean():.2f} dB")
    for low, high in ((0, 0.3), (0.3, 0.6), (0.6, 0.9), (0.9, 1.01)):
        among = (stated >= low) & (stated < high)
        print(
            f"{among.sum():3} pictures: stated {stated[among].mean():.0%},",
            f"gained {np.mean(gain[among] > REAL_GAIN):.0%}, harmed {np.mean(gain[among] < -REAL_GAIN):.0%}",
        )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training.search.judging", description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument(
        "--work", type=Path, required=True, help="each case is kept here; empty it after a change"
    )
    parser.add_argument("--cases", type=int, nargs=2, default=(150, 450), metavar=("SEARCHED", "GAUGED"))
    options = parser.parse_args()
    options.work.mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor(CORES, get_context("spawn")) as pool:
        one = partial(_case, tuple(options.folders), options.work, options.cases[0])
        cases = list(pool.map(one, range(options.cases[1])))
    report(cases)
    (WEIGHTS / "judge.json").write_text(json.dumps(fit(cases), indent=1) + "\n")


if __name__ == "__main__":
    main()
