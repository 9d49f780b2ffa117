"""HiGHS, for LPs and MILPs. The only module that imports highspy."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from math import inf, isfinite
from pathlib import Path
from time import monotonic
from typing import Any

import highspy
import numpy as np
from scipy.sparse import csc_array, csr_array

from subproblems.arrays import Floats
from subproblems.calls import expected_within
from subproblems.linear import LinearModel, activity_range

_Status = highspy.HighsModelStatus
_Event = highspy.cb.HighsCallbackType
_STOPPED = (_Status.kTimeLimit, _Status.kInterrupt, _Status.kSolutionLimit)
_SMALLEST_ENTRY = 1e-9
_COMMON: dict[str, Any] = {"output_flag": False}
# On these models many cheap nodes close gaps faster than a large pool of cuts does.
_CHEAP_NODES = {
    "mip_pool_soft_limit": 50,
    "mip_pool_age_limit": 5,
    "mip_find_analytic_centre": False,
}
_INTERIOR = {"solver": "ipx", "run_crossover": "off", "ipm_optimality_tolerance": 1e-6}
_LIGHT_HEURISTICS = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
}


def use_one_thread() -> None:
    """For worker processes only: HiGHS refuses a change of threads after its first solve."""
    _COMMON["threads"] = 1


def _load(highs: Any, model: LinearModel) -> None:
    matrix, row_lower, row_upper = model.matrix, model.row_lower, model.row_upper
    tiny = np.abs(matrix.data) <= _SMALLEST_ENTRY
    if tiny.any():
        # HiGHS would drop these entries silently. Widening their rows keeps a relaxation valid.
        dropped, matrix = matrix.copy(), matrix.copy()
        dropped.data[~tiny] = matrix.data[tiny] = 0
        matrix.eliminate_zeros()
        least, most = activity_range(dropped, model.lower, model.upper)
        row_lower, row_upper = row_lower - most, row_upper - least
    status = highs.passModel(
        *(model.size, matrix.shape[0], matrix.nnz),
        *(int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), model.offset),
        *(model.cost, model.lower, model.upper, row_lower, row_upper),
        *(matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data),
        model.integer.astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise ValueError("HiGHS refused a model: it holds a number that is too large or undefined")


def _open(model: LinearModel, **options: Any) -> Any:
    highs = highspy.Highs()
    for name, value in (_COMMON | options).items():
        highs.setOptionValue(name, value)
    _load(highs, model)
    return highs


def write_model(model: LinearModel, path: Path) -> None:
    _open(model).writeModel(str(path))


@dataclass(frozen=True)
class ModelFile:
    """What an LP or MPS file holds. The costs are as written, whatever the sense."""

    model: LinearModel
    maximise: bool
    hessian: list[tuple[int, int, float]]  # one triangle; the objective has half its form
    column_names: list[str]
    row_names: list[str]


def read_model(path: Path) -> ModelFile:
    """Raises ValueError with HiGHS's own complaint."""
    highs, complaints = highspy.Highs(), []
    highs.setOptionValue("log_to_console", False)
    highs.cbLogging.subscribe(lambda event: complaints.append(event.message.strip()))
    status = highs.readModel(str(path))
    whole = highs.getModel()
    lp, hessian = whole.lp_, whole.hessian_
    if status == highspy.HighsStatus.kError or lp.num_col_ == 0:
        causes = [line for line in complaints if line.startswith(("ERROR", "WARNING"))]
        raise ValueError(" ".join("; ".join(causes[:2]).split()) or "it holds no variable")
    kinds = np.array([int(kind) for kind in lp.integrality_] or [0] * lp.num_col_)
    for column in np.flatnonzero(kinds > int(highspy.HighsVarType.kInteger)):
        raise ValueError(f"{lp.col_names_[column]} is semi-continuous; state that with a binary")
    entries = lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_
    matrix = csr_array(csc_array(entries, shape=(lp.num_row_, lp.num_col_)))
    cost, lower, upper = map(np.array, (lp.col_cost_, lp.col_lower_, lp.col_upper_))
    limits = np.array(lp.row_lower_), np.array(lp.row_upper_)
    quadratic = np.repeat(np.arange(hessian.dim_), np.diff(hessian.start_)).tolist()
    return ModelFile(
        LinearModel(cost, lower, upper, kinds > 0, matrix, *limits, lp.offset_),
        lp.sense_ == highspy.ObjSense.kMaximize,
        list(zip(quadratic, hessian.index_, hessian.value_, strict=True)),
        list(lp.col_names_),
        list(lp.row_names_),
    )


class Lp:
    """An LP that keeps its basis between solves. Integrality is ignored."""

    def __init__(self, model: LinearModel, presolve: bool = True) -> None:
        self._model = model
        self._highs = _open(model.continuous(), presolve="choose" if presolve else "off")

    def reload(self, model: LinearModel) -> None:
        """Change any numbers of the model but keep its shape, and so the basis."""
        before, self._model = self._model, model
        kept = ("matrix", "row_lower", "row_upper", "offset")
        if all(getattr(model, name) is getattr(before, name) for name in kept):
            every = np.arange(model.size, dtype=np.int32)  # this way the factors stay too
            self._highs.changeColsBounds(model.size, every, model.lower, model.upper)
            self.set_cost(model.cost)
            return
        basis = self._highs.getBasis()
        _load(self._highs, model.continuous())
        if basis.valid:
            self._highs.setBasis(basis)

    def add_rows(self, rows: Floats, lower: Floats) -> None:
        """Dense rows `rows @ x >= lower`. The basis stays. Do not `reload` afterwards."""
        positions, columns = np.nonzero(rows)
        starts = np.searchsorted(positions, np.arange(len(rows))).astype(np.int32)
        entries = len(columns), starts, columns.astype(np.int32), rows[positions, columns]
        self._highs.addRows(len(rows), lower, np.full(len(rows), inf), *entries)

    def set_cost(self, cost: Floats) -> None:
        self._highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)

    def set_bounds(self, column: int, lower: float, upper: float) -> None:
        self._highs.changeColBounds(column, lower, upper)

    def solve(self, seconds: float = inf) -> float:
        """The minimum: +inf if the LP is infeasible, and -inf if nothing was proven."""
        highs, model = self._highs, self._model
        # The clock of an LP adds up over its runs.
        highs.setOptionValue("time_limit", highs.getRunTime() + max(seconds, 0.0))
        with expected_within(seconds):
            highs.run()
        status = highs.getModelStatus()
        if status == _Status.kModelEmpty:
            holds = (model.row_lower <= 1e-7).all() and (model.row_upper >= -1e-7).all()
            return model.offset if holds else inf
        if status == _Status.kOptimal:
            return float(highs.getObjectiveValue())
        return inf if status == _Status.kInfeasible else -inf

    def solve_roughly(self, seconds: float) -> float:
        """By interior points, with no vertex at the end. It proves nothing, but sets the duals."""
        for name, value in _INTERIOR.items():
            self._highs.setOptionValue(name, value)
        return self.solve(seconds)

    def point(self) -> Floats:
        return np.array(self._highs.getSolution().col_value)

    def reduced_costs(self) -> Floats:
        return np.array(self._highs.getSolution().col_dual)

    def row_duals(self) -> Floats:
        return np.array(self._highs.getSolution().row_dual)


@dataclass(frozen=True)
class Watcher:
    """Hooks into a running MILP solve."""

    # Given the dual bound and the value of the best point so far; True stops the solve.
    should_stop: Callable[[float, float], bool] = lambda bound, best: False
    on_point: Callable[[Floats], None] = lambda point: None
    offer_point: Callable[[], Floats | None] = lambda: None


@dataclass(frozen=True)
class MilpOutcome:
    """`bound` holds however the solve ended: +inf proves infeasibility, -inf nothing."""

    bound: float
    finished: bool
    pool: list[Floats] = field(default_factory=list)  # points below the cutoff, the best first


@dataclass(frozen=True)
class Milp:
    """The settings of a MILP solve."""

    seconds: float = inf
    gap: float = 1e-6
    cutoff: float = inf  # only points below this are of interest
    for_proof: bool = False  # confirm a verdict that rests on presolve
    strict: bool = False  # slower tolerances, for when the usual ones hide the answer
    seed: int = 0
    sub_mips: bool = False  # HiGHS's costly heuristics
    tuned: bool = True  # for relaxations of mixtures; otherwise HiGHS keeps its own ways
    restarts: bool = True
    node_cuts: bool = False  # separate cuts below the root too
    strong_branchings: int = 0  # on each column, before its pseudo-costs are trusted
    start: Floats | None = None
    watcher: Watcher = field(default_factory=Watcher)

    def solve(self, model: LinearModel) -> MilpOutcome:
        started = monotonic()
        outcome, decided_in_presolve = self._run(model, presolve=True)
        is_empty = outcome.finished and not outcome.pool
        if self.for_proof and is_empty and (self.cutoff == inf or decided_in_presolve):
            # Presolve has been known to call feasible models infeasible.
            rest = replace(self, seconds=self.seconds - (monotonic() - started))
            outcome, _ = rest._run(model, presolve=False)
        return outcome

    def _run(self, model: LinearModel, presolve: bool) -> tuple[MilpOutcome, bool]:
        if not model.integer.any():  # HiGHS leaves its MIP dual bound at 0 for an LP
            lp = Lp(model, presolve)
            value = lp.solve(self.seconds)
            points = [lp.point()] if -inf < value < self.cutoff else []
            return MilpOutcome(min(value, self.cutoff), value > -inf, points), value == inf
        highs = _open(
            model,
            presolve="choose" if presolve else "off",
            time_limit=max(self.seconds, 0.0),
            mip_rel_gap=self.gap,
            mip_abs_gap=1e-7,
            mip_feasibility_tolerance=1e-9 if self.strict else 1e-6,
            objective_bound=self.cutoff,
            random_seed=self.seed % 2**31,
            **(self._tuning() if self.tuned else {}),
        )
        if self.start is not None:
            highs.setSolution(model.size, np.arange(model.size, dtype=np.int32), self.start)
        pool = self._watch_run(highs)
        status, info = highs.getModelStatus(), highs.getInfo()
        if info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible):
            last = np.array(highs.getSolution().col_value)
            if not pool or not np.allclose(last, pool[-1]):
                pool.append(last)
        if status == _Status.kInfeasible:
            bound = inf
        elif status in (_Status.kOptimal, *_STOPPED) and isfinite(info.mip_dual_bound):
            bound = info.mip_dual_bound
        else:
            bound = -inf
        # What the cutoff pruned is known only to be no better than the cutoff.
        outcome = MilpOutcome(
            min(bound, self.cutoff),
            status in (_Status.kOptimal, _Status.kInfeasible),
            sorted((x for x in pool if model.value(x) < self.cutoff), key=model.value),
        )
        return outcome, info.simplex_iteration_count <= 0

    def _tuning(self) -> dict[str, Any]:
        return {
            "mip_allow_restart": self.restarts,
            "mip_allow_cut_separation_at_nodes": self.node_cuts,
            "mip_pscost_minreliable": self.strong_branchings,
            **_CHEAP_NODES,
            **({} if self.sub_mips else _LIGHT_HEURISTICS),
        }

    def _watch_run(self, highs: Any) -> list[Floats]:
        pool: list[Floats] = []
        errors: list[Exception] = []

        def on_event(event: int, _message: str, out: Any, reply: Any, _data: None) -> None:
            try:
                if event == int(_Event.kCallbackMipInterrupt):
                    known = out.mip_dual_bound if isfinite(out.mip_dual_bound) else -inf
                    reply.user_interrupt = bool(errors) or self.watcher.should_stop(
                        min(known, self.cutoff), out.mip_primal_bound
                    )
                elif event == int(_Event.kCallbackMipImprovingSolution):
                    pool.append(np.array(out.mip_solution))
                    self.watcher.on_point(pool[-1])
                elif (offered := self.watcher.offer_point()) is not None:
                    reply.setSolution(offered)
            except Exception as error:  # HiGHS would turn it into a status, and hide it
                errors.append(error)

        highs.setCallback(on_event, None)
        highs.startCallback(_Event.kCallbackMipInterrupt)
        highs.startCallback(_Event.kCallbackMipImprovingSolution)
        highs.startCallback(_Event.kCallbackMipUserSolution)
        with expected_within(self.seconds):
            highs.run()
        if errors:
            raise errors[0]
        return pool


def milp_bound(model: LinearModel, seconds: float) -> float:
    """A proven bound on the minimum: +inf if there is no solution, -inf if nothing was proven."""
    return Milp(seconds, for_proof=True).solve(model).bound
