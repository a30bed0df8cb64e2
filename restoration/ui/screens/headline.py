"""The sentence above Before/after, which says what was done to the picture."""

from __future__ import annotations

import numpy as np

from ...estimate.types import SURE, changes_nothing, field_of
from ...pipeline.taps import Where
from ..components import widgets
from ..experiment.model import Experiment
from ..session import focusing, results
from ..session.inputs import Observation

_HIDDEN_FIELDS = "method", "boundary", "noise", "gamma"
_IN_WORDS = {
    "motion": "motion blur, {length:.0f} px long",
    "defocus": "the blur of a lens out of focus, {diameter:.0f} px wide",
    "double": "a double image, {length:.0f} px apart",
    "gaussian": "a general softness",
    "moffat": "the blur of a telescope's seeing, {width:.0f} px wide",
    "shake": "camera shake, {size} px across",
}


def _after_taps(experiment: Experiment, observation: Observation, where: Where) -> str:
    if where == "all":
        return "We brought **everything** into focus, as far as we could. Tap to choose one part."
    result = focusing.whole(experiment, observation, where)[0].result
    subjects, blurs = result.subjects, {each.blur for each in result.subjects}
    if blurs == {"none"} and not np.any(result.selection):
        return "**Unchanged.** What you tapped looks sharp already. Tap something blurred."
    if lost := sum(each.is_beyond_help for each in subjects):
        which = "What you tapped" if lost == len(subjects) else "Some of what you tapped"
        return f"**{which} is beyond help.** It moved too far or too unevenly, so it stays soft."
    detail = ", and what lies at its depth" * ("defocus" in blurs)
    if blurs - {"none"} == {"motion"}:
        lengths = [f"{each.size:.0f}" for each in subjects if each.blur == "motion"]
        detail = f", which moved {' and '.join(dict.fromkeys(lengths))}\u00a0px"
    return f"We sharpened **what you tapped**{detail}. Tap again to add more."


def _what_was_done(experiment: Experiment, observation: Observation) -> str:
    if experiment.where:
        return _after_taps(experiment, observation, experiment.where)
    if focusing.where_of(experiment, observation):
        return "Nothing was in focus, so we sharpened **everything**. Tap to choose one part instead."
    if experiment.assumed != "auto":
        return f"**Undoing the blur that you chose:** {widgets.escaped(experiment.blur_title('assumed'))}."
    found = results.full_estimate(observation)
    if found.model == "none" and not changes_nothing(found):
        return widgets.escaped(found.reason)
    if found.verdict == "partly blurred":
        return "It looks partly blurred. **Tap what should be sharp**, whether it moved or is out of focus."
    if found.model == "none":
        sharp = "It looks sharp already." if found.confidence >= SURE else "No clear blur was found."
        return f"**Unchanged.** {widgets.escaped(found.reason or sharp)}"
    what = _IN_WORDS[found.model].format(size=max(found.kernel.shape), **found.params)
    if field_of(found, observation.uncropped.blurred.shape):
        what = "a smear that changes across the picture"
    if found.confidence >= SURE:
        return f"We found **{what}**, and undid it."
    return f"We undid **{what}**, which is our best guess."


def _overrides(experiment: Experiment) -> str:
    """A sentence that names any hidden setting that a link or a lesson has moved off its default."""
    usual = experiment.updated(dict.fromkeys(_HIDDEN_FIELDS))
    changed = [f"{name} {experiment[name]}" for name in _HIDDEN_FIELDS if experiment[name] != usual[name]]
    return f" Set by hand: {', '.join(changed)}." if changed else ""


def headline(experiment: Experiment, observation: Observation) -> str:
    """Markdown that says which blur was found, chosen or tapped, and whether it was undone."""
    return _what_was_done(experiment, observation) + _overrides(experiment)
