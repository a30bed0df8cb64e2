"""Many uploads restored with one experiment's settings, and handed back as a ZIP."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Sequence

from ...batch import result_stems
from ...errors import RestorationError
from ...files.stored import WHOLE
from ...files.write import encode_image, faithful_suffix
from ...pipeline.restoring import restore
from ..experiment.memory import Held
from ..experiment.record import Experiment
from ..experiment.upload import Upload
from ..session import jobs, state
from ..session.cache import digest
from ..session.state import Batch, Finished


def add(name: str, content: bytes) -> None:
    state.visit().batch.files.append(Held.of(name, content))


def forget() -> None:
    state.visit().batch = Batch()


def _restored(file: Held, experiment: Experiment, label: str) -> Finished:
    try:
        stored, options = Upload.of(file.name, file.content).stored, experiment.options
        with jobs.room_for(stored.shape, options), jobs.progress_bar(label) as progress:
            kernel = None if experiment.assumed == "auto" else experiment.kernel("assumed")
            result = restore(stored[WHOLE], kernel, progress=progress, **options)
            suffix = faithful_suffix(stored.facts)
            saved = Held.of(file.name, encode_image(result.image, suffix, stored.like())[0])
    except RestorationError as refusal:
        return Finished(name=file.name, message=str(refusal))
    message = " ".join((*result.notes, *stored.facts.notes)) or "Restored."
    return Finished(name=file.name, message=message, suffix=suffix, file=saved)


def finished(experiment: Experiment, run: bool) -> list[Finished]:
    """The files that are done. A run that was stopped carries on from where it was."""
    batch = state.visit().batch
    blur = "auto" if experiment.assumed == "auto" else digest(experiment.kernel("assumed"))
    if (settings := repr((blur, experiment.options))) != batch.settings:
        batch.settings, batch.done = settings, []
    done = batch.done
    if run and len(done) == len(batch.files):  # a second click tries the refused ones again
        again = [index for index, result in enumerate(done) if not result.file]
    else:
        again = list(range(len(done), len(batch.files))) if run else []
    for index in again:
        label = f"Restoring picture {index + 1} of {len(batch.files)}"
        done[index : index + 1] = [_restored(batch.files[index], experiment, label)]
    return list(done)


def archive(results: Sequence[Finished]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as packed:
        for stem, result in zip(result_stems([result.name for result in results]), results, strict=True):
            if result.file:
                packed.writestr(stem + result.suffix, result.file.content)
        packed.writestr("summary.txt", "".join(f"{result.name}: {result.message}\n" for result in results))
    return buffer.getvalue()
