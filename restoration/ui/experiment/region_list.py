"""The marked regions, as one field of text that travels in links: ``left,top,width,height@blur;...``."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

from ... import psf
from ...errors import RestorationError
from ...regions import Rectangle
from ...tables import Settings
from .record import Experiment, assuming

MOST = 6
KERNEL = "kernel"  # as in ``kernel:NAME``, for one of the experiment's own
KINDS = {
    "chosen": "As under “Blur to undo”",
    "auto": "Find it for me",
    **{name: blur.title for name, blur in psf.BLURS.items()},
    KERNEL: "A measured kernel",
}


@dataclass(frozen=True)
class Region:
    rectangle: Rectangle
    blur: str = "chosen"

    @property
    def kind(self) -> str:
        return self.blur.partition(":")[0]

    @property
    def sizes(self) -> Settings:
        settings = psf.parse(self.blur)[1] if self.kind in psf.BLURS else {}
        return {key: value for key, value in settings.items() if key != "sampling"}

    @property
    def kernel_name(self) -> str | None:
        return self.blur.partition(":")[2] if self.kind == KERNEL else None

    def experiment(self, whole: Experiment) -> Experiment:
        """A kernel that is missing, as from a link that was edited, is searched for."""
        if self.kernel_name in whole.kernels:
            return replace(whole.but({"assumed": "own"}), measured=whole.kernels[self.kernel_name or ""])
        if self.kind == "chosen":
            return whole
        return whole.but(assuming("auto" if self.kind == KERNEL else self.kind, self.sizes))


def rectangle(text: str) -> Rectangle:
    try:
        left, top, width, height = map(int, text.split(","))
    except ValueError:
        raise RestorationError("A region must be four whole numbers. Draw it again.") from None
    return left, top, width, height


def parse(text: str) -> list[Region]:
    regions = []
    for piece in list(filter(None, text.split(";")))[:MOST]:
        place, _, blur = piece.partition("@")
        regions.append(region := Region(rectangle(place), blur))
        if region.kind not in KINDS:
            raise RestorationError("A region's blur is not one that we know. Choose again.")
        _ = region.sizes  # which refuses numbers that make no sense
    return regions


def spelt(regions: Iterable[Region]) -> str:
    return ";".join(",".join(map(str, region.rectangle)) + f"@{region.blur}" for region in regions)


def without_kernels(text: str) -> str:
    """For a link, which never holds one."""
    return spelt(replace(r, blur="auto") if r.kind == KERNEL else r for r in parse(text))
