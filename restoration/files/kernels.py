"""Kernels as files: a picture of one point of light, or a table as a spreadsheet saves it."""

from __future__ import annotations

import codecs
import csv
import re
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from .. import psf
from ..arrays import Array, as_kernel, grey
from ..errors import RestorationError
from .decoders import recognise
from .read import Source, opened, read_image

MOST_SIDE, MOST_BYTES = 1001, 32_000_000
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?%?", re.ASCII)
_REMARK = re.compile(r"\s*(sep=|#(?![A-Z/0-9]+[!?]|N/A|##))")  # but not a spreadsheet's #DIV/0!
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True, eq=False)
class KernelFile:
    kernel: Array
    notes: tuple[str, ...]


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


def _rows(text: str) -> dict[int, list[str]]:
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
    if separator == "," and any(re.search(r"\d +[-+.\d]", line) for line in numeric):
        return {n: _cells(line, None) for n, line in lines.items()}
    # One column with decimal commas looks like two columns of which the first is all zeros.
    if separator == "," and numeric and all(re.fullmatch(r" *0,\d{2,} *", line) for line in numeric):
        raise RestorationError(f"'{numeric[0].strip()[:20]}' could be one number or two. Use decimal points.")
    return {n: _cells(line, separator) for n, line in lines.items()}


def _table(content: bytes, notes: list[str]) -> Array:
    rows = _rows(_text(content))

    def is_title(cells: list[str]) -> bool:
        words = sum(bool(cell) and not _NUMBER.fullmatch(cell) for cell in cells)
        return words >= sum(map(bool, cells)) - words and any(
            cell[:1].isalpha() or "\ufffd" in cell for cell in cells
        )

    while (
        rows
        and is_title(rows[first := min(rows)])
        and not {"nan", "inf"} & {cell.lower() for cell in rows[first]}
    ):
        notes.append(f"Line {first} was taken as a title.")
        del rows[first]
    if not rows:
        raise RestorationError("The file holds neither a picture nor numbers. Give a picture or a CSV table.")
    # Empty columns round the table are the sheet's margin.
    start = min(next((i for i, cell in enumerate(cells) if cell), 0) for cells in rows.values())
    table: list[list[float]] = []
    for line, cells in rows.items():
        while cells and not cells[-1]:
            cells.pop()
        if len(cells) - start > MOST_SIDE or len(rows) > MOST_SIDE:
            raise RestorationError(f"The table is larger than the limit of {MOST_SIDE} each way. Crop it.")
        for column, cell in enumerate(cells[start:], start + 1):
            if not _NUMBER.fullmatch(cell):
                what = f"holds '{cell[:20]}', which is not a number" if cell else "is empty"
                raise RestorationError(f"Line {line}, column {column} {what}. Put a number there, or 0.")
        table.append(
            [float(c.rstrip("%").replace(",", ".")) / (100 if "%" in c else 1) for c in cells[start:]]
        )
        if len(table[-1]) != len(table[0]):
            raise RestorationError(
                f"Line {line} has {len(table[-1])} numbers, but the first row has {len(table[0])}. "
                "Give every row the same number."
            )
    return _without_numbering(np.array(table), notes)


def _without_numbering(table: Array, notes: list[str]) -> Array:
    """Drop a first row of 0, 1, 2 ... above weights that are all fractions, as pandas writes."""
    counted = (
        table.shape[1] > 2
        and len(table) > 1
        and np.array_equal(table[0] - table[0, 0], np.arange(table.shape[1]))
    )
    if counted and np.abs(table[1:]).max() < 1 and table[1:].any():
        notes.append("The first row was taken as column numbers.")
        return table[1:]
    return table


def cleaned(values: Array, notes: list[str], *, photographed: bool) -> Array:
    """A measured kernel without its background, and centred. An exact one is left as it is."""
    rim = np.concatenate([values[0], values[-1], values[:, 0], values[:, -1]])
    level = float(np.median(rim))
    scatter = 1.48 * float(np.median(np.abs(rim - level)))
    roomy = min(values.shape) >= 7
    if photographed and roomy and level - values.min() > 3 * (values.max() - level) and level > values.min():
        notes.append("The kernel was dark on a light ground, so it was inverted.")
        return cleaned(values.max() - values, notes, photographed=True)
    # A kernel's own skirt is higher along its sides than in its corners; a background is not.
    corners = np.mean([values[i : i + 2 or None, j : j + 2 or None].mean() for i in (0, -2) for j in (0, -2)])
    rough = not np.allclose(values, values[::-1, ::-1])  # noise is never symmetric
    even = abs(corners - level) <= 1.5 * scatter and (rough or not scatter)
    measured = (
        roomy
        and even
        and (level != 0 or scatter > 0)
        and values.max() - level > 8 * scatter + 0.2 * abs(level)
    )
    if measured:
        notes.append(f"A background of {level / values.max():.1%} of the peak was removed.")
        values = values - level
        parts, _ = ndimage.label(values > 2.5 * scatter, np.ones((3, 3)))
        values = np.where(np.isin(parts, parts[values > max(6 * scatter, 0)]), values, 0)
    kernel = as_kernel(values)
    if kernel.min() < 0:
        return kernel
    offset = np.rint(np.array(ndimage.center_of_mass(kernel)) - np.array(kernel.shape) // 2).astype(int)
    if (measured or photographed) and offset.any():
        notes.append(f"The kernel was centred, by {-offset[1]} pixels across and {-offset[0]} down.")
        kernel = np.pad(kernel, [(2 * max(-d, 0), 2 * max(d, 0)) for d in offset])
    return (
        psf.tidy(np.pad(kernel, [(0, 1 - n % 2) for n in kernel.shape]))
        if measured or photographed
        else kernel
    )


def read_kernel(source: Source) -> KernelFile:
    """Open a kernel from a picture or a table of numbers, as a path, bytes or a file object."""
    notes: list[str] = []
    with opened(source) as stream:
        size = stream.seek(0, 2)
        if size > MOST_BYTES:
            raise RestorationError(
                f"A kernel file may have {MOST_BYTES // 10**6} MB at most. Crop it to the blur."
            )
        stream.seek(0)
        content = stream.read()
    if not content:
        raise RestorationError("The file is empty. Save or download it again.")
    photographed = recognise(content[:64]) is not None
    values = (
        grey(read_image(content, most_pixels=MOST_SIDE**2).pixels) if photographed else _table(content, notes)
    )
    if not float(np.abs(values).max()) < 1e100:
        raise RestorationError("The table holds a number too large to use. Scale the values down.")
    return KernelFile(cleaned(values.astype(np.float64), notes, photographed=photographed), tuple(notes))


def kernel_table(kernel: Array) -> bytes:
    """CSV that reads back as the same kernel."""
    return "".join(",".join(f"{value:.10g}" for value in row) + "\n" for row in kernel).encode()
