"""How a method reports back."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

from ..numerics.arrays import Array

Progress = Callable[[float], object]


@dataclass
class Monitor:
    """A method's way to report its progress, its notes and why it stopped."""

    progress: Progress | None = None
    watch: Callable[[Array], object] | None = None  # is shown each iterate, on the canvas
    notes: list[str] = field(default_factory=list)
    stopped: str = "solved directly"

    def step(self, done: float, iterate: Array | None = None) -> None:
        if self.watch and iterate is not None:
            self.watch(iterate)
        if self.progress:
            self.progress(done)

    def part(self, start: float, stop: float) -> Monitor:
        """A monitor for one stage, whose progress fills this share of the whole."""
        return Monitor(
            progress=lambda done: self.step(start + done * (stop - start)), watch=self.watch, notes=self.notes
        )

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)
