"""A class that brings its own pictures: 30 uploads of 12 megapixels in a minute, beside a lesson."""

from __future__ import annotations

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import psutil

from restoration import psf, simulate
from restoration.files.write import encode_image
from restoration.numerics.resample import resized

from . import live
from .common import header, row
from .visitor import Update, arrived

_SHAPE, _MOST_MINUTES = (3000, 4000), 20


def photograph(sample: str, length: int, angle: int) -> bytes:
    """A sample at twice its size, repeated, as a shaken camera would save it."""
    scene = simulate.scene(sample)
    scene = resized(scene, (2 * scene.shape[0], 2 * scene.shape[1])).clip(0, 1)
    shot = simulate.record(scene, psf.motion(length, angle), frame="wrap", noise=0.004, gamma=2.2)
    return encode_image(np.tile(shot.blurred, (6, 6, 1))[: _SHAPE[0], : _SHAPE[1]], ".jpg")[0]


def _upload(port: int, delay: float, content: bytes, served: threading.Barrier) -> Update:
    """Nobody leaves until all are served, so every picture and result is in memory at once."""
    time.sleep(delay)
    try:
        with arrived(port) as visitor:
            update = visitor.upload("photograph.jpg", content)
            served.wait(60 * _MOST_MINUTES)
    except BaseException:
        served.abort()
        raise
    return update


def _study(port: int, over: threading.Event) -> list[Update]:
    updates: list[Update] = []
    with arrived(port, "edge-error", **{"edge.part": "parts"}) as visitor:
        while not over.wait(5):  # no two answers are the same, so none is in a cache
            updates.append(visitor.slide("edge.noise", 0.01 * (1 + len(updates))))
    return updates


def main(visitors: int = 30) -> None:
    files = [photograph(*each) for each in (("coffee", 40, 20), ("astronaut", 70, 100), ("cat", 100, 160))]
    over, served, peak = threading.Event(), threading.Barrier(visitors), 0
    with live.server() as server, ThreadPoolExecutor(visitors + 1) as pool:
        live.warmed(server)
        process, start = psutil.Process(server.process.pid), time.monotonic()
        student = pool.submit(_study, server.port, over)
        visits = [pool.submit(_upload, server.port, 2 * n, files[n % 3], served) for n in range(visitors)]
        while not all(visit.done() for visit in visits) and time.monotonic() < start + 60 * _MOST_MINUTES:
            with suppress(psutil.Error):
                peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children())))
            time.sleep(0.2)
        over.set()
        updates, lesson = [visit.result(1) for visit in visits], student.result()
    header(
        "Served",
        "First draft (s)",
        "Last draft",
        "Last finished",
        "Peak memory (GB)",
        "The lesson, 95% within (s)",
        "Its slowest",
    )
    waits = [update.finished for update in lesson]
    row(
        f"{sum(update.is_well for update in updates)} of {visitors}",
        *(f"{pick(update.first for update in updates):.0f}" for pick in (min, max)),
        f"{max(update.finished for update in updates):.0f}",
        f"{peak / 1e9:.2f}",
        f"{np.percentile(waits, 95):.2f}",
        f"{max(waits):.2f}",
    )
