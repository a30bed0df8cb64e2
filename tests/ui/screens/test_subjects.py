"""The view Subjects. Nothing here depends on how good the networks' weights are."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from site_runner import change, experiment_of, problems, start, upload, words, written_by_script

from restoration import masks, psf, read_image, restore, restore_regions, simulate
from restoration.ui.experiment import serialise
from restoration.ui.experiment.model import Experiment
from restoration.ui.screens import candidates, subjects_view
from restoration.ui.session import inputs, masking

DATA = Path(__file__).parents[2] / "data"
TRAM, STROKES = (128, 96, 9, 0), "back 9 20 20 60 20/out 9 100 80 100 120"  # in the scene below
CORRECTED = {"source": "upload", "restore.view": "regions", "where": "128,96,9,0", "outline": STROKES}


@pytest.fixture(scope="module")
def mine():
    return upload(simulate.record_moving(size=192, length=9, noise=0.003).blurred)


@pytest.fixture(scope="module")
def expected(mine):
    return restore(mine.stored[:, :], where=TRAM, outline=masks.painted_outline(mine.stored.shape, STROKES))


def press(app, key):
    assert not problems(app.button(key=key).click().run())
    return experiment_of(app)["where"]


def test_the_releases_saved_regions_give_the_picture_that_it_gave(offered):
    """The picture is the download of release 1fa9317, with this file open."""
    saved, page = serialise.from_archive((DATA / "version-3.restoration").read_bytes())
    app = start(saved.changes, saved.upload, measured=saved.measured, kernels=saved.kernels)
    assert page == "restore" and not problems(app)
    assert np.abs(offered[-1].clip(0, 1) - read_image(DATA / "version-3-restored.png").pixels).max() < 1 / 255


def test_corrections_give_the_librarys_picture_under_any_region(
    mine, expected, offered, tmp_path, monkeypatch
):
    app = start(CORRECTED, mine, **{"folded:python": True})
    assert not problems(app) and np.array_equal(offered[-1], expected.image)
    assert expected.selection[20, 40] == 1 and expected.selection[100, 100] == 0
    assert "which moved 9 px" in " ".join(change(app, **{"restore.view": "wipe"}).split())
    assert np.array_equal(offered[-1], expected.image)
    assert "blurred again" in change(app, **{"restore.view": "error"})
    change(app, **{"restore.view": "wipe"}, regions="0,40,60,60@defocus:5")
    press(app, "correct")
    boxed = restore_regions(
        mine.stored[:, :], [((0, 40, 60, 60), psf.defocus(5))], **experiment_of(app).options
    )
    assert np.allclose(offered[-1][46:94, :54], boxed[46:94, :54], atol=1e-6)
    assert np.array_equal(offered[-1][:, 60:], expected.image[:, 60:])
    (tmp_path / "mine.png").write_bytes(mine.content)
    assert np.abs(written_by_script(app, tmp_path, monkeypatch) - offered[-1].clip(0, 1)).max() < 0.51 / 255


def test_a_large_pictures_corrections_are_at_full_size(mine, expected, offered, monkeypatch):
    monkeypatch.setattr(inputs, "INTERACTIVE_PIXELS", 1000)
    monkeypatch.setattr(inputs, "WINDOW_SIDE", 100)
    app = start(CORRECTED, mine)
    assert not problems(app) and np.abs(offered[-1] - expected.image.clip(0, 1)).max() < 0.501 / 255
    assert "blurred again" in change(app, **{"restore.view": "error"})


def test_a_subjects_controls_set_its_motion_and_its_guesses_are_what_a_tap_gives(mine, offered, monkeypatch):
    previews, panel = [], candidates.result_panels.restored_panel
    monkeypatch.setattr(
        candidates.result_panels, "restored_panel", lambda *shown: previews.append(shown[0]) or panel(*shown)
    )
    app = start(CORRECTED | {"outline": None}, mine)
    app.number_input(key="subject-1:length").set_value(12.5).run()
    app.session_state["folded:subject-1"] = True
    app.number_input(key="subject-1:angle").set_value(-10.0).run()
    assert experiment_of(app).where == [(128, 96, 12.5, -10)]
    buttons = [button for button in app.button if button.label in ("Use this", "In use")]
    labels = [button.label for button in buttons]
    assert labels.count("In use") == 1 and len(labels) == len(previews) > 2
    press(app, buttons[other := labels.index("Use this")].key)
    assert experiment_of(app).where == previews[other].options["where"]  # the crop is the whole picture
    assert np.array_equal(offered[-1], previews[other].result.image)

    app.session_state["folded:subject-1"] = False
    app.button_group(key="subject-1:blur").set_value("defocus").run()
    assert experiment_of(app)["where"] == "128,96,0,0" and "How far (px)" not in [
        n.label for n in app.number_input
    ]
    assert press(app, "subject-1:find") == "128,96"
    change(app, outline="out 9 5 5", **{"subjects.tool": "brush"})
    assert press(app, "subject-1:remove") == "" and set(experiment_of(app).changes) == {
        "source",
        "restore.view",
    }
    assert np.array_equal(offered[-1], mine.stored[:, :])


def test_a_subject_that_is_beyond_help_is_named(mine, expected, monkeypatch):
    lost = replace(expected, subjects=(replace(expected.subjects[0], is_beyond_help=True),))
    monkeypatch.setattr(masking, "restore", lambda *_, **__: lost)
    app = start(CORRECTED, mine)
    assert "(128, 96) moved too far" in app.warning[0].value.replace("\\", "")
    assert "What you tapped is beyond help" in change(app, **{"restore.view": "wipe"})


def test_an_impossible_motion_is_named_and_the_taps_can_be_cleared(mine):
    app = start(CORRECTED | {"where": "128,96,2,0"}, mine)
    assert "a length from 4 to 400" in problems(app)[0]
    next(button for button in app.button if button.label == "Clear the taps").click().run()
    assert not problems(app) and "Tap what moved or is out of focus" in words(app)


def test_corrections_are_saved_and_recovered_and_linked_only_for_a_sample(mine):
    own = Experiment(upload=mine).updated(CORRECTED | {"where": "128,96,9.5,-20;3,4"})
    sample = own.updated({"source": None, "layered": "moving"})
    for again in (
        serialise.from_archive(serialise.to_archive(own, "restore"))[0],
        serialise.from_snapshot(serialise.snapshot_fields(own), {})[0],
        serialise.from_query(serialise.to_query(sample))[0],
    ):
        assert (again.where, again["outline"]) == ([(128, 96, 9.5, -20), (3, 4)], STROKES)
    assert serialise.to_query(own) == {"restore.view": "regions"}
    long = "out 9" + " 10 10" * 300
    assert serialise.unlinked_strokes(sample.updated({"mask": long, "outline": long})) == ["outline"]


def test_the_outline_is_traced_in_the_pictures_own_pixels():
    selection = np.zeros((900, 1500), np.float16)
    selection[300:600, 1200:] = 1
    corners = np.array(subjects_view.traced(selection).strip("MZ").split(), float).reshape(-1, 2)
    assert np.abs([corners.min(0) - (1200, 300), corners.max(0) - (1500, 600)]).max() <= 2
