"""Cuts on the number of transfers from a supply whose material arrives at given times.

They are our own, by the rounding argument of Song and Maravelias' (48) and (49). Over a few
consecutive periods, a supply must send what it cannot store (`forced`), and cannot send more than
it has (`possible`). With X the binaries of its transfers in those periods,

    sum of X >= ceil(forced / the largest maximum flow)
    sum of X <= floor(possible / the smallest minimum flow)

The first needs a binary on every transfer. The second counts only those with a minimum flow.
"""

from math import floor

from pyomo.core import quicksum

from decomp.modelling import Role
from decomp.modelling.cancelling import least_left, most_left
from decomp.problems.blend.by_period import widest
from decomp.problems.blend.cuts.song_deliveries import fewest_transfers
from decomp.problems.blend.model import BlendModel

_LONGEST_STRETCH = 3  # periods


def add_arrival_rows(model: BlendModel) -> str:
    """Add the counts to `model`, and return the log's reason in case there are none."""
    for name, supply in model.instance.supplies.items():
        # Without storage, each period stands alone.
        low, high = widest(supply.inventory)
        longest = _LONGEST_STRETCH if high > low else 1
        for last in model.network.periods if supply.arrivals else ():
            for first in range(max(last - longest, 0) + 1, last + 1):
                _add_counts(model, name, first, last)
    return "no arrivals limit the number of transfers"


def _add_counts(model: BlendModel, name: str, first: int, last: int) -> None:
    """Add both counts for the supply `name`, over the periods from `first` to `last`."""
    network, arrivals = model.network, model.instance.supplies[name].arrivals or []
    moves = [move for t in range(first, last + 1) for move in network.outlets[name, t]]
    before, after = network.level[name, first - 1], network.level[name, last]
    arrived = sum(arrivals[first - 1 : last])
    forced = least_left(before[0] + arrived, after[1])
    possible = most_left(before[1] + arrived, after[0])
    if forced > 0 and moves and all(move in model.used for move in moves):
        largest = max(move.most for move in moves)
        if (needed := fewest_transfers(forced, largest)) > forced / largest + 0.01:
            model.require(
                "arrivals_least", quicksum(model.used[m] for m in moves) >= needed, Role.CUT
            )
    if large := [move for move in moves if move.least > 0]:
        allowed = floor(possible / min(move.least for move in large) + 1e-6)
        if allowed < len(large):
            model.require(
                "arrivals_most", quicksum(model.used[m] for m in large) <= allowed, Role.CUT
            )
