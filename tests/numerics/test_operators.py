"""Each fast convolution and transform gives what its dense definition does."""

import dense
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import fft

from restoration import psf
from restoration.boundaries.mirrors import MirroredBlur
from restoration.methods import sliding_dct
from restoration.numerics.convolution import convolve_direct, convolve_valid
from restoration.numerics.fourier import Grid

sides = st.integers(1, 6)


@given(sides, sides, st.integers(6, 15), st.integers(6, 15))
def test_every_route_blurs_as_the_definition_does(rows, columns, height, width):
    random = np.random.default_rng(rows * 7 + columns)
    kernel, (x, y) = random.random((rows, columns)), random.random((2, height, width))
    grid, mirrored = Grid(x.shape), MirroredBlur(x.shape, kernel, x.dtype)
    wrapped = dense.blur(x, kernel, "wrap")
    assert np.allclose(grid.filter(x, grid.otf(kernel, float)), wrapped)
    assert np.allclose(convolve_direct(x, kernel), wrapped)
    assert np.allclose(mirrored.apply(x), dense.blur(x, kernel, "symmetric"))
    assert np.allclose(convolve_valid(x, kernel), dense.signal.convolve2d(x, kernel, "valid"))
    assert np.vdot(wrapped, y) == pytest.approx(np.vdot(x, convolve_direct(y, kernel, adjoint=True)))
    assert np.vdot(mirrored.apply(x), y) == pytest.approx(np.vdot(x, mirrored.adjoint(y)))


@pytest.mark.parametrize("rows", [4, 5, 22, 23])
def test_tall_kernels_and_those_that_are_the_same_upside_down(random, rows):
    x, half = random.random((29, 17)), random.random((rows, 3))
    for kernel in (half, half + half[::-1]):
        grid, expected = Grid(x.shape), dense.blur(x, kernel, "wrap")
        assert np.allclose(grid.filter(x, grid.otf(kernel, float)), expected)
        assert np.allclose(convolve_direct(x, kernel), expected)


def test_the_dct_diagonalises_a_symmetric_blur(random):
    x, kernel = random.random((13, 17)), psf.defocus(5.5)
    grid, expected = Grid(x.shape, mirrored=True), dense.blur(x, kernel, "symmetric")
    assert np.allclose(grid.filter(x, grid.otf(kernel, float)), expected)
    assert np.allclose(convolve_direct(x, kernel, mirrored=True), expected)
    assert np.allclose(grid.filter(x, grid.laplacian(float)), dense.blur(x, dense.LAPLACIAN, "symmetric"))


def test_sliding_dct_equals_patch_by_patch_shrinkage(random):
    picture, level = random.random((11, 107)).astype(np.float32), 0.3
    total, weights = np.zeros((2, *picture.shape))
    for top, left in np.ndindex(picture.shape):
        place = np.ix_((top + np.arange(8)) % 11, (left + np.arange(8)) % 107)
        coefficients = fft.dctn(picture[place].astype(float), norm="ortho")
        mean, coefficients[0, 0] = coefficients[0, 0], 0
        energy = dense.blur(
            coefficients**2, np.array([[0, 0.06, 0], [0.06, 1, 0.06], [0, 0.06, 0]]), "reflect"
        )
        kept = energy**2 / (energy**2 + level**4)
        coefficients *= kept
        coefficients[0, 0] = mean
        total[place] += fft.idctn(coefficients, norm="ortho") / (1 + kept.sum())
        weights[place] += 1 / (1 + kept.sum())
    assert np.allclose(sliding_dct.denoise(picture, level), total / weights, atol=1e-5)


@pytest.mark.parametrize("every", [1, 3])
def test_sliding_dct_with_no_shrinkage_changes_nothing_across_threads(random, every):
    picture = random.random((233, 251)).astype(np.float32)
    assert np.allclose(sliding_dct.denoise(picture, 0, True, every, 2), picture, atol=1e-5)


@pytest.mark.parametrize(
    "shape",
    [(32, 32), (45, 75), (64, 50), (135, 36), (250, 243), (129, 130), (128, 128), (135, 192), (1200, 1440)],
)
def test_the_transform_is_numpys_in_double_precision(shape, random):
    picture, grid = random.normal(size=shape).astype(np.float32), Grid(shape)
    exact = np.fft.rfft2(picture.astype(float))
    assert np.abs(grid.forward(picture) - exact).max() < 1e-6 * np.abs(exact).max()
    assert np.array_equal(grid.forward(np.asfortranarray(picture)), grid.forward(picture))
    turned = exact * (1 + 0.5j)  # no real picture has this spectrum
    assert np.abs(grid.inverse(turned.astype(np.complex64)) - np.fft.irfft2(turned, shape)).max() < 1e-5
