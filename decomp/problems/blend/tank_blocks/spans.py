"""Where a stretch of periods lies in the arrays of the blocks."""

from dataclasses import dataclass

import numpy as np

from decomp.problems.blend.tank_blocks.layout import Blocks, Links
from decomp.problems.blend.tank_blocks.totals import Totals


@dataclass(frozen=True)
class Span:
    """The periods from `first` to before `end`, and the prices that a sweep over them moves."""

    first: int
    end: int
    links: slice  # with the stocks that enter and leave
    tables: slice
    edges: np.ndarray  # with the stocks at both borders
    states: slice
    specs: slice
    totals: np.ndarray  # by row: whether it lies within the span


def span_of(
    blocks: Blocks, links: Links, spec_tables: np.ndarray, totals: Totals, first: int, end: int
) -> Span:
    """Return the span of some periods. `spec_tables` are those with a dualised spec."""
    (periods, nodes), states = blocks.top.shape, int(blocks.first_state[-1])
    moves = blocks.first_move[[first, end]]
    stocks = len(blocks.source) + np.arange(first * nodes, (end + 1) * nodes)
    return Span(
        first,
        end,
        links=slice(links.first_link[2 * first], links.first_link[2 * end + 1]),
        tables=slice(*blocks.first_table[moves]),
        edges=np.concatenate([np.arange(*moves), stocks, stocks[:-nodes] + (periods + 1) * nodes]),
        states=slice(first * states, end * states),
        specs=slice(*np.searchsorted(spec_tables, blocks.first_table[moves])),
        totals=(first <= totals.first) & (totals.end <= end),
    )
