import numpy as np
import pytest
from scipy import signal

from restoration import RestorationError, psf
from restoration.blur.motion import Motion, MovingSubjects

SHAPE = 41, 57


def blur_of(mattes, motions=((9, 30), (6, 110))):
    return MovingSubjects.from_data({"motions": motions, "mattes": mattes}, SHAPE)


def test_each_matte_has_its_own_motion_and_the_rest_has_none(random):
    scene, mattes = random.random(SHAPE), np.zeros((2, *SHAPE))
    mattes[0, 5:20, 8:31], mattes[1, 25:, 20:50] = 1, 0.5
    first, second = (signal.convolve(scene, psf.motion(*each), "same") for each in ((9, 30), (6, 110)))
    expected = scene + mattes[0] * (first - scene) + mattes[1] * (second - scene)
    assert blur_of(mattes).forward(scene) == pytest.approx(expected, abs=1e-5)


def test_it_has_its_adjoint_and_survives_as_data(random):
    blur, (scene, other) = blur_of(random.random((2, *SHAPE)) / 2), random.random((2, *SHAPE))
    assert np.vdot(blur.forward(scene), other) == pytest.approx(np.vdot(scene, blur.adjoint(other)))
    assert np.array_equal(MovingSubjects.from_data(blur.as_data(), SHAPE).forward(scene), blur.forward(scene))


@pytest.mark.parametrize(
    "mattes", [np.ones((2, *SHAPE)), np.zeros((1, *SHAPE)), np.full((2, *SHAPE), np.nan), "x"]
)
def test_bad_mattes_are_refused(mattes):
    with pytest.raises(RestorationError, match="mattes"):
        blur_of(mattes)


def test_a_motion_is_its_own_reverse_and_is_drawn_as_its_kernel_is():
    assert Motion.along(np.array([5, -5 * 3**0.5])) == Motion(10, 30)
    assert Motion(20, 179).distance(Motion(20, 1)) == pytest.approx(2 * np.sin(np.radians(1)))
    kernel = psf.motion(20, 30)
    down, across = np.rint(0.45 * Motion(20, 30).vector).astype(int) + np.array(kernel.shape) // 2
    assert kernel[down, across] > 0 == kernel[-1 - down, across]
