"""The session state: all that the server holds for one visitor, apart from the values of widgets."""

from __future__ import annotations

import secrets
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ...files.kernels import KernelFile
from ...pipeline.refocusing import FocusReading
from ..experiment.hand_in import Received
from ..experiment.homework import Homework
from ..experiment.memory import BudgetedFile
from ..experiment.model import Experiment
from ..experiment.serialise import FileRef
from ..experiment.upload import Upload
from .cache import Cache
from .scheduler import Job, Queue
from .tiling import TilePyramid

KEY = "visit"
_PICTURE_FIELDS = ("source", "sample", "drawn", "layered")
# These are reset when the picture changes.
_MARK_FIELDS = ("regions", "mask", "where", "outline", "read.box", "read.guess", "part.x", "part.y")
_SHARED_CACHE_BYTES = 300_000_000  # for results from samples, among all visitors
_PRIVATE_CACHE_BYTES = 40_000_000  # for results from one visitor's upload
_MIN_PRIVATE_ENTRIES = 24  # kept even over that budget, so that one page's results do not evict each other
_SHARED_CACHE = Cache(_SHARED_CACHE_BYTES)

Drag = tuple[float, float, float, float]  # from (x, y) to (x, y)


@dataclass(kw_only=True)
class Derived:
    """Everything that is derived from the visitor's picture, and is dropped with it."""

    cache: Cache = field(default_factory=lambda: Cache(_PRIVATE_CACHE_BYTES, _MIN_PRIVATE_ENTRIES))
    full_size: Any = None  # the ``large.FullSize`` of a large picture
    large_reading: dict[Hashable, FocusReading] = field(default_factory=dict)  # one at most, by its key
    pyramids: dict[str, tuple[Hashable, TilePyramid]] = field(default_factory=dict)  # by role, with a key
    jobs: dict[Queue, Job] = field(default_factory=dict)
    # By page: the experiment and page that "Show the Python" describes, where they are not the current ones.
    script_inputs: dict[str, tuple[Experiment, str]] = field(default_factory=dict)
    drags: dict[str, tuple[object, Drag]] = field(default_factory=dict)  # by tool, with the picture's key
    pair: Upload | None = None  # a sharp picture of the same view


@dataclass(frozen=True, kw_only=True)
class BatchResult:
    """One file's result on the page Many files."""

    name: str
    message: str
    warning: str = ""  # that the given blur does not fit it
    suffix: str = ""
    is_unchanged: bool = False
    thumbnails: tuple[str, ...] = ()  # before and after, as data URLs
    file: BudgetedFile | None = None  # None if it was refused


@dataclass(kw_only=True)
class Batch:
    """The files on the page Many files, and their results so far."""

    files: list[BudgetedFile] = field(default_factory=list)
    settings: str = ""  # those that ``done`` was made with
    done: list[BatchResult] = field(default_factory=list)


@dataclass(kw_only=True)
class Recovery:
    """A session recovery that is in progress."""

    missing: list[FileRef]
    is_asking: bool = False  # the browser has sent all that it can, so the visitor must choose the rest
    id: str = field(default_factory=secrets.token_hex)


@dataclass(kw_only=True)
class Visit:
    """One visitor's state. Recovery carries it from an expired session into a new one."""

    id: str = field(default_factory=secrets.token_hex)  # the same in every session that carries it on
    experiment: Experiment = field(default_factory=Experiment)
    link_followed: bool = False
    derived: Derived = field(default_factory=Derived)
    batch: Batch = field(default_factory=Batch)
    homework: Homework = field(default_factory=Homework)
    class_files: list[Received] = field(default_factory=list)  # those that a teacher has dropped in to mark
    kernel_file: KernelFile | None = None  # the last one uploaded, for its notes and its calibration
    upload_counts: dict[str, int] = field(default_factory=dict)  # by the uploader's role
    upload_errors: dict[str, list[str]] = field(default_factory=dict)  # by the uploader's role
    next_page: str | None = None  # where an opened experiment asks to go
    archives: dict[str, tuple[str, int]] = field(default_factory=dict)  # by digest: a saved file's name, size
    recovery: Recovery | None = None
    losses: list[str] = field(default_factory=list)  # what a recovery could not bring back, until it is read
    progress_bar: DeltaGenerator | None = None
    deferred: Callable[[], None] | None = None  # a long wait that runs after the footer is drawn


def visit() -> Visit:
    try:
        return st.session_state[KEY]
    except KeyError:
        return st.session_state.setdefault(KEY, Visit())


def experiment() -> Experiment:
    return visit().experiment


def change(values: Mapping[str, Any] | None = None, **parts: Any) -> None:
    """Set fields, or attributes such as ``upload``. A new picture resets what was marked on the last."""
    old, values = experiment(), dict(values or {})
    if "upload" in parts:
        values = dict.fromkeys(("crop.x", "crop.y")) | values
    asked = old.updated(values)
    if "upload" in parts or any(asked[name] != old[name] for name in _PICTURE_FIELDS):
        values, parts = dict.fromkeys((*_MARK_FIELDS, "layered")) | values, {"kernels": {}} | parts
    if old.active_upload and values.get("upload") not in (None, old["upload"]):  # a simulation crops it
        values = {"mask": None, "where": None} | values
    if "assumed" in values:  # taps would hide the blur that was just chosen
        values = {"where": None} | values
    new = replace(old.updated(values), **parts)
    if old.where and not new.where:  # or the strokes would go to whatever is tapped next
        new = new.updated(
            {"outline": None} | ({"subjects.tool": None} if new["subjects.tool"] == "brush" else {})
        )
    if "upload" in parts:
        replace_all(new)
    else:
        visit().experiment = new


def replace_all(new: Experiment) -> None:
    """Replace the experiment, cancel its jobs, and drop all that was derived from it."""
    now = visit()
    cancel_jobs()
    now.experiment, now.derived, now.deferred = new, Derived(), None


def cancel_jobs(*queues: Queue) -> None:
    """Cancel the visitor's jobs in these queues, or in all."""
    jobs = visit().derived.jobs
    for queue in queues or list(jobs):
        if job := jobs.pop(queue, None):
            job.cancel()


def cache(private: bool) -> Cache:
    """The visitor's own cache, for anything derived from an upload, or the one that all share."""
    return visit().derived.cache if private else _SHARED_CACHE


def stop_if_stale() -> None:
    """End this run if a newer one has replaced it. Streamlit raises on any access to the state."""
    visit()
