"""Restoring many files: what each result is called, and which are done already."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path, PurePath

from .errors import RestorationError
from .files.decoders import recognise
from .files.write import SUFFIXES

MARK = "-restored"
_PICTURE_SUFFIXES = {*SUFFIXES, ".gif", ".heic", ".heif"}


def result_stems(names: Sequence[str]) -> list[str]:
    """A distinct name for each file's result, even on a disk that ignores case."""
    paths = [PurePath(name.replace("\\", "/")) for name in names]
    shared, taken, stems = Counter(path.stem.casefold() for path in paths), set(), []
    for path in paths:
        stem = base = path.stem if shared[path.stem.casefold()] == 1 else path.name.replace(".", "-")
        copy = 1
        while stem.casefold() in taken:
            copy += 1
            stem = f"{base}-{copy}"
        taken.add(stem.casefold())
        stems.append(stem + MARK)
    return stems


def _is_picture(path: Path) -> bool:
    """By name or by content, so that a damaged picture is reported and a text file is not."""
    if path.name.startswith(".") or not path.is_file():
        return False
    with suppress(OSError), path.open("rb") as file:
        if recognise(file.read(64)):
            return True
    return path.suffix.lower() in _PICTURE_SUFFIXES


def gather(inputs: Sequence[Path], output: Path) -> list[Path]:
    """The files named, and the pictures directly inside the folders named, less earlier results."""
    files = []
    for path in inputs:
        if not path.is_dir():
            files.append(path)
            continue
        try:
            found = sorted(filter(_is_picture, path.iterdir()))
        except OSError as error:
            raise RestorationError(f"Cannot read the folder {path}: {error.strerror}.") from error
        files += [f for f in found if not (f.stem.endswith(MARK) and path.resolve() == output.resolve())]
    if not files:
        raise RestorationError("No pictures were found there. Folders inside a folder are not searched.")
    return list(dict.fromkeys(files))
