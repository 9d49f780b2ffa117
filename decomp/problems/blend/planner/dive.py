"""A diving heuristic: from the LP of a few periods to a plan, by rounding and solving again.

It starts from the rough model of `linearised`, and decides in turn whether each tank receives or
sends, which products each tank is on spec for, and which small transfers are dropped or raised to
their minimum.
"""

from dataclasses import replace
from math import inf, isfinite

import numpy as np

from decomp.modelling import Lp, SearchContext
from decomp.problems.blend.planner.linearised import Linearised
from decomp.problems.blend.planner.plan import AMOUNT_PENALTY, SPEC_PENALTY, Plan
from decomp.problems.blend.planner.side_rules import crowded_out

_FLOWING = 1e-6
_LONGEST_LP, _BRANCHING = 20.0, 1.0  # seconds
_PATIENCE = 3  # branchings in a row that do not help
_MOST_ROUNDS = 30
_NOTABLE = 0.2  # of a tank's largest delivery


class Dive:
    """Dives for one window after another. They share an LP, since their bases are much alike.

    Each tank stays on the specs of its `home` arcs, so that it always has a way to empty.
    """

    def __init__(self, home: np.ndarray) -> None:
        self._home = home
        self._lp: Lp | None = None
        self._shape, self._patience = (0, 0), _PATIENCE

    def plan(self, context: SearchContext, guess: Plan, rounded: int) -> Plan:
        """Return a plan near `guess`, of which the first period is meant to keep every rule.

        In the first `rounded` periods, each tank either receives or sends, and meets the specs of
        its larger deliveries. `context` solves a MILP if rounding breaks a limit.
        """
        self._guess, self._plant = guess, guess.plant
        self._singles = int((guess.plant.length == 1).sum())
        self._serve(self._at_home())
        model, rounded = self._near.model, min(rounded, self._singles)
        self._bounds = np.array([model.lower, model.upper])
        self._cost, self._point = model.cost.copy(), np.zeros(model.size)
        self._solve()
        shortfall = self._shortfall()
        for period in range(rounded):
            while self._round_modes(period):
                pass
        self._choose_products(rounded)
        if (broken := self._shortfall()) > shortfall + _FLOWING and self._patience > 0:
            self._branch_on_modes(context, rounded)
            self._patience = _PATIENCE if self._shortfall() < 0.5 * broken else self._patience - 1
        self._thin_out()
        for _ in range(_MOST_ROUNDS):
            steps = self._meet_minimums, self._keep_one_product, self._share_equipment
            if not (any(step() for step in steps) or self._settle_products()):
                break
        return self._near.plan_at(self._point)

    def _at_home(self) -> np.ndarray:
        return np.asarray((np.arange(self._plant.periods) > 0)[:, None] & self._home)

    def _serve(self, serving: np.ndarray) -> None:
        """Rebuild the model, with each tank on spec for the arcs that `serving` marks by period."""
        every = np.ones(serving.shape, bool)
        self._serving = serving
        self._near = Linearised(self._guess, ~every, every, serving, rough=True)

    def _solve(self) -> float:
        """Solve the LP and return its value. If it fails, the last point stays, to be repaired."""
        lower, upper = self._bounds.copy()
        model = replace(self._near.model, cost=self._cost, lower=lower, upper=upper)
        if self._lp is not None and self._shape == model.matrix.shape:
            self._lp.reload(model)
        else:
            self._lp, self._shape = Lp(model), model.matrix.shape
        if not isfinite(value := self._lp.estimate(_LONGEST_LP)):
            return inf
        self._point = self._lp.point()
        return value

    def _values(self, columns: np.ndarray) -> np.ndarray:
        return np.asarray(np.append(self._point, 0.0)[columns])

    def _shortfall(self) -> float:
        """Return by how much the accounts are outside their limits, in the unmerged periods."""
        return float(self._values(self._near.outside[:, : self._singles]).sum())

    def _trouble(self) -> float:
        """Return the weighted violation of the limits of accounts and of specs."""
        return (
            self._shortfall() + SPEC_PENALTY / AMOUNT_PENALTY * self._values(self._near.slack).sum()
        )

    def _decide(self, columns: np.ndarray, liked: np.ndarray, other: np.ndarray) -> None:
        """Give `columns` the bounds `liked`. If that breaks a limit, decide one at a time.

        Each then gets `other` where that is better.
        """
        trouble, undecided = self._trouble() + _FLOWING, self._bounds[:, columns]
        self._bounds[:, columns] = liked
        if self._solve() < inf and self._trouble() <= trouble:
            return
        self._bounds[:, columns] = undecided
        for column, first, second in zip(columns, liked.T, other.T, strict=True):
            self._bounds[:, column] = first
            if (value := self._solve()) < inf and self._trouble() <= trouble:
                continue
            self._bounds[:, column] = second
            if self._solve() > value:
                self._bounds[:, column] = first
                self._solve()
            trouble = self._trouble() + _FLOWING

    def _round_modes(self, period: int) -> bool:
        """Fix the modes of the more clear-cut half of the tanks that both receive and send.

        If no tank does both, fix all the modes of `period`, and return False.
        """
        modes, effect = self._near.receives[period], self._plant.effect[: self._plant.tanks]
        flows = self._values(self._near.flow[period])
        inflow, outflow = (effect > 0) @ flows, (effect < 0) @ flows
        is_open = (modes >= 0) & (self._bounds[0, modes] < self._bounds[1, modes])
        lean = (inflow - outflow) / (inflow + outflow + _FLOWING)
        doing_both = np.flatnonzero(is_open & (np.minimum(inflow, outflow) > _FLOWING))
        if not len(doing_both):
            self._bounds[:, modes[is_open]] = lean[is_open] >= 0
            return False
        chosen = doing_both[np.argsort(-np.abs(lean[doing_both]))][: -(-len(doing_both) // 2)]
        liked = np.tile(lean[chosen] >= 0, (2, 1))
        self._decide(modes[chosen], liked, ~liked)
        return True

    def _branch_on_modes(self, context: SearchContext, rounded: int) -> None:
        """Let a MILP choose the modes, after rounding broke a limit. Specs hold on average."""
        serving = self._serving
        self._serve(self._at_home())
        model, modes = self._near.model, self._near.receives[:rounded]
        if not (points := context.solve(model, _BRANCHING, model.value(self._point))):
            self._serve(serving)
            return
        self._point, self._bounds = points[0], np.array([model.lower, model.upper])
        self._bounds[:, modes[modes >= 0]] = self._point[modes[modes >= 0]].round()
        self._choose_products(rounded)

    def _choose_products(self, periods: int) -> None:
        """Put each tank on spec for its larger deliveries, in the first `periods`."""
        flows = self._values(self._near.flow) * self._plant.delivers
        source = self._plant.source_tank
        largest = (flows[:, :, None] * (source[:, None] == source)).max(axis=1)
        is_notable = (flows > _FLOWING) & (flows > _NOTABLE * largest)
        is_notable[0] = is_notable[periods:] = False
        self._serve(self._serving | is_notable)
        self._solve()
        while self._drop_products(periods):
            pass

    def _drop_products(self, periods: int) -> bool:
        """Shut the smallest delivery of each tank that is off spec; a home arc is shut last."""
        flows, source = self._values(self._near.flow), self._plant.source_tank
        is_off = self._values(self._near.slack[:periods]).sum(axis=2) > 1e-7
        serving = self._serving.copy()
        for period, tank in zip(*np.nonzero(is_off), strict=True):
            if len(arcs := np.flatnonzero(serving[period] & (source == tank))):
                arc = arcs[np.lexsort((flows[period, arcs], self._home[arcs]))[0]]
                serving[period, arc] = False
                self._shut(self._near.flow[period, [arc]])
        return self._change_to(serving)

    def _settle_products(self) -> bool:
        """The deliveries of the second period have to be on spec, or are shut."""
        if self._singles < 2:
            return False
        serving = self._serving.copy()
        serving[1] |= (self._values(self._near.flow[1]) > _FLOWING) & self._plant.delivers
        return self._drop_products(2) or self._change_to(serving)

    def _change_to(self, serving: np.ndarray) -> bool:
        if np.array_equal(serving, self._serving):
            return False
        self._serve(serving)
        self._solve()
        return True

    def _shut(self, columns: np.ndarray) -> None:
        self._bounds[:, columns[columns >= 0]] = 0.0

    def _thin_out(self) -> None:
        """Spread each fixed cost over the present flow, which drives out small transfers."""
        plant, flow = self._plant, self._near.flow[0]
        there = flow >= 0
        for _ in range(2):
            amounts = np.maximum(self._values(flow), 0.15 * plant.most[0])[there]
            self._cost[flow[there]] = (
                plant.unit_cost[0, there] + plant.fixed_cost[0, there] / amounts
            )
            self._solve()

    def _meet_minimums(self) -> bool:
        """Raise or shut each flow below its minimum, and return whether there was one.

        The deliveries of the second period count too, as their tanks are filled in the first.
        """
        plant, flow = self._plant, self._near.flow[: min(self._singles, 2)]
        amounts, least = self._values(flow), np.broadcast_to(plant.least, flow.shape)
        is_short = (amounts > 1e-7) & (amounts < least - 1e-7)
        is_short &= (self._bounds[0, flow] == 0) & (self._bounds[1, flow] > 0)
        is_short[1:] &= plant.delivers
        raised = np.array([least[is_short], self._bounds[1, flow[is_short]]])
        is_near = amounts[is_short] > 0.4 * least[is_short]
        if is_short.any():
            self._decide(flow[is_short], raised * is_near, raised * ~is_near)
        return bool(is_short.any())

    def _keep_one_product(self) -> bool:
        plant, flow = self._plant, self._near.flow[0]
        amounts = self._values(flow) * (self._bounds[1, flow] > 0)
        is_bound = (amounts > 1e-7) & plant.delivers & plant.one_product[plant.source_tank]
        crowded = np.flatnonzero(np.bincount(plant.source_tank[is_bound]) > 1)
        for tank in crowded:
            arcs = np.flatnonzero(plant.delivers & (plant.source_tank == tank))
            self._shut(flow[np.delete(arcs, amounts[arcs].argmax())])
        if len(crowded):
            self._solve()
        return bool(len(crowded))

    def _share_equipment(self) -> bool:
        """Shut the smallest transfers of the first period that equipment has no room for."""
        flow = self._near.flow[0]
        amounts = self._values(flow) * (self._bounds[1, flow] > 0)
        is_extra = crowded_out(self._plant, np.where(amounts > 1e-7, amounts, 0.0)[None])[0]
        if is_extra.any():
            self._shut(flow[is_extra])
            self._solve()
        return bool(is_extra.any())
