from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import ndimage
from site_runner import SMALL, experiment_of, problems, start, upload, words
from skimage import data
from specimens import tiff

from restoration import (
    RestorationError,
    metrics,
    psf,
    read_image,
    read_kernel,
    restore,
    restore_regions,
    simulate,
)
from restoration.files.kernels import kernel_array
from restoration.files.stored import WHOLE
from restoration.ui.experiment import region_list, serialise
from restoration.ui.experiment.model import Experiment
from restoration.ui.experiment.upload import Upload
from restoration.ui.screens import downloads
from restoration.ui.session import results, state

BOXING = {"source": "upload", "restore.view": "regions", "subjects.tool": "box"}
SHOT = simulate.record(simulate.scene("cat")[:220, 100:340], psf.motion(15, 40), noise=0.003)


def test_an_upload_is_restored_with_no_further_click():
    app = start({"source": "upload"}, upload(SHOT.blurred))
    assert (
        not problems(app)
        and "We found **motion blur, 15 px long" in words(app)
        and "the wrong one" in words(app)
    )


@pytest.mark.parametrize("tool", ["evidence", "map", "streak", "lamp", "edge", "segments", "pair"])
def test_every_tool_opens_on_a_simulation_and_on_a_thumbnail(tool):
    assert not problems(start({"find.tool": tool}, page="find-the-blur"))
    app = start({"source": "upload", "find.tool": tool}, upload(SHOT.blurred[:20, :20]), page="find-the-blur")
    assert "too small" in words(app) and not any("our side" in problem for problem in problems(app))


def test_settings_that_are_folded_away_are_named_beside_the_picture():
    app = start({"source": "upload", "method": "wiener", "gamma": 1.0}, upload(SHOT.blurred))
    assert "Set by hand: method wiener, gamma 1.0." in words(app)


def test_a_chosen_candidate_carries_over():
    app = start({"source": "upload"}, upload(SHOT.blurred), page="find-the-blur")
    next(b for b in app.button if b.label == "Use this").click().run()
    assert experiment_of(app).assumed != "auto"
    app.selectbox(key="field:assumed").set_value("auto").run()
    next(b for b in app.button if b.label == "Adjust it").click().run()
    app.slider(key="field:assumed.length").set_value(17.0).run()
    app.button(key="open:restore").click().run()
    assert app.title[0].value == "Make a blurred picture sharp"
    assert app.slider(key="field:assumed.length").value == 17
    assert app.slider(key="field:assumed.angle").value == pytest.approx(40, abs=2)


def test_regions_are_added_changed_and_removed():
    app = start(BOXING, upload(SHOT.blurred))
    next(b for b in app.button if b.label.startswith("Add a region")).click().run()
    next(box for box in app.selectbox if box.label == "Region 1").set_value("motion").run()
    assert not problems(app) and "@motion:1" in experiment_of(app)["regions"]
    next(b for b in app.button if b.label == "Remove").click().run()
    assert experiment_of(app)["regions"] == ""


def test_a_new_region_uses_the_blur_that_was_brought_and_can_keep_a_kernel(hook, monkeypatch):
    shown = []
    monkeypatch.setattr(downloads, "offer", lambda image: shown.append(image()))
    app = start(BOXING | {"assumed": "own"}, upload(SHOT.blurred))
    visit = app.session_state[state.KEY]
    visit.experiment = replace(visit.experiment, measured=hook)
    next(b for b in app.button if b.label.startswith("Add a region")).click().run()
    rectangle, pixels = (
        region_list.parse(experiment_of(app)["regions"])[0].rectangle,
        visit.experiment.active_upload.stored[WHOLE],
    )
    wanted = restore_regions(pixels, [(rectangle, hook)], method="learned", gamma="auto", dust=True)
    assert np.allclose(shown[-1], wanted, atol=1e-5)
    next(box for box in app.selectbox if box.label == "Region 1").set_value("kernel").run()
    app.selectbox(key="field:assumed").set_value("defocus").run()
    assert not problems(app) and np.allclose(shown[-1], wanted, atol=1e-5)
    next(b for b in app.button if b.label == "Remove").click().run()
    assert not experiment_of(app).kernels


@pytest.mark.parametrize("kind", [*(name for name, blur in psf.BLURS.items() if not blur.has_text), "0"])
def test_a_region_takes_any_blur(kind):
    fields = {
        "source": "upload",
        "restore.view": "regions",
        "regions": "10,10,200,180@auto",
        "method": "wiener",
    }
    app = start(fields, upload(SHOT.blurred))
    next(box for box in app.selectbox if box.label == "Region 1").set_value(kind).run()
    assert not problems(app) and "@auto" not in experiment_of(app)["regions"]


def test_display_range_and_equalisation():
    assert not problems(
        start({**SMALL, "display.black": 0.6, "display.white": 0.2, "display.equalise": True})
    )


def test_a_chosen_blur_that_does_not_fit_is_warned_of_and_one_click_mends_it():
    fields = {"source": "upload", "method": "wiener", "assumed": "motion", "assumed.angle": 140}
    app = start(fields, upload(SHOT.blurred))
    assert "does not fit this picture's spectrum. This one does: Motion, 15 px at 40°" in words(app)
    app.button(key="mismatch").click().run()
    assert not problems(app) and not app.warning
    assert np.allclose(experiment_of(app).kernel("assumed"), psf.motion(15, 40))


def test_a_kernel_for_each_colour_is_used_on_every_page_in_the_python_and_in_a_saved_file(
    tmp_path, monkeypatch
):
    kernels = np.dstack([np.pad(psf.defocus(size), (11 - size) // 2) for size in (3, 7, 11)])
    scene, shown, solve = simulate.scene("cat")[60:200, 120:280], [], results.solve
    planes = [simulate.record(scene[..., n], kernels[..., n], noise=0.002) for n in range(3)]
    picture = upload(np.dstack([plane.blurred for plane in planes]))
    truth = np.dstack([plane.truth for plane in planes])
    fields = {"source": "upload", "assumed": "own", "method": "wiener", "compare.boundaries": ["unknown"]}
    saved = serialise.to_archive(Experiment(upload=picture, measured=kernels).updated(fields), "restore")
    opened = serialise.from_archive(saved)[0]

    def spy(*given, **options):
        shown.append((solution := solve(*given, **options)).result)
        return solution

    monkeypatch.setattr(results, "solve", spy)
    for page in ("find-the-blur", "compare", "restore"):
        shown.clear()
        app = start(opened.changes, opened.upload, page, opened.measured, **{"folded:python": True})
        assert not problems(app) and not app.warning and np.allclose(shown[0].kernel, kernels), page
    assert "Download kernel.npy" in words(app)
    mean = restore(picture.stored[WHOLE], kernels.mean(axis=2), **opened.options).image
    assert metrics.psnr(shown[0].image, truth) > metrics.psnr(mean, truth) + 1

    monkeypatch.chdir(tmp_path)
    Path("mine.png").write_bytes(picture.content)
    Path("kernel.npy").write_bytes(kernel_array(opened.measured))
    exec(app.code[-1].value, {})
    assert np.abs(read_image("mine-restored.png").pixels - shown[0].image.clip(0, 1)).max() < 0.51 / 255


def test_a_kernels_calibration_is_checked_against_the_picture_now_in_use(hook):
    def calibrated(values, per_micron):
        return tiff(np.float32(values), imagej=True, resolution=(per_micron,) * 2, metadata={"unit": "um"})

    file = read_kernel(calibrated(hook, 16))
    first, second = (Upload.of("a.tif", calibrated(SHOT.blurred[:40, :40, 0], scale)) for scale in (16, 8))
    app = start({"source": "upload", "assumed": "own"}, first, "find-the-blur", file.kernel)
    visit = app.session_state[state.KEY]
    visit.kernel_file = file
    assert "µm" not in words(app.run())
    visit.experiment = replace(visit.experiment, upload=second)
    assert "0.0625 µm and the picture's 0.125 µm" in words(app.run())


@pytest.mark.parametrize("page", ["restore", "find-the-blur", "compare"])
def test_a_failed_search_is_reported_once_and_no_longer_said_to_be_running(page, monkeypatch):
    def refuse(*_, **__):
        raise RestorationError("There is not enough memory.")

    monkeypatch.setattr(results, "estimate_blur", refuse)
    app = start({"source": "upload"}, upload(SHOT.blurred), page, **{"folded:picture": True})
    assert problems(app) == ["There is not enough memory."] and "Looking for" not in words(app)


def test_a_partly_blurred_upload_is_not_called_sharp():
    picture = data.gravel()[:350, :430] / 255
    picture[:, 215:] = ndimage.convolve(picture, psf.defocus(10))[:, 215:]
    said = words(start({"source": "upload"}, upload(picture)))
    assert "partly blurred" in said and "Tap what should be sharp" in said and "sharp already" not in said
    app = start({"source": "upload", "find.tool": "map"}, upload(picture), page="find-the-blur")
    assert not problems(app) and "looks **partly blurred**" in words(app)
