"""What a lesson's file declares.

Its functions use only the public interface, since a notebook is made of their very text. Each names what it
needs by its arguments: ``scene``, ``progress``, one of the lesson's controls, or one of its ``groundwork``.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from inspect import signature
from typing import Any

from ....tables import Setting
from ....theory import Findings
from ...experiment import lesson_fields
from ...experiment.record import Experiment

Function = Callable[..., Any]


@dataclass(frozen=True, kw_only=True)
class Formula:
    latex: str
    meaning: str
    source: str


@dataclass(frozen=True, kw_only=True)
class Part:
    name: str  # in links
    title: str
    words: str
    compute: Callable[..., Findings]
    formula: Formula | Callable[[Experiment], Formula]


@dataclass(frozen=True)
class Answer:
    value: float | str
    why: str


@dataclass(frozen=True, kw_only=True)
class Exercise:
    question: str
    answer: Callable[..., Answer]
    choices: Sequence[str] = ()  # with none, it asks for a number
    tolerance: float = 0.0

    def accepts(self, given: float | str, answer: Answer) -> bool:
        if self.choices:
            return given == answer.value
        return abs(float(given) - float(answer.value)) <= self.tolerance + 1e-9


@dataclass(frozen=True, kw_only=True)
class Lesson:
    page: str
    prefix: str  # of its fields
    question: str
    cover: tuple[str, str]  # a part, and the label of its picture that stands for the lesson
    own_controls: Sequence[Setting]
    parts: Sequence[Part]
    exercises: Sequence[Exercise]
    experiment: Callable[
        [Experiment], tuple[str, Mapping[str, Any]]
    ]  # the page and fields of its last button
    groundwork: Sequence[Function] = ()  # slow steps that are kept while other controls move
    side: int = 288  # of its scene

    @cached_property
    def controls(self) -> list[Setting]:
        return [lesson_fields.parts(self.prefix, **{p.name: p.title for p in self.parts}), *self.own_controls]

    def part(self, name: str) -> Part:
        return next(part for part in self.parts if part.name == name)

    def needs(self, function: Function) -> dict[str, Function | None]:
        """Its arguments, each with the groundwork that gives it, if any does."""
        steps = {step.__name__: step for step in self.groundwork}
        return {name: steps.get(name) for name in signature(function).parameters}

    def knobs(self, function: Function) -> list[str]:
        """The fields on which it depends."""
        names: list[str] = []
        for name, step in self.needs(function).items():
            names += (
                self.knobs(step) if step else [f"{self.prefix}.{name}"] * (name not in ("scene", "progress"))
            )
        return list(dict.fromkeys(names))


def level_motion(length: int, percent: float = 0.0) -> dict[str, Any]:
    return {"blur": "motion", "blur.length": length, "blur.angle": 0, "camera.noise": percent / 100}
