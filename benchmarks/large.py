"""The command line on large colour JPEGs: time, and peak memory with its decoder's."""

from __future__ import annotations

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

from restoration import psf, simulate, write_image

from .common import header, row


def measure(folder: Path, width: int, height: int, method: str) -> tuple[float, float]:
    shot = simulate.record(simulate.scene("coffee"), psf.motion(17, 30), frame="wrap", noise=0.004).blurred
    write_image(folder / "in.jpg", np.tile(shot, (10, 10, 1))[:height, :width], overwrite=True)
    command = [
        "restore",
        "in.jpg",
        "-o",
        "out.jpg",
        "--blur",
        "motion:17,30",
        "--method",
        method,
        "--overwrite",
    ]
    start, peak = time.perf_counter(), 0
    with psutil.Popen(
        [sys.executable, "-m", "restoration", *command], cwd=folder, stdout=subprocess.DEVNULL
    ) as run:
        while run.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(p.memory_info().rss for p in (run, *run.children())))
            time.sleep(0.02)
    if run.returncode:
        raise RuntimeError("The command failed.")
    return time.perf_counter() - start, peak / 1e9


def main() -> None:
    header("Method", "Megapixels", "Time (s)", "Time over the first", "Peak memory (GB)")
    with tempfile.TemporaryDirectory() as name:
        measure(Path(name), 600, 400, "learned")  # so that nothing is left to compile
        first = 0.0
        for method, width, height in (
            ("sparse", 1897, 1265),
            ("sparse", 6000, 4000),
            ("learned", 6000, 4000),
        ):
            seconds, memory = measure(Path(name), width, height, method)
            first = first or seconds
            row(
                f"`{method}`",
                f"{width * height / 1e6:.2g}",
                f"{seconds:.1f}",
                f"{seconds / first:.1f}",
                f"{memory:.2f}",
            )
