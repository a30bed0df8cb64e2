"""A class on one server, for a bounded time.

Each visitor has a sample, a blur and noise of their own, and moves a slider every 5 to 15 seconds.
Every move needs a new restoration by the default method.
"""

from __future__ import annotations

import random
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil

from restoration.simulate.scenes import SCENES

from . import live
from .common import header, row
from .visitor import Update, arrived

_ARRIVING = 20  # seconds, over which the class comes in


def _visit(port: int, number: int, delay: float, end: float) -> list[Update]:
    chance, updates = random.Random(number), list[Update]()
    samples = [name for name, scene in SCENES.items() if scene.group == "Photographs"]
    own = {"sample": samples[number % len(samples)], "blur.angle": 3 * number, "camera.seed": number}
    time.sleep(delay)
    with arrived(port, "", **own) as visitor:
        for length in chance.sample(range(10, 160), 150):
            time.sleep(max(chance.uniform(5, 15) - (updates[-1].finished if updates else 0), 0))
            if time.monotonic() > end:
                break
            updates.append(visitor.slide("blur.length", length / 4))
    return updates


def measure(visitors: int, minutes: float) -> None:
    with live.server() as server, ThreadPoolExecutor(visitors) as pool:
        live.warmed(server)
        end, process, memory = time.monotonic() + 60 * minutes, psutil.Process(server.process.pid), []
        before = sum(process.cpu_times()[:2])
        visits = [pool.submit(_visit, server.port, n, n * _ARRIVING / visitors, end) for n in range(visitors)]
        while time.monotonic() < end:
            memory.append(process.memory_info().rss / 1e9)
            time.sleep(0.5)
        updates = [update for visit in visits for update in visit.result()]
        each = (sum(process.cpu_times()[:2]) - before) / (len(updates) + visitors)
    row(
        visitors,
        len(updates),
        sum(not update.is_well for update in updates),
        f"{np.percentile([update.first for update in updates], 95):.2f}",
        f"{np.percentile([update.finished for update in updates], 95):.2f}",
        f"{each:.2f}",
        ", ".join(f"{part.max():.2f}" for part in np.array_split(memory, 4)),
    )


def main(minutes: float = 2) -> None:
    waits = "First picture, 95% within (s)", "Finished, 95% within (s)"
    header(
        "Visitors", "Updates", "Errors", *waits, "Processor time each (s)", "Peak memory in each quarter (GB)"
    )
    for visitors in (30, 60):
        measure(visitors, minutes)
