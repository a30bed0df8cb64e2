"""A matrix as NumPy, MATLAB or R prints it, or as it is typed in a program."""

from __future__ import annotations

import re

from ...errors import RestorationError

_COLUMN_BLOCK = re.compile(r"^ *(?:Columns? \d+.*|(?:\[,\d+\] *)+)\r?$", re.MULTILINE)
_COMMON_FACTOR = re.compile(r"^ *[\d.]+e[+-]\d+ \* *\r?$", re.MULTILINE)  # a kernel's scale does not matter
_OPENS_WITH_A_NUMBER = re.compile(r"\[\s*[-+.\d]")


def _joined_blocks(text: str) -> str:
    """A wide matrix is printed a few columns at a time."""
    blocks = [re.sub(r"\[\d+,\]", "", block).strip().splitlines() for block in _COLUMN_BLOCK.split(text)[1:]]
    blocks = [[line for line in block if line.strip()] for block in blocks]
    if len({len(block) for block in blocks}) > 1:
        raise RestorationError("The printed matrix has blocks of different heights. Copy all of it again.")
    return "\n".join(" ".join(parts) for parts in zip(*blocks, strict=True))


def _literal(body: str) -> str:
    """What stands between the outermost brackets."""
    body = re.sub(r"\.\.\. *\r?\n", " ", re.sub(r"[%#].*", "", body))  # remarks, and lines that carry on
    if "..." in body:
        raise RestorationError(
            "The printed array has '...' in place of some numbers. Save it with numpy.save or numpy.savetxt."
        )
    if re.search(r"\[\s*\[", body):
        raise RestorationError("The printed array has three dimensions. Print one plane, or save it as .npy.")
    if "[" in body:
        rows = re.findall(r"\[([^\[\]]*)\]", body)
    elif ";" in body or len({len(line.replace(",", " ").split()) for line in body.strip().splitlines()}) == 1:
        rows = re.split(r"[;\r\n]", body)
    else:  # one long row, folded
        rows = [body]
    return "\n".join(" ".join(row.replace(",", " ").split()) for row in rows if row.strip())


def as_plain_rows(text: str) -> str:
    """One row to a line. Text that is not such a matrix comes back as it is."""
    text = _COMMON_FACTOR.sub("", text)
    if _COLUMN_BLOCK.search(text):
        return _joined_blocks(text)
    bare = re.sub(r"(?m)^\s*[%#].*", "", text)
    start, end = bare.find("["), bare.rfind("]")
    # Brackets in a title are followed by lines of numbers; those of a matrix are not.
    if not _OPENS_WITH_A_NUMBER.search(bare) or end < start or re.search(r"[\r\n]\s*[-+.\d]", bare[end:]):
        return text
    if re.match(r"\)?\s*(\.?'|\.T\b)", bare[end + 1 :]):
        raise RestorationError("The matrix is followed by a transpose. Print the result, and give that.")
    return _literal(bare[start + 1 : end])
