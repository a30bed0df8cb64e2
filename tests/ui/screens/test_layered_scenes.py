"""The layered scenes as demos. Nothing here depends on how good the networks' weights are."""

import json

import numpy as np
from site_runner import experiment_of, problems, start, words

from restoration import metrics, psf, restore, simulate
from restoration.ui.experiment import serialise
from restoration.ui.screens import restore_views
from restoration.ui.session import state

BY_HAND = {"assumed": "motion", "assumed.length": 9, "method": "wiener", "boundary": "reflect"}


def test_the_moving_object_has_its_controls_a_truth_and_a_script(monkeypatch):
    seen = []
    monkeypatch.setattr(restore_views, "summary", lambda *shown: seen.append(shown))
    fields = BY_HAND | {"layered": "moving", "moving.length": 9, "restore.view": "error"}
    app = start(fields, **{"folded:python": True})
    app.slider(key="field:moving.angle").set_value(20.0).run()
    assert not problems(app) and "White is right" in words(app)
    (observation, solution), shot = seen[-1], simulate.record_moving(length=9, angle=20, noise=0.003)
    expected = restore(shot.blurred, psf.motion(9), method="wiener", boundary="reflect", gamma=2.2).image
    assert (
        np.array_equal(observation.truth, shot.truth) and metrics.psnr(solution.result.image, expected) > 80
    )
    assert "record_moving(length=9.0, angle=20.0, noise=0.003)" in app.code[0].value
    assert serialise.from_query(serialise.to_query(experiment_of(app)))[0].scene == experiment_of(app).scene


def test_the_astronauts_face_starts_on_the_restored_side():
    app = start(BY_HAND | {"layered": "depth"})
    (wipe,) = (json.loads(e.proto.json) for e in app.get("bidi_component") if '"wipe": true' in e.proto.json)
    head = simulate.record_depth(size=144).distances[:36] == 2
    assert 0.1 < wipe["wipeAt"] < np.flatnonzero(head.any(axis=0))[0] / 144


def test_a_lesson_keeps_to_the_sample_and_its_experiment_leaves_the_layered_scene():
    app = start({"layered": "moving", "mirrors.part": "matrix"}, page="mirrors")
    assert not problems(app) and "sample stands in" not in words(app)
    assert app.session_state[state.KEY].derived.script_inputs["mirrors"][0].picture_title == "Coffee"
