"""Assign products to each tank for the whole horizon, by a MILP of the plant in a steady state.

An LP would let every tank serve a little of each product. Rounding that period by period starves
the cheap products, so the assignment is decided first.

The MILP has a binary for each tank and each set of products that one mix can serve, and a mean flow
for each arc. It minimises the cost, subject to

    each tank takes at most one set, and its mean inflow is on spec for the whole set
    mean inflow = mean outflow;  time for filling + time for delivering <= uptime
    the mean flows meet the demands and place the arrivals, or pay a penalty
"""

from collections.abc import Iterator
from math import inf

import numpy as np

from decomp.modelling import LinearBuilder, Lp, SearchContext
from decomp.problems.blend.planner.plan import AMOUNT_PENALTY
from decomp.problems.blend.planner.plant import Plant

_MOST_SETS = 25  # for one tank
_UNREADY = 0.6  # the part of its uptime left to a tank whose first filling cannot be on spec
_SPARE = 0.4  # extra part of each demand, since no schedule keeps its tanks as busy as this model
_SPEC_MARGIN = 0.015  # margin inside specs that are met together, since flows have minimums
_SECONDS = 3.0
_USUAL_UPTIME = 0.8


def assign_products(
    plant: Plant, context: SearchContext, uptime: float
) -> tuple[np.ndarray, np.ndarray]:
    """Choose the products of each tank of `plant`.

    Args:
        plant: The network.
        context: Solves the MILP.
        uptime: The part of the time for which a tank is assumed to be filling or delivering.

    Returns:
        Two masks by arc: the arcs that stay open, and the home arcs, which are the deliveries whose
            specs their tanks always keep. A tank that gets no set, or a product that is in none,
            keeps all its arcs.
    """
    sets = [(tank, arcs) for tank in range(plant.tanks) for arcs in _product_sets(plant, tank)]
    if not sets:
        return np.ones(len(plant.least), bool), np.zeros(len(plant.least), bool)
    tanks, feeds = np.array([tank for tank, _ in sets]), np.array([arcs for _, arcs in sets])
    is_ready = np.array([_can_meet(plant, tank, arcs, from_stock=True) for tank, arcs in sets])
    builder = LinearBuilder()
    chosen = builder.columns_where(np.ones(len(sets), bool), upper=1, integer=True)
    builder.put(builder.rows_where(np.ones(plant.tanks, bool), upper=1)[tanks], chosen)
    flows = _add_flows(
        builder, plant, tanks, feeds, chosen, uptime * np.where(is_ready, 1, _UNREADY)
    )
    _add_totals(builder, plant, flows)
    _add_cover(builder, plant, feeds, chosen)
    _add_first_demands(builder, plant, feeds & is_ready[:, None], chosen)
    points = context.solve(builder.finish(), _SECONDS, inf)
    is_chosen = points[0][chosen] > 0.5 if points else np.zeros(len(sets), bool)
    is_offered = (plant.effect[plant.tanks :] > 0) @ feeds.any(axis=0)
    is_bound = np.isin(plant.source_tank, tanks[is_chosen]) & plant.delivers
    is_bound &= ~(~is_offered @ (plant.effect[plant.tanks :] > 0))
    amounts = np.zeros(len(plant.least))
    for position in np.flatnonzero(is_chosen):
        amounts[feeds[position]] = 1e-6 + points[0][flows[position, feeds[position]]].clip(min=0)
    return ~is_bound | (amounts > 0), _home_arcs(plant, amounts)


def arcs_for_recipes(plant: Plant, context: SearchContext) -> np.ndarray:
    """Return the arcs that are left if each tank that gets products is filled by supplies alone."""
    is_open, home = assign_products(plant, context, _USUAL_UPTIME)
    is_assigned = np.isin(plant.target_tank, plant.source_tank[home])
    return np.asarray(is_open & ~(is_assigned & (plant.source_tank >= 0)))


def _home_arcs(plant: Plant, amounts: np.ndarray) -> np.ndarray:
    """The largest delivery of each tank, and of each product that would otherwise go short."""
    home = np.zeros(len(amounts), bool)
    tanks = plant.source_tank == np.arange(plant.tanks)[:, None]
    for arcs in (*tanks, *(plant.effect[plant.pace[0] > 0] > 0)):
        if (amounts * arcs).any() and not (home & arcs).any():
            home[(amounts * arcs).argmax()] = True
    return home


def _inlets(plant: Plant, tank: int | np.ndarray) -> np.ndarray:
    return np.asarray(
        (plant.target_tank == tank) & (plant.source_tank < 0) & plant.most.any(axis=0)
    )


def _box(plant: Plant, feeds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The qualities that meet the specs of all these arcs."""
    return plant.spec[0, feeds].max(axis=0), plant.spec[1, feeds].min(axis=0)


def _product_sets(plant: Plant, tank: int) -> Iterator[np.ndarray]:
    """Sets of deliveries that one mix of the tank's supplies can serve, the small ones first."""
    arcs = np.flatnonzero(plant.delivers & (plant.source_tank == tank) & plant.most.any(axis=0))
    found: list[tuple[int, ...]] = [()]
    for known in found:
        for arc in arcs[arcs > max(known, default=-1)].tolist():
            feeds = np.isin(np.arange(len(plant.least)), [*known, arc])
            if len(found) <= _MOST_SETS and _can_meet(plant, tank, feeds, from_stock=False):
                found.append((*known, arc))
                yield feeds


def _can_meet(plant: Plant, tank: int, feeds: np.ndarray, from_stock: bool) -> bool:
    """Return whether one filling of `tank` can be on spec for all the arcs `feeds`.

    With `from_stock`, it must be the first filling, on top of the opening stock.
    """
    low, high = _box(plant, feeds)
    if feeds.sum() > 1 and not from_stock:
        low, high = low + _SPEC_MARGIN * (low > 0), high - _SPEC_MARGIN * (high < 1)
    if (low > high).any():
        return False
    inlets, stock, builder = _inlets(plant, tank), plant.opening[tank] * from_stock, LinearBuilder()
    most = np.append(plant.most[0, inlets] if from_stock else np.ones(inlets.sum()), stock)
    least = np.append(np.zeros(inlets.sum()), stock)
    amounts = builder.columns_where(np.ones(len(most), bool), least, most)
    capacity = plant.high[0, tank]
    total = (0.05 * capacity, capacity) if from_stock else (1, 1)
    builder.put(builder.rows_where(np.ones(1, bool), *total), amounts)
    streams = np.vstack([plant.stream[inlets], plant.opening_quality[tank]])
    for excess in (low - streams, streams - high):
        builder.put(builder.rows_where(np.ones(len(low), bool), upper=0), amounts[:, None], excess)
    return Lp(builder.finish(), presolve=False).estimate() < inf


def _add_flows(
    builder: LinearBuilder,
    plant: Plant,
    tanks: np.ndarray,
    feeds: np.ndarray,
    chosen: np.ndarray,
    uptime: np.ndarray,
) -> np.ndarray:
    """Add the mean flows, and return their columns by set and arc; direct arcs are the last row."""
    most, every = plant.most.max(axis=0), np.ones(len(tanks), bool)
    uses = (plant.most > 0).sum(axis=0).clip(min=1)
    cost = (plant.unit_cost + plant.fixed_cost / most.clip(min=1e-9)).sum(axis=0) / uses
    fills = _inlets(plant, tanks[:, None])
    flows = builder.columns_where(fills | feeds, cost=cost)
    direct = builder.columns_where((plant.source_tank < 0) & (plant.target_tank < 0), 0, most, cost)
    balance, time = builder.rows_where(every, 0, 0), builder.rows_where(every, upper=0)
    builder.put(balance[:, None], flows, fills - feeds.astype(float))
    builder.put(time, chosen, -uptime)
    room = (plant.high - plant.low).max(axis=0)[tanks]
    for arcs in (fills, feeds):
        part = builder.columns_where(every)  # of the time
        builder.put(time, part)
        rows, batch = builder.rows_where(arcs, upper=0), builder.rows_where(every, upper=0)
        builder.put(rows, flows)
        builder.put(rows, part[:, None], -most)
        builder.put(batch[:, None], flows, arcs)
        builder.put(batch, part, -room)
    low, high = np.stack([_box(plant, arcs) for arcs in feeds], axis=1)[:, :, None]
    for excess in (low - plant.stream, plant.stream - high):
        excess = excess * fills[:, :, None]
        builder.put(
            builder.rows_where((excess > 0).any(axis=1), upper=0)[:, None],
            flows[:, :, None],
            excess,
        )
    return np.vstack([flows, direct])


def _idle_accounts(plant: Plant) -> tuple[np.ndarray, np.ndarray]:
    """The least and the most that each account would be, by period, if nothing were moved."""
    least, most = (
        plant.opening + np.cumsum(plant.arriving - plant.taking[:, side], axis=0) for side in (1, 0)
    )
    return least, most


def _add_totals(builder: LinearBuilder, plant: Plant, flows: np.ndarray) -> None:
    """Keep the mean change of each supply's and product's account within its limits."""
    least, most = _idle_accounts(plant)
    others = np.arange(len(plant.opening)) >= plant.tanks
    floor = (plant.low - most)[-1] / plant.periods + _SPARE * plant.pace[0]
    limits = floor, (plant.high - least)[-1] / plant.periods
    rows = builder.rows_where(others, np.minimum(*limits), limits[1])
    for sign in (1, -1):
        builder.put(rows, builder.columns_where(others, cost=AMOUNT_PENALTY * plant.unit), sign)
    account, arc = np.nonzero(plant.effect)
    builder.put(rows[account], flows[:, arc], plant.effect[account, arc])


def _add_cover(builder: LinearBuilder, plant: Plant, feeds: np.ndarray, chosen: np.ndarray) -> None:
    """Require a tank for each product that is in demand, however small the demand is."""
    gains, is_direct = plant.effect > 0, (plant.source_tank < 0) & (plant.target_tank < 0)
    is_due = (plant.pace[0] > 0) & ~(gains @ (is_direct & plant.most.any(axis=0)))
    rows = builder.rows_where(is_due, lower=1)
    builder.put(rows, chosen[:, None], (feeds @ gains.T).astype(float))
    builder.put(
        rows, builder.columns_where(is_due, cost=AMOUNT_PENALTY * plant.unit * plant.most.max())
    )


def _add_first_demands(
    builder: LinearBuilder, plant: Plant, ready: np.ndarray, chosen: np.ndarray
) -> None:
    """What is due in the second period, or in the third, has to come from a first filling."""
    gains = plant.effect.clip(min=0)
    is_direct = (plant.source_tank < 0) & (plant.target_tank < 0)
    for t in range(1, min(3, plant.periods)):
        need = (
            plant.low[t]
            - _idle_accounts(plant)[1][t]
            - gains @ (plant.most[: t + 1].sum(axis=0) * is_direct)
        )
        is_due = (need > 0) & (gains @ plant.delivers > 0)
        rows = builder.rows_where(is_due, lower=need)
        builder.put(
            rows,
            chosen[:, None],
            np.minimum((ready * plant.most[1 : t + 1].sum(axis=0)) @ gains.T, need),
        )
        builder.put(rows, builder.columns_where(is_due, cost=plant.unit * AMOUNT_PENALTY))
