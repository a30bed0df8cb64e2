"""The command line on large colour JPEGs: time, and peak memory."""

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


def measure(folder: Path, width: int, height: int) -> tuple[float, float]:
    shot = simulate.record(simulate.scene("coffee"), psf.motion(17, 30), frame="wrap", noise=0.004).blurred
    write_image(folder / "in.jpg", np.tile(shot, (10, 10, 1))[:height, :width], overwrite=True)
    command = ["restore", "in.jpg", "-o", "out.jpg", "--blur", "motion:17,30", "--overwrite"]
    start, peak = time.perf_counter(), 0
    with psutil.Popen(
        [sys.executable, "-m", "restoration", *command], cwd=folder, stdout=subprocess.DEVNULL
    ) as run:
        while run.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, run.memory_info().rss)
            time.sleep(0.02)
    if run.returncode:
        raise RuntimeError("The command failed.")
    return time.perf_counter() - start, peak / 1e9


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        measure(Path(name), 600, 400)  # so that nothing is left to compile
        small, large = measure(Path(name), 1897, 1265), measure(Path(name), 6000, 4000)
    header("Picture", "Time (s)", "Time over the first", "Peak memory (GB)")
    for title, (seconds, memory) in (("2.4 megapixels", small), ("24 megapixels", large)):
        row(title, f"{seconds:.1f}", f"{seconds / small[0]:.1f}", f"{memory:.2f}")
