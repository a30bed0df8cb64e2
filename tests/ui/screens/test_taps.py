"""Taps on the page Restore. Nothing here depends on how good the network's weights are."""

import numpy as np
import pytest
from site_runner import change, experiment_of, problems, start, upload, words, written_by_script

from restoration import Estimate, RestorationError, psf, restore, simulate
from restoration.pipeline import refocusing
from restoration.ui.components import viewer
from restoration.ui.experiment import serialise
from restoration.ui.experiment.model import Experiment
from restoration.ui.screens import restore_views
from restoration.ui.session import inputs, results
from restoration.ui.session.cache import size_in_bytes

FACE, SIGN = (60, 60), (200, 88)  # in the scene below, whose sign is in focus
TAPPED = {"source": "upload", "where": "60,60"}


@pytest.fixture(scope="module")
def mine():
    return upload(simulate.record_depth(size=256, f_number=1.4, noise=0.003).blurred)


@pytest.fixture(scope="module")
def expected(mine):
    return restore(mine.stored[:, :], where=FACE)


@pytest.fixture
def readings(monkeypatch):
    """The shape of each picture that the network has read."""
    seen, network = [], refocusing.refocus
    monkeypatch.setattr(refocusing, "refocus", lambda *given: seen.append(given[0].shape) or network(*given))
    return seen


@pytest.mark.parametrize(
    "text",
    ["1", "1,2;", "-1,2", "1.5,2", "ALL", "1,2,9", "1,2,nan,0", "all;1,2", "٣,٣", ";".join(["1,1"] * 21)],
)
def test_damaged_taps_are_refused(text):
    with pytest.raises(RestorationError, match="Taps must be"):
        Experiment().updated({"where": text})


def test_an_uploads_taps_are_saved_and_recovered_but_not_linked(mine):
    experiment = Experiment(upload=mine).updated({"source": "upload", "where": "60,60;7,0"})
    saved, _ = serialise.from_archive(serialise.to_archive(experiment, "restore"))
    recovered, _ = serialise.from_snapshot(serialise.snapshot_fields(experiment), {})
    assert saved.where == recovered.where == [FACE, (7, 0)] and not serialise.to_query(experiment)


def test_taps_give_the_librarys_picture_from_one_reading(
    mine, expected, offered, readings, tmp_path, monkeypatch
):
    app = start(TAPPED, mine, **{"folded:python": True})
    assert not problems(app) and "We sharpened **what you tapped**" in words(app)
    assert np.array_equal(offered[-1], expected.image) and (offered[-1] != mine.stored[:, :]).any()
    said = change(app, where=f"{SIGN[0]},{SIGN[1]}")
    assert "**Unchanged.**" in said and "in focus already at (200, 88)" in said
    assert np.array_equal(offered[-1], mine.stored[:, :])
    assert "**everything**" in change(app, where="all")
    change(app, where="60,60;20,20", smoothing=2, mask="out 9 100 150")
    assert len(readings) == 2  # the second for the mask
    (tmp_path / "mine.png").write_bytes(mine.content)
    assert np.abs(written_by_script(app, tmp_path, monkeypatch) - offered[-1].clip(0, 1)).max() < 0.51 / 255


def test_every_view_works_with_taps_or_says_why_not(mine, readings):
    app = start(TAPPED, mine)
    for view, sentence in {
        "map": "how far out of focus",
        "error": "blurred again",
        "spectra": "a typical one",
        "profile": "undid the defocus",
        "canvas": "no one canvas",
        "mask": "Paint over",
        "read": "taps are kept",
    }.items():
        assert sentence in change(app, **{"restore.view": view})
    assert len(readings) == 1
    by_hand = {"assumed": "defocus", "compare.boundaries": ["reflect"]}
    for page in ("compare", "batch"):
        app = start(TAPPED | by_hand, mine, page)
        assert not problems(app) and "taps are kept" in words(app)


def test_a_large_picture_is_read_once_and_its_window_is_part_of_the_whole(
    mine, expected, offered, readings, monkeypatch
):
    monkeypatch.setattr(inputs, "INTERACTIVE_PIXELS", 1000)
    monkeypatch.setattr(inputs, "WINDOW_SIDE", 100)
    app, windows = start({**TAPPED, "where": "all", "crop.x": 50, "crop.y": 0}, mine), []
    change(app, where="60,60")  # which is outside the window
    assert np.abs(offered[-1] - 255 * expected.image.clip(0, 1)).max() < 0.501
    monkeypatch.setattr(restore_views, "summary", lambda _, solution: windows.append(solution.result.image))
    change(app, **{"restore.view": "error"})
    assert np.allclose(255 * windows[0], offered[-1][:100, 78:178]) and readings == [mine.stored.shape]


def test_one_click_on_a_large_picture_with_nothing_in_focus_shares_its_reading_with_taps(
    mine, offered, readings, monkeypatch
):
    found = Estimate("defocus", {"diameter": 6.0}, psf.defocus(6), 0.9, _where="all")
    monkeypatch.setattr(results, "estimate_blur", lambda *_, **__: found)
    monkeypatch.setattr(inputs, "INTERACTIVE_PIXELS", 1000)
    app = start({"source": "upload"}, mine)
    assert not problems(app) and "Nothing was in focus" in words(app) and "screen's size" not in words(app)
    assert "what you tapped" in change(app, where="60,60") and len(readings) == 1
    one_click = restore(mine.stored[:, :], found, **experiment_of(app).options).image
    assert np.abs(offered[0] - 255 * one_click.clip(0, 1)).max() < 0.501


def test_a_reading_counts_with_the_networks_answer(expected):
    assert size_in_bytes(expected.settings["field"]) >= 10 * expected.image[..., 0].size  # five half floats


def test_a_tap_outside_the_picture_is_named_and_can_be_cleared(mine):
    app = start({**TAPPED, "where": "999,5", "assumed": "defocus", "method": "wiener"}, mine)
    assert "(999, 5) lies outside" in problems(app)[0]
    next(button for button in app.button if button.label == "Clear the taps").click().run()
    assert not problems(app) and experiment_of(app).where is None


def test_a_stray_click_cannot_undo_another_blurs_result(mine, monkeypatch):
    seen = []
    monkeypatch.setattr(viewer, "show", lambda key, panels, tapping=None, **_: seen.append(tapping))
    start({"source": "upload", "assumed": "motion", "method": "wiener"}, mine)
    start()
    assert seen == ["offered", None]


def test_the_demo_is_one_click_away_has_a_truth_and_takes_its_taps_along(offered, tmp_path, monkeypatch):
    app = start(**{"folded:python": True}).button(key="depth").click().run()
    assert not problems(app) and app.select_slider(key="field:depth.focus").value == 3
    change(app, where="150,150")
    assert float(app.metric[0].delta.split()[0]) > 0
    assert np.abs(written_by_script(app, tmp_path, monkeypatch) - offered[-1].clip(0, 1)).max() < 0.51 / 255
    assert "White is right" in change(app, **{"restore.view": "error"})
    assert serialise.to_query(experiment_of(app))["where"] == "150,150"
    next(button for button in app.button if button.label == "Choose another picture").click().run()
    assert not problems(app) and not experiment_of(app).layered and experiment_of(app).where is None
