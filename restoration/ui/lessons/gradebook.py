"""The teacher's tables: a class's marks, worked out afresh from its hand-ins, and the key."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from ..components.spreadsheet import Row
from ..experiment.hand_in import HandIn, Received
from ..experiment.homework import Assignment, name_key
from . import marking
from .marking import Question
from .spec import Answer


@dataclass(frozen=True, kw_only=True)
class Marks:
    rows: list[Row]  # one for each hand-in, by name
    refused: list[Row]  # the other files, each with its reason


class Gradebook:
    """Marks one assignment. Students share the variants of an exercise, and each is computed once."""

    def __init__(self, assignment: Assignment) -> None:
        self._assignment, self._lessons = assignment, marking.lessons_of(assignment)
        self._answers: dict[tuple[object, ...], Answer] = {}

    def _questions(self, student: str) -> list[Question]:
        return [q for lesson in self._lessons for q in marking.questions(lesson, self._assignment, student)]

    def _answer(self, question: Question) -> Answer:
        key = (question.lesson.page, question.number, *question.variant.values())
        if key not in self._answers:
            self._answers[key] = question.answer(marking.assigned_runner(question.lesson))
        return self._answers[key]

    def key(self, students: Iterable[str]) -> list[Row]:
        """Each student's questions with their answers, one to a row."""
        rows: list[Row] = []
        for student in students:
            for question in self._questions(student):
                exercise, answer = question.exercise, self._answer(question)
                rows.append(
                    {
                        "Name": student,
                        "Exercise": question.label,
                        "Answer": exercise.formatted(answer.value, 4),
                        "To within": "" if exercise.choices else exercise.formatted(exercise.tolerance, 3),
                        "Question": question.text,
                        "Why": answer.why,
                    }
                )
        return rows

    def _row(self, file: str, hand_in: HandIn, namesakes: int) -> Row:
        """One hand-in's marks. Only its name and its tries count, and the rest is compared with them."""
        points, altered, older = {}, [], []
        for question in self._questions(hand_in.student):
            record = hand_in.exercise(question.lesson.page, question.number)
            if hand_in.version < question.exercise.since:
                older.append(question.label)
                question = replace(question, variant=question.exercise.variants[0])
            elif not record or record.question != question.text:
                altered.append(question.label)
            tries = record.tries if record else ()
            verdicts = (question.exercise.accepts(given, self._answer(question)) for given in tries)
            points[question.label] = question.points(verdicts)
        total, notes = sum(points.values()), []
        if namesakes > 1:
            notes.append(f"One of {namesakes} hand-ins with this name.")
        if hand_in.total != total:
            notes.append(f"The file claims a total of {hand_in.total}.")
        if altered:
            notes.append(f"The file's questions differ from this name's in {', '.join(altered)}.")
        if older:
            notes.append(f"From an older app, in which {', '.join(older)} did not vary, or did not exist.")
        return {
            "Name": hand_in.student,
            "Total": total,
            "Out of": marking.POINTS[0] * len(points),
            "Note": " ".join(notes),
            **points,
            "Date": hand_in.date_text,
            "File": file,
            **{f"{marking.lesson_label(e)} words": hand_in.lessons[e.page].words for e in self._lessons},
        }

    def _problem(self, file: Received) -> str:
        """Why a file cannot be marked, or "" if it can."""
        if not file.hand_in:
            return file.problem
        if not (other := file.hand_in.assignment):
            return "This hand-in is of one lesson, outside any assignment. Open it to read it."
        if other.title != self._assignment.title:
            return f"This hand-in is for another assignment, “{other.title}”."
        if other != self._assignment:
            return "This hand-in is for another assignment, with this title but other lessons."
        return ""

    def mark(self, files: Sequence[Received]) -> Marks:
        """Mark every hand-in of this assignment. Of two with one name both are marked, and noted."""
        refused: list[Row] = []
        by_name: dict[str, list[tuple[str, HandIn]]] = defaultdict(list)
        for file in files:
            if problem := self._problem(file):
                refused.append({"File": file.name, "Why it was not marked": problem})
            elif file.hand_in:
                by_name[name_key(file.hand_in.student)].append((file.name, file.hand_in))
        groups = sorted(by_name.values(), key=lambda group: group[0][1].student.casefold())
        rows = [
            self._row(name, hand_in, len(group))
            for group in groups
            for name, hand_in in sorted(group, key=lambda each: each[1].date)
        ]
        return Marks(rows=rows, refused=refused)
