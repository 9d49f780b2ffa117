"""Linear cuts for Euclidean norms, which are convex although the root of a sum is concave.

A *cone* is `top >= sqrt(u1^2 + u2^2 + ...)`, with linear legs u. A model can state it as a root, as
`u1^2 + u2^2 <= t^2` with t >= 0, or as `u1^2 + u2^2 <= y z` with y, z >= 0.

The cuts are those of Ben-Tal and Nemirovski, "On polyhedral approximations of the second-order
cone". A pair of legs (a, b) is mirrored into the first quadrant. Each step turns it towards the
first axis by half the angle of the last, and mirrors it again. That keeps its length, and in the
end a is all but that length. More legs are joined in pairs.
"""

from math import cos, inf, pi, sin, sqrt

from decomp.bridge.auxiliaries import Auxiliaries
from decomp.bridge.draft import Draft
from decomp.bridge.forms import CONSTANT, Form, combined, in_pairs, without_zeros
from decomp.bridge.quadratic import as_squares
from subproblems.program.program import ALWAYS

_STEPS = 10  # they leave an error of 1.2e-6 of a pair's length
_MOST_LEGS = 2000  # in a model, as each costs 11 columns


class Cones:
    """Finds the cones among forms, and adds their cuts to a draft."""

    def __init__(self, draft: Draft, auxiliaries: Auxiliaries) -> None:
        self._draft, self._auxiliaries, self._room = draft, auxiliaries, _MOST_LEGS

    def add_roots(self) -> None:
        """Add the cuts of each square root so far whose argument is a sum of squares."""
        for root, form in self._auxiliaries.roots.items():
            if legs := self._legs(form):
                self._add(legs, {root: 1.0, CONSTANT: 0.0}, ALWAYS)

    def add_row(self, form: Form) -> None:
        """Add the cuts of the row `form <= 0`, if it is a cone."""
        draft = self._draft
        pairs = [key for key, weight in form.items() if key.__class__ is tuple and weight < 0]
        # A product of two columns that both have a square may be a part of a leg.
        falling = [(x, y) for x, y in pairs if x == y or not {(x, x), (y, y)} <= form.keys()]
        if len(falling) != 1 or any(draft.lower[column] < 0 for column in falling[0]):
            return
        (y, z), size = falling[0], sqrt(-form[falling[0]])
        if legs := self._legs(without_zeros(form | {(y, z): 0.0})):
            first, second = {y: size / 2}, {z: size / 2}  # y z = ((y + z)^2 - (y - z)^2) / 4
            legs += [combined((1, first), (-1, second))] * (y != z)
            self._add(legs, combined((1, first), (1, second)), draft.condition)

    def _legs(self, form: Form) -> list[Form]:
        """Linear forms whose squares add up to this one; none if there are no such."""
        pairs = form.keys() - {CONSTANT}
        if not pairs or form[CONSTANT] < 0 or any(key.__class__ is not tuple for key in pairs):
            return []
        form = as_squares(form, [1.0], lambda _: False, self._auxiliaries.named)
        constant = form.pop(CONSTANT)
        if any(x != y or weight < 0 for (x, y), weight in form.items()):
            return []
        legs: list[Form] = [{x: sqrt(weight), CONSTANT: 0.0} for (x, _), weight in form.items()]
        return legs + [{CONSTANT: sqrt(constant)}] * (constant > 0)

    def _add(self, legs: list[Form], top: Form, condition: int) -> None:
        if len(legs) > self._room:
            return
        self._room -= len(legs)
        # Without the condition the sizes may be zero, and then all later rows hold.
        sizes = [self._size(leg, condition) for leg in legs]
        self._at_least(top, in_pairs(self._length, sizes))

    def _length(self, along: Form, across: Form) -> Form:
        """A column that need not exceed the pair's length, and cannot be noticeably below it."""
        # `along` stays a sum: a chain of columns without bounds would mislead the scaling.
        for step in range(_STEPS):
            across, angle = self._size(across) if step else across, pi / 2 ** (step + 2)
            along, across = (
                combined((cos(angle), along), (sin(angle), across)),
                combined((-sin(angle), along), (cos(angle), across)),
            )
        self._at_least(length := self._column(along), along)
        return length

    def _size(self, form: Form, condition: int = ALWAYS) -> Form:
        """A column that is at least the form's absolute value."""
        column = self._column(form)
        self._at_least(column, form, condition)
        self._at_least(column, combined((-1, form)), condition)
        return column

    def _column(self, after: Form) -> Form:
        return {self._draft.auxiliary(0.0, inf, after.keys() - {CONSTANT}): 1.0, CONSTANT: 0.0}

    def _at_least(self, larger: Form, smaller: Form, condition: int = ALWAYS) -> None:
        terms = combined((1, larger), (-1, smaller))
        constant = terms.pop(CONSTANT)
        self._draft.cut(terms, -constant, inf, condition)
