"""From a Problem and a user's additions to what the engine takes."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from pyomo.common.collections import ComponentMap

from coordination.extensions import (
    BlockCuts,
    BlockSolver,
    Heuristic,
    MultiplierRule,
    ProgressCallback,
    Round,
    SubproblemSolver,
)
from coordination.state.clock import Clock
from coordination.state.ledger import Checked
from coordination.state.prepared import OwnBlockSolver, OwnSearch, UserParts
from coordination.state.settings import Component, Method, Settings
from coordination.state.thresholds import MOST_BINARIES_WITHOUT_TANKS
from decomp.bridge.block_cuts import with_block_cuts
from decomp.bridge.compiler import Compiled
from decomp.bridge.domains import domain_variables
from decomp.bridge.evaluation import evaluate
from decomp.bridge.naming import name_columns
from decomp.bridge.partition import partition_of, place, priced_auxiliaries
from decomp.bridge.summary import summary
from decomp.errors import InputError
from decomp.formats.result import Result
from decomp.modelling.outline import Outline
from decomp.modelling.problem import Problem
from decomp.modelling.splits import Split
from decomp.solving.guesses import guesses
from subproblems.program.arrays import Floats, Ints
from subproblems.program.program import Program
from subproblems.tightening.bounding import has_improving_ray
from subproblems.tightening.units import objective_unit


class CallbackFailure(Exception):
    """Carries an error in a user's own function past the handlers for ours."""


def guarded(function: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap a user's `function`, so that its errors reach the caller and not our own handlers."""

    def call(*arguments: Any) -> Any:
        try:
            return function(*arguments)
        except Exception as error:
            raise CallbackFailure(error) from error

    return call


@dataclass(frozen=True)
class Extensions:
    """The parts of the search that a user has given to `decomp.solve`, which describes each."""

    decomposition: Split | None = None
    multiplier_rule: MultiplierRule | None = None
    block_cuts: BlockCuts | None = None
    block_solver: BlockSolver | None = None
    subproblem_solver: SubproblemSolver | None = None
    heuristic: Heuristic | None = None
    progress: ProgressCallback | None = None
    warm_start: bool = False

    def __post_init__(self) -> None:
        if self.decomposition is not None and not isinstance(self.decomposition, Split):
            raise InputError(
                "decomposition: must come from by_index, by_block, by_function or by_graph"
            )
        for name in [field.name for field in fields(self)][1:-1]:
            if (given := getattr(self, name)) is not None and not callable(given):
                raise InputError(f"{name}: must be a function, not {given!r}")
        if self.block_solver is not None and self.decomposition is None:
            raise InputError("block_solver: needs a decomposition, which says what the blocks are")

    @property
    def need_the_model(self) -> bool:
        """Whether any of these parts works on the model."""
        return replace(self, progress=None) != Extensions()

    @property
    def on_components(self) -> list[str]:
        """The names of the given parts that see the model's own variables or constraints."""
        blind = {"multiplier_rule", "subproblem_solver", "progress", "warm_start"}
        if self.decomposition is not None and self.decomposition.block_of is None:
            blind.add("decomposition")
        return [name for name, part in vars(self).items() if part is not None and name not in blind]


class Outlined:
    """An Outline in the form that the engine takes. `sign` is -1 if the objective is maximised."""

    def __init__(self, outline: Outline, sign: float) -> None:
        self.outline, self._sign = outline, sign
        self.program = Program.of_columns(outline.size)

    def check(self, point: Floats) -> Checked | None:
        """The replay of a point. Its value is that of the engine, which minimises."""
        checked = self.outline.replay(point) if np.isfinite(point).all() else None
        return checked and Checked(self._sign * checked.value, checked.solution)

    def user_parts(self, earlier: Iterable[Result]) -> UserParts:
        """Return the search and the bounder, and the `earlier` results as starts."""
        outline = self.outline
        search, bounder = _pickled(outline.search, "Outline"), outline.bounder
        pickled = None if bounder is None else _pickled(bounder, "Outline")
        own = OwnSearch(np.arange(outline.size), search, None, bounder=pickled)
        return UserParts(starts=list(map(outline.recall, earlier)), search=own)


class Prepared:
    """A Problem compiled into a Program, with the ways between its columns and its variables."""

    def __init__(self, problem: Problem, extensions: Extensions, clock: Clock) -> None:
        self.problem, self._extensions = problem, extensions
        split = extensions.decomposition
        self.compiled = compiled = Compiled(problem, clock, keep_rows=split is not None)
        self.partition, self.notes = None, list(problem.notes)
        if split is not None or extensions.block_cuts is not None:
            placement = place(compiled, split)
            if extensions.block_cuts is not None:
                placement = with_block_cuts(compiled, placement, extensions.block_cuts)
            if split is not None:
                self.partition = partition_of(compiled, placement)
                self.notes += summary(compiled, placement, self.partition, split)
        self.program, self.cost_unit = compiled.program, 1.0
        if extensions.multiplier_rule is None and extensions.subproblem_solver is None:
            box, self.cost_unit = self.program.linear, objective_unit(self.program)
            box = replace(box, cost=box.cost / self.cost_unit, offset=box.offset / self.cost_unit)
            self.program = replace(self.program, linear=box)

    def check(self, point: Floats) -> Checked | None:
        """The replay of a point. Its value is that of the engine, which minimises."""
        problem, compiled = self.problem, self.compiled
        point, worth_of_one = point[: self.program.size], compiled.sign / self.cost_unit
        point = np.where(self.program.linear.integer, point.round(), point) + 0.0
        if problem.replay is not None:
            values = point[compiled.watched]
            checked = problem.replay(values) if np.isfinite(values).all() else None
            return checked and Checked(worth_of_one * checked.value, checked.solution)
        # Round-off below a bound of zero would leave a square root undefined.
        inside = point.clip(self.program.linear.lower, self.program.linear.upper)
        point = np.where(np.abs(point - inside) < 1e-7, inside, point)
        pairs = [(variable, float(point[column])) for variable, column in compiled.variables]
        if not np.isfinite([number for _, number in pairs]).all():
            return None
        worth, violations = evaluate(compiled.scope, pairs)
        return None if violations else Checked(worth_of_one * worth, pairs)

    def has_ray(self, seconds: float) -> bool:
        """Whether any solution can be improved without end, with every expression still defined."""
        if not has_improving_ray(program := self.program, seconds):
            return False
        limited = set(map(id, domain_variables(self.problem.model)))
        held = np.array([n for v, n in self.compiled.variables if id(v) in limited], int)
        box = program.linear.with_fixed(held, 0.0)
        return not len(held) or has_improving_ray(replace(program, linear=box), seconds)

    def may_hold_tanks(self, settings: Settings) -> bool:
        """Whether to look for mixing tanks: the model is plain, and the search is left to us."""
        program, problem = self.program, self.problem
        has_own_parts = problem.replay or problem.search or problem.brancher or problem.bounder
        if has_own_parts or replace(self._extensions, warm_start=False).need_the_model:
            return False
        if settings.method != Method.AUTO or not settings.uses(Component.RECOGNITION):
            return False
        is_bilinear = len(program.products) > 0 and not len(program.functions)
        is_hard = program.linear.binary.sum() > MOST_BINARIES_WITHOUT_TANKS
        return bool(is_bilinear and is_hard and not program.mixtures)

    def name_columns(self, columns: Ints) -> str:
        """Name the first few variables among these `columns`, or else the first expression."""
        return name_columns(self.compiled.draft, columns.tolist())

    def solution(self, checked: Checked) -> dict[str, Any]:
        """Return the keys of a Result that hold the `checked` solution."""
        if isinstance(checked.solution, Mapping):
            return dict(checked.solution)
        return {"variables": {self.compiled.scope.name(v): x for v, x in checked.solution}}

    def user_parts(self, earlier: Iterable[Result] = ()) -> UserParts:
        """Return the extensions as the engine takes them, and the `earlier` results as starts."""
        own, starts = self._extensions, list(map(self.point_in, earlier))
        if own.warm_start:
            pairs = [(v, v.value) for v, _ in self.compiled.variables if v.value is not None]
            starts += [self.point_of(pairs)] if pairs else []
        solver, names = None, []
        if own.subproblem_solver is not None:
            solver = _pickled(own.subproblem_solver, "subproblem_solver")
        if (exact := self._block_solver()) or solver:
            variables = self.compiled.draft.variables
            names = [None if v is None else self.compiled.scope.name(v) for v in variables]
        rule = None if own.multiplier_rule is None else guarded(self._next_multipliers)
        heuristic = None if own.heuristic is None else guarded(self._suggestion)
        search = None
        if any(parts := [self.problem.search, self.problem.brancher, self.problem.bounder]):
            step, brancher, bounder = (None if p is None else _pickled(p, "Problem") for p in parts)
            search = OwnSearch(self.compiled.watched, step, brancher, self.cost_unit, bounder)
        tries = self._guesses() if search is None and self.problem.replay is None else {}
        return UserParts(
            self.partition, rule, heuristic, starts, solver, names, search, exact, tries
        )

    def _block_solver(self) -> OwnBlockSolver | None:
        if self._extensions.block_solver is None or self.partition is None:
            return None
        if len(unnamed := priced_auxiliaries(self.compiled, self.partition)):
            raise InputError(
                "block_solver: only variables can have prices, but the objective or a link between "
                f"the blocks has a nonlinear term in {self.name_columns(unnamed[:1])}; put a new "
                "variable in its place, and define that by a constraint in one block"
            )
        return OwnBlockSolver(
            _pickled(self._extensions.block_solver, "block_solver"), self.cost_unit
        )

    def _guesses(self) -> dict[str, Floats]:
        variables = self.compiled.variables
        pairs = [(v, v.value) for v, _ in variables if v.value is not None]
        own = self.point_of(pairs) if pairs and not self._extensions.warm_start else None
        return guesses(self.program.linear, [column for _, column in variables], own)

    def point_in(self, result: Result) -> Floats:
        """Return the columns that a stored `result` gives, with NaN for all others."""
        problem, stored = self.problem, result.variables or {}
        point = self.point_of(self.compiled.scope.values_in(stored) if stored else ())
        if problem.recall is not None:
            point[self.compiled.watched] = problem.recall(result)
        return point

    def point_of(self, pairs: Iterable[tuple[Any, float]]) -> Floats:
        """Return the columns for these `pairs` of variable and value, with NaN for all others.

        A variable that the model does not use is passed over.
        """
        columns = {id(variable): column for variable, column in self.compiled.variables}
        box = self.program.linear
        point = np.where(box.lower == box.upper, box.lower, np.nan)
        for variable, number in pairs:
            if not getattr(variable, "is_variable_type", bool)():
                raise InputError(f"heuristic: {variable!r} is not a variable")
            if id(variable) in columns:
                point[columns[id(variable)]] = number
        return point

    def _suggestion(self, relaxed: Floats) -> Floats | None:
        assert self._extensions.heuristic is not None
        values = ComponentMap((v, float(relaxed[n])) for v, n in self.compiled.variables)
        if (pairs := self._extensions.heuristic(values)) is None:
            return None
        return self.point_of(pairs.items() if isinstance(pairs, Mapping) else pairs)

    def _next_multipliers(self, latest: Round) -> Floats | None:
        assert self._extensions.multiplier_rule is not None
        if (wanted := self._extensions.multiplier_rule(latest)) is None:
            return None
        multipliers = np.asarray(wanted, float)
        if multipliers.shape != latest.floor.shape or not (np.abs(multipliers) < 1e15).all():
            raise InputError(f"multiplier_rule: must give {len(latest.floor)} finite numbers")
        return multipliers


def _pickled(function: Any, name: str) -> bytes:
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(function))
    except Exception as error:
        raise InputError(f"{name}: cannot be sent to the workers: {error}") from None
