"""A blend instance as a case to solve and to check."""

from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

from decomp.errors import InputError
from decomp.files import digest_of
from decomp.options import Options
from decomp.problems.blend.instance import BlendInstance
from decomp.problems.blend.reader import read_instance
from decomp.problems.blend.replay import replay
from decomp.problems.deadline import Deadline
from decomp.result import Result

if TYPE_CHECKING:
    from decomp import Problem


@dataclass(frozen=True)
class BlendCase:
    instance: BlendInstance

    @classmethod
    def read(cls, path: Path) -> Self:
        return cls(read_instance(path))

    @property
    def sense(self) -> Literal["max", "min"]:
        return "max" if self.instance.objective == "profit" else "min"

    @property
    def aim(self) -> str:
        return self.instance.objective

    @property
    def empty(self) -> dict[str, Any]:
        return {"flows": []}

    def digest(self) -> str:
        return digest_of(self.instance.model_dump(exclude={"name"}, exclude_defaults=True))

    def problem(self, options: Options, clock: Deadline) -> "Problem":
        from decomp.problems.blend.problem import BlendProblem  # a check needs no Pyomo

        return BlendProblem(self.instance, options, clock).problem

    def replay(self, result: Result) -> tuple[float, list[str]]:
        if "flows" not in result.model_fields_set:
            raise InputError("flows: is missing, so this is not the result of a blend instance")
        outcome = replay(self.instance, result.flows)
        return self.instance.sign * outcome.profit, outcome.violations

    def lines(self, result: Result) -> list[str]:
        if result.objective is not None and not result.flows:
            return ["", "The schedule makes no transfer."]
        left = max((len(flow.source) for flow in result.flows), default=0)
        right = max((len(flow.target) for flow in result.flows), default=0)
        lines = []
        for period, flows in groupby(result.flows, key=lambda flow: flow.period):
            lines += ["", f"period {period}"]
            lines += [
                f"  {f.source:<{left}} -> {f.target:<{right}}  {f.amount:>10.6g}" for f in flows
            ]
        return lines
