"""A refined relaxation as JSON data, for the methods that save one."""

from typing import Any

from subproblems.relaxations.mixtures import BranchingDisjunction
from subproblems.relaxations.relaxation import Relaxation


def relaxation_as_json(relaxation: Relaxation) -> dict[str, Any]:
    """Return the partitions, breakpoints, tangents and disjunctions of a big-M relaxation."""
    tangents = [[int(column), *at] for column, at in relaxation.tangents.items()]
    return {
        "ratios": relaxation.ratios,
        "partitions": relaxation.partitions,
        "digits": relaxation.digits,
        "breakpoints": [[int(column), *at] for column, at in relaxation.breakpoints.items()],
        "splits": [[s.mixture, s.trait, s.level] for s in sorted(relaxation.branchings)],
        **({"tangents": tangents} if tangents else {}),
    }


def relaxation_from_json(data: dict[str, Any]) -> Relaxation:
    """Return the relaxation from which `relaxation_as_json` made these data."""
    return Relaxation(
        ratios=data["ratios"],
        partitions=data["partitions"],
        digits=data["digits"],
        breakpoints={column: tuple(at) for column, *at in data["breakpoints"]},
        branchings=frozenset(BranchingDisjunction(*own) for own in data["splits"]),
        tangents={column: tuple(at) for column, *at in data.get("tangents", ())},
    )
