"""The marked regions, as one field of text that travels in links: ``left,top,width,height@blur;...``."""

from __future__ import annotations

from dataclasses import dataclass

from ... import psf
from ...errors import RestorationError
from ...regions import Rectangle
from ...tables import Settings
from .record import Experiment, assuming

MOST = 6
KINDS = {
    "auto": "Find it for me",
    **{name: psf.BLURS[name].title for name in ("motion", "defocus", "gaussian")},
}


@dataclass(frozen=True)
class Region:
    rectangle: Rectangle
    blur: str = "auto"

    @property
    def sizes(self) -> tuple[str, Settings]:
        name, settings = ("auto", {}) if self.blur == "auto" else psf.parse(self.blur)
        return name, {key: value for key, value in settings.items() if key != "sampling"}

    def experiment(self, whole: Experiment) -> Experiment:
        return whole.but(assuming(*self.sizes))


def parse(text: str) -> list[Region]:
    regions = []
    for piece in list(filter(None, text.split(";")))[:MOST]:
        place, _, blur = piece.partition("@")
        try:
            left, top, width, height = map(int, place.split(","))
        except ValueError:
            raise RestorationError("A region must be four whole numbers. Draw it again.") from None
        regions.append(Region((left, top, width, height), blur))
        if regions[-1].sizes[0] not in KINDS:
            raise RestorationError("A region's blur must be motion, defocus or gaussian. Choose again.")
    return regions
