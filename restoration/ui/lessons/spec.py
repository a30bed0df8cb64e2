"""What a lesson's file declares, and the loading of those files.

A lesson's functions use only the public interface, since its notebook is made of their source. Arguments are
injected by name: ``scene``, ``progress``, one of the lesson's controls, or one of its ``shared_steps``. An
exercise's answer also takes its ``givens``, which stand in for any control of the same name.
"""

from __future__ import annotations

import runpy
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from inspect import signature
from itertools import product
from typing import Any

from ...simulate.camera import Recording
from ...tables import Setting
from ...theory import Findings
from ..components import navigation
from ..experiment import fields
from ..experiment.fields import choice
from ..experiment.homework import MAX_LINE
from ..experiment.model import Experiment

Function = Callable[..., Any]
Variant = Mapping[str, int | float | str]  # one value for each of an exercise's givens
_loading = threading.Lock()  # the first visitors may come at once


@dataclass(frozen=True, kw_only=True)
class Formula:
    latex: str
    meaning: str
    source: str


@dataclass(frozen=True, kw_only=True)
class Part:
    """One tab of a lesson: its introduction, the function that computes its figures, and its formula."""

    name: str  # the value of the field ``PREFIX.part``
    title: str
    words: str
    compute: Callable[..., Findings]
    formula: Formula | Callable[[Experiment], Formula]
    painted_on: Callable[..., Recording] | None = None  # the picture and mask under a control of strokes


@dataclass(frozen=True)
class Answer:
    """An exercise's computed answer, with its explanation."""

    value: float | str
    why: str


@dataclass(frozen=True, kw_only=True)
class Exercise:
    """A question with a computed answer. Its question and hint are ``str.format`` templates of its givens."""

    question: str
    answer: Callable[..., Answer]
    hint: str  # shown after a first wrong answer, in place of the solution
    choices: Sequence[str] = ()  # with none, it asks for a number
    tolerance: float = 0.0
    unit: str = ""  # a key of ``typed_number.UNITS``
    # The values that each of the question's numbers may take. The first is shown outside an assignment.
    givens: Mapping[str, Sequence[int | float | str]] = field(default_factory=dict)
    since: int = (
        1  # the first version of hand-ins in which it varies; older ones had its first variant, if any
    )

    @cached_property
    def variants(self) -> list[Variant]:
        """Every combination of the givens, starting with that of their first values."""
        return [dict(zip(self.givens, values, strict=True)) for values in product(*self.givens.values())]

    def accepts(self, given: float | str, answer: Answer) -> bool:
        if self.choices:
            return given == answer.value
        return not isinstance(given, str) and abs(given - float(answer.value)) <= self.tolerance + 1e-9

    def formatted(self, value: float | str, digits: int) -> str:
        """An answer as text: a choice as it is, and a number to ``digits`` figures with its unit."""
        if isinstance(value, str):
            return value
        # With a true minus sign, which a spreadsheet does not take for the start of a formula.
        return f"{value:.{digits}g} {self.unit}".strip().replace(" %", "%").replace("-", "−")


@dataclass(frozen=True, kw_only=True)
class Lesson:
    """The ``LESSON`` that each file in pages/lessons/ defines."""

    page: str
    prefix: str  # of its fields' names, as in ``mirrors.noise``
    question: str
    cover: tuple[str, str]  # the part and the panel's label that give its thumbnail
    own_controls: Sequence[Setting]
    parts: Sequence[Part]
    exercises: Sequence[Exercise]
    # From the current controls, the page and the fields that "Open this experiment" leads to.
    experiment: Callable[[Experiment], tuple[str, Mapping[str, Any]]]
    shared_steps: Sequence[Function] = ()  # slow functions whose cached results other functions take
    side: int = 288  # pixels of its square scene
    own_picture: str = ""  # the title of the picture that it makes for itself, if it takes no ``scene``

    @cached_property
    def controls(self) -> list[Setting]:
        """All of the lesson's fields: the choice of its part, and its own controls."""
        titles = {part.name: part.title for part in self.parts}
        return [choice(f"{self.prefix}.part", "Part", titles), *self.own_controls]

    def part(self, name: str) -> Part:
        return next(part for part in self.parts if part.name == name)

    def arguments(self, function: Function) -> dict[str, Function | None]:
        """A function's argument names, each with the shared step that supplies it, or None."""
        steps = {step.__name__: step for step in self.shared_steps}
        return {name: steps.get(name) for name in signature(function).parameters}

    def controls_of(self, function: Function) -> list[str]:
        """The names of the fields that a function depends on, directly or through shared steps."""
        names: list[str] = []
        for name, step in self.arguments(function).items():
            if step:
                names += self.controls_of(step)
            elif name not in ("scene", "progress"):
                names.append(f"{self.prefix}.{name}")
        return list(dict.fromkeys(names))


def horizontal_motion(length: int, percent: float = 0.0) -> dict[str, Any]:
    """The fields for a horizontal motion of ``length`` pixels, with ``percent`` of noise."""
    return {"blur": "motion", "blur.length": length, "blur.angle": 0, "camera.noise": percent / 100}


def slider(
    name: str, title: str, *, default: float, limits: tuple[float, float], step: float | None = None
) -> Setting:
    """A slider's field: an integer if its default is one, and logarithmic if it has no step."""
    return Setting(name=name, title=title, default=default, kind=type(default), limits=limits, step=step)


def wiener_k(lesson: str, *, default: float) -> Setting:
    return slider(f"{lesson}.k", "Wiener's k (larger is smoother)", default=default, limits=(1e-6, 0.1))


def noise_percent(lesson: str, *, default: float) -> Setting:
    return slider(f"{lesson}.noise", "Noise (% of white)", default=default, limits=(0, 3), step=0.05)


def motion_length(lesson: str, *, default: int = 15) -> Setting:
    return slider(f"{lesson}.length", "Motion length (px)", default=default, limits=(3, 31), step=2)


# The assignment that is set on the teacher's page.
_TEACHER_FIELDS = (
    Setting(name="teacher.title", title="Title", default="Homework 1", kind=str, limits=(0, MAX_LINE)),
    Setting(
        name="teacher.lessons",
        title="Lessons",
        default=("blur-and-spectrum", "edge-error", "windows-and-extensions"),
        kind=tuple,
        choices=navigation.LESSONS,
    ),
)


@cache
def _read_lessons() -> dict[str, Lesson]:
    """Run each lesson's file, which draws nothing unless its ``__name__`` is ``__main__``."""
    fields.register(_TEACHER_FIELDS)
    lessons = {}
    for name in navigation.LESSONS:
        lessons[name] = runpy.run_path(str(navigation.script_of(name)), run_name=f"lesson:{name}")["LESSON"]
        fields.register(lessons[name].controls)
    return lessons


def load_lessons() -> dict[str, Lesson]:
    """The lessons by page name. The first call registers their fields, which links need."""
    with _loading:
        return _read_lessons()
