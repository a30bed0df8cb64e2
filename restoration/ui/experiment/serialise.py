"""An experiment serialised in three forms, each validated when it is read back.

A URL query holds only fields. An archive (``.restoration``; see docs/architecture.md) is a ZIP that adds the
kernels and the upload; nothing in it is executed, unpickled or unpacked to disk. A snapshot is JSON that the
browser stores for session recovery, with the kernels and references to files.
"""

from __future__ import annotations

import base64
import io
import json
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...errors import RestorationError
from ...files.kernels import MOST_BYTES, MOST_SIDE
from ...numerics.arrays import Array, as_kernel, planes_of
from . import region_list
from .fields import FIELDS
from .model import Experiment
from .upload import Upload

Json = dict[str, Any]

VERSION = 3  # of the archive's format
SUFFIX = ".restoration"
_FORMAT = "restoration-experiment"
_MAX_MEMBER_BYTES = {"experiment.json": MOST_BYTES, "picture": 200 * 2**20}
_MAX_SNAPSHOT_BYTES = 8_000_000  # of kernels: they return in one message, which Streamlit limits to 25 MB
_MAX_LINKED_STROKES = 3000  # characters in all; common proxies refuse an address of 8 kB
_FOREIGN_PREFIXES = ("utm_", "embed", "fbclid", "gclid", "__")  # added by Streamlit, hosts and mail programs
_DAMAGED = "This is not a saved experiment, or it is damaged. Save it again from the page it came from."


def serialised(value: object) -> str:
    """A field's value as text that parses back exactly."""
    return ",".join(value) if isinstance(value, tuple) else str(value)


def unlinked_strokes(experiment: Experiment) -> list[str]:
    """The painted fields that a link lacks, since they belong to an upload or are too long."""
    room, names = 0 if experiment.active_upload else _MAX_LINKED_STROKES, []
    for name in ("mask", "outline"):
        if len(experiment[name]) > room:
            names.append(name)
        else:
            room -= len(experiment[name])
    return names


def to_query(experiment: Experiment) -> dict[str, str]:
    """The fields that are off their defaults, without those that refer to an upload or its kernel."""
    private = ["assumed"] if experiment["assumed"] == "own" else []
    private += unlinked_strokes(experiment)
    if experiment.active_upload:
        private += ["source", "upload", "regions", "crop.x", "crop.y", "part.x", "part.y"]
        private += ["read.box", "read.guess", "where", "subjects.tool"]
    shared = experiment.updated({"regions": region_list.without_kernels(experiment["regions"])})
    return {name: serialised(value) for name, value in sorted(shared.changes.items()) if name not in private}


def from_query(parameters: Mapping[str, str]) -> tuple[Experiment, list[str]]:
    """The experiment in a query, and the titles of any invalid fields, which keep their defaults."""
    values, damaged = {}, []
    for name, text in parameters.items():
        if name not in FIELDS:
            damaged += [] if name.startswith(_FOREIGN_PREFIXES) else ["an unknown setting"]
            continue
        try:
            if name == "regions":
                region_list.parse(text)
            if name == "read.box" and text:
                region_list.parse_rectangle(text)
            values[name] = FIELDS[name].parse(text)
        except RestorationError:
            damaged.append(FIELDS[name].title)
    return Experiment().updated(values), list(dict.fromkeys(damaged))


def to_archive(experiment: Experiment, page: str) -> bytes:
    """The content of a ``.restoration`` file that reopens on ``page``."""
    own, measured = experiment.active_upload, experiment.measured
    record = {
        "format": _FORMAT,
        "version": VERSION,
        "page": page,
        "fields": {
            name: None if experiment[name] is None else serialised(experiment[name]) for name in FIELDS
        },
        "picture": own and {"name": own.name, "page": own.page},
        "kernel": None if measured is None else measured.tolist(),
        "region kernels": {name: kernel.tolist() for name, kernel in experiment.kernels.items()},
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("experiment.json", json.dumps(record), zipfile.ZIP_DEFLATED)
        if own:
            archive.writestr("picture", own.content)
    return buffer.getvalue()


def _read_member(archive: zipfile.ZipFile, name: str) -> bytes:
    """One file of the archive, refused before it is inflated if it is too large."""
    entry = archive.getinfo(name)
    if entry.file_size > _MAX_MEMBER_BYTES[name]:
        raise RestorationError(
            f"This experiment holds a part above the limit of {_MAX_MEMBER_BYTES[name] // 10**6} MB. "
            "Save it with a smaller picture."
        )
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # others inflate unboundedly
        raise RestorationError(_DAMAGED)
    with archive.open(entry) as member:
        return member.read(entry.file_size)


def _checked_kernel(rows: Any) -> Array:
    """A validated kernel, (h, w) or (h, w, 3), from numbers that a visitor sent."""
    in_colour = np.ndim(rows) == 3 and np.shape(rows)[2] == 3
    kernel = np.dstack(list(map(as_kernel, planes_of(np.array(rows))))) if in_colour else as_kernel(rows)
    if max(kernel.shape) > 2 * MOST_SIDE:
        raise RestorationError(_DAMAGED)
    return kernel


def _parse_archive(record: dict[str, Any], archive: zipfile.ZipFile, replacing: Upload | None) -> Experiment:
    if record["format"] != _FORMAT or type(record["version"]) is not int or record["version"] < 1:
        raise RestorationError(_DAMAGED)
    if record["version"] > VERSION:
        raise RestorationError("This experiment was saved by a newer Restoration. Update the app to open it.")
    fields = {name: text for name, text in record["fields"].items() if text is not None}
    if record["version"] == 1:  # it omits default values, and the default method has changed since
        fields.setdefault("method", "sparse")
    experiment, damaged = from_query(fields)
    if damaged:
        raise RestorationError(f"This experiment is damaged, in: {', '.join(damaged)}. Save it again.")
    if record["kernel"] is not None:
        experiment = replace(experiment, measured=_checked_kernel(record["kernel"]))
    if record["version"] >= 3:
        names = filter(None, (region.kernel_name for region in region_list.parse(experiment["regions"])))
        experiment = replace(
            experiment, kernels={n: _checked_kernel(record["region kernels"][n]) for n in names}
        )
    if picture := record["picture"]:
        upload = Upload.of(
            str(picture["name"])[:255], _read_member(archive, "picture"), picture["page"], replacing
        )
        experiment = replace(experiment, upload=upload)
    # A method that equals the default is left unset, so that it still follows the kind of picture.
    default = experiment.updated({"method": None})
    return default if default["method"] == experiment["method"] else experiment


def archived_picture(content: bytes) -> bytes | None:
    """The picture's file inside an archive, or None if ``content`` is no such archive."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return _read_member(archive, "picture")
    except Exception:  # as in ``from_archive``
        return None


def from_archive(content: bytes, replacing: Upload | None = None) -> tuple[Experiment, str]:
    """The experiment in a ``.restoration`` file, and the name of the page that it was saved from."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            record = json.loads(_read_member(archive, "experiment.json"))
            return _parse_archive(record, archive, replacing), str(record["page"])
    except RestorationError:
        raise
    except Exception as error:  # damage can show as nearly any error of zipfile, json or a look-up
        raise RestorationError(_DAMAGED) from error


@dataclass(frozen=True, kw_only=True)
class FileRef:
    """A reference to an uploaded file, by which a new session asks for it again."""

    role: str  # "picture", "pair" or "batch"
    name: str
    size: int  # bytes
    digest: str = ""  # SHA-256, which only a decoded picture has
    page: int = 0

    @staticmethod
    def of(role: str, upload: Upload) -> FileRef:
        size = len(upload.content)
        return FileRef(role=role, name=upload.name, size=size, digest=upload.digest, page=upload.page)

    @staticmethod
    def parse(record: Json) -> FileRef:
        role, name, digest = (str(record[key])[:255] for key in ("role", "name", "digest"))
        return FileRef(role=role, name=name, size=int(record["size"]), digest=digest, page=record["page"])


def _encode_kernel(kernel: Array) -> Json:
    return {"shape": kernel.shape, "values": base64.b64encode(kernel.astype("<f8").tobytes()).decode()}


def _decode_kernel(record: Json) -> Array:
    return _checked_kernel(np.frombuffer(base64.b64decode(record["values"]), "<f8").reshape(record["shape"]))


def snapshot_fields(experiment: Experiment) -> dict[str, str]:
    """All fields that are off their defaults, including those that a query leaves out."""
    return {name: serialised(value) for name, value in experiment.changes.items()}


def snapshot_kernels(experiment: Experiment) -> Json | None:
    """The regions' kernels by name, and the measured one under "". None if they are too large."""
    named = dict(experiment.kernels) | ({} if experiment.measured is None else {"": experiment.measured})
    if sum(8 * kernel.size for kernel in named.values()) > _MAX_SNAPSHOT_BYTES:
        return None
    return {name: _encode_kernel(kernel) for name, kernel in named.items()}


def from_snapshot(fields: Mapping[str, str], kernels: Json) -> tuple[Experiment, list[str]]:
    """The experiment in a snapshot, without its upload, and the titles of any invalid fields."""
    decoded, damaged = from_query(fields)
    named = {name: _decode_kernel(record) for name, record in kernels.items()}
    return replace(decoded, measured=named.pop("", None), kernels=named), damaged
