"""A state-task network as a case to solve, to check and to show."""

from typing import TYPE_CHECKING

from decomp.modelling import Deadline, Family, Options, RelaxableLimit, Result, Rows, Section
from decomp.problems.stn import figures
from decomp.problems.stn.causes import causes
from decomp.problems.stn.instance import StnInstance
from decomp.problems.stn.limits import relaxable_limits
from decomp.problems.stn.replay import replay
from decomp.problems.stn.sheets import SHEETS

if TYPE_CHECKING:
    from decomp.modelling import Problem


class StnCase(Family[StnInstance]):
    """Batch scheduling on a state-task network, in discrete time."""

    schema, sheets, solution_keys = StnInstance, SHEETS, ("batches",)

    @property
    def objective_name(self) -> str:
        return self.instance.objective

    @classmethod
    def compile(cls) -> str:
        from decomp.problems.stn.annealing import CACHE
        from decomp.problems.stn.kernels import TRIALS

        return CACHE.compile(TRIALS)

    def problem(self, options: Options, clock: Deadline) -> "Problem":
        from decomp.problems.stn.problem import StnProblem

        return StnProblem(self.instance, options, clock).problem

    def simulate(self, result: Result) -> tuple[float, list[str]]:
        outcome = replay(self.instance, result.batches, result.late_shipments)
        return outcome.objective, outcome.violations

    def tables(self, result: Result) -> dict[str, Rows]:
        return figures.tables(self.instance, result)

    def sections(self, result: Result) -> list[Section]:
        return figures.sections(self.instance, result)

    def causes(self, clock: Deadline) -> list[str]:
        return causes(self.instance)

    def relaxable_limits(self) -> list[RelaxableLimit]:
        return list(relaxable_limits(self.instance))


FAMILY = StnCase
