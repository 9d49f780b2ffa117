"""One solve, from the case to the Result."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from math import inf, isfinite
from traceback import format_exc
from typing import Any, TypeVar

from pyomo.common.gc_manager import PauseGC

from coordination.extensions import Progress
from coordination.resolution import Run
from coordination.runtime.activity import ActivityLog
from coordination.runtime.dispatch import Monitor
from coordination.runtime.faults import Faults, WorkerFailure
from coordination.runtime.workers import Workers, preload
from coordination.search import search
from coordination.state.clock import Clock, Stopped
from coordination.state.ledger import Checked, Entry, Ledger
from coordination.state.prepared import UserParts
from coordination.state.settings import ABSOLUTE_GAP, Settings
from coordination.without_model import search_without_model
from decomp.errors import InputError
from decomp.formats.result import Activity, Improvement, Result, relative_gap
from decomp.modelling.case import Case
from decomp.modelling.family import Family
from decomp.modelling.options import Options
from decomp.report.observers import Observer
from decomp.solving.cases import worth_of
from decomp.solving.continuation import Continuation, RestartOptions
from decomp.solving.preparation import CallbackFailure, Extensions, Outlined, Prepared, guarded
from subproblems.program.arrays import Floats
from subproblems.program.program import Program
from subproblems.solvers import local

_PACKAGES = ("decomp-solver", "pyomo", "highspy", "cyipopt", "cyipopt-wheels", "mpi4py")
_BETWEEN_CALLS = 0.5  # seconds, for the progress callback
_THINNING = 1.02  # bounds that follow each other within this factor in time share an entry

Reason = TypeVar("Reason", str, str | None)


class Solve:
    """One search on one case, with its ledger and its checkpoint. `source` names it in messages."""

    def __init__(
        self,
        case: Case,
        source: str,
        options: Options,
        extensions: Extensions,
        clock: Clock,
        observer: Observer,
        restart: RestartOptions | None = None,
        warnings: list[str] | None = None,
    ) -> None:
        self._case, self._source, self._options = case, source, options
        self._extensions, self._clock, self._observer = extensions, clock, observer
        self._worth = worth_of(case)
        absolute_gap = ABSOLUTE_GAP / max(case.unit, 1.0)
        self._settings = replace(options.settings, absolute_gap=absolute_gap)
        self._activity = ActivityLog()
        self._history: list[Improvement] = []
        self.warnings = [] if warnings is None else warnings
        self._has_ray = False
        self._called_at = -inf
        self._past = Continuation(case, restart or RestartOptions())
        self._faults = Faults(self.on_warning)
        self._outlined: Outlined | None = None
        self._prepared: Prepared | None = None
        # Only the model tells how small an absolute gap has to be.
        self._ledger = Ledger(self._check, replace(self._settings, absolute_gap=0.0), clock, self)

    def run(self, workers: Workers) -> Result:
        """Search on these `workers`, and return the result."""
        if not local.is_installed(self._options.local_solver):
            raise InputError("--local-solver: ipopt needs the extra [bundled] or [ipopt]")
        self._workers, past = workers, self._past
        for line in past.notes:
            self._observer.note(line)
        if isinstance(self._case, Family) and (load := self._case.preload(self._options)):
            preload(workers, load)
        try:
            with self._clock.abortable():
                reason = self._search_outline() or self._search_model()
        except Stopped as stopped:
            reason = str(stopped)
        return self._result("converged" if self._ledger.closes(self._ledger.bound) else reason)

    def save(self, result: Result | None = None) -> None:
        """Write the checkpoint, if there is one. A failure to do so does not end the search."""
        try:
            self._past.save(lambda: result or self._result(None))
        except InputError as error:
            if str(error) not in self.warnings:
                self.on_warning(str(error))

    def _result(self, reason: str | None) -> Result:
        return Result(
            **self._case.empty | self._findings(),
            **(self._case.scope() if isinstance(self._case, Family) else {}),
            sense=self._case.sense,
            stop_reason=reason,
            seconds=round(self._clock.elapsed, 3),
            workers=self._workers.count,
            options=self._options.as_record(),
            versions=_versions(),
            warnings=self.warnings,
            history=self._history,
            activity=[
                Activity(worker=worker, work=work, tasks=tasks, seconds=round(seconds, 3))
                for worker, work, tasks, seconds in self._activity.totals()
            ],
        )

    def _search_outline(self) -> str | None:
        """Search without the model, if the family can. Return None if the model is to be built."""
        case, settings = self._case, self._settings
        if not isinstance(case, Family) or settings.needs_the_model:
            return None
        if self._extensions.need_the_model:
            return None
        try:
            with _naming(self._source), PauseGC():
                outline = case.outline(self._options, self._clock)
        except Stopped:
            self._take_over()
            raise
        if outline is None:
            return None
        self._outlined = outlined = Outlined(outline, 1.0 if case.sense == "min" else -1.0)
        name, workers = self._source or "model", self._workers.count
        for line in (f"{name}: starting without the model; workers: {workers}", *outline.notes):
            self._observer.note(line)
        self._take_over()
        run = self._run_of(outlined.program, outlined.user_parts(self._past.starts))
        return self._guarded(lambda: search_without_model(run, outline.columns))

    def _search_model(self) -> str:
        found = self._result(None) if self._outlined and self._ledger.best else None
        try:
            self._prepare()
        finally:  # with no time to build the model, the result is still no worse
            self._take_over()
        assert self._prepared is not None
        prepared, program = self._prepared, self._prepared.program
        if self._has_ray:  # so all that is left to decide is whether there is a solution
            costless = replace(program.linear, cost=0 * program.linear.cost, offset=0.0)
            program = replace(program, linear=costless)
        run = replace(
            self._run_of(program, prepared.user_parts(() if found else self._past.starts)),
            name_columns=prepared.name_columns,
            found=prepared.point_in(found) if found else None,
        )
        return self._guarded(lambda: search(self._after_tanks(run)))

    def _after_tanks(self, run: Run) -> Run:
        """Solve the blend instance in the model, if it holds one. Return the run for the rest."""
        assert self._prepared is not None
        if isinstance(self._case, Family) or self._has_ray:
            return run
        if not self._prepared.may_hold_tanks(self._settings):
            return run
        from decomp.solving.recognised import after_tanks

        def solve(case: Case, clock: Clock, relay: Any, start: Result | None) -> Result:
            basics = self._options, Extensions(progress=relay), clock, relay
            inner = Solve(case, "", *basics, RestartOptions(start=start), self.warnings)
            inner._activity, inner._faults = self._activity, self._faults
            relay.findings = inner._findings
            return inner.run(self._workers)

        return after_tanks(run, self._observer, solve)

    def _prepare(self) -> None:
        with _naming(self._source), PauseGC():
            problem = self._case.problem(self._options, self._clock)
            prepared = Prepared(problem, self._extensions, self._clock)
            _require_network(prepared, self._settings)
            _require_sense(self._case, prepared)
        with self._clock.abortable(False):  # or a result could have values in two units
            self._prepared, program = prepared, prepared.program
            self._worth *= prepared.cost_unit
            self._ledger.rescale(prepared.cost_unit, self._settings)
        functions = f", {len(program.functions)} functions" if len(program.functions) else ""
        self._observer.note(
            f"{self._source or 'model'}: {program.size} variables, {len(program.row_role)} rows, "
            f"{len(program.products)} products{functions}; workers: {self._workers.count}"
        )
        for line in prepared.notes:
            self._observer.note(line)
        self._has_ray = prepared.has_ray(self._clock.remaining)

    def _take_over(self) -> None:
        if self._has_ray:
            return
        best, unit = self._past.best, self._prepared.cost_unit if self._prepared else 1.0
        if best is not None:
            self._ledger.keep(Checked(best.value / unit, best.solution), "earlier solution")
        self._ledger.prove(self._past.bound / unit, "checkpoint", list)

    def _check(self, point: Floats) -> Checked | None:
        judge = self._prepared or self._outlined
        checked = judge.check(point) if judge else None
        return checked and Checked(0.0, None) if self._has_ray else checked

    def _run_of(self, program: Program, user: UserParts) -> Run:
        monitor = Monitor(self._observer.detail, self._on_tick, self._faults, self._activity)
        basics = self._settings, self._clock, self._ledger, self._workers
        return Run(program, *basics, user, monitor, self._past.memory)

    def _guarded(self, work: Callable[[], Reason]) -> Reason | str:
        """Run a search, and turn its failure into a reason to stop."""
        try:
            return work()
        except KeyboardInterrupt:
            return "interrupted"
        except CallbackFailure as failure:
            raise failure.args[0] from None
        except WorkerFailure as failure:
            self.on_warning(str(failure))
        except Exception:  # what has been found is still worth returning
            self.on_warning(f"internal error\n{format_exc()}")
        return "error"

    def _stated(self, value: float) -> float | None:
        """The engine minimises."""
        return 0.0 + self._worth * value if isfinite(value) and not self._has_ray else None

    def _findings(self) -> dict[str, Any]:
        ledger, prepared = self._ledger, self._prepared
        if self._has_ray and ledger.best:
            return {"status": "unbounded"}
        objective, bound = self._stated(ledger.value), self._stated(ledger.bound)
        keys = ledger.best and (
            prepared.solution(ledger.best) if prepared else ledger.best.solution
        )
        return {
            "status": ledger.status,
            "objective": objective,
            "bound": bound,
            "gap": relative_gap(objective, bound),
            **(keys or {}),
        }

    def on_entry(self, entry: Entry) -> None:
        """Record and show the ledger's new `entry`: a better solution or bound."""
        if self._has_ray:
            return
        improvement = Improvement(
            seconds=round(entry.seconds, 3),
            objective=self._stated(entry.value),
            bound=self._stated(entry.bound),
            changed=entry.changed,
            method=entry.method,
        )
        last = [*self._history[-2:], improvement]
        is_run = len(last) == 3 and {(e.changed, e.method) for e in last} == {
            ("bound", entry.method)
        }
        if is_run and entry.seconds < _THINNING * last[0].seconds:
            self._history.pop()
        self._history.append(improvement)
        self._observer.improved(improvement)
        self._tell_progress()

    def on_warning(self, text: str) -> None:
        """Add `text` to the warnings of the result."""
        self.warnings.append(text)

    def _on_tick(self) -> None:
        if self._clock.elapsed > self._called_at + _BETWEEN_CALLS:
            self._tell_progress()
        if self._past.is_due(self._stated(self._ledger.value)):
            self.save()

    def _tell_progress(self) -> None:
        self._called_at = self._clock.elapsed
        if self._extensions.progress is None:
            return
        last = self._history[-1] if self._history else None
        objective, bound = (last.objective, last.bound) if last else (None, None)
        progress = Progress(self._called_at, objective, bound, relative_gap(objective, bound))
        if guarded(self._extensions.progress)(progress):
            self._clock.interrupted = True


def _require_sense(case: Case, prepared: Prepared) -> None:
    """Or else the objective and the bound would be reported with the wrong sign."""
    if (sense := "min" if prepared.compiled.sign > 0 else "max") != case.sense:
        raise InputError(
            f"the model of the family {type(case).__name__} has the sense {sense!r}, but the "
            f"family has {case.sense!r}; set sense = {sense!r} in that class"
        )


def _require_network(prepared: Prepared, settings: Settings) -> None:
    nodes, sizes = prepared.program.nodes, settings.part_sizes
    if settings.parts > 1 and (prepared.partition or not prepared.problem.structure.where):
        raise InputError("--split: spatial needs a network, and no other split beside it")
    if settings.own_blocks and (prepared.partition or prepared.problem.bounder is None):
        raise InputError("--split: tanks needs a blend instance, and no other split beside it")
    if sizes and sum(sizes) != nodes:
        raise InputError(f"--parts: the sizes add up to {sum(sizes)}, but {nodes} nodes are in use")


@contextmanager
def _naming(source: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}" if source else str(error)) from None


@cache
def _versions() -> dict[str, str]:
    versions = {}
    for package in _PACKAGES:
        with suppress(PackageNotFoundError):
            versions[package] = version(package)
    return versions
