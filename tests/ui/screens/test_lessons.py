import base64
import io
import json
from html.parser import HTMLParser

import nbformat
import pytest
from lesson_runner import LESSONS, PARTS, run, scene_of
from PIL import Image
from site_runner import experiment_of, problems, start, upload, words

from restoration import RestorationError, simulate, theory
from restoration.ui.experiment.homework import Homework, LessonWork
from restoration.ui.experiment.model import Experiment
from restoration.ui.lessons import handing_in, marking
from restoration.ui.lessons.notebook import notebook
from restoration.ui.lessons.runner import Runner
from restoration.ui.lessons.typed_number import UNITS, read_number
from restoration.ui.screens.comparison import variant_fields
from restoration.ui.session import state
from restoration.ui.session.cache import Cache
from restoration.ui.session.jobs import Key


@pytest.mark.parametrize(("page", "part"), PARTS)
def test_every_part_takes_the_visitors_picture(page, part):
    field = f"{LESSONS[page].prefix}.part"
    app = start({field: part, "source": "upload"}, upload(simulate.scene("cat")[:201, :203]), page=page)
    assert not problems(app) and "sample stands in" not in words(app) and "What to notice" in words(app)


@pytest.mark.parametrize("page", LESSONS)
def test_every_lesson_opens_its_experiment(page):
    app = (
        start({"source": "drawn", "drawn": "text", "text.size": 288}, page=page)
        .button(key="open:experiment")
        .click()
        .run()
    )
    assert not problems(app) and app.title[0].value[0].isalpha()
    assert (
        app.metric
        or "What blurred" in app.title[0].value
        or len(app.dataframe[0].value) == len(variant_fields(experiment_of(app))) + 1
    )


def test_a_lesson_with_its_own_picture_never_speaks_of_the_visitors():
    page, tiny = "depth-and-focus", upload(simulate.scene("cat")[:40, :40])
    app = start({"source": "upload"}, tiny, page=page)
    assert "sample stands in" not in words(app) and not any("picture" in each.label for each in app.expander)
    assert "Right." in answer(app, "6 metres", "answer:dof:2")
    assert app.session_state[state.KEY].homework.lesson(page).tries[2][0].picture == "A scene with depth"
    assert b"read_image" not in notebook(LESSONS[page], experiment_of(app))
    app.select_slider(key="field:dof.focus").set_value(5.0).run()
    opened = experiment_of(app.button(key="open:experiment").click().run())
    assert opened.scene == ("depth", {"focus": 5, "f_number": 2}) and opened["upload"] == "blurred"


def test_solimans_numbers_can_be_edited():
    app = start({"spectrum.part": "table"}, page="blur-and-spectrum")
    assert not app.table and "largest gain is" not in words(app)
    app.toggle(key="field:spectrum.reveal").set_value(True).run()
    assert app.table[2].value.iloc[0, 1] == "-0.79+0.79j"
    app.text_input(key="cell:0").set_value("0,5").run()
    assert app.table[0].value.iloc[0, 0] == "2"
    app.text_input(key="cell:1").set_value("x").run()
    assert "Row 1, column 2" in problems(app)[0]


def test_lesson_5_opens_the_same_comparison_that_it_shows():
    page = "motion-without-fourier"
    table = start({}, page=page).button(key="open:experiment").click().run().dataframe[0].value
    blurred, *rivals = run(page, LESSONS[page].part("race").compute).figures[0].scores.values()
    assert list(table["PSNR at its own best (dB)"]) == pytest.approx([*rivals, blurred], abs=0.4)


def test_the_front_page_has_a_picture_and_a_question_for_each_lesson():
    app = start({}, page="learn")
    assert not problems(app) and all(lesson.question in words(app) for lesson in LESSONS.values())
    assert (
        sum("cover" in element.proto.body for element in app.get("html") if "<img" in element.proto.body)
        == 11
    )


@pytest.mark.parametrize("page", LESSONS)
def test_every_exercise_has_an_answer_among_its_choices(page):
    for exercise in LESSONS[page].exercises:
        variant = exercise.variants[0]
        answer = run(page, exercise.answer, **variant)
        assert exercise.unit in UNITS and str(answer.value) not in exercise.hint.format(**variant)
        if exercise.choices:
            assert sum(exercise.accepts(choice, answer) for choice in exercise.choices) == 1
        else:
            assert not exercise.accepts(answer.value + 2 * exercise.tolerance, answer)


def answer(app, typed, key="answer:spectrum:0"):
    app.text_input(key=key).set_value(typed)
    return words(app.button(key=f"check:{key}").click().run())


def test_a_wrong_answer_gets_a_hint_and_only_a_second_the_solution():
    app = start({}, page="blur-and-spectrum")
    assert "No try was counted" in answer(app, "1,500")
    for typed in ("0.1", "0,1"):  # the same answer twice is one try
        assert "Hint" in answer(app, typed) and "one over the length" not in words(app)
    assert "Not quite: it is “0.05 cycles per pixel”" in answer(app, "20")
    assert "Right. It lies at" in answer(app, "1/20 cycles/px")
    assert not experiment_of(app).changes


def test_a_verdict_outlasts_a_change_of_picture_until_it_is_cleared():
    app, key = start({}, page="mirrors"), "answer:mirrors:2"
    exercise = LESSONS["mirrors"].exercises[2]
    gain = run("mirrors", exercise.answer, **exercise.variants[0]).value
    assert "Right." in answer(app, f"{gain:.1f} dB".replace(".", ","), key)
    visit = app.session_state[state.KEY]
    visit.experiment = visit.experiment.updated({"sample": "galaxies"})
    assert "Right." in words(app.run()) and "marked on another picture" in words(app)
    assert "Not quite" in answer(app, f"{gain:.1f}", key)  # so the two pictures do have different answers
    next(button for button in app.button if button.label == "Clear everything").click().run()
    assert visit.homework.is_empty and not app.text_input(key=key).value


@pytest.mark.parametrize(
    ("typed", "unit", "value"),
    [
        ("0,05", "", 0.05),
        (" 1 / 20 ", "cycles per pixel", 0.05),
        (",050 cycles per pixel", "cycles per pixel", 0.05),
        ("5e-2", "", 0.05),
        ("½", "", 0.5),
        ("４２px", "pixels", 42),
        ("− 2,5dB.", "dB", -2.5),
        ("12 % of white", "%", 12),
        ("N = 5", "", 5),
        ("1.500", "", 1.5),
        *(
            (unclear, "pixels", None)
            for unclear in ("1,500", "1 2", "1½", "10²", "3-4", "1.2.3", "5%", "4 cm")
        ),
        *((unclear, "", None) for unclear in ("", "five", "1/0", "1e999", "nan", "2 or 3", "5 pi")),
    ],
)
def test_a_number_is_read_as_it_was_meant_or_asked_about(typed, unit, value):
    if value is None:
        with pytest.raises(RestorationError):
            read_number(typed, unit)
    else:
        assert read_number(typed, unit) == pytest.approx(value)


def test_a_students_words_stay_text_in_what_they_hand_in():
    lesson, typed = LESSONS["mirrors"], '<script>alert("写")</script>'
    runner = Runner(
        lesson=lesson, experiment=Experiment(), key=Key(()), scene=scene_of(288), cache=Cache(10**8)
    )
    tags, text, parser = [], [], HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda *tag: tags.append(tag), text.append
    question = marking.questions(lesson, None, "")[0]
    tries = {0: [question.attempt(runner.detached(), given) for given in ("Yes", "No")]}
    work = Homework(student=typed, lessons={"mirrors": LessonWork(words=typed, tries=tries)})
    parser.feed(handing_in.lesson_page(work, runner.detached()).decode())
    assert text.count(typed) == 2 and "script" not in dict(tags)
    assert "Try 1: Yes, wrong (picture: Coffee). Try 2: No, right" in " ".join(text)
    assert [dict(a)["src"][:22] for tag, a in tags if tag == "img"] == ["data:image/png;base64,"] * 5


@pytest.mark.parametrize("page", LESSONS)
def test_a_notebook_remakes_its_lessons_figures_through_the_public_interface(page, capsys):
    lesson, shown = LESSONS[page], []
    record = json.loads(notebook(lesson, Experiment().updated({"spectrum.reveal": True})))
    nbformat.validate(record)
    code = "\n".join(cell["source"] for cell in record["cells"] if cell["cell_type"] == "code")
    assert "restoration.ui" not in code and "Answer" not in code
    exec(code, {"display": lambda bundle, raw: shown.append(base64.b64decode(bundle["image/png"]))})
    found = [run(page, part.compute, reveal=lesson.prefix == "spectrum") for part in lesson.parts]
    assert capsys.readouterr().out.splitlines() == [each.notice for each in found]
    assert len(shown) == sum(len(each.figures) for each in found) and shown[0] == theory.png(
        found[0].figures[0]
    )
    assert all(Image.open(io.BytesIO(content)).width == 1600 for content in shown)
