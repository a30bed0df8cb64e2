"""The hand-in's stored format (see docs/architecture.md), and the reading of a class's files and ZIPs.

A hand-in is an HTML page for a person, which ends in a JSON record for the app. Only that record is read.
"""

from __future__ import annotations

import html
import io
import json
import zipfile
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import PurePosixPath

from ...errors import RestorationError
from .homework import MAX_TRIES, Assignment, Given, checked_given, name_key, one_line, printable
from .serialise import Json

VERSION = 2
MAX_FILES = 1000  # in one ZIP, and on the teacher's page in all
_FORMAT = "restoration-hand-in"
_OPENING, _CLOSING = f'<pre id="{_FORMAT}">', "</pre>"
_MAX_RECORD_BYTES = 500_000  # all lessons' words at their limit, each character escaped, take 275,000
_MAX_FILE_BYTES = 20_000_000  # in a ZIP: room for one lesson's own hand-in, which has figures
_MAX_ZIP_BYTES = 200_000_000  # once inflated
_DAMAGED = "This hand-in is damaged. Ask for it again."


@dataclass(frozen=True, kw_only=True)
class ExerciseRecord:
    question: str  # as it was asked, with the student's numbers
    tries: tuple[Given, ...]


@dataclass(frozen=True, kw_only=True)
class LessonRecord:
    words: str
    exercises: tuple[ExerciseRecord, ...]


@dataclass(frozen=True, kw_only=True)
class HandIn:
    """What a student hands in. It holds no verdicts, and marking only compares its ``total``."""

    student: str
    date: datetime  # in UTC
    assignment: Assignment | None  # None for one lesson on its own
    total: int
    lessons: Mapping[str, LessonRecord]  # by page name
    version: int = VERSION

    @property
    def date_text(self) -> str:
        return f"{self.date:%Y-%m-%d %H:%M} UTC"

    def exercise(self, page: str, number: int) -> ExerciseRecord | None:
        exercises = self.lessons[page].exercises if page in self.lessons else ()
        return exercises[number] if number < len(exercises) else None

    def to_html(self) -> str:
        """The element that holds the record in a hand-in's page."""
        lessons = {
            page: {"words": each.words, "exercises": list(map(vars, each.exercises))}
            for page, each in self.lessons.items()
        }
        record = {
            "format": _FORMAT,
            "version": self.version,
            "student": self.student,
            "date": self.date.isoformat(timespec="seconds"),
            "assignment": self.assignment.title if self.assignment else None,
            "total": self.total,
            "lessons": lessons,
        }
        text = json.dumps(record, ensure_ascii=False, indent=1)
        return _OPENING + html.escape(text, quote=False) + _CLOSING


@dataclass(frozen=True)
class Received:
    """One of the files that a teacher drops in: its hand-in, or the reason why it is none."""

    name: str
    hand_in: HandIn | None = None
    problem: str = ""


def _lesson(record: Json) -> LessonRecord:
    exercises = tuple(
        ExerciseRecord(
            question=printable(each["question"]), tries=tuple(map(checked_given, each["tries"][:MAX_TRIES]))
        )
        for each in record["exercises"]
    )
    return LessonRecord(words=printable(record["words"]), exercises=exercises)


def _parse(record: Json, known: Collection[str]) -> HandIn:
    if record["format"] != _FORMAT or type(record["version"]) is not int or record["version"] < 1:
        raise RestorationError(_DAMAGED)
    if record["version"] > VERSION:
        raise RestorationError("This hand-in was made by a newer Restoration. Update the app to read it.")
    title, student, date = record["assignment"], one_line(record["student"]), record["date"]
    if type(record["total"]) is not int or (title is not None and not name_key(student)):
        raise RestorationError(_DAMAGED)
    return HandIn(
        student=student,
        date=datetime.fromisoformat(date).astimezone(UTC),
        assignment=None if title is None else Assignment.of(title, record["lessons"], known),
        total=record["total"],
        lessons={page: _lesson(each) for page, each in record["lessons"].items()},
        version=record["version"],
    )


def read(content: bytes, known: Collection[str]) -> HandIn:
    """The hand-in in a file's content. ``known`` are the page names of the lessons."""
    _, opening, rest = content.partition(_OPENING.encode())
    if not opening:
        raise RestorationError("This is not a hand-in. Ask for the HTML file just as it was downloaded.")
    text, closing, _ = rest[:_MAX_RECORD_BYTES].partition(_CLOSING.encode())
    if not closing:
        raise RestorationError(_DAMAGED)
    try:
        return _parse(json.loads(html.unescape(text.decode())), known)
    except RestorationError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise RestorationError(_DAMAGED) from error


def _is_clutter(entry: zipfile.ZipInfo) -> bool:
    """Whether it is a folder, or one of the hidden files that macOS adds."""
    return entry.filename.endswith("/") or PurePosixPath(entry.filename).name.startswith(("._", ".DS_Store"))


def _open_zip(content: bytes) -> tuple[zipfile.ZipFile, list[zipfile.ZipInfo]]:
    """A ZIP and its files, refused before anything is inflated if they are too many or too large."""
    too_large = RestorationError(
        f"A ZIP may hold {MAX_FILES:,} files and {_MAX_ZIP_BYTES // 10**6} MB. Split this one."
    )
    # Even listing a million entries takes much memory. Folders and hidden files have entries too.
    if content.count(b"PK\x01\x02") > 10 * MAX_FILES:
        raise too_large
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except Exception as error:  # damage can show as nearly any error of zipfile
        raise RestorationError("This ZIP is damaged. Download it again.") from error
    entries = [entry for entry in archive.infolist() if not _is_clutter(entry)]
    if not entries:
        raise RestorationError("This ZIP holds no files.")
    inflated = sum(entry.file_size for entry in entries if entry.file_size <= _MAX_FILE_BYTES)
    if len(entries) > MAX_FILES or inflated > _MAX_ZIP_BYTES:
        raise too_large
    return archive, entries


def _inflated(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    if entry.file_size > _MAX_FILE_BYTES:
        raise RestorationError(f"This is not a hand-in: it is larger than {_MAX_FILE_BYTES // 10**6} MB.")
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # others inflate unboundedly
        raise RestorationError("This file is compressed in an unusual way. Unpack the ZIP first.")
    try:
        with archive.open(entry) as member:
            return member.read(entry.file_size)
    except Exception as error:  # as above
        raise RestorationError("This file cannot be unpacked: it is damaged, or has a password.") from error


def read_all(name: str, content: bytes, known: Collection[str]) -> Iterator[Received]:
    """Yield a file's hand-in or problem, or that of each file in it if it is named as a ZIP."""
    name = printable(name, 255)
    try:
        if not name.lower().endswith(".zip"):
            yield Received(name, read(content, known))
            return
        archive, entries = _open_zip(content)
    except RestorationError as error:
        yield Received(name, problem=str(error))
        return
    for entry in entries:
        inner = printable(entry.filename, 255)
        try:
            yield Received(inner, read(_inflated(archive, entry), known))
        except RestorationError as error:
            yield Received(inner, problem=str(error))
