"""A large photograph restored whole: first a small copy as a draft, and then every pixel."""

from __future__ import annotations

import sys
import time
from dataclasses import replace

import numpy as np

from ...errors import RestorationError
from ...estimate.found import Estimate
from ...files.stored import WHOLE, Stored
from ...numerics.arrays import Array, as_pixels
from ...pipeline.restoring import restore
from ...problem.monitor import Progress
from ...tables import Settings
from ..experiment import memory
from . import errands, jobs, outcomes, state
from .outcomes import Outcome
from .plates import Plate, eight_bits
from .subjects import Photograph, Subject


def draft(photograph: Photograph, plate: Plate, blur: Array | Estimate, options: Settings) -> Outcome | None:
    """The plate's small copy, restored. None if the method objects."""
    small = Subject(key=photograph.key.then("small"), blurred=as_pixels(plate.overview), truth=None)
    try:
        return outcomes.in_small(small, plate.step, blur, plate.shape, **options)
    except RestorationError:  # if that holds at full size too, it is said then
        return None


def _compact(image: Array, like: Stored) -> Array:
    """In a quarter of the memory, where the saved file would be the same."""
    if like.facts.sample_type != "uint8" or like.values.shape[2] % 2 == 0:
        return image
    return np.concatenate([eight_bits(band) for band in np.array_split(image, min(32, len(image)))])


def kept(photograph: Photograph, blur: Array | Estimate, options: Settings) -> Outcome | None:
    last = state.visit().made.whole
    return last if last and last.key == outcomes.key_of(photograph, blur, options) else None


def restored(photograph: Photograph, blur: Array | Estimate, options: Settings) -> Outcome:
    """Only the last one is kept. Its image may be in eight bits."""
    if found := kept(photograph, blur, options):
        return found
    key, stored, made = outcomes.key_of(photograph, blur, options), photograph.blurred, state.visit().made

    def work(progress: Progress) -> Outcome:
        with jobs.room_for(stored.shape, options, lambda: progress(0)):
            start = time.perf_counter()
            result = restore(stored[WHOLE], blur, progress=progress, **options)
            result = replace(result, image=_compact(result.image, stored), _noise=result.noise.__float__)
        # Whoever has a picture may have its result, so this counts against the budget but is never refused.
        memory.charge(result, result.image.nbytes, spare=sys.maxsize)
        return Outcome(key=key, result=result, seconds=time.perf_counter() - start, options=options)

    made.whole = None
    made.whole = outcome = jobs.errand(errands.WHOLE_PICTURES, key, "Filling in at full resolution", work)
    return outcome
