"""Whether the variables' values keep a set. This shares no code with the rows that state it."""

from collections.abc import Callable
from typing import Any

from pyomo.core import value


def broken_set(ordered: Any, name_of: Callable[[Any], str], tolerance: float) -> str | None:
    """Why the values break a set, as the end of a sentence; None if they keep it."""
    items = list(ordered.get_items())
    if 1 < ordered.level < len(items):
        items.sort(key=lambda item: value(item[1]))
    for variable, _ in items:
        if variable.value is None:
            return f"is undefined, as {name_of(variable)} has no value"
    places = [n for n, (variable, _) in enumerate(items) if not abs(variable.value) <= tolerance]
    if not places or places[-1] - places[0] < ordered.level:
        return None
    first, last = (name_of(items[place][0]) for place in (places[0], places[-1]))
    allowed = "one member" if ordered.level == 1 else f"{ordered.level} neighbours"
    return f"neither {first} nor {last} is zero, but only {allowed} may differ from zero"
