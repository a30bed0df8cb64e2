"""Rectification, against pictures whose value at any place is known in closed form."""

import numpy as np
import pytest

from restoration.numerics.rectification import Rectification

VECTORS = [(0, 16), (5, 22), (-7, 9), (20, 6), (11, -11), (-30, 0)]
BOX = np.s_[70:111, 64:127]


def waves(rows, columns):
    return np.dstack([np.sin(0.21 * rows + 0.13 * columns), np.cos(0.08 * rows - 0.17 * columns)])


PICTURE = waves(*np.indices((191, 203))).astype(np.float32)


@pytest.mark.parametrize("vector", VECTORS)
def test_the_vector_becomes_level_and_of_the_given_length(vector):
    view = Rectification.about(np.array(vector), 16, np.array([95, 100]), (32, 64))
    assert np.abs(view.matrix @ vector) == pytest.approx([0, 16], abs=0.25)
    assert view.places(1).mean((1, 2)) == pytest.approx([95, 100], abs=1.6)


@pytest.mark.parametrize("vector", VECTORS)
def test_each_pixel_of_the_rectangle_is_the_picture_at_its_place(vector):
    view = Rectification.about(np.array(vector), 16, np.array([95, 100]), (32, 64))
    inner = np.s_[:, 6:-6]
    assert view.forward(PICTURE)[inner] == pytest.approx(waves(*view.places(1))[inner], abs=0.01)


@pytest.mark.parametrize("vector", VECTORS)
def test_a_covered_box_comes_back(vector):
    view = Rectification.covering(np.array(vector), 16, BOX, 16)
    assert not np.remainder(view.shape, 16).any()
    assert np.abs(view.back(view.forward(PICTURE), BOX) - PICTURE[BOX]).mean() < 0.005
