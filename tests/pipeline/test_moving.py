"""``restore(where=...)``, on subjects that move before a still scene and are composited here with SciPy."""

from functools import cache

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage, signal
from skimage import transform

from restoration import (
    RestorationError,
    estimate_blur,
    metrics,
    psf,
    read_image,
    restore,
    simulate,
    write_image,
)
from restoration.blur.motion import Motion
from restoration.cli import main
from restoration.estimate import uniform
from restoration.estimate.nonuniform import moving
from restoration.methods.learned import moving as network
from restoration.pipeline import subjects

ROWS, COLUMNS = np.indices((251, 421))
FACE, SUIT = np.hypot(ROWS - 120, COLUMNS - 105) < 75, (abs(ROWS - 170) < 50) & (abs(COLUMNS - 335) < 55)
AWAY = ndimage.distance_transform_edt(~FACE)
ON_FACE, ON_SUIT = (105, 120), (335, 170)


def smeared(light, motion):
    kernel = psf.motion(*motion)[..., None] if motion else np.ones((1, 1, 1))
    return signal.fftconvolve(
        np.pad(light, [(n // 2,) * 2 for n in kernel.shape], "reflect"), kernel, "valid"
    )


@cache
def shot(face=None, suit=None, cup=None):
    """A face and part of a spacesuit before a cup, each with this length and angle of motion, or still."""
    astronaut, light = simulate.scene("astronaut") ** 2.2, simulate.scene("coffee")[70:321, 60:481] ** 2.2
    light = smeared(light, cup)
    layers = (astronaut[:251, 91:], FACE, face), (np.roll(astronaut[200:451, :421], 170, 1), SUIT, suit)
    for front, cover, motion in layers:
        light = smeared(front * cover[..., None], motion) + (1 - smeared(cover[..., None], motion)) * light
    noise = np.random.default_rng(0).normal(0, 0.004, light.shape) * bool(face or suit)
    return (light.clip(0) ** (1 / 2.2) + noise).clip(0, 1).astype(np.float32)


@cache
def tapped(*motion):
    return restore(shot(motion), where=ON_FACE)


def gain(image, before, part):
    return metrics.psnr(image, shot(), mask=part) - metrics.psnr(before, shot(), mask=part)


@pytest.mark.parametrize("motion", [(18, 25), (9, 110), (34, 170)])
def test_a_tap_finds_the_motion_and_the_outline_and_leaves_the_background(motion):
    result, before = tapped(*motion), shot(motion)
    (subject,) = result.subjects
    assert subject.blur == "motion" and not subject.is_beyond_help
    assert Motion(subject.size, subject.angle).distance(Motion(*motion)) < 0.12
    assert gain(result.image, before, FACE) > 2.5
    assert gain(result.image, before, ~FACE & (motion[0] / 2 > AWAY)) > 1.5  # no halo
    assert metrics.psnr(result.image, before, mask=AWAY > 40) > 45
    assert result.selection[FACE].mean() > 0.9 and result.selection[AWAY > 40].mean() < 0.05


def test_taps_on_two_subjects_add_up_and_each_has_its_own_motion(monkeypatch):
    first = restore(before := shot((18, 25), (12, 100)), where=ON_FACE)
    assert metrics.psnr(first.image, before, mask=SUIT) > 45
    read, readings = [], moving.readings
    monkeypatch.setattr(moving, "readings", lambda *given: read.append(given[2]) or readings(*given))
    both = restore(before, where=[ON_FACE, ON_SUIT], field=first.settings["field"])
    assert read == [ON_SUIT]  # the first subject is not read again
    assert [each.angle for each in both.subjects] == pytest.approx([25, 100], abs=5)
    assert min(gain(both.image, before, FACE), gain(both.image, before, SUIT)) > 2.5


def test_a_given_motion_is_used_and_the_found_one_is_offered():
    before, found = shot((18, 25)), tapped(18, 25)
    right, wrong = (
        restore(before, where=(*ON_FACE, 18, angle), field=found.settings["field"]) for angle in (25, 115)
    )
    assert gain(right.image, before, FACE) > 2.5
    assert -0.5 < gain(wrong.image, before, FACE) < 1  # where no kernel fits it stays soft, and does not ring
    assert (wrong.subjects[0].size, wrong.subjects[0].angle) == (18, 115)
    assert wrong.subjects[0].guesses[0] == (found.subjects[0].size, found.subjects[0].angle)


def test_the_outline_takes_pixels_away_and_adds_them():
    before, outline = shot((18, 25), (18, 25)), np.zeros(FACE.shape, int)
    outline[:100], outline[SUIT] = -1, 1
    result = restore(before, where=ON_FACE, outline=outline)
    assert np.array_equal(result.image[:100], before[:100])
    assert min(gain(result.image, before, FACE & (ROWS > 110)), gain(result.image, before, SUIT)) > 2.5
    assert np.array_equal(restore(before, result.kernel, **result.settings).image, result.image)


def test_a_subject_that_no_motion_fits_is_called_beyond_help_and_does_not_ring():
    turns = [transform.rotate(shot() ** 2.2, angle, center=ON_FACE) for angle in np.linspace(-40, 40, 81)]
    before = np.where(FACE[..., None], np.mean(turns, 0) ** (1 / 2.2), shot())  # it spins, as a wheel does
    result = restore(before, where=ON_FACE)
    assert result.subjects[0].is_beyond_help and "stays soft" in result.notes[0]
    assert gain(result.image, before, FACE) > -0.3


@pytest.mark.parametrize("most_pixels", [10**6, 60_000])
def test_every_motion_is_undone_on_request_and_the_settings_give_that_again(most_pixels, monkeypatch):
    monkeypatch.setattr(subjects, "_SCENE_PIXELS", most_pixels)
    result = restore(before := shot((18, 25), (12, 100)), where="motion")
    assert min(gain(result.image, before, FACE), gain(result.image, before, SUIT)) > 2
    assert result.stopped == "undid the motion"
    assert np.array_equal(restore(before, result.kernel, **result.settings).image, result.image)


def test_where_no_kernel_is_found_one_click_undoes_motion_only_if_all_of_it_moves(monkeypatch):
    monkeypatch.setattr(uniform, "candidates", lambda image, monitor: [])
    found = estimate_blur(before := shot((18, 25), (12, 100)))
    assert (found.verdict, found.model) == ("partly blurred", "none")
    assert np.median(found.blur_map[FACE]) > 3 * np.median(found.blur_map[(AWAY > 20) & ~SUIT])
    result = restore(before := shot((18, 25), (12, 100), (14, 170)), gamma="auto")
    assert (result.estimate.model, result.settings["where"]) == ("motion", "motion")
    assert min(gain(result.image, before, part) for part in (FACE, SUIT, ~FACE & ~SUIT)) > 1


def test_one_click_reads_a_dim_denoised_and_enlarged_plate():
    plate = Image.new("L", (300, 170), 40)
    pen = ImageDraw.Draw(plate)
    pen.rectangle((55, 52, 245, 118), 90, 230, 2)
    pen.text((150, 85), "KX 4729", 230, ImageFont.load_default(44), "mm", stroke_width=1)
    light, frame = 0.02 * (np.asarray(plate)[..., None] / 255) ** 2.2, np.s_[29:141, 38:262, 0]
    small = transform.rescale(smeared(light, (46, 12)).clip(0)[frame] ** (1 / 2.2), 0.5)
    denoised = ndimage.median_filter(small + np.random.default_rng(0).normal(0, 0.008, small.shape), 3)
    before, truth = np.rint(255 * transform.rescale(denoised, 2, order=3)) / 255, light[frame] ** (1 / 2.2)
    result = restore(before, gamma="auto")
    given = restore(before, psf.motion(46, 12), method="learned", gamma="auto")
    own, with_truth = (metrics.improvement(each.image, before, truth) for each in (result, given))
    assert Motion(**result.estimate.params).distance(Motion(46, 12)) < 0.1
    assert own > 0.8 * with_truth > 0.6  # little is left to gain, even with the true kernel


def test_a_flat_picture_has_no_motion_to_undo():
    result = restore(flat := np.full((50, 60), 0.4), where="motion")
    assert result.image == pytest.approx(flat, abs=0.01)


def test_the_residual_is_taken_under_the_motion_that_was_undone():
    result, before = tapped(18, 25), shot((18, 25))
    own, uniform = (metrics.residual(result.image, before, blur).std() for blur in (result, result.kernel))
    assert own < uniform / 2


def test_tiles_leave_no_seam(monkeypatch):
    whole = tapped(18, 25).image
    monkeypatch.setattr(network, "_TILE", 8)
    assert metrics.psnr(restore(shot((18, 25)), where=ON_FACE).image, whole) > 38


def test_grey_and_dim_pictures_are_restored_too():
    before, truth = (each[..., 1] / 4 for each in (shot((18, 25)), shot()))
    image = restore(before, where=ON_FACE).image
    assert metrics.psnr(image, truth, mask=FACE) > metrics.psnr(before, truth, mask=FACE) + 2


def test_a_classical_method_restores_under_given_mattes():
    before, inner = shot((9, 110))[..., 1], ndimage.binary_erosion(FACE, iterations=10)
    image = restore(before, field={"motions": [(9, 110)], "mattes": [FACE]}, method="sparse", gamma=2.2).image
    truth = shot()[..., 1]
    assert metrics.psnr(image, truth, mask=inner) > metrics.psnr(before, truth, mask=inner) + 2
    assert np.array_equal(image[~FACE], before[~FACE])


@pytest.mark.parametrize("shape", [(1, 1), (5, 7, 3), (33, 200)])
@pytest.mark.parametrize("motion", [(4, 0), (400, 63)])
def test_any_motion_in_any_small_picture_keeps_its_shape(shape, motion, random):
    image = restore(random.random(shape), where=(0, 0, *motion)).image
    assert image.shape == shape and np.isfinite(image).all()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"where": (5, 5, 2, 0)}, "length from 4 to 400"),
        ({"where": (5, 5, 10, np.inf)}, "angle in degrees"),
        ({"outline": np.ones((40, 60))}, "give 'where' too"),
        ({"where": (5, 5), "outline": np.ones((60, 40))}, "needs the picture's shape"),
        ({"where": (5, 5), "outline": np.full((40, 60), 0.5)}, "holds 1 on pixels"),
    ],
)
def test_bad_motions_and_outlines_are_refused_by_name(options, words, random):
    with pytest.raises(RestorationError, match=words):
        restore(random.random((40, 60)), **options)


def test_the_command_undoes_every_motion_and_then_takes_no_point(tmp_path, capsys):
    write_image(source := tmp_path / "in.png", shot((18, 25)))
    command = ["restore", str(source), "-o", str(out := tmp_path / "out.png"), "--where", "motion"]
    assert main([*command, "--where", "105,120"]) == 1
    assert "no other --where" in capsys.readouterr().err
    assert main(command) == 0
    assert gain(read_image(out).pixels, shot((18, 25)), FACE) > 2
