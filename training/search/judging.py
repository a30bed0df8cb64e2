"""Fit the judge: ``python -m training.search.judging FOLDER... --work SCRATCH``.

Simulated photographs go through the search, and are restored with its candidates. What that gains is the
truth for the sums: whether a picture is blurred, which candidate is best, and whether it is a real gain.
"""

from __future__ import annotations

import argparse
import json
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

from restoration.estimate import WEIGHTS
from restoration.numerics.parallel import CORES

from . import tables
from .cases import Case, case_of
from .weighing import Sums, fit

_COUNTS, _FOLDS = {"searched": 900, "gauged": 800, "crop": 750, "large": 0}, 5


def _report(cases: list[Case], shipped: Sums, is_check: bool) -> Sums:
    """The sums to ship."""
    fitted = shipped if is_check else shipped | fit(cases)
    judged = []
    for fold in range(_FOLDS):
        others = [case for index, case in enumerate(cases) if index % _FOLDS != fold]
        without = shipped if is_check else shipped | fit(others)
        judged += [(case, without) for case in cases[fold::_FOLDS] if "rows" in case]
    searched = [case for case, _ in judged]
    tables.stated_and_observed(judged)
    tables.proof_of_handedness(searched)
    tables.worth_of_asking(searched, fitted)
    tables.worth_of_acting(searched, fitted)
    tables.worth_of_doubting(searched, fitted)
    return fitted


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training.search.judging", description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument(
        "--work", type=Path, required=True, help="cases are kept here; empty it after a change"
    )
    for sort, count in _COUNTS.items():
        parser.add_argument(f"--{sort}", type=int, metavar="CASES", help=f"{count}, if no count is given")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--check", action="store_true", help="fit nothing, and report on the shipped sums")
    options = parser.parse_args()
    options.work.mkdir(parents=True, exist_ok=True)
    counts = {sort: count for sort in _COUNTS if (count := getattr(options, sort))} or _COUNTS
    wanted = [(sort, options.first + index) for sort, count in counts.items() for index in range(count)]
    with ProcessPoolExecutor(CORES, get_context("spawn")) as pool:
        cases = list(
            pool.map(partial(case_of, tuple(options.folders), options.work), *zip(*wanted, strict=True))
        )
    path = WEIGHTS / "judge.json"
    fitted = _report(cases, json.loads(path.read_text()), options.check)
    if not options.check:
        path.write_text(json.dumps(fitted, indent=1) + "\n")


if __name__ == "__main__":
    main()
