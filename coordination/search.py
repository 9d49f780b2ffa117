"""The methods, each as the strategies that share the workers."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from coordination.castillo import Castillo
from coordination.dispatch import Job, Rounds, Run, Strategy
from coordination.heuristics import Searching
from coordination.lagrangian import Lagrangian
from coordination.node import Region
from coordination.outer import outer_approximation
from coordination.portfolio import Portfolio, While
from coordination.settings import Component, LocalSolver, Method, Partitioning
from coordination.tree import Tree
from subproblems import ipopt
from subproblems.propagation import propagate
from subproblems.relaxation import Relaxation

_FEWEST_TO_DECOMPOSE = 8  # periods; shorter horizons are proven sooner without
_OPENING_ROUNDS = 4
_DECISIONS_PER_SECOND = 60  # about how fast the neighbourhoods cover a model


def search(run: Run) -> str:
    """Fill the ledger, and return why the search stopped."""
    settings, program = run.settings, run.program
    if settings.local_solver == LocalSolver.AUTO:
        # Ipopt needs longer to load than sequential LP needs for most NLPs, and `auto` has many.
        wanted = settings.method == Method.OA and ipopt.is_installed()
        run.settings = replace(
            settings, local_solver=LocalSolver.IPOPT if wanted else LocalSolver.SLP
        )
    # An infeasibility that propagation sees is left for HiGHS to confirm.
    if settings.uses(Component.PROPAGATION) and (
        bounds := propagate(program.unconditional(), program.products)
    ):
        run.program = program.with_bounds(*bounds)
    box = run.program.linear
    run.ledger.prove(box.box_bound(), "variable bounds", lambda: [box])
    return run.until_done(_METHODS[settings.method](run))


def _root(run: Run) -> Region:
    box = run.program.linear
    return Region(box.lower, box.upper, Relaxation(ratios=run.settings.keep_ratios))


def _lagrangian(run: Run) -> list[Strategy]:
    return [Rounds(Lagrangian(run, may_widen=True).plan())]


def _outer(run: Run) -> list[Strategy]:
    return [Rounds(outer_approximation(run))]


def _refine(run: Run) -> list[Strategy]:
    without = run.settings.without | {Component.NEIGHBOURHOODS, Component.LAGRANGIAN}
    run.settings = replace(run.settings, without=without)
    return _auto(run)


def _auto(run: Run) -> list[Strategy]:
    def search_has_stalled() -> bool:
        lull = max(0.5 * run.improved_at, len(run.program.decisions) / _DECISIONS_PER_SECOND)
        return run.clock.elapsed > run.improved_at + lull or not uses(Component.NEIGHBOURHOODS)

    uses = run.settings.uses
    prover: Tree | _ThenTree
    if run.settings.partitioning == Partitioning.ADAPTIVE:
        prover = Tree(run, _root(run), search_has_stalled)
    else:
        prover = _ThenTree(run, search_has_stalled)
    if not uses(Component.LAGRANGIAN) or len(np.unique(run.program.stage)) < _FEWEST_TO_DECOMPOSE:
        return [prover, While(lambda: not prover.finished, Searching())]
    lagrangian = Lagrangian(run, may_widen=False)
    rounds = Rounds(lagrangian.plan())
    # A lone worker that has gone into the tree stays there.
    opening = While(lambda: run.workers.count == 1 and lagrangian.rounds < _OPENING_ROUNDS, rounds)
    return [
        opening,
        prover,
        While(lambda: not prover.finished, Portfolio(run, Searching(), rounds)),
    ]


class _ThenTree:
    """Uniform partitions first, and adaptive refinement for the gap that they leave."""

    def __init__(self, run: Run, may_divide: Callable[[], bool]) -> None:
        self._run, self._may_divide = run, may_divide
        self._castillo = Castillo(run)
        self._current: Rounds | Tree = Rounds(self._castillo.plan())

    def _strategy(self) -> Rounds | Tree:
        if isinstance(self._current, Rounds) and self._current.finished:
            root = replace(self._castillo.region, relaxation=_root(self._run).relaxation)
            self._current = Tree(self._run, root, self._may_divide)
        return self._current

    @property
    def waiting(self) -> bool:
        return self._strategy().waiting

    @property
    def finished(self) -> bool:
        return self._strategy().finished

    def next_job(self) -> Job | None:
        return self._strategy().next_job()


_METHODS = {
    Method.AUTO: _auto,
    Method.LAGRANGIAN: _lagrangian,
    Method.OA: _outer,
    Method.REFINE: _refine,
}
