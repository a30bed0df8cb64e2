"""Double images, halftones and interlacing: ``python -m training.evaluate_patterns FOLDER...``.

It counts how often each is found, and found falsely, and measures what one click gains. No constant was
chosen on these simulations.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from restoration import read_image, restore
from restoration.blur import kernels
from restoration.estimate import policy, rivals
from restoration.estimate.pyramid import MIN_SIDE, Pyramid
from restoration.numerics.arrays import Array
from restoration.problem.halftone import screen_period
from restoration.problem.interlacing import other_field

from . import command_line
from .simulation import patterns, stream
from .simulation.photographs import Photograph, gain_of

_STREAM = 51


def _is_double(pixels: Array) -> bool:
    found = rivals.double_image_in(Pyramid.of(pixels))
    return bool(found and found.confidence >= policy.MIN_DOUBLE_CONFIDENCE)


_DETECTORS: dict[str, Callable[[Array], bool]] = {
    "double": _is_double,
    "halftone": lambda pixels: screen_period(pixels) is not None,
    "interlaced": lambda pixels: other_field(pixels) is not None,
}


def _gain(shot: Photograph) -> float:
    """One click's gain in dB. Of two equal images, either may be the one that is kept."""
    restored = restore(shot.recorded, gamma="auto", dust=True).image
    gain = gain_of(restored, shot)
    if shot.kind != "double" or not np.isclose(shot.kernel.max(), 0.5):
        return gain
    offset = np.rint(2 * kernels.centroid_offset(shot.kernel)).astype(int)
    copy, own = (tuple(slice(max(d, 0), min(d, 0) or None) for d in sign * offset) for sign in (1, -1))
    return max(
        gain, gain_of(restored[copy], replace(shot, recorded=shot.recorded[copy], truth=shot.truth[own]))
    )


def _print_false_findings(title: str, pictures: Iterable[tuple[str, Array]]) -> None:
    rows = [
        (name, [kind for kind, finds in _DETECTORS.items() if finds(pixels)]) for name, pixels in pictures
    ]
    for kind in _DETECTORS:
        names = [name for name, found in rows if kind in found]
        print(f"{title} taken for {kind}: {len(names)} of {len(rows)}", *names, sep="; ", flush=True)


def _photographs(folders: Iterable[Path]) -> Iterator[tuple[str, Array]]:
    paths = (path for folder in folders for path in sorted(folder.rglob("*")))
    pictures = ((str(p), read_image(p).pixels) for p in paths if p.suffix in (".jpg", ".png", ".webp"))
    return (
        (name, pixels) for name, pixels in pictures if min(pixels.shape[:2]) >= MIN_SIDE and np.ptp(pixels)
    )


def main() -> None:
    parser = command_line("evaluate_patterns", __doc__)
    parser.add_argument("--faults", nargs="*", choices=_DETECTORS, default=list(_DETECTORS))
    parser.add_argument("--cases", type=int, default=100, help="of each fault")
    parser.add_argument("--restored", type=int, default=20, help="how many of those get one click")
    parser.add_argument("--plain", type=int, default=400, help="simulations with no such fault")
    parser.add_argument("--photographs", nargs="*", type=Path, default=[], help="folders of real ones")
    options = parser.parse_args()
    for kind in options.faults:
        shots = list(islice(stream(getattr(patterns, kind), options.folders, _STREAM), options.cases))
        print(f"{kind}: {sum(_DETECTORS[kind](shot.recorded) for shot in shots)} of {len(shots)} found")
        gains = defaultdict(list)
        for shot in shots[: options.restored]:
            gains[shot.kind].append(_gain(shot))
        for name, row in sorted(gains.items()):
            print(
                f"  {name}: {np.mean(row):.1f} dB on average, {min(row):.1f} at least, of {len(row)}",
                flush=True,
            )
    plain = islice(stream(patterns.plain, options.folders, _STREAM + 1), options.plain)
    _print_false_findings("Plain simulations", ((shot.kind, shot.recorded) for shot in plain))
    _print_false_findings("Photographs", _photographs(options.photographs))


if __name__ == "__main__":
    main()
