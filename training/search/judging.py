"""Fit the judge: ``python -m training.search.judging FOLDER... --work SCRATCH``.

Simulated photographs go through the search, and are restored with its candidates. What that gains is the
truth for the sums: whether a picture is blurred, which candidate is best, and whether it is a real gain.
"""

from __future__ import annotations

import argparse
import json
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import pairwise
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from scipy import optimize, special

from restoration.estimate import WEIGHTS, blur, judge
from restoration.estimate.field_sources import FIELDS
from restoration.estimate.sums import Signs, weighed
from restoration.numerics.arrays import Array
from restoration.numerics.parallel import CORES

from .cases import Case, case_of

REAL_GAIN = 0.3  # dB
_MOST_BEHIND = 4.0  # dB behind the best that still count
_RIDGE, _FOLDS = 6.0, 5
# Fields are too few to fit every sign.
_FOR_SMEARS = ["ripples", "crispness", "more ripples", "more crispness", "change", "evidence", "off the flow"]
_FOR_SMEARS += [f"one kernel's {name}" for name in ("zeros", "crispness", "round", "sharp", "slanted")]
_MOST_LEAD = 2.0  # dB


def _fitted(rows: list[Case], truth: Array, names: list[str], groups: Array | None = None) -> Signs:
    """A logistic fit of a yes or no, or else least squares; with ``groups``, of the differences in each."""
    table = np.array([[row["signs"][name] for name in names] for row in rows], float)
    middle, spread = table.mean(axis=0), table.std(axis=0) + 1e-6
    table = np.c_[np.ones(len(table)), (table - middle) / spread]
    if truth.dtype == bool:
        side = np.where(truth, 1, -1)
        cost = lambda w: np.logaddexp(0, -side * (table @ w)).sum() + _RIDGE / 4 * w[1:] @ w[1:]  # noqa: E731
        weights = optimize.minimize(cost, np.zeros(table.shape[1])).x
    else:
        if groups is not None:
            same = np.equal.outer(groups, groups)
            table = table - same @ table / same.sum(axis=1, keepdims=True)
        weights = np.linalg.solve(table.T @ table + _RIDGE * np.eye(table.shape[1]), table.T @ truth)
    slopes = weights[1:] / spread
    values = np.round([weights[0] - slopes @ middle, *slopes], 3).tolist()
    return dict(zip(["always", *names], values, strict=True))


def _gains(rows: list[Case]) -> Array:
    return np.array([row["gain"] for row in rows])


def _leads(cases: list[Case], source: str) -> tuple[list[Case], Array]:
    """That source's fields, and what each gains over the single kernel that it had to beat."""
    having = [case for case in cases if source in case.get("fields", {})]
    fields = [case["fields"][source] for case in having]
    return fields, _gains(fields) - _gains([case["rows"][0] for case in having])


def fit(cases: list[Case]) -> dict[str, Signs]:
    clear = [case for case in cases if case["blurred"] is not None]
    searched = [case["rows"] for case in cases if "rows" in case]
    rivals = [case["rows"] for case in cases if "rows" in case and case["blurred"] is not False]
    behind = np.concatenate([_gains(rows) - _gains(rows).max() for rows in rivals]).clip(-_MOST_BEHIND)
    groups = np.repeat(range(len(rivals)), [len(rows) for rows in rivals])
    own = [name for name in searched[0][0]["signs"] if name not in cases[0]["signs"]]
    merit = _fitted([row for rows in rivals for row in rows], behind, own, groups)
    # Only a picture's best candidates are ever asked for their confidence in earnest.
    best = [row for rows in searched for row in sorted(rows, key=lambda r: -weighed(merit, r["signs"]))[:3]]
    fitted = {
        "blurred": _fitted(clear, np.array([case["blurred"] for case in clear]), list(cases[0]["signs"])),
        "merit": merit,
        "gain": _fitted(best, _gains(best) > REAL_GAIN, list(best[0]["signs"])),
    }
    for source in FIELDS:
        fields, lead = _leads(cases, source)
        names = _FOR_SMEARS if source == "smears" else list(fields[0]["signs"])
        fitted[f"gain from {source}"] = _fitted(fields, _gains(fields) > REAL_GAIN, names)
        fitted[f"lead of {source}"] = _fitted(fields, lead.clip(-_MOST_LEAD, _MOST_LEAD), names)
    return fitted


def _best(case: Case, fitted: dict[str, Signs]) -> tuple[judge.Rating, Case]:
    ratings = [
        judge.Rating(
            signs=row["signs"],
            merit=weighed(fitted["merit"], row["signs"]),
            confidence=special.expit(weighed(fitted["gain"], row["signs"])),
            by_its_looks=special.expit(weighed(fitted["blurred"], row["signs"])),
        )
        for row in case["rows"]
    ]
    return max(zip(ratings, case["rows"], strict=True), key=lambda pair: pair[0].standing)


def _rated_fields(case: Case, fitted: dict[str, Signs]) -> dict[str, tuple[float, float, float]]:
    """By source: the lead that is expected, the confidence, and the gain."""
    return {
        source: (
            weighed(fitted[f"lead of {source}"], field["signs"]),
            special.expit(weighed(fitted[f"gain from {source}"], field["signs"])),
            field["gain"],
        )
        for source, field in case["fields"].items()
    }


def _chosen(case: Case, fitted: dict[str, Signs]) -> tuple[float, float, bool]:
    """The confidence that one click would state, the gain, and whether it would act."""
    best, row = _best(case, fitted)
    acts = blur.is_warranted(best.is_worth_it, best.confidence, blurred := best.blurred)
    fields = sorted(_rated_fields(case, fitted).items(), key=lambda each: -judge.worth(*each[1][:2]))
    for source, (lead, its_own, gain) in fields:
        is_asked = FIELDS[source].is_asked(best, lambda: case["all over"])
        if is_asked and FIELDS[source].is_taken(its_own, lead, blurred, acts):
            return its_own, gain, True
    return best.confidence, row["gain"], acts


def report(cases: list[Case]) -> None:
    """Each picture is judged by sums that were fitted without it."""
    outcomes = []
    for fold in range(_FOLDS):
        fitted = fit([case for i, case in enumerate(cases) if i % _FOLDS != fold])
        for case in (case for case in cases[fold::_FOLDS] if "rows" in case):
            ideal = _gains([*case["rows"], *case["fields"].values()]).max()
            outcomes.append((*_chosen(case, fitted), max(ideal, 0)))
    stated, gain, acts, ideal = np.transpose(outcomes)
    print(f"One click: {np.mean(gain * acts):.2f} dB; the best choice: {ideal.mean():.2f} dB")
    for low, high in ((0, 0.3), (0.3, 0.6), (0.6, 0.9), (0.9, 1.01)):
        among = (stated >= low) & (stated < high)
        print(
            f"{among.sum():3} pictures: stated {stated[among].mean():.0%},",
            f"gained {np.mean(gain[among] > REAL_GAIN):.0%}, harmed {np.mean(gain[among] < -REAL_GAIN):.0%}",
        )
    for least in (0.2, 0.4, 0.6):
        handed = [case for case in cases if "rows" in case and case["rows"][0]["signs"]["handedness"] > least]
        print(f"Handedness over {least}: {sum(c['blurred'] is False for c in handed)} sharp of {len(handed)}")
    for source in FIELDS:
        having = [case for case in cases if source in case.get("fields", {})]
        sure = np.array([special.expit(weighed(fitted["gain"], case["rows"][0]["signs"])) for case in having])
        for low, high in pairwise((0, 0.6, 0.8, 0.9, 0.97, 1)):
            among = _leads(having, source)[1][(sure >= low) & (sure < high)]
            print(
                f"Lead of {source} over a kernel of confidence from {low}: {among.mean():+.1f} dB in "
                f"{len(among)}"
            )


def worth_of_acting(cases: list[Case]) -> None:
    """The mean gain in dB, with harm at half as much again, in each tenth of confidence from 20% to 80%."""
    fitted, groups = fit(cases), defaultdict[tuple[str, bool], list[tuple[float, float]]](list)
    for case in (case for case in cases if "rows" in case):
        best, row = _best(case, fitted)
        if (blurred := best.blurred) <= judge.AS_LIKELY:  # such a picture has a bar of its own
            continue
        is_plain = bool(blurred >= judge.PLAINLY_BLURRED)
        groups["Mild" if best.is_mild else "Free form", is_plain].append((best.confidence, row["gain"]))
        for source, (_, its_own, gained) in _rated_fields(case, fitted).items():
            if not best.is_worth_it:
                groups[source.capitalize(), is_plain].append((its_own, gained))
    for (kind, is_plain), pairs in sorted(groups.items()):
        confidence, gain = np.transpose(pairs)
        worth = np.where(gain > 0, gain, 1.5 * gain.clip(-_MOST_BEHIND))
        tenths = (worth[(10 * confidence).astype(int) == tenth] for tenth in range(2, 9))
        print(
            f"{kind}{', plainly blurred' * is_plain}:",
            *(f"{t.mean():+.1f}" if len(t) else "–" for t in tenths),
        )


def worth_of_doubting(cases: list[Case]) -> None:
    """What a turn gains where it is taken over a sure kernel, by that kernel's ripples all over."""
    fitted, rows = fit(cases), []
    for case in (case for case in cases if "turn" in case.get("fields", {})):
        (best, row), (lead, its_own, gain) = _best(case, fitted), _rated_fields(case, fitted)["turn"]
        is_sure = not FIELDS["turn"].is_asked(best, lambda: np.inf)
        if is_sure and FIELDS["turn"].is_taken(its_own, lead, best.blurred, True):
            rows.append((case["all over"], gain - row["gain"]))
    ripples, leads = np.transpose(rows)
    for low, high in pairwise((-np.inf, 0.15, 0.3, 0.5, np.inf)):
        among = leads[(ripples >= low) & (ripples < high)]
        print(f"Ripples all over from {low}: a turn leads by {among.mean():+.1f} dB in {len(among)}")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training.search.judging", description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument(
        "--work", type=Path, required=True, help="each case is kept here; empty it after a change"
    )
    parser.add_argument(
        "--cases", type=int, nargs=3, default=(900, 1700, 0), metavar=("SEARCHED", "GAUGED", "LARGE")
    )
    options = parser.parse_args()
    options.work.mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor(CORES, get_context("spawn")) as pool:
        one = partial(case_of, tuple(options.folders), options.work, options.cases[0])
        cases = list(pool.map(one, range(-options.cases[2], options.cases[1])))
    report(cases)
    worth_of_acting(cases)
    worth_of_doubting(cases)
    (WEIGHTS / "judge.json").write_text(json.dumps(fit(cases), indent=1) + "\n")


if __name__ == "__main__":
    main()
