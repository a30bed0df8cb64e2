"""Time beside a peer, on the same float32 picture."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from skimage.restoration import richardson_lucy, wiener

from restoration import psf, restore, simulate

from .common import header, race, row


def main() -> None:
    kernel = psf.defocus(11).astype(np.float32)
    scene = np.tile(simulate.scene("camera"), (3, 3))
    large = simulate.record(scene, kernel, noise=0.01).blurred[:1024, :1024].clip(0, 1)
    small = large[:512, :512].copy()
    default = partial(restore, small, kernel)

    in_colour = partial(
        restore,
        simulate.record(simulate.scene("astronaut"), kernel, frame="wrap", noise=0.01).blurred,
        kernel,
    )

    compressed = simulate.record(
        simulate.scene("astronaut"), kernel, frame="wrap", gamma=2.2, noise=0.005, jpeg=90
    )
    photograph = partial(restore, compressed.blurred, kernel, gamma=2.2)

    races: list[tuple[str, Callable[[], object], str, Callable[[], object]]] = [
        (
            "`wiener`, `periodic`, 1024 px",
            partial(restore, large, kernel, method="wiener", boundary="periodic", k=0.01),
            "scikit-image's `wiener`",
            partial(wiener, large, kernel, 0.01),
        ),
        (
            "`richardson-lucy`, 20 iterations, 512 px",
            partial(default, method="richardson-lucy", iterations=20),
            "scikit-image's, 20 iterations",
            partial(richardson_lucy, small, kernel, 20),
        ),
        (
            "`sparse`, 512 px",
            default,
            "scikit-image's Richardson-Lucy, 50 iterations",
            partial(richardson_lucy, small, kernel),
        ),
        ("`learned`, 512 px", partial(default, method="learned"), "`sparse`", default),
        ("`learned`, 512 px colour", partial(in_colour, method="learned"), "`sparse`", in_colour),
        ("`learned`, 512 px colour JPEG", partial(photograph, method="learned"), "`sparse`", photograph),
        ("`nonlocal`, 512 px", partial(default, method="nonlocal"), "`sparse`", default),
    ]
    header("Ours", "Peer", "Ours (ms)", "Peer (ms)", "Our time over theirs")
    for name, ours, peer_name, peer in races:
        mine, theirs = race(ours, peer)
        row(name, peer_name, f"{1e3 * mine:.0f}", f"{1e3 * theirs:.0f}", f"{mine / theirs:.2f}")
