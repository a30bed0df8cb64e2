import numpy as np
import pytest
from scipy import ndimage

from restoration import RestorationError, metrics, read_image, simulate
from restoration.cli import main
from restoration.simulate import tram

SIZE, BLEED = 144, 8  # the layers go on for BLEED pixels beyond each side of the frame


@pytest.fixture(scope="module")
def drawn():
    return tram.layers((SIZE + 2 * BLEED, 96 + 2 * BLEED))


@pytest.fixture(autouse=True)
def drawn_once(monkeypatch, drawn):
    monkeypatch.setattr(tram, "layers", lambda size: drawn)


def instant(drawn, right, up):
    """The linear light in the frame while the tram stands this many whole pixels from its place."""
    (street, _), (pixels, alpha) = drawn
    pixels, alpha = (np.roll(each, (-up, right), (0, 1)) for each in (pixels, alpha))
    return (alpha * pixels**2.2 + (1 - alpha) * street**2.2)[BLEED:-BLEED, BLEED:-BLEED]


@pytest.mark.parametrize(("length", "angle"), [(0, 0), (9, 0), (6.5, 90), (12, 30), (12, 150)])
def test_the_recording_is_the_mean_of_many_sharp_instants(drawn, length, angle):
    path = length * np.exp(1j * np.radians(angle)) * ((np.arange(20_000) + 0.5) / 20_000 - 0.5)
    places, counts = np.unique(np.round(path), return_counts=True)
    instants = [instant(drawn, int(place.real), int(place.imag)) for place in places]
    shot = simulate.record_moving(length=length, angle=angle, size=SIZE)
    assert np.abs(shot.blurred**2.2 - np.average(instants, 0, counts)).max() < 2e-3
    assert np.allclose(shot.truth**2.2, instant(drawn, 0, 0), atol=1e-6)


def test_only_what_the_matte_sweeps_over_is_blurred():
    shot = simulate.record_moving(length=9, size=SIZE)
    swept, error = ndimage.maximum_filter1d(shot.matte, 9) > 0, np.abs(shot.blurred - shot.truth).max(axis=2)
    assert error[~swept].max() < 1e-4 and swept.mean() < 0.3
    assert error[swept & (shot.matte == 0)].max() > 0.1 and error[shot.matte == 1].mean() > 0.05


@pytest.mark.parametrize("setting", [{"length": 101}, {"angle": "up"}, {"frame": "wrap"}, {"focus": 2}])
def test_bad_settings_are_named(setting):
    with pytest.raises(RestorationError, match=next(iter(setting))):
        simulate.record_moving(**setting)


def test_the_command_records_it_with_its_truth(tmp_path):
    files = ["-o", str(tmp_path / "b.png"), "--truth", str(tmp_path / "t.png")]
    assert main(["simulate", "moving", *files, "--set", f"size={SIZE}", "--set", "angle=40"]) == 0
    shot = simulate.record_moving(size=SIZE, angle=40)
    for name, expected in (("b.png", shot.blurred), ("t.png", shot.truth)):
        assert metrics.psnr(read_image(tmp_path / name).pixels, expected) > 55
