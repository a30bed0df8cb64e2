import os
import subprocess
import sys

import numpy as np
import pytest
from scipy import ndimage

from restoration import psf, restore, simulate
from restoration.methods.learned import refinement
from restoration.methods.learned.solver import WEIGHTS
from restoration.metrics import improvement, psnr, residual
from restoration.numerics import network
from restoration.problem.problem import Problem

COFFEE = simulate.scene("coffee")[60:321, 130:437]


def test_it_takes_the_detail_where_the_model_is_exact(photo, hook, shot):
    ours, sparse = (restore(shot.blurred, hook, method=m).image for m in ("learned", "sparse"))
    assert psnr(ours, shot.truth) > psnr(sparse, shot.truth)


def test_it_holds_back_under_a_wrong_kernel_and_a_camera():
    shot = simulate.record(COFFEE, psf.motion(21, 40), gamma=2.2, noise=0.006, jpeg=85)
    ours, sparse = (
        restore(shot.blurred, psf.motion(24, 35), method=m, gamma="auto").image for m in ("learned", "sparse")
    )
    assert improvement(ours, shot.blurred, shot.truth) > 1.5 and improvement(ours, sparse, shot.truth) > 0.7


@pytest.mark.parametrize("sigma", [1.5, 2.5])
def test_a_kernels_thickness_is_its_standard_deviation_across(sigma):
    streak = np.outer(np.exp(-0.5 * (np.arange(-12, 13) / sigma) ** 2), np.hanning(201))
    assert refinement.kernel_thickness(streak) == pytest.approx(sigma, rel=0.04)


def test_a_kernel_that_took_in_the_scenes_softness_draws_no_harder_edges(monkeypatch):
    kernel, scene = np.pad(psf.shake(17, 2), 3), ndimage.gaussian_filter(COFFEE.mean(axis=2), 0.8)
    shot, thick = simulate.record(scene, kernel, noise=0.004, jpeg=85), ndimage.gaussian_filter(kernel, 0.8)
    ours = restore(shot.blurred, thick, method="learned").image
    monkeypatch.setattr(refinement, "softening_sigma", lambda problem: 0)
    assert improvement(ours, restore(shot.blurred, thick, method="learned").image, shot.truth) > 0.5


def test_a_disc_is_softened_less_than_a_thick_shake():
    plane = simulate.record(COFFEE.mean(axis=2), psf.defocus(13), noise=0.004, jpeg=75).blurred
    thick = ndimage.gaussian_filter(np.pad(psf.shake(9, 2), 4), 1.5)
    disc, shake = (refinement.softening_sigma(Problem(kernel, plane)) for kernel in (psf.defocus(13), thick))
    assert 0 < disc <= 0.4 < shake


def test_a_sharp_part_stays_as_it_is():
    kernel = psf.motion(15, 60)
    shot = simulate.record(COFFEE, kernel, gamma=2.2, noise=0.004, bits=8)
    mixed = np.vstack([shot.blurred[:130], shot.truth[130:]])
    image = restore(mixed, kernel, method="learned", gamma=2.2).image
    assert psnr(image[140:], mixed[140:]) > 28
    assert improvement(image[:120], mixed[:120], shot.truth[:120]) > 2


@pytest.mark.parametrize("shape", [(150, 170), (150, 170, 3)])
@pytest.mark.parametrize("kernel", [psf.defocus(11), psf.shake(25, 1)], ids=["disc", "shake"])
def test_noise_gains_no_structure(random, shape, kernel):
    noisy = 0.5 + 0.02 * random.normal(size=shape)
    image = restore(noisy, kernel, method="learned").image
    assert image.std() < 0.3 * noisy.std() and np.abs(image - 0.5).max() < 0.03


def test_the_result_blurred_again_explains_the_input():
    kernel = psf.shake(19, 2)
    shot = simulate.record(COFFEE, kernel, noise=0.01)
    left = residual(restore(shot.blurred, kernel, method="learned").image, shot.blurred, kernel)[
        20:-20, 20:-20
    ]
    assert left.std() < 0.0105 and ndimage.uniform_filter(left, (5, 5, 3)).std() < 0.002


def test_a_grey_scene_gains_no_fringes(photo, hook):
    shot = simulate.record(np.dstack([photo] * 3), hook, noise=0.01, gamma=2.2, jpeg=90)
    assert restore(shot.blurred, hook, method="learned", gamma=2.2).image.std(axis=2).mean() < 0.003


def test_an_off_centre_kernel_puts_the_scene_where_sparse_does(photo):
    kernel = np.pad(psf.shake(11, 3), ((8, 0), (0, 6)))
    shot = simulate.record(photo, kernel, noise=0.005)
    images = (restore(shot.blurred, kernel, method="learned").image, shot.blurred, shot.truth)
    assert improvement(*(image[12:-12, 12:-12] for image in images)) > 12


def test_more_strength_is_smoother(shot, hook):
    images = [restore(shot.blurred, hook, method="learned", smoothing=step).image for step in range(-6, 7, 2)]
    roughness = [np.abs(np.diff(image)).mean() for image in images]
    assert np.all(np.diff(roughness) < 0) and roughness[0] > 1.5 * roughness[-1]
    assert np.allclose(restore(shot.blurred, hook, method="learned", strength=2).image, images[4], atol=1e-4)


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-6, 0), (4e4, 0), (0.03, 0), (50, -1000)])
def test_sparse_stands_in_on_measurements_of_any_scale(scale, offset):
    kernel = psf.gaussian(1.6)
    shot = simulate.record(simulate.scene("stars")[:200, :230], kernel, noise=0.002)
    asked, sparse = (restore(shot.blurred * scale + offset, kernel, method=m) for m in ("learned", "sparse"))
    assert asked.method == "sparse" and "stood in" in asked.notes[-1]
    assert np.array_equal(asked.image, sparse.image)
    assert improvement((asked.image - offset) / scale, shot.blurred, shot.truth) > 5


@pytest.mark.parametrize(("name", "bits"), [("galaxies", 0), ("galaxies", 8), ("stars", 8), ("cat", 0)])
def test_on_linear_data_the_network_itself_is_no_worse_than_sparse(name, bits):
    kernel = psf.gaussian(1.6)
    shot = simulate.record(simulate.scene(name)[:200, :230], kernel, noise=0.002, bits=bits)
    ours, sparse = (restore(shot.blurred, kernel, method=m) for m in ("learned", "sparse"))
    assert ours.method == "learned"
    assert np.std(ours.image - shot.truth) <= 1.02 * np.std(sparse.image - shot.truth)


def test_pieces_leave_no_seam(monkeypatch, shot, hook):
    whole = restore(shot.blurred, hook, method="learned").image
    monkeypatch.setattr(network, "_LONGEST", 64)
    difference = np.abs(restore(shot.blurred, hook, method="learned").image - whole)
    assert 0 < max(difference.mean(axis).max() for axis in (0, 1)) < 0.5 / 255


def test_progress_rises_and_cancels(hook):
    seen = []
    restore(COFFEE[:90, :90], hook, method="learned", progress=seen.append)
    assert seen == sorted(seen) and seen[-1] == 1 and np.diff(seen).max() < 0.25
    with pytest.raises(ZeroDivisionError):
        restore(COFFEE[:90, :90], hook, method="learned", progress=lambda done: 1 / (done < 0.5))


def test_the_runtime_reports_nothing_and_the_weights_are_small(tmp_path):
    """With its reporting on, the runtime leaves an identifier in the home folder."""
    code = (
        "import os, sys, restoration; assert 'onnxruntime' not in sys.modules;"
        "from restoration.methods.learned.solver import WEIGHTS, load; assert load(WEIGHTS, 'luma');"
        "assert os.environ['ORT_DISABLE_TELEMETRY'] == '1' and 'torch' not in sys.modules"
    )
    bare = {name: value for name, value in os.environ.items() if not name.startswith(("ORT_", "XDG_", "CI"))}
    subprocess.run([sys.executable, "-c", code], env=bare | {"HOME": str(tmp_path)}, check=True)
    assert not list(tmp_path.iterdir())
    assert 1e6 < sum(path.stat().st_size for path in WEIGHTS.parents[2].rglob("*.onnx")) < 16e6
