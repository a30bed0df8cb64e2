"""A table of numbers as text, as a spreadsheet or a statistics program saves it."""

from __future__ import annotations

import codecs
import csv
import re

import numpy as np

from ...errors import RestorationError
from ...numerics.arrays import Array
from .printed import as_plain_rows

MOST_SIDE = 1001
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?%?", re.ASCII)
_REMARK = re.compile(r"\s*(sep=|#(?![A-Z/0-9]+[!?]|N/A|##))")  # but not a spreadsheet's #DIV/0!
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INDEX_TITLES = ("", "index", "row", "id", "#", "unnamed: 0")
_SURELY_COUNTING = 5  # a kernel's first line may read 1, 2, 3 by chance, but hardly 1, 2, 3, 4, 5

Rows = dict[int, list[str]]  # the cells, by line number


def _text(content: bytes) -> str:
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise RestorationError("This is a spreadsheet's own file. Save the sheet as CSV, and give that.")
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in content[:200]:  # UTF-16 without its mark
        encoding = "utf-16-be" if content[:200:2].count(0) > content[1:200:2].count(0) else "utf-16-le"
    # Numbers are the same in every code page, so only a title can be garbled.
    text = content.decode(encoding, "replace").replace("\u2212", "-").replace("\xa0", " ")
    return re.sub("[\x00\x1a\ufeff\u200b]", "", text)


def _cells(line: str, separator: str | None) -> list[str]:
    if separator is None:
        return [cell.strip('"') for cell in line.split()]
    try:
        return [
            cell.strip().strip("'")
            for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        ]
    except csv.Error as error:
        raise RestorationError("The table holds a cell far too long for a number. Save it as CSV.") from error


def _rows(text: str) -> Rows:
    """The cells by line number, without comments and empty rows."""
    lines = {
        n: line
        for n, line in enumerate(text.splitlines(), 1)
        if line.strip(' \t,;|"') and not _REMARK.match(line)
    }
    if len(lines) > MOST_SIDE + 20:
        raise RestorationError(f"The table has {len(lines)} rows, above the limit of {MOST_SIDE}. Crop it.")
    numeric = [line for line in lines.values() if not re.search(r"[^\W\deE]", line)] or list(lines.values())
    separator = next((mark for mark in ";\t|" if any(mark in line.strip() for line in numeric)), ",")
    if separator == "," and any(re.search(r'\d[."]? +"?[-+.\d]', line) for line in numeric):
        return {n: _cells(line, None) for n, line in lines.items()}
    # One column with decimal commas looks like two columns of which the first is all zeros.
    if separator == "," and numeric and all(re.fullmatch(r" *0,\d{2,} *", line) for line in numeric):
        raise RestorationError(f"'{numeric[0].strip()[:20]}' could be one number or two. Use decimal points.")
    return {n: _cells(line, separator) for n, line in lines.items()}


def _is_title(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    words = sum(not _NUMBER.fullmatch(cell) for cell in filled)
    lettered = any(cell[:1].isalpha() or "\ufffd" in cell for cell in filled)
    if {"nan", "inf", "na"} & {cell.lower() for cell in filled}:
        return False
    return lettered and 2 * words >= len(filled)


def _counts(cells: list[str]) -> bool:
    """Whether they read 0, 1, 2 ... or 1, 2, 3 ..."""
    return any(cells == [str(start + i) for i in range(len(cells))] for start in (0, 1))


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((i + 1 for i, cell in enumerate(cells) if cell), default=0)]


def _take_heading(rows: Rows, notes: list[str]) -> list[str]:
    """Remove the titles above the numbers. Gives the last of them, which may name the columns."""
    heading: list[str] = []
    while rows:
        (line, cells), below = next(iter(rows.items())), list(rows.values())[1:]
        cornered = len(_trimmed(cells)) > 1 and bool(below) and not _NUMBER.fullmatch(cells[0])
        cornerless = (
            bool(below) and len(below[0]) == len(cells) + 1 > 2 and _counts([row[0] for row in below])
        )
        if (cornered and _counts(_trimmed(cells)[1:]) and below[0][0]) or (cornerless and _counts(cells)):
            notes.append(f"Line {line} was taken as column numbers.")
        elif _is_title(cells):
            notes.append(f"Line {line} was taken as a title.")
        else:
            break
        heading = rows.pop(line)
    return heading


def _has_row_names(rows: Rows, heading: list[str]) -> bool:
    """R, pandas and ImageJ leave the corner above the rows' names empty, or leave it out."""
    names, width = [cells[0] for cells in rows.values()], len(_trimmed(next(iter(rows.values()))))
    if width < 2 or not all(names):
        return False
    if len(names) > 1 and all(re.fullmatch(r"[A-Za-z]+[ _]?\d+", name) for name in names):
        return True
    titles = _trimmed(heading)
    if len(titles) == width and all(titles[1:]):
        return not titles[0] or (titles[0].lower() in _INDEX_TITLES and _counts(names))
    return len(titles) == width - 1 > 1 and all(titles) and _counts(names)


def _numbers(rows: Rows, start: int) -> Array:
    table: list[list[float]] = []
    for line, row in rows.items():
        cells = _trimmed(row)[start:]
        if len(cells) > MOST_SIDE + 1 or len(rows) > MOST_SIDE + 1:
            raise RestorationError(f"The table is larger than the limit of {MOST_SIDE} each way. Crop it.")
        for column, cell in enumerate(cells, start + 1):
            if not _NUMBER.fullmatch(cell):
                what = f"holds '{cell[:20]}', which is not a number" if cell else "is empty"
                raise RestorationError(f"Line {line}, column {column} {what}. Put a number there, or 0.")
        table.append([float(c.rstrip("%").replace(",", ".")) / (100 if "%" in c else 1) for c in cells])
        if len(table[-1]) != len(table[0]):
            raise RestorationError(
                f"Line {line} has {len(table[-1])} numbers, but the first row has {len(table[0])}. "
                "Give every row the same number."
            )
    return np.array(table)


def _without_numbering(table: Array, line: str, across: str, notes: list[str]) -> Array:
    """Drop a first row of 0, 1, 2 ... that no title gives away, unless it could as well be weights."""
    first, rest = table[0], table[1:]
    counting = (
        len(first) > 2 and first[0] in (0, 1) and np.array_equal(np.diff(first), np.ones(len(first) - 1))
    )
    if not (counting and rest.any() and np.isfinite(rest).all()) or np.linalg.matrix_rank(table) == 1:
        return table
    if np.abs(rest[:, 1:]).max() < 1 or len(first) >= _SURELY_COUNTING:
        notes.append(f"The first {line} was taken as {across} numbers.")
        return rest
    notes.append(f"The first {line} was used as weights. If it holds {across} numbers, delete it.")
    return table


def _check_gaps(text: str, rows: Rows, heading: list[str], notes: list[str]) -> None:
    """An emptied row or column is a sheet's margin, or else weights that were lost."""
    width, titles = len(_trimmed(next(iter(rows.values())))), _trimmed(heading)
    spare = all(len(cells) > width for cells in rows.values())
    if spare and len(titles) > width and all(titles[1:]):
        raise RestorationError(
            f"Column {width + 1} has a title but is empty. Put numbers there, or 0, or delete the column."
        )
    if spare:
        notes.append(f"Column {width + 1} is empty and was left out. If it stands for zeros, write them in.")
    for line, content in enumerate(text.splitlines()[min(rows) : max(rows)], min(rows) + 1):
        if content.strip(" ") and not content.strip(' \t,;|"'):
            notes.append(f"Line {line} is empty and was left out. If it stands for zeros, write them in.")


def read_table(content: bytes, notes: list[str]) -> Array:
    text = as_plain_rows(_text(content))
    rows = _rows(text)
    heading = _take_heading(rows, notes)
    if not rows:
        raise RestorationError("The file holds neither a picture nor numbers. Give a picture or a CSV table.")
    start = min(next((i for i, cell in enumerate(cells) if cell), 0) for cells in rows.values())
    named = _has_row_names(rows, heading)
    if named:
        notes.append("The first column was taken as row numbers.")
    elif start:
        notes.append("Column 1 is empty and was left out. If it stands for zeros, write them in.")
    table = _numbers(rows, 1 if named else start)
    _check_gaps(text, rows, heading, notes)
    if not table.size:
        raise RestorationError("The table holds names but no weights. Give a table of numbers.")
    if named:
        return table
    if len(heading) == table.shape[1] > 1 and heading.count("") == 1:  # the row numbers were moved along
        column = heading.index("")
        if _counts([cells[start + column] for cells in rows.values()]):
            notes.append(f"Column {start + column + 1} was taken as row numbers.")
            return np.delete(table, column, axis=1)
    if not heading or len(_trimmed(heading)) < table.shape[1]:
        table = _without_numbering(table, "row", "column", notes)
    return _without_numbering(table.T, "column", "row", notes).T
