"""Time and memory."""

from __future__ import annotations

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import psutil
from skimage.restoration import richardson_lucy, wiener

from restoration import estimate_blur, psf, restore, simulate, write_image
from restoration.numerics.arrays import Array

from .common import header, resident_gigabytes, row


def _median_times(ours: Callable[[], object], peer: Callable[[], object], repeats: int = 7) -> Array:
    """The median seconds of each call, from alternating runs after one to warm up."""
    times = np.zeros((repeats + 1, 2))
    for repeat, runner in np.ndindex(times.shape):
        start = time.perf_counter()
        (ours, peer)[runner]()
        times[repeat, runner] = time.perf_counter() - start
    return np.median(times[1:], axis=0)


def beside_peers() -> None:
    """Time beside a peer, on the same float32 picture."""
    kernel = psf.defocus(11).astype(np.float32)
    scene = np.tile(simulate.scene("camera"), (3, 3))
    large = simulate.record(scene, kernel, noise=0.01).blurred[:1024, :1024].clip(0, 1)
    small = large[:512, :512].copy()
    default = partial(restore, small, kernel)
    wrapped = partial(simulate.record, simulate.scene("astronaut"), kernel, frame="wrap")
    in_colour = partial(restore, wrapped(noise=0.01).blurred, kernel)
    photograph = partial(restore, wrapped(gamma=2.2, noise=0.005, jpeg=90).blurred, kernel, gamma=2.2)

    pairs: list[tuple[str, Callable[[], object], str, Callable[[], object]]] = [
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
    for name, ours, peer_name, peer in pairs:
        mine, theirs = _median_times(ours, peer)
        row(name, peer_name, f"{1e3 * mine:.0f}", f"{1e3 * theirs:.0f}", f"{mine / theirs:.2f}")


def _half_blurred(width: int, height: int, kernel: Array) -> Array:
    """A colour photograph whose left half is under this blur."""
    scene = np.tile(simulate.scene("coffee"), (10, 10, 1))[:height, :width]
    soft = simulate.record(scene[:400, :600], kernel, frame="wrap", gamma=2.2, noise=0.004).blurred
    scene[:, : width // 2] = np.tile(soft, (10, 10, 1))[:height, : width // 2]
    return scene.clip(0, 1)


def taps() -> None:
    """The verdict, a first tap and a further one on a colour megapixel, beside ``sparse``."""
    disc, line = psf.defocus(11), psf.motion(21, 15)
    picture, moved = _half_blurred(1200, 840, disc), _half_blurred(1200, 840, line)
    first, peer = partial(restore, picture, where=(300, 400)), partial(restore, picture, disc)
    steps: dict[str, Callable[[], object]] = {
        "The verdict": partial(estimate_blur, picture),
        "A first tap": first,
        "A further tap": partial(first, where=(400, 200), field=first().settings["field"]),
        "A first tap on motion": partial(restore, moved, where=(300, 400)),
    }
    header("Step", "Time (s)", "`sparse` (s)", "Time over `sparse`")
    for name, step in steps.items():
        mine, theirs = _median_times(step, peer, 3)
        row(name, f"{mine:.2f}", f"{theirs:.2f}", f"{mine / theirs:.2f}")
    header("The command, on 12 megapixels", "Time (s)", "Time over `sparse`", "Peak memory (GB)")
    with tempfile.TemporaryDirectory() as name:
        tap = "--where 1000,1500"
        choices = ("--blur defocus:11 --method sparse", disc), (tap, disc), (f"{tap},21,15", line)
        runs = [_command(Path(name), _half_blurred(4000, 3000, blur), options) for options, blur in choices]
    for (options, _), (seconds, memory) in zip(choices, runs, strict=True):
        row(f"`{options}`", f"{seconds:.1f}", f"{seconds / runs[0][0]:.1f}", f"{memory:.2f}")


def _command(folder: Path, picture: Array, options: str) -> tuple[float, float]:
    """The seconds and peak gigabytes of ``restoration restore`` on a JPEG of this picture."""
    write_image(folder / "in.jpg", picture, overwrite=True)
    command = f"-m restoration restore in.jpg -o out.jpg {options} --overwrite"
    start, peak = time.perf_counter(), 0.0
    with psutil.Popen([sys.executable, *command.split()], cwd=folder, stdout=subprocess.DEVNULL) as run:
        while run.poll() is None:
            peak = max(peak, resident_gigabytes(run))
            time.sleep(0.02)
    if run.returncode:
        raise RuntimeError("The command failed.")
    return time.perf_counter() - start, peak


def large() -> None:
    """The command line on large photographs: time, and peak memory with its decoder's."""
    shot = simulate.record(simulate.scene("coffee"), psf.motion(17, 30), frame="wrap", noise=0.004).blurred
    picture, blur = np.tile(shot, (10, 10, 1)), "--blur motion:17,30"
    header("Method", "Megapixels", "Time (s)", "Time over the first", "Peak memory (GB)")
    with tempfile.TemporaryDirectory() as name:
        _command(Path(name), shot, blur)  # so that nothing is left to compile
        first, cases = 0.0, [("sparse", 1897, 1265), ("sparse", 6000, 4000), ("learned", 6000, 4000)]
        for method, width, height in cases:
            seconds, memory = _command(Path(name), picture[:height, :width], f"{blur} --method {method}")
            first = first or seconds
            times = f"{seconds:.1f}", f"{seconds / first:.1f}"
            row(f"`{method}`", f"{width * height / 1e6:.2g}", *times, f"{memory:.2f}")
