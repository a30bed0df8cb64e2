import io
import json
import runpy
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from site_runner import SMALL, experiment_of, problems, start, upload, words
from specimens import PROFILE
from streamlit.testing.v1 import AppTest

from benchmarks.live import TIMEOUT
from restoration import RestorationError, read_image
from restoration.files.write import png_bytes
from restoration.ui.experiment import region_list, serialise
from restoration.ui.experiment.fields import FIELDS, is_strokes
from restoration.ui.experiment.model import Experiment
from restoration.ui.experiment.upload import Upload
from restoration.ui.paths import SITE
from restoration.ui.screens import downloads

VERSION_1 = (Path(__file__).parents[2] / "data" / "version-1.restoration").read_bytes()


def values(setting):
    low, high = setting.limits[0], min(setting.limits[1], 1e9)
    if setting.choices:
        one = st.sampled_from(list(setting.choices))
        return st.lists(one).map(tuple) if setting.kind is tuple else one
    if is_strokes(setting):
        return st.from_regex(r"((out|back) [1-9] [0-9] [0-9]/){0,2}", fullmatch=True)
    if setting.name == "where":
        return st.from_regex(r"all|[0-9]{1,3},[0-9](;[0-9],[0-9](,[4-9]\.5,-?[0-9])?)?", fullmatch=True)
    if setting.kind in (bool, str):
        return st.booleans() if setting.kind is bool else st.text(max_size=14)
    return st.integers(int(low), int(high)) if setting.kind is int else st.floats(low, high)


@given(
    st.fixed_dictionaries(
        {}, optional={n: values(s) for n, s in FIELDS.items() if n not in ("regions", "read.box", "assumed")}
    )
)
def test_any_experiment_survives_its_link_and_its_file(fields):
    experiment = Experiment().updated(fields)
    again, damaged = serialise.from_query(serialise.to_query(experiment))
    assert not damaged and again.changes == experiment.changes
    opened = serialise.from_archive(serialise.to_archive(experiment, "compare"))[0]
    assert all(opened[name] == experiment[name] for name in FIELDS)


@given(
    st.dictionaries(
        st.sampled_from(list(FIELDS)) | st.text(), st.text() | st.sampled_from(["nan", "1e999", "-1", "3"])
    )
)
def test_any_link_gives_a_valid_experiment(parameters):
    experiment, _ = serialise.from_query(parameters)
    assert all(FIELDS[name].check(value) == value for name, value in experiment.changes.items())


def test_a_link_never_holds_an_upload(photo):
    experiment = Experiment(upload=upload(photo), measured=np.ones((1, 1))).updated(
        {"source": "upload", "assumed": "own", "method": "wiener"}
    )
    assert serialise.to_query(experiment) == {"method": "wiener"}


def test_a_damaged_link_says_so_and_keeps_its_good_parts():
    app = AppTest.from_file(SITE, default_timeout=TIMEOUT)
    app.query_params.update(
        {"method": "wiener", "blur.length": "<b>", "regions": "1,2", "utm_source": "mail"}
    )
    app.run()
    assert "defaults are used for: Length (px), Regions." in words(app)
    assert experiment_of(app).changes == {"method": "wiener"}


def test_version_1_still_opens_whole():
    experiment, page = serialise.from_archive(VERSION_1)
    assert (page, experiment["method"], experiment["wiener.k"], experiment.assumed) == (
        "compare",
        "wiener",
        0.002,
        "own",
    )
    assert experiment["compare.boundaries"] == ("periodic", "unknown")
    assert experiment.active_upload.name == "größe.png" and experiment.active_upload.stored.shape == (
        40,
        64,
        3,
    )
    assert np.allclose(experiment.measured, [[0.25, 0.5], [0, 0.25]])


def test_version_1_keeps_the_method_that_was_its_default():
    fields = {"source": "upload", "assumed": "motion"}
    assert serialise.from_archive(rewritten(fields=fields))[0].options["method"] == "sparse"


def test_version_2_opens_whole_and_spells_out_its_settings():
    content = (Path(__file__).parents[2] / "data" / "version-2.restoration").read_bytes()
    experiment, page = serialise.from_archive(content)
    assert (page, experiment.active_upload.name, experiment.active_upload.stored.shape) == (
        "restore",
        "größe.png",
        (40, 64, 3),
    )
    assert experiment.changes == {"source": "upload", "assumed": "own", "smoothing": -2}
    assert experiment.options["method"] == "learned" and np.allclose(
        experiment.measured, [[0.25, 0.5], [0, 0.25]]
    )
    with zipfile.ZipFile(io.BytesIO(serialise.to_archive(experiment, page))) as archive:
        fields = json.loads(archive.read("experiment.json"))["fields"]
    assert (fields["method"], fields["boundary"], fields["gamma"]) == ("learned", "unknown", None)


def test_version_3_keeps_the_kernels_of_regions_and_a_link_does_not():
    content = (Path(__file__).parents[2] / "data" / "version-3.restoration").read_bytes()
    for experiment in (
        first := serialise.from_archive(content)[0],
        serialise.from_archive(serialise.to_archive(first, "restore"))[0],
    ):
        bent, chosen = (region.experiment(experiment) for region in region_list.parse(experiment["regions"]))
        assert np.allclose(bent.kernel("assumed"), [[0.5, 0.25, 0], [0, 0, 0.25]])
        assert np.allclose(chosen.kernel("assumed"), [[0.25, 0.5], [0, 0.25]])
        assert experiment.active_upload.stored.shape == (40, 64, 3)
    assert (
        serialise.to_query(first.updated({"source": "sample"}))["regions"]
        == "2,3,30,30@auto;34,5,26,26@chosen"
    )


def test_photographs_get_learned_unless_another_method_was_chosen(photo):
    simulated, mine = Experiment(upload=upload(photo)), {"source": "upload"}
    assert [simulated["method"], simulated.updated(mine)["method"]] == ["sparse", "learned"]
    assert simulated.updated(mine | {"upload": "sharp"})["method"] == "sparse"
    assert (
        serialise.from_archive(
            serialise.to_archive(simulated.updated(mine | {"method": "sparse"}), "restore")
        )[0]["method"]
        == "sparse"
    )


def rewritten(picture=None, **changes):
    with (
        zipfile.ZipFile(io.BytesIO(VERSION_1)) as old,
        zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as new,
    ):
        new.writestr("experiment.json", json.dumps(json.loads(old.read("experiment.json")) | changes))
        new.writestr("picture", picture or old.read("picture"))
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"version": 4}, "newer Restoration"),
        ({"format": "other"}, "not a saved experiment"),
        ({"fields": {"blur.length": "-4"}}, "Length"),
        ({"fields": 3}, "damaged"),
        ({"kernel": [["os.system"]]}, "real numbers"),
        ({"picture": b"%PDF"}, "PDF"),
        ({"padding": 33_000_000}, "above the limit"),
    ],
)
def test_a_damaged_or_newer_file_gets_a_clear_message(changes, cause):
    with pytest.raises(RestorationError, match=cause):
        serialise.from_archive(
            rewritten(**({"padding": " " * changes["padding"]} if "padding" in changes else changes))
        )


@given(st.integers(0, len(VERSION_1) - 1), st.binary(max_size=4))
def test_any_damage_is_refused_or_harmless(place, junk):
    try:
        experiment, _ = serialise.from_archive(VERSION_1[:place] + junk + VERSION_1[place + 3 :])
    except RestorationError as error:
        assert len(str(error).split()) > 5
    else:
        assert experiment.changes == serialise.from_archive(VERSION_1)[0].changes


@pytest.mark.parametrize(
    "fields",
    [
        {**SMALL, "plate.words": "');\n\"x", "camera.seed": 4, "camera.jpeg": 80, "smoothing": 2},
        {**SMALL, "blur": "shake", "method": "tikhonov", "boundary": "taper", "assumed": "defocus"},
        {"source": "upload", "assumed": "motion", "assumed.length": 5},
        {"source": "upload", "restore.view": "regions", "regions": "5,9,60,50@defocus:4;70,20,40,40@auto"},
        {**SMALL, "restore.view": "regions", "regions": "5,9,60,50@chosen;70,20,60,60@shake:9,2"},
        {**SMALL, "plate.size": 256, "restore.view": "read", "read.box": "30,50,190,60", "read.guess": 1},
        {"source": "upload", "assumed": "defocus", "restore.view": "read", "read.box": "30,40,90,50"},
    ],
)
def test_the_python_reproduces_the_result_on_screen(fields, shot, tmp_path, monkeypatch):
    shown, picture = [], upload(shot.blurred)
    monkeypatch.setattr(downloads, "offer", lambda image, *_, **__: image and shown.append(image()))
    app = start(fields, picture, **{"folded:python": True, "folded:share": True})
    assert not problems(app)
    monkeypatch.chdir(tmp_path)
    Path("mine.png").write_bytes(picture.content)
    Path("shown.py").write_text(app.code[-1].value, encoding="utf-8")
    runpy.run_path("shown.py")
    assert (
        np.abs(
            read_image("mine-restored.png" if experiment_of(app).active_upload else "restored.png").pixels
            - shown[0].clip(0, 1)
        ).max()
        < 0.51 / 255
    )


def test_the_python_of_a_comparison_writes_every_panel(tmp_path, monkeypatch):
    app = start(page="compare", **{"folded:python": True})
    monkeypatch.chdir(tmp_path)
    Path("shown.py").write_text(app.code[-1].value, encoding="utf-8")
    runpy.run_path("shown.py")
    assert len(list(tmp_path.glob("wiener-*.png"))) == 6


@pytest.mark.parametrize(("name", "page"), [("restored.png", "restore"), ("wiener-zero.png", "compare")])
def test_the_python_spares_its_input_and_keeps_depth_and_profile(name, page, shot, tmp_path, monkeypatch):
    content = png_bytes(np.rint(np.dstack([shot.blurred.clip(0, 1)] * 3) * 65535).astype(np.uint16), PROFILE)
    fields = {"source": "upload", "assumed": "motion"}
    app = start(fields, Upload.of(name, content), page, **{"folded:python": True})
    monkeypatch.chdir(tmp_path)
    Path(name).write_bytes(content)
    exec(app.code[-1].value, {})
    results = [read_image(path) for path in tmp_path.iterdir() if path.name != name]
    assert Path(name).read_bytes() == content
    assert {(result.bit_depth, result.profile) for result in results} == {(16, PROFILE)}
