"""The settings that go with every method, and what a photograph gets when none is given."""

from __future__ import annotations

from ..tables import Entry, Setting

NOISE = Setting(
    "noise", "Noise level", "Its standard deviation; white is 1.", usual=(1e-4, 0.2), limits=(0, 1e300)
)
GAMMA = Setting(
    "gamma", "Gamma", "Values are raised to this power to give light.", 1.0, float, (0.2, 5), (1, 3), 0.1
)
DUST = Setting("dust", "Remove dust and hot pixels", "Specks too sharp to be part of the scene.", False, bool)
HIGHLIGHTS = Setting(
    "highlights", "Allow for clipped highlights", "White may have been brighter still.", True, bool
)
PHOTOGRAPH = Entry(
    name="photograph",
    title="Photograph",
    explanation="Settings that go with every method.",
    settings=(NOISE, GAMMA, DUST, HIGHLIGHTS),
)
