"""Better solutions near the incumbent, for a model of which only the constraint graph is known.

Columns are joined through their rows and products, by edges of length sqrt(entries in the row)
times a random factor. A step frees the decisions F nearest to a few random ones, and solves

    min c x    over the relaxation,  with z_i = z'_i outside F  and  |y - y'| <= reach * range(y)

for some factors y of the products, with z' and y' from the centre. A local solve follows. After
ten failures a kick forces a few binaries to 0, and the search goes on from the worse solution.
`adaptive.py` chooses the reach and the size of F. This iterated local search is our own.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from math import inf, isfinite

import numpy as np
from scipy.sparse import bmat, csr_array, vstack

from coordination.heuristics.adaptive import AdaptiveChoice, NeighbourhoodKind
from coordination.heuristics.cached_models import smallest_relaxation
from coordination.heuristics.repair import repair, solve_fixed, submit_if_better
from coordination.runtime.context import WorkerContext
from subproblems.program.arrays import Floats, Ints
from subproblems.program.linear import LinearModel
from subproblems.program.partition import structure_tables
from subproblems.relaxations.refinement import refined
from subproblems.relaxations.relaxation import Relaxation
from subproblems.solvers.lp import Lp

_SECONDS = 0.35
_DIVES = 4
_FADING = 0.95
_PATIENCE = 10  # failures before a kick


@dataclass
class _Kind(NeighbourhoodKind):
    """The partitioned factors keep within `reach` of the incumbent, as a part of their range."""

    reach: float
    frees_the_chosen: bool = False  # every binary that is 1, beside the nearest decisions


class GraphNeighbourhoods:
    """One worker's search, with its centre and what it has learnt about each kind."""

    def __init__(self, context: WorkerContext) -> None:
        self._context = context
        reaches = (0.0, 0.1, 1.0) if len(context.program.products) else (1.0,)
        kinds = [_Kind(reach, chosen, size=30) for reach in reaches for chosen in (False, True)]
        self._choice = AdaptiveChoice(kinds, _FADING)
        self._incumbent = self._centre = np.zeros(0)
        self._shut = np.zeros(0, int)

    def step(self, incumbent: Floats) -> bool:
        """Search near `incumbent`, and return whether that gave a new one."""
        context, value = self._context, self._context.program.linear.value
        if not len(context.program.decisions):
            return self._restart(incumbent)
        if incumbent is not self._incumbent:
            self._incumbent, self._centre, self._choice.failures = incumbent, incumbent, 0
            self._shut = self._shut[:0]
        kind = self._choice.choose(context.random)
        is_kick, started = self._choice.failures >= _PATIENCE, context.clock.elapsed
        if is_kick and context.random.random() < 0.5:
            self._centre = incumbent
        found = self._search(replace(kind) if is_kick else kind, self._centre, is_kick)
        gain = None if found is None else value(self._centre) - value(found)
        self._choice.record(kind, context.clock.elapsed - started, gain)
        if found is None:
            return False
        self._centre = found
        return submit_if_better(context, found, "local search")

    @cached_property
    def _graph(self) -> csr_array:
        """Columns first, then rows, products and functions. A long row is a weak tie."""
        rows, products, *_, functions = structure_tables(self._context.program)
        table = csr_array(vstack([rows, products, functions], format="csr"))
        table.data = np.repeat(np.sqrt(np.diff(table.indptr)), np.diff(table.indptr))
        return csr_array(bmat([[None, table.T], [table, None]], format="csr"))

    def _kept_decisions(self, size: float) -> Ints:
        from scipy.sparse.csgraph import dijkstra  # slow to load

        random, decisions = self._context.random, self._context.program.decisions
        graph = self._graph.copy()
        graph.data *= random.uniform(0.3, 1, graph.nnz)
        seeds = random.choice(decisions, random.integers(1, 4))
        distance = dijkstra(graph, indices=seeds, min_only=True)[decisions]
        return np.asarray(
            decisions[np.lexsort((random.random(len(distance)), distance))][int(size) :]
        )

    def _search(self, kind: _Kind, centre: Floats, is_kick: bool) -> Floats | None:
        """A solution that is better than the centre; for a kick, one that is different."""
        context, program = self._context, self._context.program
        kept = self._kept_decisions(kind.size)
        is_chosen = program.linear.binary & (centre > 0.5)
        if kind.frees_the_chosen or is_kick:
            kept = kept[~is_chosen[kept]]
        box = program.unconditional().with_fixed(kept, centre[kept].round())
        box = self._narrowed(box, centre, kind.reach)
        value = program.linear.value(centre)
        worthwhile = value - 0.5 * context.settings.tolerance(value)
        if is_kick and len(chosen := program.decisions[is_chosen[program.decisions]]):
            self._shut, worthwhile = (
                context.random.choice(chosen, context.random.integers(1, 4)),
                inf,
            )
        elif self._choice.failures >= _PATIENCE // 2:  # by now the search has left the old optimum
            self._shut = self._shut[:0]
        box = box.with_fixed(self._shut, 0)
        if (bounds := program.propagated(box, rounds=4)) is None:
            return None
        near, relaxation = program.with_bounds(*bounds), Relaxation()
        for dive in range(_DIVES):
            due = context.within(_SECONDS)
            pool = context.solve(
                relaxation.build(near), _SECONDS, gap=1e-4, cutoff=worthwhile, restarts=False
            ).pool
            if not dive and not context.cancelled:
                factor = 1.15 if due() > 0.5 * _SECONDS else 1.0 if due() > 0 else 0.85
                kind.resize(factor, 3, len(program.decisions))
            for point in pool[:3]:
                found = solve_fixed(context, point, context.within(4 * _SECONDS), worthwhile)
                if found is not None and program.linear.value(found) < worthwhile:
                    return found
            if not pool or due() <= 0:
                break
            relaxation = refined(relaxation, near, pool[0])
        return None

    def _narrowed(self, box: LinearModel, centre: Floats, reach: float) -> LinearModel:
        """A factor whose products are all zero says nothing of the incumbent, and stays free."""
        random, (_, x, y) = self._context.random, self._context.program.products.T
        if reach == 0 and random.random() < 0.3:
            x, y = y, x
        factors = np.unique(y[(np.abs(centre[x]) > 1e-6) & ~box.integer[y]])
        factors = factors[random.random(len(factors)) < random.uniform(0.6, 1.3)]
        lower, upper = box.lower.copy(), box.upper.copy()
        at = np.clip(centre[factors], lower[factors], upper[factors])
        widths = (upper - lower)[factors]
        room = reach * np.where(widths < inf, widths, 10 * (1 + np.abs(at)))
        lower[factors] = np.maximum(lower[factors], at - room)
        upper[factors] = np.minimum(upper[factors], at + room)
        return replace(box, lower=lower, upper=upper)

    def _restart(self, incumbent: Floats) -> bool:
        """With nothing discrete to change, a local solve from another corner of the relaxation."""
        context, model = self._context, smallest_relaxation(self._context)
        factors = context.program.arguments
        push = np.abs(model.cost) @ np.abs(incumbent)
        widths = (model.upper - model.lower)[factors].clip(min=1e-6)
        cost = model.cost.copy()
        cost[factors] += (1 + push) * context.random.normal(size=len(factors)) / widths
        lp = Lp(replace(model, cost=cost))
        found = isfinite(lp.estimate(context.time_left()))
        return found and repair(context, lp.point(), "multistart")
