"""Restoring many files: what each result is called, and which are done already."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path, PurePath

from .errors import RestorationError
from .files.formats import HEAD, PICTURE_SUFFIXES, recognise
from .pipeline.restoring import Result

MARK = "-restored"


def is_unchanged(result: Result) -> bool:
    return result.estimate is not None and result.estimate.model == "none"


def tally(counts: Counter[str]) -> str:
    return ", ".join(f"{counts[verdict]} {verdict}" for verdict in ("restored", "unchanged", "refused"))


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


def _why_not(path: Path, among_results: bool) -> str | None:
    """Pictures are known by name or by content, so that a damaged one is reported as such."""
    if path.name.startswith("."):
        return "hidden"
    if not path.is_file():
        return "a folder" if path.is_dir() else "not a file"
    if among_results and path.stem.endswith(MARK):
        return "an earlier result"
    with suppress(OSError), path.open("rb") as file:
        if recognise(file.read(HEAD)):
            return None
    return None if path.suffix.lower() in PICTURE_SUFFIXES else "not a picture"


def gather(inputs: Sequence[Path], output: Path) -> tuple[list[Path], list[str]]:
    """The files named and the pictures directly inside the folders named, and what was passed over."""
    files, passed = [], defaultdict[str, list[str]](list)
    for path in inputs:
        if not path.is_dir():
            files.append(path)
            continue
        try:
            for entry in sorted(path.iterdir()):
                if reason := _why_not(entry, path.resolve() == output.resolve()):
                    passed[reason].append(entry.name)
                else:
                    files.append(entry)
        except OSError as error:
            raise RestorationError(f"Cannot read the folder {path}: {error.strerror}.") from error
    lines = [f"Passed over, as {reason}: {', '.join(names)}" for reason, names in passed.items()]
    if not files:
        raise RestorationError(
            "\n".join(["No pictures were found there. Folders inside a folder are not searched.", *lines])
        )
    return list(dict.fromkeys(files)), lines
