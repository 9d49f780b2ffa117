"""A Pyomo model together with what its author knows beyond the equations."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from pyomo.common.collections import ComponentMap

from coordination.extensions import Bounder, Brancher, Search
from coordination.state.ledger import Checked
from decomp.formats.result import Result
from subproblems.program.arrays import Floats


@dataclass(frozen=True)
class Mixture:
    """Nonnegative vectors of variables that the model makes proportional.

    An example is a tank's content by origin, the streams drawn from it, and what is left.

    Attributes:
        whole: A variable for the amount of each component.
        parts: For each part that is taken from the whole, a variable for each component.
        whole_limit: The most that the components of the whole add up to.
        part_limits: The same for each part.
        traits: Rows that weigh the components with numbers from 0 to 1, such as scaled
            qualities. The search refines a relaxation along these rows.
    """

    whole: list[Any]
    parts: list[list[Any]]
    whole_limit: float
    part_limits: list[float]
    traits: Floats


@dataclass
class Structure:
    """What the search can use beyond the equations. All of it is optional.

    Attributes:
        where: A `ComponentMap` from a variable to `(period, node, other node)`, such as
            `(3, "T1", "T2")`, or `(3, "", "")` without a network. The period is an integer; a
            variable that is left out is in period 0. Time windows, spatial splits and
            neighbourhoods are formed from it.
        roles: A `ComponentMap` from a constraint component to its `Role`.
        ratios: The variables that are only there to make mixtures proportional.
        mixtures: The vectors that the model makes proportional.
    """

    where: Any = field(default_factory=ComponentMap)
    roles: Any = field(default_factory=ComponentMap)
    ratios: list[Any] = field(default_factory=list)
    mixtures: list[Mixture] = field(default_factory=list)


@dataclass(frozen=True)
class Problem:
    """A Pyomo model, with its structure, its own check of a solution, and its own searches.

    Attributes:
        model: A concrete Pyomo model.
        structure: Its periods, nodes, cuts and mixtures.
        watched: The variables that describe a solution. `replay`, `search`, `recall` and
            `brancher` work with an array of their values, in this order.
        replay: Replaces the check of the model's constraints. It returns None to refuse the
            values, or else a `Checked` with the objective and the keys to put into the result.
        notes: Lines for the log.
        name_of: Gives the name of a variable or a constraint in results and messages.
        search: A heuristic of the problem's own, which runs on the workers.
        recall: Gives the values of `watched` in a stored result, so that a solve can start there.
        brancher: A branch and bound of the problem's own, which runs on the workers.
        bounder: A relaxation of the problem's own, which runs beside the built-in methods.
    """

    model: Any
    structure: Structure = field(default_factory=Structure)
    watched: Sequence[Any] = ()
    replay: Callable[[Floats], Checked | None] | None = None
    notes: Sequence[str] = ()
    name_of: Callable[[Any], str] = lambda component: component.name
    search: Search | None = None
    recall: Callable[[Result], Floats] | None = None
    brancher: Brancher | None = None
    bounder: Bounder | None = None
