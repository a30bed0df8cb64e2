"""Many uploads restored with one experiment's settings, and handed back as a ZIP."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from ..arrays import Array
from ..batch import result_stems
from ..errors import RestorationError
from ..estimate.blur import Estimate, estimate_blur
from ..files.read import read_image
from ..files.write import encode_image, faithful_suffix
from ..pipeline import prepare, restore
from ..problem import Monitor
from . import work
from .cache import digest
from .experiment import Experiment


@dataclass(frozen=True)
class Finished:
    name: str
    message: str
    suffix: str = ""
    content: bytes | None = None  # None if the file was refused


def _restored(file: UploadedFile, experiment: Experiment, monitor: Monitor) -> Finished:
    try:
        picture, options = read_image(file.getvalue()), experiment.options
        blur: Array | Estimate
        if experiment.assumed == "auto":
            blur, monitor = (
                estimate_blur(picture.pixels, progress=monitor.part(0, 0.3).step),
                monitor.part(0.3, 1),
            )
        else:
            blur = experiment.kernel("assumed")
        if experiment["smoothing"]:
            options["noise"] = (
                prepare(picture.pixels, work.kernel_of(blur), **options).noise * experiment.noise_factor
            )
        result, suffix = (
            restore(picture.pixels, blur, progress=monitor.step, **options),
            faithful_suffix(picture),
        )
        message = " ".join((*result.notes, *picture.notes)) or "Restored."
        return Finished(file.name, message, suffix, encode_image(result.image, suffix, picture)[0])
    except RestorationError as refusal:
        return Finished(file.name, str(refusal))


def finished(files: Sequence[UploadedFile], experiment: Experiment, run: bool) -> list[Finished]:
    """The files that are done. A run that was stopped carries on from where it was."""
    blur = "auto" if experiment.assumed == "auto" else digest(experiment.kernel("assumed"))
    keys = [repr((file.file_id, blur, experiment.options, experiment["smoothing"])) for file in files]
    done = {key: value for key, value in st.session_state.get("batch", {}).items() if key in keys}
    st.session_state["batch"] = done
    waiting = [(key, file) for key, file in zip(keys, files, strict=True) if key not in done] if run else []
    if waiting:
        with work.progress_bar(f"Restoring {len(waiting)} pictures") as progress:
            for i, (key, file) in enumerate(waiting):
                done[key] = _restored(
                    file, experiment, Monitor(progress).part(i / len(waiting), (i + 1) / len(waiting))
                )
    return [done[key] for key in keys if key in done]


def archive(results: Sequence[Finished]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as packed:
        for stem, result in zip(result_stems([result.name for result in results]), results, strict=True):
            if result.content is not None:
                packed.writestr(stem + result.suffix, result.content)
        packed.writestr("summary.txt", "".join(f"{result.name}: {result.message}\n" for result in results))
    return buffer.getvalue()
