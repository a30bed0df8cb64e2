"""The page Many files: uploads restored one by one with the experiment's settings, and returned as a ZIP."""

from __future__ import annotations

import io
import sys
import zipfile
from collections.abc import Sequence
from contextlib import ExitStack
from functools import partial

import numpy as np
import streamlit as st
from PIL import Image

from ...batch import restore_file, result_stems
from ...errors import RestorationError
from ...estimate.check import mismatch
from ...files.stored import WHOLE, Stored
from ...numerics.arrays import Array
from ...pipeline.restoring import Result
from ...problem.monitor import Progress
from ...problem.overlays import MaskedImage
from ...tables import Settings
from ..components import render, widgets
from ..experiment import memory
from ..experiment.memory import BudgetedFile
from ..experiment.model import Experiment
from ..experiment.upload import Upload
from ..session import jobs, scheduler, state
from ..session.cache import digest
from ..session.masking import Masking
from ..session.state import Batch, BatchResult
from ..session.tiling import to_uint8
from . import candidates

_THUMBNAIL_SIDE = 320  # pixels


def add(name: str, content: bytes) -> None:
    state.visit().batch.files.append(BudgetedFile.of(name, content))


def forget() -> None:
    state.visit().batch = Batch()


def _thumbnail(pixels: Array, profile: bytes | None) -> str:
    step = max(max(pixels.shape[:2]) // (3 * _THUMBNAIL_SIDE), 1)
    small = Image.fromarray(to_uint8(pixels[::step, ::step]))
    small.thumbnail((_THUMBNAIL_SIDE, _THUMBNAIL_SIDE))
    return render.data_url(np.asarray(small), profile)


def _restored(
    file: BudgetedFile, experiment: Experiment, every_page: bool, progress: Progress
) -> BatchResult:
    """Restore one file. It runs as a background job, and an error becomes the result's message."""
    options, thumbnails, doubts = experiment.options, list[str](), list[str]()
    pages: list[BudgetedFile] = []  # empty owners that count a stack's finished pages against the budget
    reservation = ExitStack()  # a page's working memory, held until the next page or the end of encoding

    def deblur(stored: Stored, page_progress: Progress, overrides: Settings) -> Result:
        reservation.close()
        if every_page and stored.metadata.pages > 1:
            pages.append(BudgetedFile(file.name, b""))
            memory.charge(pages[-1], stored.values.nbytes)
        given, waiting = candidates.given_blur(experiment, stored.shape), partial(page_progress, 0)
        reservation.enter_context(jobs.reserve_memory(stored.shape, options, waiting, is_blind=not given))
        kernel = given.kernel if given else None
        masking = Masking(shape=stored.shape, cut_out=stored.mask, finds=experiment["overlays"])
        result = masking.restore(
            pixels := stored[WHOLE], kernel, progress=page_progress, **options | overrides
        )
        if not thumbnails:
            thumbnails.extend(_thumbnail(each, stored.metadata.profile) for each in (pixels, result.image))
        if given and (found := mismatch(MaskedImage.of(pixels, result.mask).pixels, given, pixels.shape)):
            doubts.append(found.note)
        return result

    def read_page(page: int) -> Stored:
        return Upload.of(file.name, file.content, page).stored

    try:
        with reservation:
            restored = restore_file(read_page, deblur, progress, page=None if every_page else 0)
        pages.clear()
        saved = BudgetedFile.of(file.name, restored.content)
        memory.charge(saved, sum(map(len, thumbnails)), spare=sys.maxsize)
    except RestorationError as error:
        return BatchResult(name=file.name, message=str(error))
    return BatchResult(
        name=file.name,
        message=" ".join(restored.notes) or "Restored.",
        warning=doubts[0] if doubts else "",
        suffix=restored.suffix,
        is_unchanged=restored.is_unchanged,
        thumbnails=tuple(thumbnails),
        file=saved,
    )


def status(result: BatchResult) -> str:
    return "refused" if result.file is None else "unchanged" if result.is_unchanged else "restored"


def show(result: BatchResult) -> None:
    with st.container(border=True, gap="xsmall"):
        st.text(f"{status(result).title()} · {result.name}: {result.message}")
        if result.warning:
            st.warning(widgets.escaped(result.warning))
        if result.thumbnails:
            labels = "Before", "Unchanged" if result.is_unchanged else "After"
            figures = (
                f'<figure><img src="{source}" alt="{label}"><figcaption>{label}</figcaption></figure>'
                for source, label in zip(result.thumbnails, labels, strict=True)
            )
            st.html(f'<div class="thumbnails">{"".join(figures)}</div>')


def update(experiment: Experiment, run: bool, every_page: bool = False) -> list[BatchResult]:
    """The results so far, after restoring the remaining files if ``run``. An interrupted run resumes."""
    batch = state.visit().batch
    blur = "auto" if experiment.assumed == "auto" else digest(experiment.kernel("assumed"))
    if (settings := repr((blur, experiment.options, every_page))) != batch.settings:
        batch.settings, batch.done = settings, []
    done = batch.done
    if not run:
        state.cancel_jobs()
    if run and len(done) == len(batch.files):  # a second click tries the refused ones again
        pending = [index for index, result in enumerate(done) if not result.file]
    else:
        pending = list(range(len(done), len(batch.files))) if run else []
    for index in pending:
        label = f"Restoring picture {index + 1} of {len(batch.files)}"
        work = partial(_restored, batch.files[index], experiment, every_page)
        name = batch.files[index], settings
        done[index : index + 1] = [jobs.run_in_background(scheduler.FULL_SIZE, name, label, work)]
    return list(done)


def archive(results: Sequence[BatchResult]) -> bytes:
    """A ZIP of the restored files, with every file's message in ``summary.txt``."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as zipped:
        for stem, result in zip(result_stems([result.name for result in results]), results, strict=True):
            if result.file:
                zipped.writestr(stem + result.suffix, result.file.content)
        lines = (f"{result.name}: {result.message} {result.warning}".rstrip() + "\n" for result in results)
        zipped.writestr("summary.txt", "".join(lines))
    return buffer.getvalue()
