import pytest
from site_runner import SMALL, experiment_of, problems, start, upload, words

from restoration import psf, simulate

SHOT = simulate.record(simulate.scene("cat")[:220, 100:340], psf.motion(15, 40), noise=0.003)


def test_an_upload_is_restored_with_no_further_click():
    app = start({"source": "upload"}, upload(SHOT.blurred))
    assert not problems(app) and "Blur found: Motion" in words(app) and "can mislead" in words(app)


@pytest.mark.parametrize("tool", ["evidence", "streak", "lamp", "edge", "segments", "pair"])
def test_every_tool_opens_on_a_simulation_and_on_a_thumbnail(tool):
    assert not problems(start({"find.tool": tool}, page="find-the-blur"))
    app = start({"source": "upload", "find.tool": tool}, upload(SHOT.blurred[:20, :20]), page="find-the-blur")
    assert "too small" in words(app) and not any("our side" in problem for problem in problems(app))


def test_a_chosen_candidate_carries_over():
    app = start({"source": "upload"}, upload(SHOT.blurred), page="find-the-blur")
    app.button(key="candidate:1").click().run()
    app.slider(key="field:assumed.length").set_value(17.0).run()
    app.button(key="open:restore").click().run()
    assert app.title[0].value == "Make a blurred picture sharp"
    assert app.slider(key="field:assumed.length").value == 17
    assert app.slider(key="field:assumed.angle").value == pytest.approx(40, abs=2)


def test_regions_are_added_changed_and_removed():
    app = start({"source": "upload", "restore.view": "regions"}, upload(SHOT.blurred))
    next(b for b in app.button if b.label.startswith("Add a region")).click().run()
    next(box for box in app.selectbox if box.label == "Region 1").set_value("motion").run()
    assert not problems(app) and "@motion:1" in experiment_of(app)["regions"]
    next(b for b in app.button if b.label == "Remove").click().run()
    assert experiment_of(app)["regions"] == ""


def test_display_range_and_equalisation():
    assert not problems(
        start({**SMALL, "display.black": 0.6, "display.white": 0.2, "display.equalise": True})
    )
