"""Undoing one scene's blur: at its own size or a smaller one, with one kernel or with a field of them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..errors import RestorationError
from ..estimate import kernels
from ..estimate.found import Field
from ..numerics.arrays import Array
from ..numerics.resample import resized
from ..problem.monitor import Monitor
from . import cells, reduction, tiles
from .plan import Plan
from .scene import Uncovered

Choose = Callable[..., Plan]  # ``prepare``, with the request's settings filled in
# Of the picture's span: a cell that fits this badly is cautious already. See ``training.search.hedging``.
_MOST_DOUBT = 0.06


@dataclass(frozen=True, kw_only=True)
class Undone:
    plan: Plan
    pixels: Array
    blank: Array | None = None


def _at_this_size(
    choose: Choose, scene: Uncovered, kernel: Array, field: Field | None, monitor: Monitor
) -> Undone:
    plan = choose(scene.pixels, kernel)

    def solve(part: Array, own: Array, hidden: Array | None, watcher: Monitor) -> Array:
        local = choose(part, own, gamma=plan.gamma, toe=plan.toe)
        # A cell's own measure misses a lamp at its rim. Only a method that backs off by itself can afford
        # the whole picture's, in which the other cells' kernels count as misfit.
        if plan.method.together and local.noise < plan.noise:
            local = replace(plan, problem=replace(plan.problem, kernel=own, origin=plan.problem))
        if field and field.doubt != 1:
            noise = min(field.doubt * local.problem.noise, _MOST_DOUBT * local.problem.slope)
            local = replace(local, problem=local.problem.with_noise(max(noise, local.problem.noise)))
        return tiles.run(replace(local, problem=local.problem.as_cell()), part, watcher, hidden)[0]

    whole_because = tiles.whole_because(plan.method, plan.boundary, scene.pixels.shape)
    try:
        if field and not whole_because and not any(map(plan.method.unsuited, field.kernels)):
            return Undone(plan=plan, pixels=cells.restored(solve, scene.pixels, field, scene.hidden, monitor))
        pixels, blank = tiles.run(plan, scene.pixels, monitor, scene.hidden)
    except MemoryError as error:
        cause = whole_because or "The picture is too large."
        raise RestorationError(f"There is not enough memory. {cause} Crop the picture.") from error
    return Undone(plan=plan, pixels=pixels, blank=blank)


def undo(
    choose: Choose,
    scene: Uncovered,
    kernel: Array,
    field: Field | None,
    monitor: Monitor,
    *,
    may_reduce: bool,
) -> Undone:
    """The field is one for the scene's own pixels."""
    shrink = reduction.allowed(kernel, scene.pixels.shape) if may_reduce else 1
    if shrink == 1:
        return _at_this_size(choose, scene, kernel, field, monitor)
    pixels = reduction.reduced(scene.pixels, shrink)
    hidden = None if scene.hidden is None else resized(scene.hidden.astype(np.float32), pixels.shape) > 0.1
    gamma = choose(scene.pixels, kernel).gamma  # which a reduced copy hides, having no steps and no grain
    small = _at_this_size(
        partial(choose, gamma=gamma),
        Uncovered(pixels=pixels, hidden=hidden),
        kernels.trimmed(kernels.scaled(kernel, 1 / shrink)),
        field and reduction.reduced_field(field, shrink),
        monitor,
    )
    return Undone(plan=small.plan, pixels=reduction.enlarged(small.pixels, pixels, scene.pixels))
