"""Fit the weights that choose among the climbs: ``python -m training.search.meeting FOLDER``."""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np

from restoration.estimate import edges, kernels
from restoration.estimate.photo import Photo
from restoration.methods.learned.physics import LUMA
from restoration.problem.monitor import Monitor

from ..simulation import blurs, camera, scenes

_RIDGE = 10


def main(folder: Path, count: int = 40) -> None:
    signs, likenesses = [], []
    for seed in range(count):
        random = np.random.default_rng(seed)
        scene = scenes.scene(random, scenes.photographs((folder,)), 256, enlarged=0) @ LUMA[:, None]
        kernel = blurs.blur(random, scenes.log_uniform(random, 8, 42))
        tone = camera.Tone.at_random(random) if seed % 3 else camera.Tone()
        shown = tone.develop(camera.convolved(camera.lit(random, tone.light(scene), 0.2, 20), kernel))[
            13:-13, 13:-13
        ]
        shown = (shown + scenes.log_uniform(random, 0.001, 0.008) * random.normal(size=shown.shape)).clip(
            0, 1
        )
        arrived = edges.arrivals(Photo.of(shown, shown.min(), shown.max()), 0, Monitor())
        signs.append([own for _, own in arrived])
        likenesses.append([kernels.likeness(found, kernel, 0.5) for found, _ in arrived])
    table, truth = np.array(signs) - np.mean(signs, axis=1, keepdims=True), np.array(likenesses)
    rows = table.reshape(truth.size, -1)
    weights = np.linalg.solve(rows.T @ rows + _RIDGE * np.diag(rows.var(axis=0)), rows.T @ truth.ravel())
    chosen = truth[np.arange(count), (table @ weights).argmax(axis=1)]
    print(f"Weights: {weights.round(4)}")
    print(f"Likeness of each climb: {truth.mean(axis=0).round(2)}")
    print(f"Of the chosen: {chosen.mean():.2f}; of the best: {truth.max(axis=1).mean():.2f}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
