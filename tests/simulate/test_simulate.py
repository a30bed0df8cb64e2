import dense
import numpy as np
import pytest

from restoration import RestorationError, metrics, simulate
from restoration.simulate.scenes import SCENES


@pytest.mark.parametrize("name", SCENES)
def test_every_scene_is_a_picture(name):
    pixels = simulate.scene(name)
    assert pixels.min() >= 0 and pixels.max() <= 1 and np.ptp(pixels) > 0.5


@pytest.mark.parametrize("name", ["plate", "text"])
def test_scenes_show_the_words_given(name):
    pictures = [simulate.scene(name, words=words, size=128) for words in ("", "AB 1", "é 写\n", "W" * 14)]
    assert len({picture.tobytes() for picture in pictures}) == 4


def test_the_frame_cuts_off_a_larger_blurred_scene(photo, hook):
    shot = simulate.record(photo, hook)
    assert np.allclose(shot.blurred, dense.signal.convolve2d(photo, hook, "valid"))
    assert np.array_equal(shot.truth, photo[3:-3, 2:-3])


@pytest.mark.parametrize(("frame", "mode"), [("wrap", "wrap"), ("dark", "constant"), ("inside", "constant")])
def test_the_easier_frames(photo, hook, frame, mode):
    shot = simulate.record(photo, hook, frame=frame)
    assert np.allclose(shot.blurred, dense.blur(shot.truth, hook, mode))
    assert (shot.blurred.sum() == pytest.approx(photo.sum())) == (frame != "dark")


def test_noise_has_its_level_and_follows_its_seed():
    flat = np.full((200, 200), 0.125)
    even, again, other = (simulate.record(flat, [1], noise=0.02, seed=seed).blurred for seed in (1, 1, 2))
    assert even.std() == pytest.approx(0.02, rel=0.02)
    assert np.array_equal(even, again) and not np.array_equal(even, other)
    photons = simulate.record(flat, [1], noise=0.02, noise_kind="poisson").blurred
    assert photons.std() == pytest.approx(0.01, rel=0.02)


def test_dust_bits_and_jpeg(photo):
    assert len(np.unique(simulate.record(photo, [1], bits=3).blurred)) == 8
    assert 10 <= np.count_nonzero(np.abs(simulate.record(photo, [1], dust=10).blurred - photo) > 1e-6) <= 40
    assert 22 < metrics.psnr(simulate.record(photo, [1], jpeg=20).blurred, photo) < 35


def test_metrics_on_known_errors():
    truth = np.full((31, 41), 0.5)
    image = truth + 0.1
    image[4:-4, 4:-4] = 0.51
    assert metrics.psnr(truth + 0.1, truth) == pytest.approx(20)
    assert metrics.improvement(truth + 0.01, truth + 0.1, truth) == pytest.approx(20)
    split = metrics.border_error(image, truth, 4)
    assert (split.border, split.interior) == pytest.approx((0.1, 0.01))
    assert np.allclose(metrics.error_by_distance(image, truth), [0.1] * 4 + [0.01] * 12)
    assert metrics.ssim(truth + 0.1, truth) == pytest.approx((0.6 + 1e-4) / (0.61 + 1e-4))
    with pytest.raises(RestorationError, match="Crop them to match"):
        metrics.psnr(image[1:], truth)


def test_the_truth_leaves_no_residual(photo, hook):
    shot = simulate.record(photo, hook)
    assert np.abs(metrics.residual(shot.truth, shot.blurred, hook)).max() < 1e-12
    assert np.abs(metrics.residual(shot.blurred, shot.blurred, hook)).max() > 0.05


def test_a_rolling_camera_draws_arcs_that_grow_from_its_pivot():
    sky = np.zeros((201, 301))
    sky[100, [150, 200, 280]] = 1
    trails = simulate.record(sky, [[1]], roll=8).blurred
    for column in (150, 200, 280):
        light = trails[:, column - 4 : column + 5].sum(axis=1)
        variance = np.average((np.arange(201) - 100) ** 2, weights=light)
        assert variance == pytest.approx((np.radians(8) * (column - 150)) ** 2 / 12, abs=0.7)
        assert light.sum() == pytest.approx(1, abs=0.03)


def test_lamps_are_brighter_than_white_and_clip():
    row = np.full((3, 21), 0.1)
    row[:, 10] = 1
    shots = [simulate.record(row, np.ones((1, 5)), lamps=lamps) for lamps in (3, 30)]
    assert [shot.blurred.max() for shot in shots] == pytest.approx([0.68, 1]) and shots[1].truth.max() == 1
