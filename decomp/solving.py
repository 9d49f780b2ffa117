"""One solve, from the file to the Result."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.metadata import PackageNotFoundError, version
from math import isfinite
from pathlib import Path
from traceback import format_exc
from typing import Any

from pyomo.common.gc_manager import PauseGC

from coordination.clock import Clock, Stopped
from coordination.dispatch import Run, WorkerFailure
from coordination.ledger import Entry, Ledger
from coordination.search import search
from coordination.settings import LocalSolver
from coordination.workers import Workers
from decomp.errors import InputError
from decomp.options import Options
from decomp.problems.blend.problem import BlendProblem
from decomp.problems.blend.reader import read_instance
from decomp.result import Improvement, Result, relative_gap
from subproblems import ipopt

_PACKAGES = ("decomp-solver", "pyomo", "highspy", "cyipopt", "cyipopt-wheels", "mpi4py")


class Observer:
    """Is told how a solve goes. This one keeps quiet."""

    def note(self, line: str) -> None:
        """Something about the model."""

    def detail(self, line: str) -> None:
        """A step of the search."""

    def improved(self, improvement: Improvement) -> None:
        """A better schedule or bound."""


def _profit(value: float) -> float | None:
    """The engine minimises."""
    return 0.0 - value if isfinite(value) else None


class _History:
    def __init__(self, observer: Observer) -> None:
        self._observer = observer
        self.improvements: list[Improvement] = []
        self.warnings: list[str] = []

    def on_entry(self, entry: Entry) -> None:
        improvement = Improvement(
            seconds=round(entry.seconds, 3),
            objective=_profit(entry.value),
            bound=_profit(entry.bound),
            changed=entry.changed,
            method=entry.method,
        )
        self.improvements.append(improvement)
        self._observer.improved(improvement)

    def on_warning(self, text: str) -> None:
        self.warnings.append(text)


def solve_file(
    path: Path, options: Options, workers: Workers, clock: Clock, observer: Observer
) -> Result:
    if options.local_solver == LocalSolver.IPOPT and not ipopt.is_installed():
        raise InputError("--local-solver: ipopt needs the extra [bundled] or [ipopt]")
    instance, history = read_instance(path), _History(observer)
    found: dict[str, Any] = {"status": "unknown", "flows": []}
    try:
        with _naming(path), PauseGC():
            problem = BlendProblem(instance, options, clock)
        program = problem.program
        observer.note(
            f"{path}: {instance.periods} periods, {len(instance.tanks)} tanks, "
            f"{len(instance.arcs)} arcs; {program.size} variables, {len(program.row_role)} rows, "
            f"{len(program.products)} products; workers: {workers.count}"
        )
        for line in problem.notes:
            observer.note(line)
        ledger = Ledger(problem.check, options.settings, clock, history)
        try:
            reason = search(Run(program, options.settings, clock, ledger, workers, observer.detail))
        except WorkerFailure as failure:
            reason = "error"
            history.on_warning(str(failure))
        except Exception:  # what has been found is still worth returning
            reason = "error"
            history.on_warning(f"internal error\n{format_exc()}")
        found = _findings(ledger)
    except Stopped as stopped:
        reason = str(stopped)
    return Result(
        **found,
        stop_reason=reason,
        seconds=round(clock.elapsed, 3),
        workers=workers.count,
        options=options.as_record(),
        versions=_versions(),
        warnings=history.warnings,
        history=history.improvements,
    )


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _findings(ledger: Ledger) -> dict[str, Any]:
    objective, bound = _profit(ledger.value), _profit(ledger.bound)
    return {
        "status": ledger.status,
        "objective": objective,
        "bound": bound,
        "gap": relative_gap(objective, bound),
        "flows": ledger.best.solution if ledger.best else [],
    }


def _versions() -> dict[str, str]:
    versions = {}
    for package in _PACKAGES:
        with suppress(PackageNotFoundError):
            versions[package] = version(package)
    return versions
