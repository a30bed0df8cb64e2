"""Setting, answering, handing in and marking an assignment."""

import csv
import io
import json
import zipfile
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import pytest
from browsing import SOCKETS, download, file, reconnect
from hypothesis import given
from hypothesis import strategies as some
from lesson_runner import LESSONS, run
from playwright.sync_api import expect
from site_runner import problems, start, words
from streamlit.testing.v1 import AppTest

from benchmarks import live
from restoration import RestorationError
from restoration.ui.components import spreadsheet
from restoration.ui.experiment import hand_in
from restoration.ui.experiment.homework import Assignment, Attempt, Homework, name_key
from restoration.ui.lessons import handing_in, marking
from restoration.ui.lessons.gradebook import Gradebook
from restoration.ui.paths import SITE
from restoration.ui.session import state

PAGE = "blur-and-spectrum"  # whose first exercise asks for a motion's first zero: one over its length
WEEK = Assignment("Week 1", frozenset([PAGE]))
COUNT = len(LESSONS[PAGE].exercises)
DATA = Path(__file__).parents[1] / "data"
SAMPLE = (DATA / "hand-in-version-1.html").read_bytes()


def first_question(student):
    return marking.questions(LESSONS[PAGE], WEEK, student)[0]


def first_zero(student):
    """The answer, from the length that the question's text gives."""
    return 1 / next(int(word) for word in first_question(student).text.split() if word.isdigit())


def rival_of(student):
    """Another student, whose first answer is clearly different."""
    others = (f"Bo {number}" for number in range(100))
    return next(other for other in others if abs(first_zero(other) - first_zero(student)) > 0.01)


def handed_in(student, *tries, assignment=WEEK, own_words=""):
    """A hand-in which claims that every one of these tries at the first exercise was right."""
    work = Homework(assignment=assignment, student=student)
    work.lesson(PAGE).words = own_words
    work.lesson(PAGE).tries[0] = [
        Attempt(given=each, is_right=True, solution="", why="", picture="") for each in tries
    ]
    return handing_in.assignment_page(work, assignment)


def zipped(files, compression=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", compression) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def marked(files):
    return Gradebook(WEEK).mark(list(hand_in.read_all("class.ZIP", zipped(files), LESSONS)))


def rows_of(content, **dialect):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"), newline=""), **dialect))


def student_on(page, work, fields=None):
    app = start(fields or {}, page=page)
    app.session_state[state.KEY].homework = work
    return app.run()


def check(app, typed, key="answer:spectrum:0"):
    app.text_input(key=key).set_value(str(typed))
    return words(app.button(key=f"check:{key}").click().run())


@pytest.mark.parametrize(
    "spellings",
    [
        ("José Núñez", "  JOSE\u0301\u00a0 nunez ", "Núñez, José", "Ｊｏｓｅ Nu\u200bnez"),
        ("Anne-Marie O’Neill", "anne marie oneill", "O'Neill, Anne Marie"),
        ("Işık Weiß", "IŞIK WEISS", "İsik weiss"),
        ("山田 太郎", "太郎\u3000山田"),
    ],
)
def test_a_name_gets_the_same_numbers_however_it_is_typed(spellings):
    assert len({WEEK.seed(name, PAGE, 0) for name in spellings}) == 1


def test_different_names_and_titles_get_different_seeds():
    names = ("Ada", "Ada 2", "Adam", "सीता", "सता", "かき", "がき", "Иван")
    seeds = {each.seed(name, PAGE, 0) for name in names for each in (WEEK, replace(WEEK, title="Week 2"))}
    assert len(seeds) == 2 * len(names) and not name_key(" .-\u200b🙂")


@pytest.mark.parametrize("page", LESSONS)
def test_a_copied_number_is_wrong_for_some_classmate(page):
    def answer(question):
        return run(page, question.exercise.answer, **question.variant)

    papers = [marking.questions(LESSONS[page], WEEK, f"Student {number}") for number in range(30)]
    numeric = [each for each in zip(*papers, strict=True) if not each[0].exercise.choices]
    varied = [each for each in numeric if each[0].exercise.givens]
    assert varied
    for mine, *others in varied:
        rival = next((q for q in others if not q.exercise.accepts(answer(mine).value, answer(q))), None)
        assert rival and rival.text != mine.text, mine.text


def test_the_sample_of_version_1_opens_and_is_marked():
    sample = hand_in.read(SAMPLE, LESSONS)
    assert (sample.student, sample.total) == ("Zoë O’Neill", 1)
    assert sample.date == datetime(2026, 10, 5, 9, 30, tzinfo=UTC)
    assert sample.assignment == Assignment("Week 1", frozenset([PAGE, "edge-error"]))
    assert sample.lessons[PAGE].words == "Zeros & <noise>:\nthe inverse filter fails."
    assert sample.exercise(PAGE, 0).tries[0] == 20 and sample.exercise(PAGE, 1).tries == ("Wiener",)
    # The first eight bytes of `printf '["Week 1", "oneill zoe", "edge-error", 1]' | sha256sum`.
    assert sample.assignment.seed(sample.student, "edge-error", 1) == 0x998A6B746B38EC70
    (row,) = Gradebook(sample.assignment).mark([hand_in.Received("sample", sample)]).rows
    assert (row["Name"], row["Date"]) == ("Zoë O’Neill", "2026-10-05 09:30 UTC")


def test_the_sample_of_version_2_opens_and_is_marked():
    sample = hand_in.read((DATA / "hand-in-version-2.html").read_bytes(), LESSONS)
    (row,) = Gradebook(sample.assignment).mark([hand_in.Received("sample", sample)]).rows
    assert (sample.version, row["Name"], row["Total"], row["Note"]) == (2, "Zoë O’Neill", 1, "")


def test_a_hand_in_from_before_an_exercise_varied_is_marked_on_the_numbers_that_it_was_set():
    asked = b'is largest?",\n     "tries": ['
    sample = hand_in.read(SAMPLE.replace(asked, asked + b'"Smoothing"'), LESSONS)

    def rows(version):
        copies = (replace(sample, student=f"Student {number}", version=version) for number in range(9))
        return Gradebook(sample.assignment).mark([hand_in.Received("copy", each) for each in copies]).rows

    assert all(row["L2 Q3"] == 2 and "L2 Q3, L2 Q5 did not vary" in row["Note"] for row in rows(1))
    assert {row["L2 Q3"] for row in rows(2)} == {0, 2}


def test_marks_come_from_the_answers_and_not_from_what_the_file_claims():
    right, rival = first_zero("Ada"), rival_of("Ada")
    files = {
        "first": handed_in("Ada", right),
        "second": handed_in("Cy", 9, first_zero("Cy")),
        "third": handed_in("Di", 9, 8, first_zero("Di")),
        "text": handed_in("Ed", "nan"),
        "none": handed_in("Flo"),
        "copied": handed_in("Ada", right).replace(b"Ada", rival.encode()),
    }
    rows = {row["File"]: row for row in marked(files).rows}
    assert [rows[name]["Total"] for name in files] == [2, 1, 0, 0, 0, 0]
    assert rows["first"]["Note"] == rows["none"]["Note"] == "" and rows["first"]["L1 Q1"] == 2
    assert rows["third"]["Note"] == "The file claims a total of 2."
    assert "differ from this name's in L1 Q1" in rows["copied"]["Note"]


def test_a_question_of_two_choices_has_one_try():
    lesson = LESSONS[PAGE]
    for choices, points in ((("a", "b"), 0), (("a", "b", "c"), 1)):
        changed = replace(lesson, exercises=[replace(lesson.exercises[0], choices=choices)])
        (question,) = marking.questions(changed, WEEK, "Ada")
        assert (question.points([True]), question.points([False, True])) == (2, points)


def test_every_file_that_cannot_be_marked_is_named_and_the_rest_go_on():
    good = handed_in("Ada", first_zero("Ada"))
    bad = {
        "essay.pdf": (b"%PDF-1.7", "not a hand-in"),
        "empty.html": (b"", "not a hand-in"),
        "inner.zip": (zipped({"a.html": good}), "not a hand-in"),
        "huge.html": (bytes(20_000_001), "larger than 20 MB"),
        "cut.html": (good[:-60], "damaged"),
        "deep.html": (good.replace(b'"total": 2', b'"total": ' + b"[" * 10**5), "damaged"),
        "nameless.html": (good.replace(b'"Ada"', b'" "'), "damaged"),
        "newer.html": (good.replace(b'"version": 2', b'"version": 3'), "newer Restoration"),
        "unknown.html": (good.replace(PAGE.encode(), b"optics"), "does not have"),
        "week 2.html": (handed_in("Bo", assignment=replace(WEEK, title="Week 2")), "“Week 2”"),
        "more.html": (SAMPLE, "other lessons"),
        "alone.html": (good.replace(b'"Week 1"', b"null"), "outside any assignment"),
    }
    files = {"Ada_1/a.html": good, "Ada_2/a.html": handed_in(" ADA"), "__MACOSX/._a.html": b"", "Bo/": b""}
    found = marked({name: content for name, (content, _) in bad.items()} | files)
    assert [row["File"] for row in found.refused] == list(bad)
    assert all(bad[row["File"]][1] in row["Why it was not marked"] for row in found.refused)
    assert [(row["Total"], row["Note"]) for row in found.rows] == [
        (total, "One of 2 hand-ins with this name.") for total in (2, 0)
    ]


def test_a_zip_is_bounded_and_its_damage_is_named(monkeypatch):
    def problems_in(content):
        return [each.problem for each in hand_in.read_all("class.zip", content, LESSONS)]

    stored = zipped({"a": SAMPLE + b"qqq", "b": SAMPLE}, zipfile.ZIP_STORED)
    spoilt, sound = problems_in(stored.replace(b"qqq", b"QQQ"))
    assert "cannot be unpacked" in spoilt and not sound
    assert "ZIP is damaged" in problems_in(stored[:-30])[0] and "no files" in problems_in(zipped({}))[0]
    assert "unusual way" in problems_in(zipped({"a": SAMPLE}, zipfile.ZIP_BZIP2))[0]
    assert "1,000 files" in problems_in(zipped(dict.fromkeys(map(str, range(1001)), b"")))[0]
    monkeypatch.setattr(hand_in, "_MAX_ZIP_BYTES", 10**6)
    assert "1 MB" in problems_in(zipped({"a": bytes(600_000), "b": bytes(600_000)}))[0]


@given(
    some.sampled_from(["version", "student", "date", "assignment", "total", "lessons", "words", "tries"]),
    some.recursive(
        some.none() | some.floats() | some.integers() | some.text() | some.sampled_from(["a\ud800", 10**400]),
        lambda inner: some.lists(inner, max_size=2) | some.dictionaries(some.just(PAGE), inner),
        max_leaves=3,
    ),
)
def test_any_value_in_a_record_is_marked_or_refused(key, value):
    opening = b'<pre id="restoration-hand-in">'
    record = json.loads(handed_in("Ada", 1).partition(opening)[2].partition(b"</pre>")[0])
    lesson = record["lessons"][PAGE]
    next(part for part in (record, lesson, lesson["exercises"][0]) if key in part)[key] = value
    found = marked({"a.html": opening + json.dumps(record).encode() + b"</pre>"})
    (row,) = found.rows + found.refused
    assert "a.html" in "".join(map(str, row.values())).encode().decode()


def test_a_students_text_stays_text_in_the_hand_in_and_the_spreadsheet():
    name, said = '=HYPERLINK("写")', '@a\r\n-1;+2;"=3\t</pre><script>&amp;'
    content = handed_in(name, own_words=said)
    assert b"<script" not in content and hand_in.read(content, LESSONS).lessons[PAGE].words == said.replace(
        "\r", ""
    )
    sheet = spreadsheet.to_csv(marked({"+a.html": content}).rows)
    (row,) = rows_of(sheet)
    assert sheet.startswith(b"\xef\xbb\xbf") and sheet.count(b"\n") == 2
    assert (row["Name"], row["File"], row["Total"]) == (f"'{name}", "'+a.html", "0")
    assert row["L1 words"] == "'@a -1;'+2;'\"=3 </pre><script>&amp;"
    cells = [
        cell for line in csv.reader(sheet.decode("utf-8-sig").splitlines(), delimiter=";") for cell in line
    ]
    assert not any(cell.startswith(tuple("=+-@")) for cell in cells)


def test_an_assignment_gives_two_tries_and_no_solution_whatever_the_picture():
    work = Homework(assignment=WEEK)
    app = student_on(PAGE, work, {"sample": "cat"})
    assert "Type your name" in problems(next(b for b in app.button if b.label == "Start").click().run())[0]
    app.text_input[0].set_value("Ada")
    next(button for button in app.button if button.label == "Start").click().run()
    assert first_question("Ada").text in words(app) and "marked on the picture Coffee" in words(app)
    assert "No try was counted" in check(app, "1,500") and "Tries left: 1" in check(app, 9)
    assert "no try is left" in check(app, 8) and "check:answer:spectrum:0" not in [b.key for b in app.button]
    assert [(e.solution, e.why, e.picture) for e in work.lesson(PAGE).tries[0]] == [("", "", "Coffee")] * 2
    next(button for button in app.button if button.label == "Show Coffee").click().run()
    assert "marked on the picture" not in words(app) and not problems(app)
    assert Homework.from_snapshot(json.loads(json.dumps(work.to_snapshot())), LESSONS) == work
    assert work.under(None) is work.under(WEEK) is work
    assert not work.under(replace(WEEK, title="Week 2")).lessons


def test_a_student_carries_on_from_their_own_hand_in():
    work, content = Homework(), handed_in("Ada", 9, first_zero("Ada"), own_words="So far")
    handing_in.carry_on(work, hand_in.read(content, LESSONS))
    assert (work.assignment, work.student, work.lesson(PAGE).words) == (WEEK, "Ada", "So far")
    app = student_on("assignment", work)
    assert (
        f"1 of {COUNT} answered · 1 of {2 * COUNT} points" in words(app) and not app.text_input
    )  # the name is fixed
    with pytest.raises(RestorationError, match="another assignment"):
        handing_in.carry_on(work, hand_in.read(SAMPLE, LESSONS))


@pytest.mark.parametrize(
    "query", [{"assignment": "Week 1"}, {"assignment": "Week 1", "lessons": "blur-and-sp"}]
)
def test_a_link_that_was_cut_short_sets_no_assignment(query):
    app = AppTest.from_file(SITE, default_timeout=live.TIMEOUT)
    app.query_params.update(query | {"page": "assignment"})
    assert "link is damaged" in words(app.run()) and app.session_state[state.KEY].homework.is_empty


def test_the_teacher_gets_a_key_and_is_offered_the_assignment_of_the_files():
    app = start({"teacher.lessons": ()}, page="teacher")
    assert problems(app) == ["An assignment needs a title and at least one lesson."]
    app.session_state[state.KEY].class_files += hand_in.read_all("a.html", handed_in("Ada"), LESSONS)
    app.text_area(key="names").set_value("Ada\n\n ada \n*Bo*").run()
    next(button for button in app.button if button.label.startswith("Mark “Week 1”")).click().run()
    key, marks = (table.value for table in app.dataframe)
    answers = key[key["Exercise"] == "L1 Q1"].set_index("Name")["Answer"]
    assert list(answers.index) == ["ada", "*Bo*"] and list(marks["Name"]) == ["Ada"]
    for name, text in answers.items():
        assert float(text.split()[0]) == pytest.approx(first_zero(name), abs=0.002)
    assert "On your list, but not marked: *Bo*" in words(app) and not problems(app)


def test_the_whole_round_in_the_browser(visit, server):
    teacher = visit(f"teacher?teacher.lessons={PAGE},mirrors")
    teacher.get_by_role("textbox", name="Title").fill("Week 1")
    teacher.get_by_test_id("stButtonGroup").get_by_text("Mirrors").click()
    expect(teacher.locator("code")).to_have_text(f"{server.url}assignment?assignment=Week+1&lessons={PAGE}")
    live.settle(teacher)
    teacher.get_by_role("button", name="Copy link").click()
    link = teacher.get_by_label("Link to this page").input_value().removeprefix(server.url)

    def click(page, role, name):
        page.get_by_test_id("stMain").get_by_role(role, name=name).first.click()
        live.settle(page)

    def begin(name):
        page = visit(link, script=SOCKETS)
        page.get_by_role("textbox", name="Your name").fill(name)
        click(page, "button", "Start")
        click(page, "link", "Blur and its spectrum")
        return page

    def answer(page, typed, verdict):
        page.get_by_role("textbox", name="Your answer to 1").fill(typed)
        click(page, "button", "Check")
        expect(page.get_by_text(verdict)).to_be_visible()

    def hand_in_file(page):
        sent = download(page, "Download my hand-in")
        return file(sent.suggested_filename, Path(sent.path()).read_bytes())

    zoe, rival = begin("Zoë"), rival_of("Zoë")
    zoes_answer = f"{first_zero('Zoë'):.4f}".replace(".", ",")
    answer(zoe, zoes_answer, "Right.")
    zoe.reload()
    expect(zoe.get_by_text("Right.")).to_be_visible()
    live.settle(zoe)
    zoe.get_by_role("textbox", name="in your own words").fill("=1+1\nZeros.")
    click(zoe, "link", "Back to the assignment")
    files = [hand_in_file(zoe)]

    bo = begin(rival)
    answer(bo, zoes_answer, "Not quite. Hint")
    reconnect(bo, toast="Everything is as you left it")
    answer(bo, f"{first_zero(rival):.4f}", "Right.")
    bo.goto(server.url + link)  # the link again, in the same tab
    expect(bo.get_by_text(f"Hand in: 1 of {2 * COUNT} points")).to_be_visible()
    live.settle(bo)
    files += [hand_in_file(bo), file("essay.pdf", b"%PDF")]
    click(bo, "button", "Clear my answers")
    bo.get_by_role("button", name="Clear everything").click()
    expect(bo.get_by_text("Open the link that your teacher gave you")).to_be_visible()
    live.settle(bo)
    assert bo.evaluate("[sessionStorage.getItem('restoration-visit'), location.search]") == [None, ""]

    teacher.locator(".st-key-uploader-class input").set_input_files(files)
    expect(teacher.get_by_text("2 marked, 1 not marked.")).to_be_visible()
    live.settle(teacher)
    rows = rows_of(Path(download(teacher, "Download the marks").path()).read_bytes())
    assert [(row["Name"], row["Total"], row["Out of"], row["Note"], row["L1 words"]) for row in rows] == [
        (rival, "1", f"{2 * COUNT}", "", ""),
        ("Zoë", "2", f"{2 * COUNT}", "", "'=1+1 Zeros."),
    ]
