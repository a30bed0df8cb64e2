"""The simulators, against SciPy's direct convolution and closed forms, on generated source pictures."""

from itertools import islice, pairwise

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage, signal

from restoration import RestorationError, psf
from restoration.blur.motion import Motion
from restoration.estimate.detection import motion_map
from restoration.methods.learned import moving
from training import shards
from training.defocus import samples as defocus_samples
from training.learned import samples as learned_samples
from training.motion import crops as motion_crops
from training.motion import storage
from training.search import samples as search_samples
from training.simulation import (
    blurs,
    camera,
    choose,
    depth,
    measurements,
    motion,
    nights,
    photographs,
    plates,
    scenes,
    stream,
)


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    """Two pictures of coloured patches on a ramp, so that their opposite edges differ."""
    folder, random = tmp_path_factory.mktemp("pictures"), np.random.default_rng(0)
    for name in "ab":
        patches = ndimage.gaussian_filter(random.normal(size=(400, 420, 3)), (4, 4, 0)) > 0
        pixels = 30 + 110 * patches + np.linspace(0, 100, 420)[:, None]
        Image.fromarray(pixels.astype(np.uint8)).save(folder / f"{name}.png")
    return (folder,)


def seeded(count):
    return map(np.random.default_rng, range(count))


def centroid(kernel):
    return np.array(ndimage.center_of_mass(kernel)) - np.array(kernel.shape) // 2


def wrapped(plane, kernel):
    """Circular convolution with a kernel of odd sides."""
    return signal.fftconvolve(np.pad(plane, [(n // 2,) * 2 for n in kernel.shape], "wrap"), kernel, "valid")


def misfit(recorded, truth, kernel):
    """One less the correlation of the recording with the blurred truth, which no tone curve moves far."""
    model = signal.fftconvolve(truth, kernel, "same")
    inner = tuple(slice(n // 2 + 1, -(n // 2) - 1) for n in kernel.shape)
    return 1 - np.corrcoef(model[inner].ravel(), recorded[inner].ravel())[0, 1]


def test_a_choice_follows_its_probabilities(random):
    drawn = [choose(random, {"a": 0.2, "b": 0.8, "c": 0}) for _ in range(1000)]
    assert drawn.count("a") == pytest.approx(200, abs=40) and "c" not in drawn


def test_a_tone_curve_rises_from_black_to_white_and_is_undone():
    levels = np.linspace(0, 1, 200)
    assert camera.ToneCurve(gamma=2).encode(levels) == pytest.approx(np.sqrt(levels))
    for tone in map(camera.ToneCurve.at_random, seeded(20)):
        encoded = tone.encode(levels)
        assert encoded[[0, -1]] == pytest.approx([0, 1]) and (np.diff(encoded) > 0).all()
        assert tone.decode(encoded) == pytest.approx(levels, abs=1e-3)


def test_the_camera_convolves_and_does_not_correlate(random):
    light, kernel = random.random((20, 24, 3)), random.random((5, 7))
    expected = ndimage.convolve(light, kernel[..., None], mode="wrap")
    assert camera.convolved(light, kernel) == pytest.approx(expected, abs=1e-4)


def test_random_kernels_are_centred_distributions_of_about_their_size():
    for random in seeded(40):
        kernel = blurs.blur(random, 30)
        assert kernel.min() >= 0 and kernel.sum() == pytest.approx(1)
        assert np.abs(centroid(kernel)).max() <= 0.5 + 1e-6
        assert 14 <= np.ptp(np.argwhere(kernel > 0.01 * kernel.max()), axis=0).max() <= 40


def test_a_distorted_kernel_stays_in_place_and_strays_with_the_amount():
    kernel, errors = psf.shake(21, 3), {0.1: [], 1: []}
    point = np.pad([[1.0]], 40)
    for amount, found in errors.items():
        for true in (blurs.distorted(random, kernel, amount) for random in seeded(15)):
            assert centroid(true) == pytest.approx(centroid(kernel), abs=0.02)
            found.append(np.abs(wrapped(point, true) - wrapped(point, kernel)).sum())
    assert np.mean(errors[1]) > 2 * np.mean(errors[0.1])


@pytest.mark.parametrize("kind", ["photograph", "text", "leaves"])
def test_a_scene_has_no_seam(folders, kind):
    tiles = np.array([scenes.scene(random, folders, 96, kind=kind) for random in seeded(12)])
    assert tiles.shape == (12, 96, 96, 3) and tiles.min() >= -1e-6 and tiles.max() <= 1 + 1e-6
    for axis in (1, 2):
        steps = np.abs(np.roll(tiles, 1, axis) - tiles)
        assert 0 < steps.take(0, axis).mean() < 1.5 * steps.mean()


def test_an_empty_folder_is_named(tmp_path, random):
    with pytest.raises(RestorationError, match=f"no pictures in .*{tmp_path.name}"):
        scenes.scene(random, [tmp_path], 64, kind="photograph")


def test_an_exact_shot_is_its_blurred_truth_plus_white_noise(folders):
    shots = (camera.shot(random, scenes.scene(random, folders, 128), colour=False) for random in seeded(30))
    exact = [shot for shot in shots if not shot.saturates and shot.gamma == 1]
    assert len(exact) >= 3
    for shot in exact:
        noise = shot.recorded[..., 0] - wrapped(shot.truth[..., 0], shot.kernel)
        assert 0.0005 < noise.std() < 0.052
        assert abs(np.corrcoef(noise[1:].ravel(), noise[:-1].ravel())[0, 1]) < 0.04


def test_processing_keeps_a_grey_level_and_gives_eight_bits():
    for random in seeded(8):
        recorded = camera.processed(random, np.full((64, 64, 3), 0.25, np.float32), camera.ToneCurve(gamma=2))
        assert recorded.mean() == pytest.approx(0.5, abs=0.01)
        assert recorded * 255 == pytest.approx(np.rint(recorded * 255), abs=1e-4)


@pytest.mark.parametrize(("simulate", "most"), [(nights.shot, 0.7), (nights.nearly_exact_shot, 0.5)])
def test_night_shots_reach_white_and_are_blurred_by_their_kernels(folders, simulate, most):
    shots = [simulate(random, scenes.scene(random, folders, 192)) for random in seeded(7)]
    assert np.median([shot.truth.max() for shot in shots]) >= 0.98
    planes = [(shot.recorded.mean(axis=2), shot.truth.mean(axis=2), shot.kernel) for shot in shots]
    ratios = [misfit(g, f, kernel) / misfit(g, f, np.ones((1, 1))) for g, f, kernel in planes]
    assert np.median(ratios) < most


@pytest.mark.parametrize("simulate", [photographs.photograph, photographs.crop, measurements.measurement])
def test_a_photograph_lies_over_its_truth_under_its_kernel(folders, simulate, monkeypatch):
    monkeypatch.setattr(photographs, "_KINDS", {"even": 1})
    monkeypatch.setattr(photographs, "_SIDES", [320])
    shots = stream(simulate, folders, 1)
    uniform = (s for s in shots if s.blurred and s.kind.endswith(("even", "any", "driving", "seeing")))
    misfits = []
    for shot in islice(uniform, 3):
        shifted = np.pad(shot.kernel, ((4, 0), (4, 0)))
        misfits.append(
            [misfit(shot.recorded, shot.truth, k) for k in (shot.kernel, shifted, np.ones((1, 1)))]
        )
    own, *others = np.median(misfits, axis=0)
    assert own < 0.05 and own < min(others)


@pytest.mark.parametrize("kind", ["sharp", "shallow", "rolling", "travelling", "handheld"])
def test_only_a_photograph_labelled_blurred_is_clearly_softer_than_its_truth(folders, kind, monkeypatch):
    monkeypatch.setattr(photographs, "_KINDS", {kind: 1})
    monkeypatch.setattr(photographs, "_SIDES", [200])
    for shot in islice(stream(photographs.photograph, folders, 1), 2):
        soft, sharp = (misfit(shot.recorded, shot.truth, k) for k in (psf.gaussian(1.5), np.ones((1, 1))))
        assert shot.blurred == (soft < 0.85 * sharp) == (kind not in ("sharp", "shallow"))


def test_a_large_photograph_is_blurred_by_its_kernel_in_the_middle(folders):
    shot = next(shot for shot in stream(photographs.large, folders, 1) if shot.blurred)
    assert shot.recorded.shape == shot.truth.shape == (1344, 1792)
    recorded, truth = shot.recorded[:, 700:1100], shot.truth[:, 700:1100]
    assert misfit(recorded, truth, shot.kernel) < misfit(recorded, truth, np.ones((1, 1))) / 2


def test_a_stream_depends_only_on_its_number(folders):
    first, again, other = (next(stream(photographs.crop, folders, n)).recorded for n in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, other)


def test_a_gain_is_in_decibels_and_denoising_a_sharp_picture_is_none(photo, random):
    noise = 0.02 * random.normal(size=photo.shape)
    truth = 0.2 + 0.6 * photo
    for blurred, expected in ((True, 20 * np.log10(2)), (False, 0)):
        shot = photographs.Photograph(
            kind="", recorded=truth + noise, truth=truth, blurred=blurred, kernel=None
        )
        assert photographs.gain_of(truth + noise / 2, shot) == pytest.approx(expected, abs=0.05)


def test_augmentation_keeps_a_sample_true_to_its_kernel(random):
    truth, kernel = random.random((16, 16)), random.random((5, 5))
    at_origin = np.roll(np.pad(kernel, (0, 11)), (-2, -2), (0, 1))
    planes = np.array([wrapped(truth, kernel), truth, shards.KERNEL_SCALE * at_origin])
    for own in seeded(16):
        recorded, sharp, moved = shards.augmented(own, planes, 2)
        assert wrapped(sharp, np.roll(moved, (2, 2), (0, 1))[:5, :5]) == pytest.approx(recorded, abs=1e-4)


@pytest.mark.parametrize("samples", [learned_samples, search_samples])
def test_a_training_sample_holds_the_kernel_of_its_recording(folders, samples):
    misfits = []
    for random in seeded(7):
        if samples is learned_samples:
            planes = samples.stage_sample(random, folders, colour=True)[0].astype(float)
        else:
            planes = samples.tile_sample(random, folders)[0].astype(float)
        kernel = np.fft.fftshift(planes[samples.KERNEL])[1:, 1:] / shards.KERNEL_SCALE
        assert kernel.sum() == pytest.approx(1, abs=0.01)
        images = planes[samples.RECORDED], wrapped(planes[samples.TRUTH], kernel), planes[samples.TRUTH]
        misfits.append(1 - np.corrcoef([each[:64, :64].ravel() for each in images])[0, 1:])
    own, unblurred = np.median(misfits, axis=0)
    assert own < 0.05 and own < unblurred / 2


def test_a_motion_label_is_the_vector_between_the_ends():
    down, across = search_samples._motion_vector(psf.motion(20, 30))
    assert np.sign(across) * np.array([down, across]) == pytest.approx([-10, 10 * 3**0.5], abs=0.3)


def test_a_lens_blurs_each_pixel_at_its_own_diameter():
    lens = depth.Lens(squeeze=np.eye(2), blades=0, angle=0, rim=0, softness=0)
    points, diameters = np.zeros((1, 64, 96), np.float32), np.full((64, 96), 6, np.float32)
    points[0, 32, [24, 72]], diameters[:, 48:] = 1, 20
    spread = lens.defocused(points, diameters)[0]
    for half, diameter in ((spread[:, :48], 6), (spread[:, 48:], 20)):
        assert half.sum() == pytest.approx(1, abs=1e-3)
        assert 1 / half.max() == pytest.approx(np.pi * diameter**2 / 4, rel=0.05)


def test_a_shot_with_depth_differs_from_its_truth_where_its_map_says(folders):
    shots = [depth.depth_shot(random, folders, 96) for random in seeded(12)]
    errors = np.array([np.abs(shot.recorded - shot.truth.astype(float)).mean(2) for shot in shots])
    widest = np.array([ndimage.maximum_filter(shot.diameters, 21) for shot in shots])
    assert np.median(errors[widest > 8]) > 2 * np.median(errors[widest < 2])


def test_each_crop_for_refocusing_lies_where_it_says_in_the_one_above(folders, random):
    stored = defocus_samples.sample(random, folders)[0]
    for own in seeded(4):
        for above, below in pairwise(defocus_samples.nested_crops(own, stored)):
            y, x = below.within
            halved = below.truth.reshape(3, 48, 2, 48, 2).mean((2, 4))
            assert above.truth[:, y : y + 48, x : x + 48] == pytest.approx(halved, abs=1e-5)


def test_a_sweep_along_one_flow_is_a_convolution_with_that_motion(random):
    planes = ndimage.gaussian_filter(random.random((60, 70, 4)), (1.5, 1.5, 0)).astype(np.float32)
    flow = Motion(14, 35).vector[:, None, None] * np.ones((60, 70))
    made = motion._swept(planes, flow.astype(np.float32), np.zeros(2), np.ones((60, 70), bool))
    expected = ndimage.convolve(planes, psf.motion(14, 35)[..., None])
    assert made[9:-9, 9:-9] == pytest.approx(expected[9:-9, 9:-9], abs=0.008)


def test_a_shot_with_subjects_differs_from_its_truth_where_its_flow_says(folders):
    shots = [motion.motion_shot(random, folders, 128, "subjects") for random in seeded(8)]
    errors = np.array([np.abs(shot.recorded - shot.truth.astype(float)).mean(2) for shot in shots])
    lengths = np.array([np.hypot(*shot.flow) for shot in shots])
    assert errors[lengths > 12].mean() > 2 * errors[ndimage.maximum_filter(lengths, (1, 21, 21)) == 0].mean()


def test_a_plate_lies_over_its_truth_under_its_motion(folders):
    shots = islice((shot for shot in stream(plates.plate_shot, folders, 1) if shot.flow.any()), 5)
    misfits = [
        [misfit(shot.recorded.mean(2), shot.truth.mean(2), k) for k in (psf.motion(*own), np.ones((1, 1)))]
        for shot in shots
        for own in [Motion.along(shot.flow[:, 0, 0])]
    ]
    own, unblurred = np.median(misfits, axis=0)
    assert own < unblurred / 3


def test_the_labels_of_a_crop_follow_its_flips_and_its_rectification(random):
    """Streaks along the motion, so that a crop shows its own direction."""
    streaks = ndimage.convolve(random.normal(size=(384, 384)), psf.motion(41, 30))
    pixels = (128 + 200 * streaks).clip(0, 255)[..., None].repeat(3, 2)
    flow, zeros = Motion(17, 30).vector[:, None, None] * np.ones((384, 384)), np.zeros((384, 384))
    shot = motion.MotionShot(kind="", recorded=pixels, truth=pixels, flow=flow, diameters=zeros, layers=zeros)
    stored = [(storage._stored(shot)[0][None], np.zeros((1, 0)))]

    def direction(plane):
        down, across = np.gradient(ndimage.gaussian_filter(plane, 1.5))
        return np.angle(-np.sum((across + 1j * down) ** 2)) / 2

    for own in seeded(8):
        planes, labels = motion_crops.reader_crop(own, stored)
        labelled = labels[-motion_map.DIRECTIONS :, 0, 0].argmax() * np.pi / motion_map.DIRECTIONS
        assert abs(np.sin(labelled - direction(planes[2]))) < 0.15
        recorded, _, labels = motion_crops.rectified_crop(own, stored)
        if (chances := labels[: moving.STILL, 16, 36]).any():
            slope = labels[-1, 16, 36] / (chances @ moving.LENGTHS)
            assert slope == pytest.approx(np.tan(direction(recorded[0])), abs=0.05)
