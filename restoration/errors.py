"""The one exception that every refusal uses."""

from __future__ import annotations

import difflib
from collections.abc import Iterable


class RestorationError(ValueError):
    """A refusal, whose message gives the cause and the remedy in plain words."""


def unknown_name(kind: str, name: object, known: Iterable[str]) -> RestorationError:
    """The refusal of a misspelt name, with the nearest match where there is one."""
    names = list(known)
    nearest = difflib.get_close_matches(str(name), names, n=1)
    hint = f" Did you mean '{nearest[0]}'?" if nearest else ""
    choices = f" Choose from: {', '.join(names)}." if names else " There are none to choose."
    return RestorationError(f"There is no {kind} called '{name}'.{hint}{choices}")
