"""Fitting the judge's sums to what its cases gained."""

from __future__ import annotations

import numpy as np
from scipy import optimize

from restoration.estimate import judge
from restoration.estimate.field_sources import FIELDS
from restoration.estimate.sums import Signs, weighed
from restoration.numerics.arrays import Array

from .cases import Case

Sums = dict[str, Signs]
_FEWEST = 200  # cases; with fewer, the sums for that sort of picture stay as they are
REAL_GAIN = 0.3  # dB
MOST_BEHIND = 4.0  # dB behind the best that still count
_RIDGE = 6.0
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


def gains(rows: list[Case]) -> Array:
    return np.array([row["gain"] for row in rows])


def leads(cases: list[Case], source: str) -> tuple[list[Case], Array]:
    """That source's fields, and what each gains over the single kernel that it had to beat."""
    having = [case for case in cases if source in case.get("fields", {})]
    fields = [case["fields"][source] for case in having]
    return fields, gains(fields) - gains([case["rows"][0] for case in having])


def _merit_and_gain(cases: list[Case], in_crop: bool) -> Sums:
    searched = [case["rows"] for case in cases]
    rivals = [case["rows"] for case in cases if case["blurred"] is not False]
    behind = np.concatenate([gains(rows) - gains(rows).max() for rows in rivals]).clip(-MOST_BEHIND)
    groups = np.repeat(range(len(rivals)), [len(rows) for rows in rivals])
    own = [name for name in searched[0][0]["signs"] if name not in cases[0]["signs"]]
    merit = _fitted([row for rows in rivals for row in rows], behind, own, groups)
    # Only a picture's best candidates are ever asked for their confidence in earnest.
    best = [row for rows in searched for row in sorted(rows, key=lambda r: -weighed(merit, r["signs"]))[:3]]
    gain = _fitted(best, gains(best) > REAL_GAIN, list(best[0]["signs"]))
    return {judge.sum_name("merit", in_crop): merit, judge.sum_name("gain", in_crop): gain}


def fit(cases: list[Case]) -> Sums:
    """Those sums for which there are enough cases."""
    crops = [case for case in cases if "rows" in case and case["is crop"]]
    wholes = [case for case in cases if "rows" in case and not case["is crop"]]
    fitted = _merit_and_gain(crops, True) if len(crops) >= _FEWEST else {}
    if len(wholes) < _FEWEST:
        return fitted
    clear = [case for case in cases if case["blurred"] is not None]
    fitted["blurred"] = _fitted(clear, np.array([case["blurred"] for case in clear]), list(cases[0]["signs"]))
    fitted |= _merit_and_gain(wholes, False)
    for source in FIELDS:
        fields, lead = leads(cases, source)
        names = _FOR_SMEARS if source == "smears" else list(fields[0]["signs"])
        fitted[f"gain from {source}"] = _fitted(fields, gains(fields) > REAL_GAIN, names)
        fitted[f"lead of {source}"] = _fitted(fields, lead.clip(-_MOST_LEAD, _MOST_LEAD), names)
    return fitted
