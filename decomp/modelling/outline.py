"""What a family can do on an instance before its model is built."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from coordination.extensions import Bounder, Search
from coordination.state.ledger import Checked
from decomp.formats.result import Result
from subproblems.program.arrays import Floats


@dataclass(frozen=True)
class Outline:
    """A problem without its model: the family's own search and bound, and the replay.

    A solve begins with these. It builds the model only once they have slowed down, and if the model
    can give a bound in the time that is left. Their contexts offer all but `complete`.

    Attributes:
        size: How many values describe a solution. They need not be those of `Problem.watched`.
        replay: As for a `Problem`, with the objective in the same sense and units.
        search: As for a `Problem`.
        recall: Gives the values of the solution in a stored result.
        columns: About how many variables the model would have. That tells what it would cost.
        bounder: As for a `Problem`. What it has kept goes on to the bounder of the `Problem`.
        notes: Lines for the log.
    """

    size: int
    replay: Callable[[Floats], Checked | None]
    search: Search
    recall: Callable[[Result], Floats]
    columns: int
    bounder: Bounder | None = None
    notes: Sequence[str] = ()
