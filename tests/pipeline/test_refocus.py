"""``restore(where=...)``, on scenes with depth that are composited here with SciPy."""

from functools import cache

import numpy as np
import pytest
from scipy import ndimage, signal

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
from restoration.blur.defocus import DefocusMap, to_diameters
from restoration.cli import main
from restoration.estimate import api, policy, uniform
from restoration.estimate.types import Candidate, where_for
from restoration.numerics import network
from restoration.pipeline import refocusing

SUBJECT = np.hypot(*(np.indices((251, 365)) - np.reshape((120, 105), (2, 1, 1)))) < 75
AWAY = ndimage.distance_transform_edt(~SUBJECT)
ON_SUBJECT, ON_BACKGROUND = (105, 120), (290, 130)


def defocused(light, diameter):
    kernel = psf.defocus(diameter)[..., None] if diameter else np.ones((1, 1, 1))
    padded = np.pad(light, [(n // 2, n // 2) for n in kernel.shape], "reflect")
    return signal.fftconvolve(padded, kernel, "valid").clip(0)


@cache
def shot(near, far):
    """A face before a cup, each under a disc of this diameter."""
    front, back = (
        simulate.scene("astronaut")[:251, 120:485] ** 2.2,
        simulate.scene("coffee")[70:321, 60:425] ** 2.2,
    )
    cover = SUBJECT[..., None].astype(float)
    light = defocused(front * cover, near) + (1 - defocused(cover, near)).clip(0) * defocused(back, far)
    noise = np.random.default_rng(0).normal(0, 0.004, light.shape) * bool(near or far)
    return (light ** (1 / 2.2) + noise).clip(0, 1).astype(np.float32)


@cache
def tapped(near, far):
    return restore(shot(near, far), where=ON_SUBJECT)


def gain(image, before, part):
    return metrics.psnr(image, shot(0, 0), mask=part) - metrics.psnr(before, shot(0, 0), mask=part)


def test_a_tap_sharpens_the_subject_with_its_outline_and_leaves_the_background():
    result, before = tapped(8, 0), shot(8, 0)
    assert gain(result.image, before, SUBJECT) > 2
    assert gain(result.image, before, ~SUBJECT & (AWAY < 8)) > 1  # no halo
    assert metrics.psnr(result.image, before, mask=AWAY > 30) > 45
    assert result.method == "learned"
    assert not result.notes


def test_the_map_holds_each_layer_s_diameter():
    field, inner = tapped(6, 18).settings["field"], ndimage.binary_erosion(SUBJECT, iterations=8)
    assert np.median(field["diameters"][inner]) == pytest.approx(6, rel=0.2)
    assert np.median(field["diameters"][AWAY > 20]) == pytest.approx(18, rel=0.3)  # it reads a wide one high
    assert field["uncertainty"].shape == SUBJECT.shape


def test_taps_add_up_and_each_leaves_the_other_depth(monkeypatch):
    before, first = shot(6, 18), tapped(6, 18)
    monkeypatch.setattr(refocusing, "refocus", None)  # a further tap does not run the network
    second, both, everything = (
        restore(before, where=where, field=first.settings["field"]).image
        for where in (ON_BACKGROUND, [ON_SUBJECT, ON_BACKGROUND], "all")
    )
    inner, outer = ndimage.binary_erosion(SUBJECT, iterations=25), AWAY > 30
    assert gain(first.image, before, inner) > 1.5
    assert metrics.psnr(first.image, before, mask=outer) > 42
    assert gain(second, before, outer) > 1
    assert metrics.psnr(second, before, mask=inner) > 42
    for image in (both, everything):
        assert min(gain(image, before, inner), gain(image, before, outer)) > 1


def test_what_is_in_focus_stays_so_and_a_tap_there_says_why():
    before = shot(0, 14)
    result = restore(before, where=ON_SUBJECT)
    assert np.array_equal(result.image, before)
    assert "in focus already at (105, 120)" in result.notes[0]
    everything = restore(before, where="all", field=result.settings["field"]).image
    assert metrics.psnr(everything, before, mask=ndimage.binary_erosion(SUBJECT, iterations=15)) > 40


def test_the_settings_give_the_picture_again_and_no_other_picture_s():
    result = tapped(8, 0)
    asked = {"method": result.method, "boundary": result.boundary, **result.settings}
    assert np.array_equal(restore(shot(8, 0), result.kernel, **asked).image, result.image)
    plain = asked | {"field": dict(asked["field"])}  # as after saving, without the network's answer
    assert np.array_equal(restore(shot(8, 0), result.kernel, **plain).image, result.image)
    assert np.array_equal(restore(shot(6, 18), result.kernel, **asked).image, tapped(6, 18).image)


def test_the_residual_is_taken_under_the_blur_that_was_undone():
    result, before = tapped(8, 0), shot(8, 0)
    own, uniform = (metrics.residual(result.image, before, blur).std() for blur in (result, result.kernel))
    assert own < uniform / 3


def test_pixels_outside_a_mask_play_no_part_and_come_back():
    mask = np.ones(SUBJECT.shape, bool)
    mask[:9], mask[:, :13], mask[100:104, 60:150] = False, False, False
    dark, light = (
        restore(
            np.where(mask[..., None], shot(8, 0), fill), where=ON_SUBJECT, mask=mask, overlays=False
        ).image
        for fill in np.float32([0, 1])
    )
    assert np.array_equal(dark[mask], light[mask])
    assert (light[~mask] == 1).all()
    assert gain(dark, shot(8, 0), SUBJECT & mask) > 2


def test_tiles_leave_no_seam(monkeypatch):
    whole = tapped(8, 0).image
    monkeypatch.setattr(network, "_LONGEST", 128)
    assert metrics.psnr(restore(shot(8, 0), where=ON_SUBJECT).image, whole) > 50


def test_grey_and_linear_values_of_any_scale_are_refocused():
    before, truth = shot(8, 0)[..., 1], shot(0, 0)[..., 1]
    encoded = restore(before, where="all").image
    assert metrics.psnr(encoded, truth, mask=SUBJECT) > metrics.psnr(before, truth, mask=SUBJECT) + 2
    assert metrics.psnr(restore(4000 * before, where="all").image / 4000, encoded) > 45
    light = np.rint(255 * before**2.2) / 255  # eight bits, so that it is no instrument's measurement
    assert metrics.psnr(restore(light, where="all", gamma=1).image, light) < 40
    assert metrics.psnr(restore(light, where="all", gamma=1).image, encoded.clip(0) ** 2.2) > 38


def test_a_classical_method_restores_under_a_given_or_a_read_map():
    before = shot(8, 0)[..., 1]
    truth, inner = shot(0, 0)[..., 1], ndimage.binary_erosion(SUBJECT, iterations=10)
    given = restore(before, field={"diameters": 8 * SUBJECT}, method="sparse", gamma=2.2)
    for result in (given, restore(before, where=ON_SUBJECT, method="total-variation")):
        assert metrics.psnr(result.image, truth, mask=inner) > metrics.psnr(before, truth, mask=inner) + 0.5
    assert np.array_equal(given.image[~SUBJECT], before[~SUBJECT])


def test_where_no_kernel_is_found_one_click_acts_only_if_nothing_is_in_focus(monkeypatch):
    monkeypatch.setattr(uniform, "candidates", lambda image, monitor: [])
    assert np.array_equal(restore(shot(0, 14), gamma="auto").image, shot(0, 14))
    found = estimate_blur(before := shot(12, 24))
    result = restore(before, found, method="learned", gamma="auto")
    assert (found.verdict, found.model, result.settings["where"]) == ("blurred", "defocus", "all")
    assert min(gain(result.image, before, SUBJECT), gain(result.image, before, ~SUBJECT)) > 1


@pytest.mark.parametrize(("near", "is_given_up"), [(6, True), (14, False)])
def test_one_click_gives_up_a_disc_that_is_far_too_wide_for_a_part(near, is_given_up, monkeypatch):
    disc = Candidate.parametric("defocus", {"diameter": 14}).estimate(0.9)
    monkeypatch.setattr(api, "_search", lambda *given: (disc, False))
    monkeypatch.setattr(policy, "MIN_DEPTH_LEAD", np.inf)
    assert (where_for(estimate_blur(shot(near, 14))) == "all") == is_given_up


@pytest.mark.parametrize("shape", [(1, 1), (5, 7, 3), (33, 200), (41, 40, 1)])
def test_any_small_picture_keeps_its_shape(shape, random):
    image = restore(random.random(shape), where=(0, 0)).image
    assert image.shape == shape
    assert np.isfinite(image).all()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"where": "everything"}, "takes a point"),
        ({"where": []}, "takes a point"),
        ({"where": (1, 2, 3)}, "takes a point"),
        ({"where": (10, 50)}, "60 pixels wide and 40 high"),
        ({"where": (np.nan, 5)}, "outside the picture"),
        ({"where": "all", "kernel": np.ones((3, 3))}, "leave the kernel out"),
        ({"field": {"diameters": np.ones((60, 40))}}, "needs the picture's"),
        ({"field": {"diameters": np.full((40, 60), -1)}}, "from 0 to"),
        ({"field": {"diameters": np.full((40, 60), np.nan)}}, "from 0 to"),
    ],
)
def test_bad_points_and_maps_are_refused_by_name(options, words, random):
    with pytest.raises(RestorationError, match=words):
        restore(random.random((40, 60)), **options)


def test_the_command_takes_where(tmp_path, capsys):
    write_image(source := tmp_path / "in.png", shot(8, 0))
    command = ["restore", str(source), "-o", str(out := tmp_path / "out.png"), "--where", "105,120"]
    assert main([*command, "--blur", "defocus:8"]) == 1
    assert "leave --blur out" in capsys.readouterr().err
    assert main(command) == 0
    assert gain(read_image(out).pixels, shot(8, 0), SUBJECT) > 2


def test_a_map_of_defocus_blurs_each_part_by_its_own_disc_and_has_its_adjoint(random):
    scene, other = random.random((2, 41, 57))
    near, far = to_diameters([4, 7])
    is_left = np.indices(scene.shape)[1] < 30
    by_parts = np.where(is_left, *(signal.convolve(scene, psf.defocus(d), "same") for d in (near, far)))
    assert DefocusMap(np.where(is_left, near, far)).forward(scene) == pytest.approx(by_parts, abs=1e-5)
    blur = DefocusMap(12 * random.random(scene.shape))
    assert np.vdot(blur.forward(scene), other) == pytest.approx(np.vdot(scene, blur.adjoint(other)))
