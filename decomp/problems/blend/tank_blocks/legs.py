"""Sweeps on several workers at once, each over a stretch of the horizon.

A block is a chain, so all that a stretch needs of the other periods are two *messages*: the weight
of each state and level up to its first moment, and from its last moment on. A worker holds these
fixed for a round of sweeps, a *leg*. The prices of all legs are then joined, and a few sweeps over
the whole horizon smooth the seams and give new messages. The borders lie elsewhere in each round.

Nothing here can make a bound wrong, since the exact pass takes any prices.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from decomp.problems.blend.tank_blocks.dual import Dual
from decomp.problems.blend.tank_blocks.prices import Prices
from decomp.problems.blend.tank_blocks.rows import NEVER

SHORTEST_LEG = 12  # periods
# Of the network's `worth`. In hotter sweeps the prices still shift along the whole horizon, and
# legs would leave a jump at each border that the later sweeps are too cold to remove.
HOTTEST_LEG = 1 / 480


@dataclass(frozen=True)
class Leg:
    """The sweeps of one worker over the periods from `first` to before `end`.

    Attributes:
        first: The first period.
        end: The period after the last.
        prices: Those to begin with, or those that it has led to. They have only its own tables.
        messages: On the two borders, by state and level, in the units of the tables.
        temperatures: Of the sweeps, in money.
    """

    first: int
    end: int
    prices: Prices
    messages: np.ndarray
    temperatures: np.ndarray


def suits_legs(dual: Dual) -> bool:
    """Return whether few totals have a price. A leg cannot move those that cross its borders."""
    return bool((dual.total_prices.values > 0).sum() <= dual.network.nodes)


def borders(periods: int, count: int, random: np.random.Generator) -> list[int]:
    """Return the ends of about equal stretches, with 0 and `periods`."""
    inner = (np.arange(1, count) + random.uniform(-0.12, 0.12)) * periods / count
    return [0, *inner.round().astype(int).tolist(), periods]


def _border_rows(dual: Dual, first: int, end: int) -> tuple[np.ndarray, np.ndarray]:
    states, work = dual.blocks.first_state[-1], dual.work
    return work.reached[first * states :][:states], work.starting[end * states :][:states]


def legs_of(dual: Dual, ends: Sequence[int], temperatures: np.ndarray) -> list[Leg]:
    """Return a leg between each two `ends`. The dual has just made a sweep over the whole."""
    prices, legs = dual.prices(), []
    for first, end in pairwise(ends):
        own = replace(prices, tables=prices.tables[dual.span(first, end).tables])
        legs.append(Leg(first, end, own, np.array(_border_rows(dual, first, end)), temperatures))
    return legs


def swept(dual: Dual, leg: Leg, time_left: Callable[[], float]) -> Leg:
    """Make the sweeps of a leg on a dual with its cells, and return it with the new prices."""
    span, rows = dual.span(leg.first, leg.end), _border_rows(dual, leg.first, leg.end)
    dual.take(leg.prices, span.tables)
    dual.resume()
    dual.work.chances[: leg.first] = 1.0  # they are those of other prices
    for temperature in leg.temperatures:
        if time_left() <= 0:
            break
        ratio = leg.prices.temperature / temperature
        rows[0][:], rows[1][:] = np.where(leg.messages > NEVER / 2, leg.messages * ratio, NEVER)
        dual.sweep(temperature, span)
    return replace(leg, prices=dual.prices(span.tables))


def join(dual: Dual, legs: Sequence[Leg]) -> None:
    """Give the dual the prices that the legs have led to."""
    last = legs[-1].prices
    tables, limits, origins, specs, totals = [], *map(np.copy, last.arrays()[1:])
    for leg in legs:
        span, own = dual.span(leg.first, leg.end), leg.prices
        ratio = np.float32(own.temperature / last.temperature)  # 1, unless time has run out
        tables.append(own.tables * ratio)
        limits[span.edges] = own.limits[span.edges] * ratio
        origins[span.states], specs[span.specs] = own.origins[span.states], own.specs[span.specs]
        totals[span.totals] = own.totals[span.totals]
    joined = np.concatenate(tables), limits, origins, specs, totals
    dual.take(Prices(last.splits, last.temperature, *joined))
