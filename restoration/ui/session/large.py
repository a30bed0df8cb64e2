"""A large upload's restoration: at the screen's size first, and at full size only where someone looks."""

from __future__ import annotations

import sys
import threading
import time
from dataclasses import replace

import numpy as np

from ...errors import RestorationError
from ...estimate.types import Estimate
from ...files.stored import WHOLE
from ...numerics.arrays import Array, Box
from ...pipeline.refocusing import FocusReading
from ...problem.monitor import Progress
from ...tables import Settings
from ..experiment import memory
from . import state
from .cache import size_in_bytes
from .inputs import FullImage
from .jobs import job_named, progress_text, reserve_memory, run_in_background
from .results import Solution, downscaled_blur, key_of
from .scheduler import FULL_SIZE, OVERVIEWS, ZOOMS
from .tiling import BlockImage, TilePyramid, to_uint8


def overview(
    image: FullImage, pyramid: TilePyramid, blur: Array | Estimate, options: Settings
) -> Solution | None:
    """The pyramid's overview restored in the background, in 8 bits. None if the method fails on it."""
    key = key_of(image, blur, options).child("overview")
    if options.get("noise"):  # it holds for the picture's own pixels, of which step^2 are averaged
        options = options | {"noise": options["noise"] / pyramid.step}

    def compute(progress: Progress) -> Solution | None:
        small, start = pyramid.overview, time.perf_counter()
        smaller = downscaled_blur(blur, pyramid.step, pyramid.shape, small.shape)
        try:
            result = image.masking.reduced(pyramid.step).restore(small, smaller, progress=progress, **options)
        except RestorationError:  # the full-size job reports it, if it fails there too
            return None
        result = replace(result, image=to_uint8(result.image))
        return Solution(key=key, result=result, seconds=time.perf_counter() - start, options=options)

    return key.cached(lambda: run_in_background(OVERVIEWS, key, "Restoring", compute))


class FullSize:
    """One restoration at full size, whose pixels are computed as zooms and downloads ask for them.

    Every pixel is the one that ``restore`` gives for the whole picture, in whatever order they are asked for.
    """

    def __init__(
        self, image: FullImage, blur: Array | Estimate | None, options: Settings, field: FocusReading | None
    ) -> None:
        self.key, stored = key_of(image, blur, options), image.blurred
        # Eight bits lose nothing if the download has only eight, and no alpha channel.
        in_eight_bits = stored.metadata.sample_type == "uint8" and stored.values.shape[2] % 2 == 1
        self.pixels = BlockImage(stored.shape, in_eight_bits)
        self.solution: Solution | None = None  # once no pixel is missing; without its image
        self.download: str | None = None  # the suffix of a file that the visitor is waiting for
        self._stored, self._masking, self._blur, self._options = stored, image.masking, blur, options
        self._field = field
        self._jobs, self._in_view, self._lock = state.visit().derived.jobs, WHOLE, threading.Lock()

    def _fill(self, box: Box, progress: Progress) -> None:
        """Compute what is missing in ``box``, and keep whatever else that finishes."""
        with reserve_memory(self._stored.shape, self._options, lambda: progress(0)):
            if not (needed := self.pixels.missing(box)):
                return
            start = time.perf_counter()
            result = self._masking.restore(
                self._stored[WHOLE],
                self._blur,
                field=self._field,
                needed=needed,
                progress=progress,
                **self._options,
            )
            # An accepted upload must get its result, so this is charged to the budget but never refused.
            memory.charge(self.pixels, self.pixels.add(result.image, needed), spare=sys.maxsize)
        if not self.pixels.missing(WHOLE):
            result = replace(result, image=np.zeros((0, 0)), _noise=result.noise.__float__)
            own = [value for value in result.settings.values() if value is not self._field]  # charged already
            own += [replace(result, settings={}, estimate=None), self._field and self._field.recent]
            memory.charge(result, size_in_bytes(own), spare=sys.maxsize)
            seconds = time.perf_counter() - start
            self.solution = Solution(key=self.key, result=result, seconds=seconds, options=self._options)

    def request(self, box: Box) -> str | None:
        """Have ``box`` computed in the background. Returns the progress in words, or None once it is there.

        The viewer polls this, with no session. A job that is still queued follows the view as it moves.
        """
        with self._lock:
            if not self.pixels.missing(box):
                return None
            self._in_view = box
            if (last := self._jobs.get(ZOOMS)) and last.future.done():
                self._jobs.pop(ZOOMS, None)
                if last.name == self.key and not last.future.cancelled():
                    last.future.result()  # raises its error, if any
            job = job_named(self._jobs, ZOOMS, self.key, lambda progress: self._fill(self._in_view, progress))
            job.keep_alive()
            return progress_text("Restoring this part at full size", job)

    def finish(self) -> None:
        """Compute all that is missing in the background, and wait for it under a progress bar."""
        while not self.solution:
            run_in_background(
                FULL_SIZE, self.key, "Restoring at full size", lambda progress: self._fill(WHOLE, progress)
            )


def full_size(
    image: FullImage, blur: Array | Estimate | None, options: Settings, field: FocusReading | None = None
) -> FullSize:
    """The visitor's full-size restoration for these arguments of ``solve``. It replaces any other."""
    derived = state.visit().derived
    if not derived.full_size or derived.full_size.key != key_of(image, blur, options):
        state.cancel_jobs(ZOOMS, FULL_SIZE)
        for role in ("restored", "restored, stretched", "parts"):
            derived.pyramids.pop(role, None)
        derived.full_size = FullSize(image, blur, options, field)
    return derived.full_size
