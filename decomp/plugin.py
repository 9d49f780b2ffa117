"""decomp behind Pyomo's `SolverFactory`."""

import shlex
from collections.abc import Iterable, Mapping
from importlib.metadata import version
from math import inf
from os import PathLike
from time import monotonic
from typing import Any, Self

from pyomo.common.collections import Bunch
from pyomo.core import Constraint
from pyomo.core.expr import identify_variables
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.opt import (
    Solution,
    SolutionStatus,
    SolverResults,
    SolverStatus,
    TerminationCondition,
)

from decomp.api import solve
from decomp.bridge.components import active, objective_of
from decomp.bridge.ties import is_binary
from decomp.errors import InputError
from decomp.formats.result import Result
from decomp.modelling.options import kind_of
from decomp.solving.model_case import ModelCase

Given = Mapping[str, Any] | str | None

# What other solvers call our options.
_ALIASES = {
    **dict.fromkeys(("timelimit", "TimeLimit"), "time_limit"),
    **dict.fromkeys(("mipgap", "mip_gap", "MIPGap", "rel_gap", "mip_rel_gap"), "gap"),
    "threads": "workers",
    "warmstart": "warm_start",
}
_ABOUT_FILES = ("symbolic_solver_labels", "keepfiles", "report_timing", "solver_io")
_KEYWORD_KINDS: dict[str, type] = {
    **dict.fromkeys(("warm_start", "resume", "load_solutions", "tee"), bool),
    "checkpoint_every": float,
}
_SWITCHES = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_PROVEN = {
    "optimal": (SolverStatus.ok, TerminationCondition.optimal),
    "infeasible": (SolverStatus.warning, TerminationCondition.infeasible),
    "unbounded": (SolverStatus.warning, TerminationCondition.unbounded),
}
_STOPPED = {
    "time_limit": (SolverStatus.aborted, TerminationCondition.maxTimeLimit),
    "interrupted": (SolverStatus.aborted, TerminationCondition.userInterrupt),
    "error": (SolverStatus.error, TerminationCondition.internalSolverError),
}


class Solver:
    """What `SolverFactory("decomp")` returns. Its `options` are those of `decomp.solve`."""

    name = "decomp"

    def __init__(self, options: Given = None, **settings: Any) -> None:
        self.options = Bunch(**_by_name(options) | settings)

    def available(self, exception_flag: bool = True) -> bool:
        """Return True, as decomp needs no other program. Pyomo passes `exception_flag`."""
        return True

    def license_is_valid(self) -> bool:
        """Return True, as decomp needs no licence."""
        return True

    def warm_start_capable(self) -> bool:
        """Return True: `warmstart=True` starts from the values of the variables."""
        return True

    def version(self) -> tuple[int, ...]:
        """Return the version of decomp, as numbers."""
        return tuple(int(part) for part in version("decomp-solver").split(".") if part.isdigit())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        """Nothing outlives a solve."""

    def set_options(self, text: str) -> None:
        """Add the options in a `text` such as `"mipgap=0.01 timelimit=60"` to `options`."""
        self.options.update(_by_name(text))

    def solve(self, model: Any, options: Given = None, **keywords: Any) -> Any:
        """Solve `model` with these `options` and `keywords`, and return Pyomo's `SolverResults`."""
        began = monotonic()
        sources = self.options, options, keywords.pop("options_string", None), keywords
        named = (pair for source in sources for pair in _by_name(source).items())
        given = {_ALIASES.get(name, name): value for name, value in named if value is not None}
        given = {n: _typed(n, value) for n, value in given.items() if n not in _ABOUT_FILES}
        asked = given.pop("suffixes", ())
        result = solve(model, **given)
        results = SolverResults()
        if not isinstance(model, str | PathLike):
            case = ModelCase.of(model)
            _count(results.problem, case)
            if result.objective is not None and not given.get("load_solutions", True):
                _attach_solution(results, case, result, asked)
        _report(results, result)
        results.solver.time = results.solver.wallclock_time = monotonic() - began
        return results


def _by_name(given: Given) -> dict[str, Any]:
    if given is None or isinstance(given, Mapping):
        return dict(given or {})
    if not isinstance(given, str):
        raise InputError(f"options: must be a dictionary or a text, not {given!r}")
    try:
        words = shlex.split(given)
        words = shlex.split(words[0]) if len(words) == 1 and given.strip()[0] in "'\"" else words
    except ValueError:
        raise InputError(f"options: a quotation is not closed in {given!r}") from None
    for word in words:
        if "=" not in word.strip("="):
            raise InputError(f"options: {word!r} must have the form name=value")
    return dict(word.split("=", 1) for word in words)


def _typed(name: str, value: Any) -> Any:
    """A text as the number or the switch that the option takes."""
    kind = _KEYWORD_KINDS.get(name) or kind_of(name)
    if not isinstance(value, str) or kind not in (bool, int, float):
        return value
    try:
        return _SWITCHES[value.lower()] if kind is bool else kind(value)
    except (KeyError, ValueError):
        what = {bool: "True or False", int: "a whole number", float: "a number"}[kind]
        raise InputError(f"{name}: must be {what}, not {value!r}") from None


def _count(problem: Any, case: ModelCase) -> None:
    """The free variables in use, with a binary for each disjunct, and the active constraints."""
    scope = case.scope
    free = [variable for variable in scope.used.values() if not variable.fixed]
    firsts = (scope.ties[id(v)].members[0] if id(v) in scope.ties else v for v in free)
    variables = {id(variable): variable for variable in firsts}.values()
    whole = [v for v in variables if v.is_logical_type() or not v.is_continuous()]
    rows = [c for level in scope.levels for c in active(level, Constraint)]
    problem.name = scope.model.name
    problem.number_of_objectives = int(objective_of(scope.model) is not None)
    problem.number_of_constraints = len(rows)
    problem.number_of_nonzeros = sum(len(list(identify_variables(c.expr, False))) for c in rows)
    problem.number_of_variables = len(variables)
    problem.number_of_binary_variables = sum(map(is_binary, whole))
    problem.number_of_integer_variables = len(whole)
    problem.number_of_continuous_variables = len(variables) - len(whole)


def _report(results: Any, result: Result) -> None:
    stalled = (
        (SolverStatus.ok, TerminationCondition.feasible)
        if result.objective is not None
        else (SolverStatus.warning, TerminationCondition.noSolution)
    )
    solver, problem = results.solver, results.problem
    solver.status, solver.termination_condition = _PROVEN.get(result.status) or _STOPPED.get(
        result.stop_reason or "", stalled
    )
    solver.name = "decomp"
    solver.message = "; ".join([f"{result.status} ({result.stop_reason})", *result.warnings])
    ends = (result.bound, result.objective)[:: 1 if result.sense == "min" else -1]
    problem.sense = "minimize" if result.sense == "min" else "maximize"
    problem.lower_bound = -inf if ends[0] is None else ends[0]
    problem.upper_bound = inf if ends[1] is None else ends[1]


def _attach_solution(results: Any, case: ModelCase, result: Result, asked: Iterable[str]) -> None:
    """For `model.solutions.load_from(results)`, or a kernel block's `load_solution`."""
    from decomp.solving.duals import duals_with_warnings  # which imports the solvers

    solution, symbols = Solution(), SymbolMap()
    solution.status = SolutionStatus[result.status]
    solution.gap = result.gap
    for variable, number in case.values_in(result):
        symbols.addSymbol(case.original(variable), name := case.scope.name(variable))
        value = bool(number) if variable.is_logical_type() else number
        solution.variable[name] = {"Value": value}
    if case.wants_duals(asked) and (duals := duals_with_warnings(case, result)):
        for variable, number in duals.variables.items():
            solution.variable[case.scope.name(variable)]["Rc"] = number
        for constraint, number in duals.constraints.items():
            name = case.scope.name(constraint)
            while name in symbols.bySymbol:  # it prints like another
                name += "#"
            symbols.addSymbol(case.original(constraint), name)
            solution.constraint[name] = {"Dual": number}
    results.solution.insert(solution)
    results._smap = symbols
    if case.kernel is not None:
        solution.symbol_map = symbols
