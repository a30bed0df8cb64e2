import os
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image
from specimens import npy

import restoration
from restoration import metrics, psf, read_image, simulate, write_image
from restoration.batch import restore_file, result_stems
from restoration.cli import main
from restoration.files.kernels import kernel_table
from restoration.files.read import read_stored
from restoration.files.stored import WHOLE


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


def test_the_blur_is_found_or_read_from_a_file(folder):
    (folder / "kernel.csv").write_bytes(kernel_table(psf.motion(11, 30)))
    assert main(["restore", "in.png", "-o", "found.png"]) == 0
    assert main(["restore", "in.png", "-o", "read.png", "--blur", "kernel.csv"]) == 0
    assert gain("found.png") > 4 and gain("read.png") > 6


def test_a_batch_passes_over_a_bad_file_and_resumes(folder, capsys):
    (folder / "bad.jpg").write_bytes(b"\xff\xd8\xff")
    (folder / "notes.txt").write_text("not a picture")
    write_image("in.tif", (picture := read_image("in.png")).pixels, like=picture)
    command = ["restore", ".", "-o", ".", "--blur", "motion:11,30"]
    assert main(command) == 1
    printed = capsys.readouterr()
    assert (
        "3 restored, 0 unchanged, 1 refused, 0 already done" in printed.out
        and "bad.jpg: This JPEG" in printed.err
    )
    assert "Passed over, as not a picture: notes.txt" in printed.out
    assert gain("in-png-restored.png") > 6 and gain("in-tif-restored.png") > 6
    (folder / "bad.jpg").unlink()
    (folder / "truth-restored.png").unlink()
    assert main(command) == 0
    assert "1 restored, 0 unchanged, 0 refused, 2 already done" in capsys.readouterr().out


def test_results_never_share_a_name_or_leave_their_folder():
    assert result_stems(["a.jpg", "x/A.jpg", "..\\b.png"]) == [
        "a-jpg-restored",
        "A-jpg-2-restored",
        "b-restored",
    ]


def test_simulate_draws_the_scene_and_records_it(folder):
    settings = ["--set", "words=AB 1", "--set", "size=128", "--set", "frame=dark"]
    assert (
        main(["simulate", "plate", "-o", "b.png", "--truth", "t.png", "--blur", "jumps:8,0,3", *settings])
        == 0
    )
    expected = simulate.record(
        simulate.scene("plate", words="AB 1", size=128), psf.jumps(8, 0, 3), frame="dark"
    )
    assert metrics.psnr(read_image("b.png").pixels, expected.blurred) > 55
    assert metrics.psnr(read_image("t.png").pixels, expected.truth) > 55


def test_a_batch_prints_names_that_its_console_lacks(folder):
    (folder / "in.png").rename(folder / "a写真.png")
    (folder / "inner").mkdir()
    run = subprocess.run(
        [sys.executable, "-m", "restoration", "restore", ".", "-o", "out", "--blur", "gaussian:1"],
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        capture_output=True,
        check=True,
    )
    assert b"2 restored" in run.stdout and b"as a folder: inner" in run.stdout
    assert (folder / "out/a写真-restored.png").exists()


def test_it_runs_where_nothing_can_be_written(tmp_path):
    """Files stand where the caches' folders would go, which stops the superuser too."""
    package = tmp_path / "restoration"
    shutil.copytree(Path(restoration.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    for marker in list(package.rglob("__init__.py")):
        (marker.parent / "__pycache__").touch()
    nowhere = {name: str(package / "__pycache__") for name in ("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR")}
    code = (
        "import restoration as r; print(r.__file__, r.restore([[.5] * 9] * 9, [1, 1], method='wiener', k=0,"
    )
    code += " boundary='periodic').image.mean().round(3))"
    run = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, env=os.environ | nowhere, capture_output=True, text=True
    )
    assert run.stdout.split() == [str(package / "__init__.py"), "0.5"], run.stderr


def test_a_picture_that_was_left_alone_is_counted_apart_and_keeps_its_name(tmp_path, photo, capsys):
    write_image(tmp_path / "sharp.png", photo)
    assert main(["restore", str(tmp_path / "sharp.png"), "-o", str(tmp_path / "out")]) == 0
    assert "0 restored, 1 unchanged, 0 refused" in capsys.readouterr().out
    assert np.abs(read_image(tmp_path / "out/sharp-restored.png").pixels - photo).max() < 0.51 / 255


def test_where_takes_a_motion_and_says_what_it_undid(folder, capsys):
    command = ["restore", "in.png", "-o", "out.png", "--where"]
    for text in ("80", "80,70,11", "80,70,11,inf", "here"):
        with pytest.raises(SystemExit):
            main([*command, text])
        assert "such as 320,240,25,10" in capsys.readouterr().err
    assert main([*command, "80,70,2,0"]) == 1 and "from 4 to 400" in capsys.readouterr().err
    assert main([*command, "80,70,11,30"]) == 0 and "(80, 70) moved 11 px, at 30°" in capsys.readouterr().out
    expected = restoration.restore(read_image("in.png").pixels, where=(80, 70, 11, 30)).image
    assert np.abs(read_image("out.png").pixels - expected.clip(0, 1)).max() < 0.51 / 255


def quickly(*words):
    return main(["restore", *words, "--blur", "gaussian:1", "--method", "wiener"])


def put(path, height):
    """A picture that is known by its height."""
    Path(path).parent.mkdir(exist_ok=True)
    Image.open("in.png").crop((0, 0, 60, height)).save(path)


def heights(folder="out"):
    return {path.name: Image.open(path).height for path in Path(folder).iterdir()}


@pytest.mark.parametrize("ending", ["png", "tif", "jpg", "webp", "avif", "bmp", "gif"])
def test_a_second_card_with_the_same_names_is_restored_once(folder, capsys, ending):
    put("one/IMG_1.jpg", 50)
    put("two/IMG_1.jpg", 60)
    for card in ("one", "two"):
        assert quickly(card, "-o", "out", "--format", ending) == 0
    assert "belongs to the result of another file" in capsys.readouterr().out
    assert quickly("two", "one", "-o", "out", "--format", ending) == 0
    assert "2 already done" in capsys.readouterr().out
    assert quickly("two", "-o", "out", "--format", ending, "--overwrite") == 0
    assert heights() == {f"IMG_1-restored.{ending}": 50, f"IMG_1-2-restored.{ending}": 60}


def test_a_result_of_unknown_source_is_skipped_aloud_and_an_edited_source_can_overwrite(folder, capsys):
    put("card/a.png", 50)
    put("out/a-restored.png", 70)
    assert quickly("card", "-o", "out") == 0 and heights() == {"a-restored.png": 70}
    assert "does not record its source" in capsys.readouterr().out
    for height in (50, 60):
        put("card/a.png", height)
        assert quickly("card", "-o", "out", "--overwrite") == 0 and heights() == {"a-restored.png": height}
    assert "was the result of another file" in capsys.readouterr().out


def test_long_names_are_cut_to_fit_and_stay_distinct(folder, capsys):
    for name, height in (("n" * 250 + "a", 50), ("n" * 250 + "b", 51), ("写" * 83, 52), ("z", 53)):
        put(f"card/{name}.png", height)
    assert quickly("card", "x" * 300 + ".png", "-o", "out") == 1
    assert sorted(heights().values()) == [50, 51, 52, 53] and "too long" in capsys.readouterr().err
    assert quickly("card/z.png", "-o", "x" * 300 + ".png") == 1 and "too long" in capsys.readouterr().err


def test_wildcards_are_expanded_where_the_shell_leaves_them(folder, capsys):
    for name, height in (("a1.jpg", 50), ("a2.jpg", 51), ("b[1].png", 52)):
        put(f"trip [2020]/{name}", height)
    assert quickly("trip [[]2020]/a[12].jpg", "trip [2020]/b[1].png", "*.heic", "-o", "out") == 1
    assert "no file has this name or matches it" in capsys.readouterr().err
    assert heights() == {"a1-restored.png": 50, "a2-restored.png": 51, "b[1]-restored.png": 52}
    assert quickly("trip [2020]/*2.jpg", "-o", "one.png") == 0 and Image.open("one.png").height == 51


def test_a_folder_of_dicom_says_how_to_convert_it(folder, capsys):
    Path("scans").mkdir()
    Path("scans/IM0001").write_bytes(bytes(128) + b"DICM" + bytes(99))
    assert quickly("scans", "-o", "out") == 1 and "DICOM" in capsys.readouterr().err


def test_one_page_or_all_of_a_stack(folder, capsys, photo):
    scenes = [np.roll(photo if photo.ndim == 2 else photo[..., 1], 30 * n, 1) for n in range(3)]
    shots = [simulate.record(scene, psf.motion(11, 30), noise=0.003) for scene in scenes]
    planes = np.stack([shot.blurred for shot in shots]).astype(np.float32)
    tifffile.imwrite(
        "stack.tif", planes, imagej=True, resolution=(8, 8), metadata={"axes": "TYX", "unit": "um"}
    )
    np.save("stack.npy", planes[:2])
    command = ["-o", "out", "--blur", "motion:11,30", "--method", "wiener", "--set", "gamma=1", "--page"]
    assert main(["restore", "stack.tif", *command, "all"]) == 0
    assert "All 3 pages are kept" in capsys.readouterr().out
    with tifffile.TiffFile("out/stack-restored.tif") as file:
        restored = file.asarray()
        assert file.series[0].axes == "TYX" and file.pages.first.resolution == (8, 8)
    assert all(metrics.improvement(r, s.blurred, s.truth) > 3 for r, s in zip(restored, shots, strict=True))
    assert main(["restore", "stack.npy", *command, "2"]) == 0
    assert np.abs(tifffile.imread("out/stack-page-2-restored.tif") - restored[1]).max() < 1e-4
    assert main(["restore", "stack.tif", *command, "4"]) == 1 and "no page 4" in capsys.readouterr().err
    with pytest.raises(SystemExit):
        main(["restore", "stack.tif", *command, "0"])
    assert "counted from 1" in capsys.readouterr().err


def test_the_planes_of_a_stack_share_the_first_one_s_gamma(photo):
    guesses, used = iter([2.2, 1.0]), []

    def deblur(stored, progress, overrides):
        options = {"method": "wiener", "gamma": next(guesses), **overrides}
        used.append(restoration.restore(stored[WHOLE], psf.gaussian(1), **options))
        return used[-1]

    restore_file(partial(read_stored, npy(np.stack([photo[:60, :70]] * 2))), deblur, float, page=None)
    assert [result.settings["gamma"] for result in used] == [2.2, 2.2]
