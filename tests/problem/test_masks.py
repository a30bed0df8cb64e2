"""Restoring within a mask of any shape: given, read from the picture's own gaps, or found."""

from dataclasses import replace

import numpy as np
import pytest
import tifffile
from hypothesis import given, strategies
from PIL import Image
from scipy import ndimage, signal

from restoration import (
    RestorationError,
    estimate_blur,
    metrics,
    psf,
    read_image,
    restore,
    restore_regions,
    simulate,
)
from restoration.blur import kernels
from restoration.boundaries.margin import fill_margin, unknown
from restoration.cli import main
from restoration.estimate.pyramid import Pyramid
from restoration.estimate.types import ScaledKernel
from restoration.estimate.uniform.refinement import refine
from restoration.methods.sparse import half_quadratic_splitting
from restoration.pipeline import tiles
from restoration.pipeline.choices import prepare
from restoration.problem.inpainting import inpaint
from restoration.problem.mask import Mask
from restoration.problem.monitor import Monitor
from restoration.problem.overlays import MaskedImage, scratches

KERNEL = psf.motion(13, 50)
SCENE = simulate.scene("coffee")[60:313, 130:451]
CAMERA = {"noise": 0.004, "bits": 8}
SHOT = simulate.record(SCENE, KERNEL, **CAMERA)
GREY = simulate.record(SCENE[..., 1], KERNEL, **CAMERA)
DOWN, ACROSS = np.indices(GREY.truth.shape)
FENCE = ((ACROSS + DOWN // 4) % 70 > 5) & (np.hypot(DOWN - 110, ACROSS - 140) < 150)


def behind(image, plain, shot, mask):
    return metrics.psnr(plain, shot.truth, mask=mask) - metrics.psnr(image, shot.truth, mask=mask)


def circulant(canvas, response):
    impulses = np.eye(canvas.data.size).reshape(-1, *canvas.data.shape)
    return np.array([canvas.grid.filter(each, response).ravel() for each in impulses]).T


@pytest.fixture
def small(photo, hook, random):
    frame = simulate.record(photo[40:59, 60:78], hook, noise=0.01).blurred
    problem = prepare(frame, hook, noise=0.01).problem
    observed = (random.random(frame.shape) > 0.15) & (np.add(*np.indices(frame.shape)) > 4)
    return unknown(inpaint(frame, observed), problem).masked(Mask(observed)), problem


def test_the_masked_data_step_solves_the_dense_normal_equations(small, hook):
    canvas, _ = small
    impulses = np.eye(canvas.data.size).reshape(-1, *canvas.data.shape)
    centred = np.pad(hook, ((0, 0), (0, 1)))  # an even side's centre lies after its middle
    blur = np.array([signal.convolve2d(each, centred, "same", "wrap").ravel() for each in impulses]).T
    seen, penalty, prior = canvas.weights.ravel() > 0, 0.05, np.full(canvas.data.shape, 0.4)
    normal = blur[seen].T @ blur[seen] + penalty * np.eye(len(blur))
    dense = np.linalg.solve(normal, blur[seen].T @ canvas.data.ravel()[seen] + penalty * prior.ravel())
    # With this proximal map and the data step's preconditioner, the fixed point is the minimiser.
    pull = penalty / (np.abs(canvas.otf) ** 2 + penalty)
    last = [prior]

    def towards_prior(guess, step):
        last[0] = guess + canvas.grid.filter(prior - last[0], pull)
        return last[0]

    solved = half_quadratic_splitting(canvas, prior, towards_prior, np.full(300, penalty), Monitor(), 0, 0)
    assert np.abs(solved.ravel() - dense).max() < 1e-4 < 0.05 < np.abs(prior.ravel() - dense).max()


def test_a_filter_gets_the_dense_conditional_mean_in_the_gaps(small):
    canvas, problem = small
    power = np.abs(canvas.otf) ** 2 * problem.statistics.signal(canvas.grid.radius()) + problem.noise**2
    precision = 1 / power
    precision[0, 0] = 0
    matrix, free, data = circulant(canvas, precision), canvas.weights.ravel() == 0, canvas.data.ravel().copy()
    data[free] = -np.linalg.solve(matrix[np.ix_(free, free)], matrix[np.ix_(free, ~free)] @ data[~free])
    gaps = canvas.weights[canvas.frame] == 0
    dense, start = data.reshape(canvas.data.shape)[canvas.frame][gaps], canvas.data[canvas.frame][gaps]
    filled = fill_margin(canvas, problem, Monitor()).data[canvas.frame][gaps]
    assert np.abs(filled - dense).mean() < 0.15 * np.abs(start - dense).mean()


@pytest.mark.parametrize("method", ["sparse", "learned", "wiener", "richardson-lucy", "total-variation"])
def test_hidden_values_are_never_read_and_come_back_untouched(method, random):
    spoilt = np.where(FENCE, GREY.blurred, random.random(FENCE.shape) * 50)
    result = restore(spoilt, KERNEL, method=method, mask=FENCE)
    other = restore(np.where(FENCE, spoilt, -3), KERNEL, method=method, mask=FENCE).image
    assert np.array_equal(result.image[FENCE], other[FENCE])
    assert np.array_equal(result.image[~FENCE], spoilt[~FENCE]) and np.array_equal(result.mask, FENCE)
    assert behind(result.image, restore(GREY.blurred, KERNEL, method=method).image, GREY, FENCE) < 1.2
    assert metrics.improvement(result.image, spoilt, GREY.truth, mask=FENCE) > 3
    assert result.noise == pytest.approx(0.004, rel=0.3)
    again = restore(spoilt, result.kernel, method=result.method, **result.settings)
    assert np.array_equal(again.image, result.image)


def test_nan_a_masked_array_and_transparency_are_masks_with_a_note():
    wanted = restore(GREY.blurred, KERNEL, mask=FENCE).image[FENCE]
    values = np.rint(GREY.blurred * 255).astype(np.uint8)
    forms = {
        "not numbers": np.where(FENCE, GREY.blurred, np.nan),
        "masked array": np.ma.array(values * FENCE, mask=~FENCE),
        "transparent": Image.fromarray(np.dstack([values, np.uint8(255) * FENCE])),
    }
    results = {why: restore(image, KERNEL) for why, image in forms.items()}
    for why, result in results.items():
        assert np.allclose(result.image[FENCE], wanted, atol=2e-3)
        assert any(why in note and "not recorded" in note for note in result.notes)
    assert np.isnan(results["not numbers"].image[~FENCE]).all()
    assert np.array_equal(results["masked array"].image.mask, ~FENCE)


def test_ink_on_a_clear_ground_is_a_picture_and_no_cut_out():
    ink = np.rint(255 * (1 - GREY.blurred / GREY.blurred.max())).astype(np.uint8)
    assert restore(Image.fromarray(np.dstack([0 * ink, ink])), KERNEL, method="wiener").mask is None


@pytest.mark.parametrize(
    ("mask", "cause"),
    [
        (FENCE.T, r"mask is 243 × 313 and the picture 313 × 243"),
        (DOWN + ACROSS < 9, "leaves only 45 pixels"),
        (np.zeros_like(FENCE), "leaves only 0 pixels"),
        ("mask.png", "read_image"),
    ],
)
def test_a_mask_that_cannot_serve_is_refused_with_its_cause(mask, cause):
    for call in (estimate_blur, lambda image, mask: restore(image, KERNEL, mask=mask)):
        with pytest.raises(RestorationError, match=cause):
            call(GREY.blurred, mask=mask)


def test_a_method_that_takes_no_mask_says_so():
    assert "takes no mask" in restore(GREY.blurred, np.ones(9), method="difference", mask=FENCE).notes[0]


def test_thin_gaps_are_filled_on_request_and_wide_ones_never():
    bars, corner = (ACROSS + DOWN // 4) % 70 <= 3, DOWN + ACROSS < 60
    spoilt = np.where(bars | corner, 1, GREY.blurred)
    image = restore(spoilt, KERNEL, mask=~(bars | corner), fill=True).image
    assert (image[corner] == 1).all()
    assert metrics.improvement(image, GREY.blurred, GREY.truth, mask=bars & (ACROSS > 100)) > 1


def test_the_blur_is_found_behind_a_fence():
    spoilt = np.where(FENCE, GREY.blurred, SCENE[: len(FENCE), : len(FENCE.T), 2][::-1])
    assert estimate_blur(spoilt, mask=FENCE).params == pytest.approx({"length": 13, "angle": 50}, abs=1.5)


def test_tiles_honour_a_mask_that_empties_one():
    mask = Mask(FENCE & (DOWN > 170))
    pixels = inpaint(GREY.blurred, mask.observed)
    plan = prepare(pixels, KERNEL, observed=mask.observed)
    pieced = tiles.tiled(
        replace(plan, method=replace(plan.method, reach=0)), pixels, Monitor(), mask, core=100
    )
    assert behind(pieced, plan.run(pixels, Monitor(), mask=mask)[0], GREY, mask.observed) < 0.3


def test_scores_and_the_residual_leave_hidden_pixels_out():
    spoilt = np.where(FENCE, GREY.truth + 0.01, np.nan).clip(0.02, 0.98)
    truth = spoilt - 0.01
    assert metrics.psnr(spoilt, truth, mask=FENCE) == pytest.approx(40, abs=0.01)
    assert metrics.ssim(spoilt, spoilt, mask=FENCE) == pytest.approx(1)
    square = np.pad(np.ones((9, 9), bool), 3)
    rim = np.pad(np.pad(np.zeros((7, 7)), 1, constant_values=0.5), 3, constant_values=1)
    assert metrics.error_by_distance(rim, 0 * rim, mask=square).tolist() == [0.5, 0, 0, 0, 0]
    assert metrics.border_error(rim, 0 * rim, 1, mask=square) == metrics.BorderError(0.5, 0, 1)
    result = restore(recorded := GREY.blurred * FENCE, KERNEL, mask=FENCE)
    residual = metrics.residual(result.image, recorded, result)
    assert not residual[~FENCE].any() and 0.002 < residual[residual != 0].std() < 0.005


@pytest.mark.parametrize("jpeg", [0, 90])
@pytest.mark.parametrize(
    ("overlay", "said"),
    [
        ("wedges", "does not fill"),
        ("round", "does not fill"),
        ("rounded", "does not fill"),
        ("screenshot", "bars or borders"),
        ("scratches", "Scratches"),
        ("watermark", "watermark"),
    ],
)
def test_an_overlay_is_found_and_costs_little(overlay, said, jpeg):
    plain, shot = (simulate.record(SCENE, KERNEL, **CAMERA, jpeg=jpeg, overlay=o) for o in ("none", overlay))
    result = restore(shot.blurred, KERNEL)
    assert said in result.notes[0] and np.array_equal(result.image[~result.mask], shot.blurred[~result.mask])
    assert np.mean(shot.mask & ~result.mask) < 0.03
    assert behind(restore(shot.blurred, KERNEL, overlays=False).image, result.image, shot, shot.mask) > 3
    assert behind(result.image, restore(plain.blurred, KERNEL).image, shot, shot.mask) < (
        2.5 if overlay == "scratches" else 1.2
    )


def test_one_click_finds_the_blur_inside_a_round_field():
    shot = simulate.record(SCENE, KERNEL, **CAMERA, overlay="round")
    assert estimate_blur(shot.blurred).params == pytest.approx({"length": 13, "angle": 50}, abs=1.5)


@pytest.mark.parametrize("kernel", [KERNEL, psf.defocus(9), psf.shake(15, 3)])
@pytest.mark.parametrize("level", [0, 1])
def test_a_flat_sky_and_a_real_wire_are_no_overlay(kernel, level):
    scene, (down, across) = SCENE.copy(), np.indices(SCENE.shape[:2])
    scene[down < 70 + across // 9] = level
    scene[down == 20 + across // 12] = 1 - level
    blurred = simulate.record(scene, kernel, **CAMERA).blurred
    assert MaskedImage(pixels=blurred).without_overlays(kernel, Monitor()).observed_in(blurred.shape) is None


def test_the_command_reads_a_mask_transparency_and_nan(tmp_path, capsys):
    values = np.rint(255 * GREY.blurred * FENCE).astype(np.uint8)
    Image.fromarray(values).save(tmp_path / "plain.png")
    Image.fromarray(FENCE).save(mask := tmp_path / "mask.png")
    Image.fromarray(np.dstack([values, np.uint8(255) * FENCE])).save(tmp_path / "clear.png")
    tifffile.imwrite(tmp_path / "gaps.tif", np.where(FENCE, values / np.float32(255), np.float32("nan")))
    wanted = restore(values, KERNEL, mask=FENCE, dust=True).image.clip(0, 1)
    options = ["--blur", "motion:13,50", "--method", "sparse", "--set", "gamma=1", "--overwrite"]
    for name, *more in (("plain.png", "--mask", str(mask)), ("clear.png",), ("gaps.tif",)):
        assert (
            main(["restore", str(tmp_path / name), "-o", str(out := tmp_path / "out.png"), *options, *more])
            == 0
        )
        assert np.abs(read_image(out).pixels - wanted)[FENCE].mean() < 0.003, name
    assert capsys.readouterr().out.count("not recorded") == 2


def test_a_large_scans_wider_scratches_are_found(monkeypatch):
    monkeypatch.setattr(scratches, "_PIXELS", GREY.blurred.size)
    shot = simulate.record(SCENE[..., 1], KERNEL, **CAMERA, overlay="scratches")
    large, marked = (ndimage.zoom(each, 2, order=1) for each in (shot.blurred, shot.blurred - GREY.blurred))
    found = restore(large, psf.motion(26, 50), method="wiener", k=0.01).mask
    assert found[np.abs(marked) > 0.1].mean() < 0.05 and found.mean() > 0.9


@given(strategies.integers(0, 2**16))
def test_any_small_drawing_under_any_mask_is_restored_or_refused_by_name(seed):
    random = np.random.default_rng(seed)
    shape = (*random.integers(5, 70, 2), *[(), (1,), (3,)][seed % 3])
    pixels, mask = np.full(shape, random.choice([0, 0.5, 1])), np.ones(shape[:2], bool)
    for target, values in ((pixels, random.random(6)), (mask, [False] * (seed % 4))):
        for value in values:
            rows, columns = (slice(*np.sort(random.integers(0, n + 1, 2))) for n in shape[:2])
            target[rows, columns] = value
    try:
        result = restore(
            pixels, psf.defocus(5), mask=mask, method="total-variation", iterations=2, fill=seed % 5 == 0
        )
    except RestorationError as error:
        assert "mask leaves" in str(error) or "larger than" in str(error)
    else:
        assert result.image.shape == shape and np.isfinite(result.image).all()
        assert seed % 5 == 0 or np.array_equal(result.image[~mask], pixels[~mask])


def test_a_region_takes_its_part_of_the_whole_pictures_mask():
    spoilt, box = GREY.blurred * FENCE, np.s_[40:180, 50:230]
    whole = restore_regions(spoilt, [((50, 40, 180, 140), KERNEL)], mask=FENCE)
    assert np.allclose(
        whole[box][6:-6, 6:-6], restore(spoilt[box], KERNEL, mask=FENCE[box]).image[6:-6, 6:-6]
    )


@pytest.mark.parametrize("noise", [0.02, 0.05, 0.1])
def test_strong_noise_is_no_dust(noise):
    kernel = psf.defocus(15)
    for seed in range(4):
        blurred = simulate.record(SCENE[..., 1], kernel, noise=noise, seed=seed).blurred
        assert restore(blurred, kernel, method="wiener", k=0.01).mask is None


def test_inpainted_scratches_do_not_draw_a_refined_disc_away_from_its_zeros():
    disc = psf.defocus(11)
    shot = simulate.record(SCENE[..., 1], disc, **CAMERA, overlay="scratches")
    observed = ndimage.minimum_filter(shot.mask, 3)
    image = Pyramid.of(inpaint(shot.blurred, observed), observed=observed)
    inpainted, completed = (
        1 - kernels.similarity(refine(image, ScaledKernel(disc, 1), has_zeros=each).kernel, disc)
        for each in (False, True)
    )
    assert completed < 0.9 * inpainted
