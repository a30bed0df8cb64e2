import re

import pytest
from site_runner import experiment_of, problems, start, upload, words

from restoration import simulate
from restoration.ui.experiment.fields import FIELDS
from restoration.ui.parts.navigation import SECTIONS
from restoration.ui.screens.comparison import contest

PREFIXES = ("spectrum", "edge", "windows", "mirrors", "motion", "filters", "beyond")
LESSONS = dict(zip(SECTIONS["Learn"], PREFIXES, strict=True))
PARTS = [
    (page, f"{name}.part", part) for page, name in LESSONS.items() for part in FIELDS[f"{name}.part"].choices
]


@pytest.mark.parametrize(("page", "field", "part"), PARTS)
def test_every_part_survives_each_control_at_both_ends(page, field, part):
    app = start({field: part}, page=page)
    names = [
        w.key.removeprefix("field:") for w in [*app.slider, *app.select_slider, *app.selectbox, *app.toggle]
    ]
    assert 1 <= len(names) <= 3
    for name in names:
        setting = FIELDS[name]
        for value in setting.choices or ((True, False) if setting.kind is bool else setting.limits):
            app = start({field: part, name: value}, page=page)
            assert not problems(app), (name, value)
            assert "What to notice" in words(app) and not re.search(r"\b(nan|inf)\b", words(app))


@pytest.mark.parametrize(("page", "field", "part"), PARTS)
def test_every_part_takes_the_visitors_picture(page, field, part):
    app = start({field: part, "source": "upload"}, upload(simulate.scene("cat")[:201, :203]), page=page)
    assert not problems(app) and "sample stands in" not in words(app)


@pytest.mark.parametrize("page", LESSONS)
def test_every_lesson_opens_its_experiment(page):
    app = (
        start({"source": "drawn", "drawn": "text", "text.size": 288}, page=page)
        .button(key="open:experiment")
        .click()
        .run()
    )
    assert not problems(app) and app.title[0].value[0].isalpha()
    assert app.metric or len(app.dataframe[0].value) == len(contest(experiment_of(app)))


def test_solimans_numbers_can_be_edited():
    app = start({"spectrum.part": "table"}, page="blur-and-spectrum")
    assert app.table[2].value.iloc[0, 1] == "-0.79+0.79j"
    app.text_input(key="cell:0").set_value("0,5").run()
    assert app.table[0].value.iloc[0, 0] == "2"
    app.text_input(key="cell:1").set_value("x").run()
    assert "Row 1, column 2" in problems(app)[0]
