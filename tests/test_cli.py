import pytest

from restoration import metrics, psf, read_image, simulate, write_image
from restoration.cli import main


@pytest.fixture
def folder(tmp_path, monkeypatch, photo):
    monkeypatch.chdir(tmp_path)
    shot = simulate.record(photo, psf.motion(11, 30), noise=0.003)
    write_image("in.png", shot.blurred)
    write_image("truth.png", shot.truth)
    return tmp_path


def gain(path):
    return metrics.improvement(*(read_image(name).pixels for name in (path, "in.png", "truth.png")))


def test_restores_a_file_and_overwrites_only_when_told(folder):
    command = ["restore", "in.png", "-o", "out.png", "--blur", "motion:11,30"]
    assert main(command) == 0
    assert gain("out.png") > 6
    worse = [*command, "--method", "wiener", "--boundary", "periodic", "--set", "k=1e-4"]
    main(worse)
    assert gain("out.png") > 6
    assert main([*worse, "--overwrite"]) == 0
    assert gain("out.png") < 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("in.png -o out.png --blur motoin:5", "Did you mean 'motion'"),
        ("in.png -o out.png --blur motion:long", "'length' must be a number"),
        ("in.png -o out.png --blur defocus:3,area,1", "too many values"),
        ("in.png -o out.png --blur motion:5 --set kk=1", "no setting"),
        ("in.png -o out.pgn --blur motion:5", "Did you mean '.png'"),
        ("gone.png -o out.png --blur motion:5", "No such file"),
    ],
)
def test_mistakes_get_a_message_and_a_failing_status(folder, capsys, arguments, cause):
    assert main(["restore", *arguments.split()]) == 1
    assert cause in capsys.readouterr().err
    assert not (folder / "out.png").exists()
