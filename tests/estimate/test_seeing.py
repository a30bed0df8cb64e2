"""An instrument's data, for which ``sparse`` stands in and a wrong guess rings."""

import numpy as np
import pytest
from scipy import ndimage, signal

from restoration import Estimate, estimate_blur, psf, restore
from restoration.estimate import api, rivals
from restoration.estimate.uniform import seeing
from restoration.metrics import improvement
from restoration.numerics.fourier import Grid
from restoration.pipeline import restoring


def planet(kernel):
    random, (y, x) = np.random.default_rng(8), np.ogrid[-100:101, -115:118]
    globe = np.sqrt((1 - (x / 62) ** 2 - (y / 58) ** 2).clip(0))
    clouds = ndimage.gaussian_filter(random.normal(size=globe.shape), (1, 4))
    truth = 0.4 * globe**0.5 * (1 + clouds) + 0.004
    blurred = signal.fftconvolve(truth - 0.004, kernel, "same") + 0.004
    return blurred + random.normal(0, 2e-4, truth.shape), truth


def test_the_closed_form_is_the_moffat_kernels_otf():
    measured = (
        Grid((256, 256)).otf(psf.moffat(9, 5), float)[0, 1:30].real
    )  # whose cut-off wings hold no light
    assert np.allclose(measured, np.exp(seeing.log_gain(np.arange(1, 30) / 256, 9, 5) / 2), atol=1e-3)


def test_one_click_finds_the_seeing_and_leaves_the_sky_flat():
    blurred, truth = planet(psf.moffat(7, 3))
    result = restore(blurred, gamma="auto")
    assert result.estimate.model == "moffat" and result.method == "sparse"
    assert result.estimate.params["width"] == pytest.approx(7, rel=0.25)
    assert improvement(result.image, blurred, truth) > 3
    assert np.abs(result.image - truth)[:25].max() < 0.004


def test_a_sharp_planet_is_left_alone():
    assert estimate_blur(planet(psf.gaussian(0.5))[0]).model == "none"


UNSURE = Estimate("defocus", {"diameter": 28}, psf.defocus(28), 0.36)


def test_an_unsure_guess_is_only_offered_for_measurements(monkeypatch):
    monkeypatch.setattr(api, "_search", lambda image, overview, monitor: (UNSURE, True))
    monkeypatch.setattr(rivals, "likely_gamma", lambda pixels, kernel: 1)
    found = estimate_blur(planet(psf.moffat(7))[0])
    assert (
        found.model == "none" and found.alternatives[0].params == UNSURE.params and "Not sure" in found.reason
    )


@pytest.mark.parametrize(("method", "acts"), [("learned", True), ("sparse", False), ("wiener", False)])
def test_only_learned_acts_on_an_unsure_guess(monkeypatch, photo, method, acts):
    monkeypatch.setattr(restoring, "estimate_blur", lambda pixels, **options: UNSURE)
    assert np.array_equal(restore(photo, method=method).image, photo) != acts
