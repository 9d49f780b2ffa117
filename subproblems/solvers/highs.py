"""The back end HiGHS: it serves `interface.Backend`. The only module that imports highspy."""

from math import inf, isfinite
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from scipy.sparse import csr_array

from subproblems.program.arrays import Floats, Ints
from subproblems.program.linear import LinearModel
from subproblems.solvers.calls import expected_within
from subproblems.solvers.interface import Accuracy, MilpClaim, MilpSettings

_Status = highspy.HighsModelStatus
_Event = highspy.cb.HighsCallbackType
_STOPPED = (_Status.kTimeLimit, _Status.kInterrupt, _Status.kSolutionLimit)
_COMMON: dict[str, Any] = {"output_flag": False}
_ACCURACY: dict[Accuracy, dict[str, Any]] = {
    Accuracy.USUAL: {},
    Accuracy.TIGHT: {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10},
    Accuracy.ROUGH: {"solver": "ipx", "run_crossover": "off", "ipm_optimality_tolerance": 1e-6},
}
# On these models many cheap nodes close gaps faster than a large pool of cuts does.
_CHEAP_NODES = {
    "mip_pool_soft_limit": 50,
    "mip_pool_age_limit": 5,
    "mip_find_analytic_centre": False,
}
_LIGHT_HEURISTICS = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
}


def use_one_thread() -> None:
    """Keep HiGHS to one thread. It refuses such a change after its first solve."""
    _COMMON["threads"] = 1


def _load(highs: Any, model: LinearModel) -> bool:
    """Whether HiGHS took the model."""
    matrix = model.matrix
    status = highs.passModel(
        *(model.size, matrix.shape[0], matrix.nnz),
        *(int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), model.offset),
        *(model.cost, model.lower, model.upper, model.row_lower, model.row_upper),
        *(matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data),
        model.integer.astype(np.int32),
    )
    is_defined = np.isfinite(model.cost).all() and np.isfinite(matrix.data).all()
    return bool(is_defined and status != highspy.HighsStatus.kError)


def _set(highs: Any, options: dict[str, Any]) -> None:
    for name, value in options.items():
        highs.setOptionValue(name, value)


def _open(**options: Any) -> Any:
    _set(highs := highspy.Highs(), _COMMON | options)
    return highs


def write_model(model: LinearModel, path: Path) -> None:
    """Save the model as an MPS file."""
    _load(highs := _open(), model)
    highs.writeModel(str(path))


class HighsLp:
    """One instance of HiGHS as an `interface.LpSolver`, which documents the methods."""

    def __init__(self, presolve: bool) -> None:
        self._highs = _open(presolve="choose" if presolve else "off")
        self._rows = self._columns = 0

    def load(self, model: LinearModel, keep_basis: bool = False) -> bool:
        """Pass the model to HiGHS, and return whether it was taken."""
        basis = self._highs.getBasis() if keep_basis else None
        self._rows, self._columns = model.matrix.shape
        is_loaded = _load(self._highs, model)
        if basis is not None and basis.valid:
            self._highs.setBasis(basis)
        return is_loaded

    def basis(self) -> Any:
        return self._highs.getBasis()

    def set_basis(self, basis: Any) -> None:
        if basis.valid:
            self._highs.setBasis(basis)

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def set_cost(self, cost: Floats) -> None:
        self._highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)

    def add_rows(self, rows: csr_array, lower: Floats) -> bool:
        count, starts = len(lower), rows.indptr[:-1].astype(np.int32)
        entries = rows.nnz, starts, rows.indices.astype(np.int32), rows.data
        self._rows += count
        status = self._highs.addRows(count, lower, np.full(count, inf), *entries)
        return bool(status != highspy.HighsStatus.kError)

    def run(self, seconds: float, accuracy: Accuracy) -> float:
        """Solve within the time, and return the minimum, +inf if infeasible, or else -inf."""
        highs = self._highs
        usual = {name: highs.getOptionValue(name)[1] for name in _ACCURACY[accuracy]}
        _set(highs, _ACCURACY[accuracy])
        # The clock of an LP adds up over its runs.
        highs.setOptionValue("time_limit", highs.getRunTime() + max(seconds, 0.0))
        with expected_within(seconds):
            highs.run()
        status, value = highs.getModelStatus(), float(highs.getObjectiveValue())
        _set(highs, usual)
        if status == _Status.kOptimal:
            return value
        return inf if status == _Status.kInfeasible else -inf

    def point(self) -> Floats:
        return _or_zeros(self._highs.getSolution().col_value, self._columns)

    def duals(self) -> Floats:
        return _or_zeros(self._highs.getSolution().row_dual, self._rows)

    def ray(self) -> Floats:
        _, has_ray, ray = self._highs.getDualRay()
        return _or_zeros(ray if has_ray else [], self._rows)


def lp_solver(presolve: bool) -> HighsLp:
    """A new instance of HiGHS for LPs."""
    return HighsLp(presolve)


def _or_zeros(values: list[float], count: int) -> Floats:
    """After a failure, HiGHS may have no values."""
    return np.array(values) if len(values) == count else np.zeros(count)


def solve_milp(model: LinearModel, settings: MilpSettings) -> MilpClaim:
    """Solve a model that has integer columns, and return what HiGHS claims."""
    highs = _open(
        presolve="choose" if settings.presolve else "off",
        time_limit=max(settings.seconds, 0.0),
        mip_rel_gap=settings.gap,
        mip_abs_gap=settings.absolute_gap,
        mip_feasibility_tolerance=1e-9 if settings.strict else 1e-6,
        objective_bound=settings.cutoff,
        random_seed=settings.seed % 2**31,
        **(_tuning(settings) if settings.tuned else {}),
    )
    if not _load(highs, model):
        return MilpClaim()
    if settings.start is not None:
        highs.setSolution(model.size, np.arange(model.size, dtype=np.int32), settings.start)
    points = _watched_run(highs, settings)
    status, info = highs.getModelStatus(), highs.getInfo()
    if info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible):
        last = np.array(highs.getSolution().col_value)
        if not points or not np.allclose(last, points[-1]):
            points.append(last)
    if status == _Status.kInfeasible:
        bound = inf
    elif status in (_Status.kOptimal, *_STOPPED) and isfinite(info.mip_dual_bound):
        bound = info.mip_dual_bound
    else:
        bound = -inf
    finished = status in (_Status.kOptimal, _Status.kInfeasible)
    return MilpClaim(bound, finished, points, info.mip_node_count, info.simplex_iteration_count > 0)


def _tuning(settings: MilpSettings) -> dict[str, Any]:
    return {
        "mip_allow_restart": settings.restarts,
        "mip_allow_cut_separation_at_nodes": settings.node_cuts,
        "mip_pscost_minreliable": settings.strong_branchings,
        **_CHEAP_NODES,
        **({} if settings.sub_mips else _LIGHT_HEURISTICS),
    }


def _watched_run(highs: Any, settings: MilpSettings) -> list[Floats]:
    """Run with the watcher's hooks, and return each point that was the best so far."""
    points: list[Floats] = []
    errors: list[Exception] = []
    watcher = settings.watcher

    def on_event(event: int, _message: str, out: Any, reply: Any, _data: None) -> None:
        try:
            if event == int(_Event.kCallbackMipInterrupt):
                is_told = out.mip_node_count >= settings.silent_nodes
                known = out.mip_dual_bound if is_told and isfinite(out.mip_dual_bound) else -inf
                reply.user_interrupt = bool(errors) or watcher.should_stop(
                    known, out.mip_primal_bound
                )
            elif event == int(_Event.kCallbackMipImprovingSolution):
                points.append(np.array(out.mip_solution))
                watcher.on_point(points[-1])
            elif (offered := watcher.offer_point()) is not None:
                reply.setSolution(offered)
        except Exception as error:  # HiGHS would turn it into a status, and hide it
            errors.append(error)

    highs.setCallback(on_event, None)
    highs.startCallback(_Event.kCallbackMipInterrupt)
    highs.startCallback(_Event.kCallbackMipImprovingSolution)
    highs.startCallback(_Event.kCallbackMipUserSolution)
    with expected_within(settings.seconds):
        highs.run()
    if errors:
        raise errors[0]
    return points
