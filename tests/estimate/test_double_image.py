"""A double image is found and undone, and a scene's own repeats are not taken for one."""

import numpy as np
import pytest
from scipy import ndimage

from restoration import psf, restore, simulate
from restoration.estimate import policy, rivals
from restoration.estimate.gamma import likely_gamma
from restoration.estimate.pyramid import Pyramid
from restoration.metrics import improvement
from restoration.pipeline import downscaling

SCENE = simulate.scene("camera")[40:330, 120:420].astype(np.float64)


def doubled(scene, down, across, share, softness=0.6):
    random = np.random.default_rng(2)
    copy = ndimage.shift(scene, (down, across), mode="reflect")
    both = ndimage.gaussian_filter((1 - share) * scene + share * copy, softness)
    return np.rint(255 * (both + random.normal(0, 0.004, scene.shape)).clip(0, 1)) / 255


def test_the_kernel_leaves_the_stronger_image_in_its_place():
    assert np.allclose(psf.double(2, 0, 0.3), [[0, 0, 0.7, 0, 0.3]])
    assert np.allclose(psf.double(1.5, 90, 0.4), np.transpose([[0.2, 0.2, 0.6, 0, 0]]))


@pytest.mark.parametrize(("down", "across", "share"), [(7.4, -12.7, 0.3), (-21.5, 0, 0.2), (3.3, 5.6, 0.5)])
def test_the_offset_and_the_share_are_read(down, across, share):
    found = rivals.double_image_in(Pyramid.of(doubled(SCENE, down, across, share)))
    offset = found.params["length"] * np.array(psf.direction(found.params["angle"]))
    offset *= np.sign(offset[0] * down) if share == 0.5 else 1  # either of two equal images may be the copy
    assert found.confidence >= policy.MIN_DOUBLE_CONFIDENCE
    assert offset == pytest.approx([down, across], abs=0.3)
    assert found.params["share"] == pytest.approx(share, abs=0.08)


def test_a_long_offset_in_a_large_picture_is_read_on_a_smaller_level():
    large = ndimage.zoom(simulate.scene("camera"), 2.3, order=1)
    found = rivals.double_image_in(Pyramid.of(0.6 * large + 0.4 * np.roll(large, 130, axis=1)))
    assert found.params["length"] == pytest.approx(130, abs=1)
    assert (
        downscaling.allowed(found.kernel, (4000, 3000))
        == 1
        < downscaling.allowed(psf.motion(130), (4000, 3000))
    )


def test_one_click_undoes_it_in_register():
    blurred = doubled(SCENE, 9.5, 17, 0.3, softness=0)
    result = restore(blurred)
    assert result.estimate.model == "double" and "Double image" in result.notes[0]
    assert improvement(result.image, blurred, SCENE) > 5


def test_a_cameras_double_image_is_undone_in_linear_light():
    shot = simulate.record(SCENE, kernel := psf.double(15, 200, 0.2), gamma=2.2, noise=0.004, bits=8)
    assert likely_gamma(shot.blurred, kernel) == 2.2


def windows():
    wall = SCENE.copy()
    for row, column in np.ndindex(3, 6):
        wall[20 + 60 * row :, 15 + 45 * column :][:40, :30] = SCENE[60:100, 110:140]
    return wall


@pytest.mark.parametrize(
    "picture",
    [
        windows(),
        np.tile(SCENE[60:97, 110:151], (8, 7)),
        SCENE * np.where(np.arange(300) % 17 < 4, 0.3, 1),
        simulate.scene("text", size=256, words="all work and no play " * 12),
        np.hstack([SCENE[:, 100:160]] * 2 + [SCENE[::-1, :180]]),
    ],
    ids=["windows", "tiles", "fence", "text", "twins"],
)
def test_repeats_in_a_sharp_scene_are_no_double_image(picture):
    found = rivals.double_image_in(Pyramid.of(picture))
    assert found is None or found.confidence < policy.MIN_DOUBLE_CONFIDENCE
