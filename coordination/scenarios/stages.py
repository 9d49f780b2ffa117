"""Recognises blocks that share only a first stage, as the scenarios of a two-stage model do."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from coordination.state.thresholds import FEWEST_SCENARIOS, is_for_branching
from subproblems.blocks.blocks import Decomposition
from subproblems.program.arrays import Floats, Ints
from subproblems.program.linear import LinearModel
from subproblems.program.partition import Partition
from subproblems.program.program import Program


@dataclass(frozen=True)
class Scenario:
    """One block.

    Attributes:
        program: Its rows and its part of the objective. The first stage is continuous in it.
        columns: Where its columns are in the whole program.
        first: Its column for each variable of the first stage.
        same_as: For each of its columns, the first-stage variable that it is a copy of, or -1.
    """

    program: Program
    columns: Ints
    first: Ints
    same_as: Ints


@dataclass(frozen=True)
class TwoStages:
    """A program as a first stage and its scenarios.

    Attributes:
        first: The bounds and the linear rows of the first stage, without costs.
        scenarios: The blocks. Each holds all of the first stage.
    """

    first: LinearModel
    scenarios: list[Scenario]

    def joined(self, points: Sequence[Floats]) -> Floats:
        """Return the point of the whole program that has one of these for each scenario."""
        whole = np.zeros(1 + max(scenario.columns[-1] for scenario in self.scenarios))
        for scenario, point in zip(self.scenarios, points, strict=True):
            whole[scenario.columns] = point[: len(scenario.columns)]
        return whole

    @classmethod
    def of(cls, program: Program, partition: Partition | None) -> Self | None:
        """Return the stages; None unless many small nonconvex blocks share one bounded set."""
        if partition is None or len(partition.linking) or len(partition.names) < FEWEST_SCENARIOS:
            return None
        holders = np.asarray(partition.members.sum(axis=0))
        shared, box = np.flatnonzero(holders > 1), program.linear
        is_bounded = np.isfinite(box.upper - box.lower)[shared].all()
        if not len(shared) or (holders[shared] < len(partition.names)).any() or not is_bounded:
            return None
        scenarios, tables, integer = [], [], box.integer[shared]
        for block in Decomposition.of(program, partition).blocks:
            own, first = block.program, np.searchsorted(block.columns, shared)
            same_as = _same_as(own, first)
            tables.append(_first_stage_rows(own, same_as, len(shared)))
            # A scenario's integer copy of a variable makes that an integer.
            integer[same_as[(same_as >= 0) & own.linear.integer]] = True
            relaxed = replace(own.linear, integer=own.linear.integer & (same_as < 0))
            own = replace(own, linear=relaxed)
            if not is_for_branching(own):
                return None
            scenarios.append(Scenario(own, block.columns, first, same_as))
        rows = np.unique(np.vstack(tables), axis=0)
        lower, upper = box.lower[shared], box.upper[shared]
        lower, upper = np.where(
            integer, [np.ceil(lower - 1e-5), np.floor(upper + 1e-5)], [lower, upper]
        )
        limits = csr_array(rows[:, 2:]), rows[:, 0], rows[:, 1]
        stage = LinearModel(np.zeros(len(shared)), lower, upper, integer, *limits)
        return cls(stage, scenarios)


def _same_as(block: Program, first: Ints) -> Ints:
    """For each column, the first-stage variable that it is, or that a row equates it to; or -1."""
    same_as = np.full(block.size, -1)
    same_as[first] = np.arange(len(first))
    rows = block.unconditional()
    is_pair = (np.diff(rows.matrix.indptr) == 2) & (rows.row_lower == 0) & (rows.row_upper == 0)
    pairs = rows.matrix[is_pair]
    columns = pairs.indices.reshape(-1, 2)[pairs.data.reshape(-1, 2).sum(axis=1) == 0]
    for known, other in (columns.T, columns.T[::-1]):
        is_new = (same_as[known] >= 0) & (same_as[other] < 0)
        same_as[other[is_new]] = same_as[known[is_new]]
    return same_as


def _first_stage_rows(block: Program, same_as: Ints, count: int) -> Floats:
    """The two limits and the coefficients of each row that has only first-stage variables."""
    rows = block.unconditional()
    rows, known = rows.with_rows(~rows.rows_with(same_as < 0)), np.flatnonzero(same_as >= 0)
    merging = csr_array((np.ones(len(known)), (known, same_as[known])), (block.size, count))
    table = np.column_stack([rows.row_lower, rows.row_upper, (rows.matrix @ merging).toarray()])
    return table[table[:, 2:].any(axis=1)]
