"""Restore's results for taps. The network reads a picture once, and every further tap reuses its reading."""

from __future__ import annotations

import sys
from copy import deepcopy
from dataclasses import replace

import numpy as np

from ...blur.operators import VaryingBlur, as_operator
from ...estimate.types import where_for
from ...files.stored import WHOLE
from ...numerics.arrays import Sliceable, as_pixels
from ...pipeline import photograph
from ...pipeline.refocusing import FocusReading
from ...pipeline.taps import Where
from ...problem.monitor import Progress
from ...tables import Settings
from ..experiment import memory
from ..experiment.model import Experiment
from . import large, results, state
from .cache import size_in_bytes
from .inputs import Observation
from .jobs import Key, reserve_memory, run_in_background
from .results import Solution
from .scheduler import FULL_SIZE, OVERVIEWS


def where_of(experiment: Experiment, observation: Observation) -> Where | None:
    """What Restore sharpens, or None if it undoes the blur under "Blur to undo".

    With no tap it is everything, if ``restore`` would take the estimate so. Taps then share that reading.
    """
    if experiment.where or experiment.assumed != "auto":
        return experiment.where
    is_default = photograph.uses_networks(experiment["method"], experiment["boundary"])
    return "all" if is_default and where_for(results.full_estimate(observation)) == "all" else None


def options_for(experiment: Experiment, where: Where) -> Settings:
    """The keywords of ``Masking.restore`` for these taps. "Everything" has no outline to correct."""
    strokes = "" if where == "all" else experiment["outline"]
    return experiment.options | {"where": where} | ({"outline": strokes} if strokes else {})


def _key(experiment: Experiment, observation: Observation) -> Key:
    return observation.uncropped.key.child("focus", experiment.options["gamma"])


def is_read(experiment: Experiment, observation: Observation) -> bool:
    """Whether ``reading`` would return at once."""
    key = _key(experiment, observation)
    return key in state.visit().derived.large_reading or key.is_cached


def reading(experiment: Experiment, observation: Observation) -> FocusReading:
    """The network's reading of the whole picture. It is made in the background, so a tap does not stop it."""
    image, key = observation.uncropped, _key(experiment, observation)
    options = {"where": "all", "gamma": experiment.options["gamma"]}

    def read(progress: Progress) -> FocusReading:
        with reserve_memory(image.blurred.shape, options, lambda: progress(0)):
            result = image.masking.restore(image.blurred[WHOLE], None, progress=progress, **options)
        return result.settings["field"]

    label = "Reading the picture"
    if not observation.large_image:
        return key.cached(lambda: run_in_background(OVERVIEWS, key, label, read))
    kept = state.visit().derived.large_reading  # only one, where the cache might keep two dozen
    if (found := kept.get(key)) is None:
        kept.clear()
        kept[key] = found = run_in_background(FULL_SIZE, key, label, read)
        memory.charge(found, size_in_bytes(found), spare=sys.maxsize)
    return found


def full_size(experiment: Experiment, observation: Observation, where: Where) -> large.FullSize:
    """A large picture's result for these taps, with all its pixels."""
    assert observation.large_image
    field, options = reading(experiment, observation), options_for(experiment, where)
    full = large.full_size(observation.large_image, None, options, field)
    full.finish()
    return full


def whole(experiment: Experiment, observation: Observation, where: Where) -> tuple[Solution, Sliceable]:
    """The whole picture's solution for these taps, and its pixels, which a large one's solution lacks."""
    if observation.large_image:
        full = full_size(experiment, observation, where)
        assert full.solution
        return full.solution, full.pixels
    solution = results.solve(
        observation, None, reading(experiment, observation), **options_for(experiment, where)
    )
    return solution, solution.result.image


def _in_window(experiment: Experiment, observation: Observation, where: Where) -> Solution:
    """The window's part of a large picture's result, since a tap may lie outside it."""
    full, box = full_size(experiment, observation, where), observation.window

    def cropped() -> Solution:
        assert full.solution and box
        found, image, (rows, columns) = full.solution.result, as_pixels(full.pixels[box]), box
        undone = as_operator(found, full.pixels.shape).cropped(rows.start, columns.start, image.shape)
        assert isinstance(undone, VaryingBlur)
        # Only the window's own arrays, so that the cache does not keep the whole picture's.
        settings = {
            name: value for name, value in found.settings.items() if not isinstance(value, np.ndarray)
        }
        settings["field"] = deepcopy(undone.as_data())
        del settings["where"]
        mask, selection = (
            None if each is None else each[box].copy() for each in (found.mask, found.selection)
        )
        result = replace(found, image=image, mask=mask, selection=selection, settings=settings, _undone=None)
        return replace(full.solution, key=key, result=result)

    return (key := full.key.child(box)).cached(cropped)


def solve(experiment: Experiment, observation: Observation) -> Solution:
    """Restore's solution for the observation: that of its taps, or with none that of its blur."""
    if not (where := where_of(experiment, observation)):
        return results.solve_experiment(experiment, observation)
    if observation.large_image:
        return _in_window(experiment, observation, where)
    return whole(experiment, observation, where)[0]
