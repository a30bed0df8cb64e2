"""`learned` beside `sparse`, as the camera breaks the model in one way after another."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from restoration import psf, restore, simulate
from restoration.metrics import improvement
from restoration.numerics.arrays import Array

from .common import header, row

SCENES, METHODS, TRUE = ("astronaut", "coffee", "cat", "rocket"), ("sparse", "learned"), psf.motion(19, 40)


def gain(
    scene: Array, method: str, assumed: Array, exposure: float, sharp_half: bool, **camera: float
) -> float:
    shot = simulate.record(exposure * scene, TRUE, noise=0.005, **camera)
    blurred, truth = shot.blurred.clip(0, 1), shot.truth.clip(0, 1)
    if sharp_half:
        blurred[len(blurred) // 2 :] = truth[len(blurred) // 2 :]
    return improvement(restore(blurred, assumed, method=method, gamma="auto").image, blurred, truth)


def _with_lamps(scene: Array, seed: int) -> Array:
    lamps = np.zeros(scene.shape[:2])
    lamps.flat[np.random.default_rng(seed).integers(lamps.size, size=80)] = 100
    return (0.08 * scene**2.2 + ndimage.gaussian_filter(lamps, 0.8)[..., None] * (1, 0.6, 0.3)) ** (1 / 2.2)


def main() -> None:
    header("Gain (dB)", *(f"`{method}`" for method in METHODS))
    scenes, camera = [simulate.scene(name)[:300, 100:450] for name in SCENES], {"gamma": 2.2, "jpeg": 85}
    for title, assumed, exposure, sharp_half, settings in (
        ("The model is exact", TRUE, 1.0, False, {}),
        ("Gamma and JPEG", TRUE, 1.0, False, camera),
        ("Those, and overexposed by a third", TRUE, 1.33, False, camera),
        ("Those two, and a kernel 2 px and 4° off", psf.motion(21, 36), 1.0, False, camera),
        ("Those two, and half of it sharp", TRUE, 1.0, True, camera),
    ):
        gains = ([gain(s, m, assumed, exposure, sharp_half, **settings) for s in scenes] for m in METHODS)
        row(title, *(f"{np.mean(each):+.1f}" for each in gains))
    nights = [_with_lamps(scene, seed) for seed, scene in enumerate(scenes)]
    gains = ([gain(night, m, psf.motion(21, 36), 1, False, **camera) for night in nights] for m in METHODS)
    row("Those two, that kernel, and 80 lamps at night", *(f"{np.mean(each):+.1f}" for each in gains))
