"""Stacks, arrays and metadata, from the upload to the download."""

import gc
import io
import weakref
import zipfile

import numpy as np
import tifffile
from browsing import download, file
from playwright.sync_api import expect
from site_runner import start, words
from specimens import mat, tiff

from benchmarks import live
from restoration import Estimate, metrics, psf, simulate
from restoration.files.write import encode_image
from restoration.pipeline import refocusing, restoring
from restoration.ui.experiment.memory import BudgetedFile
from restoration.ui.screens import batch_restore
from restoration.ui.session import state

SHOTS = [
    simulate.record(simulate.scene("camera")[top : top + 200, 150:350], psf.motion(13, 40), noise=0.003)
    for top in (60, 120)
]
PLANES = np.stack([shot.blurred for shot in SHOTS]).clip(0, 1).astype(np.float32)
STACK = tiff(PLANES, imagej=True, resolution=(8, 8), metadata={"axes": "TYX", "unit": "um"})


def test_many_files_restore_every_plane_of_a_stack_and_open_an_array(visit):
    page = visit("batch")
    files = [
        file("cells.tif", STACK),
        file("course.mat", mat(g=PLANES[0])),
        file("sky.fits", b"SIMPLE  =  T"),
    ]
    page.locator("input[type=file]").set_input_files(files)
    live.settle(page)
    page.get_by_text("Every page of stacks").click()
    live.settle(page)
    page.get_by_role("button", name="Restore them").click()
    expect(page.get_by_text("2 restored, 0 unchanged, 1 refused")).to_be_visible(timeout=1000 * live.TIMEOUT)
    expect(page.get_by_text("The file is FITS")).to_be_visible()
    with zipfile.ZipFile(download(page).path()) as archive:
        array = tifffile.imread(io.BytesIO(archive.read("course-restored.tif")))
        with tifffile.TiffFile(io.BytesIO(archive.read("cells-restored.tif"))) as stack:
            assert stack.pages.first.resolution == (8, 8) and stack.imagej_metadata["unit"] == "um"
            planes = stack.asarray()
    for restored, shot in zip([*planes, array], [*SHOTS, SHOTS[0]], strict=True):
        assert metrics.improvement(restored, shot.blurred, shot.truth) > 1


def test_a_picture_that_the_given_blur_does_not_fit_is_warned_of():
    app = start({"assumed": "motion", "assumed.angle": 40, "method": "wiener"}, page="batch")
    batch = app.session_state[state.KEY].batch
    for name, angle in (("fits.png", 40), ("other.png", 140)):
        shot = simulate.record(simulate.scene("cat")[:220, 100:340], psf.motion(15, angle), noise=0.003)
        batch.files.append(BudgetedFile.of(name, encode_image(shot.blurred, ".png")[0]))
    next(button for button in app.run().button if button.label == "Restore them").click().run()
    assert len(app.warning) == 1 and "This one does: Motion, 15 px at 140°" in words(app)
    summary = zipfile.ZipFile(io.BytesIO(batch_restore.archive(batch.done))).read("summary.txt").decode()
    assert ["does not fit" in line for line in summary.splitlines()] == [False, True]


def test_a_refocused_files_reading_is_freed_before_the_next_is_made(monkeypatch):
    found = Estimate("defocus", {"diameter": 6.0}, psf.defocus(6), 0.9, _where="all")
    monkeypatch.setattr(restoring, "estimate_blur", lambda *_, **__: found)
    readings, alive, reading_of = [], [], refocusing.reading_of

    def watched(*given):
        alive.append([each() is not None for each in readings])
        readings.append(weakref.ref(reading := reading_of(*given)))
        return reading

    monkeypatch.setattr(refocusing, "reading_of", watched)
    app = start({}, page="batch")
    for shot in SHOTS:
        content = encode_image(shot.blurred[:96, :96], ".png")[0]
        app.session_state[state.KEY].batch.files.append(BudgetedFile.of("soft.png", content))
    gc.disable()  # a cycle would keep it for as long as the collector pleases
    try:
        next(button for button in app.run().button if button.label == "Restore them").click().run()
        assert "2 restored" in words(app) and alive == [[], [False]] and readings[1]() is None
    finally:
        gc.enable()
