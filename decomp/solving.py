"""One solve, from the case to the Result."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from math import inf, isfinite
from traceback import format_exc
from typing import Any

from pyomo.common.gc_manager import PauseGC

from coordination.clock import Clock, Stopped
from coordination.dispatch import Run, WorkerFailure
from coordination.extensions import Progress
from coordination.ledger import Checked, Entry, Ledger
from coordination.search import search
from coordination.settings import LocalSolver, Settings
from coordination.workers import Workers
from decomp.cases import Case
from decomp.errors import InputError
from decomp.observers import Observer
from decomp.options import Options
from decomp.preparation import CallbackFailure, Extensions, Prepared, guarded
from decomp.result import Improvement, Result, relative_gap
from subproblems import ipopt
from subproblems.arrays import Floats
from subproblems.bounding import has_improving_ray

_PACKAGES = ("decomp-solver", "pyomo", "highspy", "cyipopt", "cyipopt-wheels", "mpi4py")
_BETWEEN_CALLS = 0.5  # seconds, for the progress callback


class Solve:
    """`source` names the case in messages."""

    def __init__(
        self,
        case: Case,
        source: str,
        options: Options,
        extensions: Extensions,
        clock: Clock,
        observer: Observer,
    ) -> None:
        self._case, self._source, self._options = case, source, options
        self._extensions, self._clock, self._observer = extensions, clock, observer
        self._sign = -1 if case.sense == "max" else 1
        self._history: list[Improvement] = []
        self._warnings: list[str] = []
        self._has_ray = False
        self._called_at = -inf

    def run(self, workers: Workers) -> Result:
        if self._options.local_solver == LocalSolver.IPOPT and not ipopt.is_installed():
            raise InputError("--local-solver: ipopt needs the extra [bundled] or [ipopt]")
        found: dict[str, Any] = {"status": "unknown", **self._case.empty}
        try:
            prepared = self._prepare(workers.count)
            run = self._run_of(prepared, workers)
            reason = self._search(run)
            found |= self._findings(prepared, run.ledger)
        except Stopped as stopped:
            reason = str(stopped)
        return Result(
            **found,
            sense=self._case.sense,
            stop_reason=reason,
            seconds=round(self._clock.elapsed, 3),
            workers=workers.count,
            options=self._options.as_record(),
            versions=_versions(),
            warnings=self._warnings,
            history=self._history,
        )

    def _prepare(self, workers: int) -> Prepared:
        with _naming(self._source), PauseGC():
            problem = self._case.problem(self._options, self._clock)
            prepared = Prepared(problem, self._extensions, self._clock)
            _require_network(prepared, self._options.settings)
        program = prepared.program
        self._observer.note(
            f"{self._source or 'model'}: {program.size} variables, {len(program.row_role)} rows, "
            f"{len(program.products)} products; workers: {workers}"
        )
        for line in prepared.notes:
            self._observer.note(line)
        return prepared

    def _run_of(self, prepared: Prepared, workers: Workers) -> Run:
        program, check, settings = prepared.program, prepared.check, self._options.settings
        self._has_ray = has_improving_ray(program, self._clock.remaining)
        if self._has_ray:  # so all that is left to decide is whether there is a solution
            costless = replace(program.linear, cost=0 * program.linear.cost, offset=0.0)
            program = replace(program, linear=costless)

            def check(point: Floats) -> Checked | None:
                return prepared.check(point) and Checked(0.0, None)

        ledger = Ledger(check, settings, self._clock, self)
        log, additions = self._observer.detail, prepared.additions()
        return Run(program, settings, self._clock, ledger, workers, log, additions, self._on_tick)

    def _search(self, run: Run) -> str:
        try:
            return search(run)
        except KeyboardInterrupt:
            return "interrupted"
        except CallbackFailure as failure:
            raise failure.__cause__ or failure from None
        except WorkerFailure as failure:
            self.on_warning(str(failure))
        except Exception:  # what has been found is still worth returning
            self.on_warning(f"internal error\n{format_exc()}")
        return "error"

    def _stated(self, value: float) -> float | None:
        """The engine minimises."""
        return 0.0 + self._sign * value if isfinite(value) and not self._has_ray else None

    def _findings(self, prepared: Prepared, ledger: Ledger) -> dict[str, Any]:
        if self._has_ray and ledger.best:
            return {"status": "unbounded"}
        objective, bound = self._stated(ledger.value), self._stated(ledger.bound)
        return {
            "status": ledger.status,
            "objective": objective,
            "bound": bound,
            "gap": relative_gap(objective, bound),
            **(prepared.solution(ledger.best) if ledger.best else {}),
        }

    def on_entry(self, entry: Entry) -> None:
        if self._has_ray:
            return
        improvement = Improvement(
            seconds=round(entry.seconds, 3),
            objective=self._stated(entry.value),
            bound=self._stated(entry.bound),
            changed=entry.changed,
            method=entry.method,
        )
        self._history.append(improvement)
        self._observer.improved(improvement)
        self._tell_progress()

    def on_warning(self, text: str) -> None:
        self._warnings.append(text)

    def _on_tick(self) -> None:
        if self._clock.elapsed > self._called_at + _BETWEEN_CALLS:
            self._tell_progress()

    def _tell_progress(self) -> None:
        self._called_at = self._clock.elapsed
        if self._extensions.progress is None:
            return
        last = self._history[-1] if self._history else None
        objective, bound = (last.objective, last.bound) if last else (None, None)
        progress = Progress(self._called_at, objective, bound, relative_gap(objective, bound))
        if guarded(self._extensions.progress)(progress):
            self._clock.interrupted = True


def _require_network(prepared: Prepared, settings: Settings) -> None:
    nodes, sizes = prepared.program.nodes, settings.part_sizes
    if settings.parts > 1 and (prepared.partition or not prepared.problem.structure.where):
        raise InputError("--split: spatial needs a network, and no other split beside it")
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
