"""Every method with every boundary."""

import numpy as np
import pytest

from restoration import RestorationError, psf, restore, simulate
from restoration.boundaries import BOUNDARIES
from restoration.methods import METHODS
from restoration.metrics import improvement

HOOK = np.array([[1, 0, 0, 0], [2, 0, 0, 0], [3, 2, 2, 1.0]])
KERNELS = {"level": np.ones((1, 7)), "disc": psf.defocus(5), "hook": HOOK, "point": np.ones((1, 1))}
# The blurs above that each suits. Whatever is not named here suits them all.
SUITS = {
    "difference": {"level"},
    "zero-recovery": {"level"},
    "consistent": {"level"},
    "constrained": {"level", "point"},
    "circular": {"disc"},
}
TAKE_NO_BOUNDARY = {"difference", "zero-recovery"}
NEED_A_SOFT_BLUR = {"radial-inverse", "van-cittert", "constrained"}  # one whose spectrum has no zeros
# Allowed, but the boundary needs a blur with zeros and the method cannot bear what it leaves there.
AT_ODDS = {
    ("radial-inverse", "consistent"),
    ("van-cittert", "consistent"),
    ("van-cittert", "circular"),
    ("inverse", "circular"),
}
PAIRS = [(method, boundary) for method in METHODS for boundary in BOUNDARIES]


def sound(method, boundary, blur):
    if method in TAKE_NO_BOUNDARY and boundary != "unknown":
        return False
    return blur in SUITS.get(method, KERNELS) and blur in SUITS.get(boundary, KERNELS)


@pytest.mark.parametrize(("method", "boundary"), PAIRS)
def test_just_the_listed_pairs_are_refused(shot, method, boundary):
    frame = shot.blurred[:45, :53]
    for blur, kernel in KERNELS.items():
        if sound(method, boundary, blur):
            image = restore(frame, kernel, method=method, boundary=boundary).image
            assert image.shape == frame.shape and np.isfinite(image).all()
        else:
            with pytest.raises(RestorationError, match=r"does not suit this blur|edges its own way"):
                restore(frame, kernel, method=method, boundary=boundary)


@pytest.mark.parametrize(
    ("method", "boundary"),
    [pair for pair in PAIRS if (sound(*pair, "level") or sound(*pair, "disc")) and pair not in AT_ODDS],
)
def test_each_sound_pair_improves_an_object_on_black(photo, method, boundary):
    """Every boundary's assumption holds for this picture. What a boundary gives up is not scored."""
    kernel = KERNELS["level" if sound(method, boundary, "level") else "disc"]
    noise = {"inverse": 0, "difference": 0, "local-wiener": 0.1}.get(method, 0.001)
    if {method, boundary} & NEED_A_SOFT_BLUR and boundary != "circular":
        kernel = psf.gaussian(1.2).sum(axis=0, keepdims=True)
    shot = simulate.record(np.pad(photo[40:91, 60:111], 26), kernel, frame="dark", noise=noise)
    result = restore(shot.blurred, kernel, method=method, boundary=boundary)
    kept = np.s_[:] if result.blank is None else ~result.blank
    images = (np.atleast_2d(image[kept]) for image in (result.image, shot.blurred, shot.truth))
    assert improvement(*images) > 2
