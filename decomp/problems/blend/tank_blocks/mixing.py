"""What the prices of the origins make each link earn, and what the links then carry.

The balance of each origin in each state of a tank is dualised, with the price pi. One unit on a
link then earns the most of

    (pi of its target - pi of its source) @ shares

over the vertices of its polytope. The smoothed passes take a soft maximum instead.

A state's price of an origin moves by the logarithm of the ratio of that origin's share in what
enters to its share in what leaves.
"""

from typing import Any

import numpy as np

from decomp.problems.blend.compiled import LANES
from decomp.problems.blend.compiled.jit import inlined, kernel
from decomp.problems.blend.compiled.lanes import (
    exp2,
    first,
    larger,
    largest,
    load,
    log2,
    row,
    spread,
    summed,
)
from decomp.problems.blend.tank_blocks.layout import Links
from decomp.problems.blend.tank_blocks.rows import NEVER

_NEGLIGIBLE = 1e-9  # steps of amount
ENTERING, LEAVING = 0, 1
TRACE = 0.01  # a share that is added to both sides of a ratio


@inlined
def _values(links: Links, prices: np.ndarray, link: int, start: int) -> Any:
    """Return the log-weights of a link's vertices, from `start` on."""
    source, target, origins = links.source[link], links.target[link], prices.shape[1]
    values = load(row(links.weights, origins), start)
    for origin in range(origins):
        gain = prices[target, origin] - prices[source, origin]
        values = values + load(row(links.weights, origin), start) * gain
    return values


@inlined
def _soft_value(links: Links, prices: np.ndarray, link: int) -> float:
    polytope = links.polytope[link]
    start, end = links.first_vertex[polytope], links.first_vertex[polytope + 1]
    peaks, total = spread(NEVER), spread(0.0)
    for i in range(start, end, LANES):
        peaks = larger(peaks, _values(links, prices, link, i))
    peak = largest(peaks)
    for i in range(start, end, LANES):
        total = total + exp2(_values(links, prices, link, i) - peak)
    return peak + first(log2(spread(summed(total))))


@kernel
def soft_slopes(
    links: Links,
    prices: np.ndarray,
    softness: float,
    margins: np.ndarray,
    slopes: np.ndarray,
) -> None:
    """Fill `slopes` by slot.

    `softness` is what 1 of a price stands for in a slope. `margins` are by move, and end with a 0.
    """
    for link in range(len(links.slot)):
        value = _soft_value(links, prices, link)
        slopes[links.slot[link]] = softness * value + margins[links.move[link]]


@inlined
def _carry(
    links: Links, prices: np.ndarray, link: int, mass: float, carried: np.ndarray, ends: np.ndarray
) -> None:
    polytope, value = links.polytope[link], _soft_value(links, prices, link)
    for origin in range(prices.shape[1]):
        carried[link, origin] = 0.0
    for i in range(links.first_vertex[polytope], links.first_vertex[polytope + 1], LANES):
        amounts = exp2(_values(links, prices, link, i) - value) * mass
        for origin in range(prices.shape[1]):
            amount = summed(amounts * load(row(links.weights, origin), i))
            carried[link, origin] += amount
            ends[ENTERING, links.target[link], origin] += amount
            ends[LEAVING, links.source[link], origin] += amount


@inlined
def _step(prices: np.ndarray, ends: np.ndarray, state: int, step: float) -> None:
    entering = leaving = 1e-7
    for origin in range(prices.shape[1]):
        entering += ends[ENTERING, state, origin]
        leaving += ends[LEAVING, state, origin]
    if max(entering, leaving) > 1e-7:
        for origin in range(prices.shape[1]):
            ratio = ends[ENTERING, state, origin] / entering + TRACE
            ratio /= ends[LEAVING, state, origin] / leaving + TRACE
            prices[state, origin] -= step * np.log2(np.float32(min(max(ratio, 0.25), 4.0)))


@kernel
def balance_origins(
    links: Links,
    masses: np.ndarray,
    first_state: int,
    end_state: int,
    step: float,
    prices: np.ndarray,
    carried: np.ndarray,
    ends: np.ndarray,
) -> None:
    """Move the prices of a range of states by one step, with each link's amount as it is.

    Before the step, `carried` gets the amount of each origin on the links that have any, and
    `ends` what is `ENTERING` and `LEAVING` by row of prices. The caller clears both.
    """
    for link in range(len(links.slot)):
        mass = masses[links.slot[link]]
        if mass >= _NEGLIGIBLE:
            _carry(links, prices, link, mass, carried, ends)
    for state in range(first_state, end_state):
        _step(prices, ends, state, step)
