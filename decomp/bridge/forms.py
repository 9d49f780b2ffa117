"""A form: a constant, plus weighted columns, products of two columns, and functions of forms."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from subproblems.program.functions.base import Function

CONSTANT = None
Form = dict[Any, float]  # by column, by a pair of columns, by `Applied`, or by CONSTANT


@dataclass(frozen=True)
class Applied:
    """A function of a form. It gets a column only once a row needs one."""

    function: Function
    items: tuple[tuple[Any, float], ...]

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        """Kept, since a deeply nested form can hold the same part many times."""
        return hash((self.function, self.items))

    @property
    def argument(self) -> Form:
        """The form that the function takes."""
        return dict(self.items)


def applied(function: Function, argument: Form) -> Form:
    """The form of `function(argument)`."""
    return {Applied(function, tuple(argument.items())): 1.0, CONSTANT: 0.0}


def combined(*parts: tuple[float, Form]) -> Form:
    """The sum of forms, each given after its weight."""
    total: Form = {CONSTANT: 0.0}
    for weight, form in parts:
        for key, number in form.items():
            total[key] = total.get(key, 0.0) + weight * number
    return without_zeros(total)


def in_pairs(join: Callable[[Form, Form], Form], forms: list[Form]) -> Form:
    """Join the forms two at a time, as in a tournament, which keeps the nesting shallow."""
    waiting = deque(forms)
    while len(waiting) > 1:
        waiting.append(join(waiting.popleft(), waiting.popleft()))
    return waiting[0]


def without_zeros(form: Form) -> Form:
    """The same form. It keeps its constant, so a form of length 1 is a number."""
    return {key: number for key, number in form.items() if number or key is CONSTANT}


def multiple_of(form: Form, other: Form) -> float | None:
    """The k for which `form - k * other` is a number, if `other` is not one and there is such."""
    if form.keys() != other.keys() or len(other) == 1:
        return None
    factors = {form[key] / number for key, number in other.items() if key is not CONSTANT}
    return factors.pop() if len(factors) == 1 else None
