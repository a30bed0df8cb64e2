import csv
import io
from html.parser import HTMLParser

import numpy as np
import pytest
from PIL import Image
from site_runner import SMALL, experiment_of, problems, start, upload, words

from restoration import simulate
from restoration.simulate.fonts import font_for
from restoration.ui.parts.viewer import Panel
from restoration.ui.screens.reports import Report


def compare(fields=SMALL, picture=None):
    return start(fields, picture, page="compare")


def test_opens_on_six_boundaries_and_names_the_winner():
    app = compare()
    table = app.dataframe[0].value
    assert len(table) == 6 and set(table["Method"]) == {"wiener"}
    assert f"wins with {table['PSNR (dB)'].max():.1f} dB" in words(app)


@pytest.mark.parametrize("sweep", ["strength", "size", "noise", "mistake"])
def test_a_grid_shows_why_a_pair_is_missing_and_sweeps_the_rest(sweep):
    grid = {"compare.methods": ["wiener", "difference"], "compare.boundaries": ["consistent", "reflect"]}
    app = compare(
        {**SMALL, **grid, "compare.detail": "sweep", "compare.sweep": sweep, "compare.view": "error"}
    )
    assert not problems(app) and "level or upright" in words(app)
    assert len(app.get("plotly_chart")) == 1


@pytest.mark.parametrize("detail", ["table", "distance", "sweep"])
def test_no_winner_without_a_truth(shot, detail):
    app = compare({"source": "upload", "assumed": "motion", "compare.detail": detail}, upload(shot.blurred))
    assert not problems(app) and "no winner" in words(app) and "dB" not in words(app)


def test_one_click_carries_a_panel_to_restore():
    app = compare().button(key="open:2").click().run()
    experiment = experiment_of(app)
    assert (experiment["method"], experiment["boundary"]) == ("wiener", "window")
    assert app.title[0].value == "Make a blurred picture sharp"


def test_a_name_stays_text_in_every_report():
    name = '=1+1,"<script>alert(1)</script>\n写'
    report = Report(
        picture=name,
        blur="Motion",
        verdict="None.",
        rows=[{"PSNR": -1.5}],
        panels=[Panel.of("<b>", np.full((9, 11), 0.5))] * 2,
    )
    assert list(csv.reader(io.StringIO(report.csv().decode("utf-8-sig"))))[1] == [
        "'" + name.replace("\n", " "),
        "Motion",
        "-1.5",
    ]
    tags, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(report.html().decode())
    assert "script" not in dict(tags) and all(a["src"].startswith("data:") for _, a in tags if "src" in a)
    sheet = np.asarray(Image.open(io.BytesIO(report.contact_sheet())))
    assert (sheet == 128).all(axis=2).sum() >= 2 * 9 * 11


def test_drawn_words_have_their_accents():
    for letter in "éö×Ж":
        font = font_for(letter, 17)
        assert bytes(font.getmask(letter)) != bytes(font.getmask("\uffff"))
    assert not np.array_equal(*(simulate.scene("plate", words=words, size=128) for words in "éö"))
