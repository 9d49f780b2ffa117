"""The Lagrangian dual with one block for each node, and how its prices move.

The blocks are tied by three kinds of rows, and all are dualised:

- The two ends of a move agree on whether it is made, on its amount and on its source's cell. The
  prices are tables, which the forward pass moves.
- Each origin balances in each state of a tank. Its price moves by the logarithm of the ratio of its
  share in what enters to that in what leaves.
- Totals, and the specs that no polytope holds. Each price moves by its row's relative excess.

The dual function is the sum of the blocks' optima. Sweeps minimise its smoothed form, at a
temperature that the caller lowers step by step. `bound.py` evaluates the true one.
"""

from collections.abc import Sequence

import numpy as np

from decomp.problems.blend.expanded import Expanded
from decomp.problems.blend.tank_blocks.backward import backward
from decomp.problems.blend.tank_blocks.cells import Cells, Split
from decomp.problems.blend.tank_blocks.forward import forward
from decomp.problems.blend.tank_blocks.grid import Grid
from decomp.problems.blend.tank_blocks.layout import blocks_of, links_of
from decomp.problems.blend.tank_blocks.mixing import ENTERING, TRACE, balance_origins, soft_slopes
from decomp.problems.blend.tank_blocks.passes import accelerate, new_pass
from decomp.problems.blend.tank_blocks.prices import Descent, Prices
from decomp.problems.blend.tank_blocks.rows import NEVER
from decomp.problems.blend.tank_blocks.spans import Span, span_of
from decomp.problems.blend.tank_blocks.totals import totals_of

HOT = 1 / 80  # of the network's `worth`: the temperature at which new prices start
_MOMENTUM = 0.95
# A price's step, in temperatures for each full move. Longer ones make the origins' prices swing.
_STEP = 1.5
_SHARP = 0.6  # of a full move: the amount whose composition is chosen at the temperature
_PART_STEPS = 3  # the compositions answer so sharply that they would swing under a whole step
_REWARD = 1 / 3  # of the network's `worth`: the multiplier of the row that has a move made
_ALL = slice(None)

Mode = tuple[int, int, bool]  # a period, a tank, and whether it fills
Use = tuple[int, bool]  # a move, and whether it is made


class Dual:
    """The blocks of a network on a grid, with the cells that `splits` make. All prices start at 0.

    Attributes:
        bonus: By move: what the sweeps add to its profit when it is made. No bound counts it.
        carried: By link and origin: the mean amount in the last sweep, in steps.
        is_allowed: By link: whether the modes and uses that are fixed leave it.
        rewards: By move: for one that has to be made, the price at which that is dualised.
    """

    def __init__(self, network: Expanded, grid: Grid, splits: Sequence[Split] = ()) -> None:
        self.network, self.grid, self.cells = network, grid, Cells(network)
        for split in splits:
            self.cells.split(split)
        self.blocks = blocks = blocks_of(network, grid, self.cells.counts)
        self.links = links = links_of(network, blocks, self.cells)
        self.work, self.totals = new_pass(blocks), totals_of(network, grid.is_held)
        self.temperature, self.bonus = network.worth, np.zeros(len(network.period))
        self.carried = np.zeros((len(links.slot), network.origins), np.float32)
        self._full = float(network.flow[:, 1].mean()) or 1.0
        self._move_of_table = np.repeat(np.arange(len(blocks.source)), np.diff(blocks.first_table))
        self._ones = np.ones((network.origins, 1), np.float32)  # sums are quicker as products
        self._lay_out_specs()
        self.origin_prices = Descent(network.periods * blocks.first_state[-1], network.origins)
        self.spec_prices = Descent(*self.spec_rows.shape[:2], floor=0.0)
        self.total_prices = Descent(len(self.totals.limit), floor=0.0)
        self._whole = self.span(0, network.periods)
        self.fix_choices(())
        self.restart()

    def _lay_out_specs(self) -> None:
        """List the tables of the products with a dualised spec, each with that spec's rows."""
        specs, targets = self.network.specs, self.network.target[self._move_of_table]
        self._spec_tables = np.flatnonzero(np.isin(targets, list(self.cells.dualised)))
        self.spec_moves = self._move_of_table[self._spec_tables]
        most = max((len(specs[product]) for product in self.cells.dualised), default=0)
        self.spec_rows = np.zeros((len(self._spec_tables), most, self.network.origins))
        for rows, product in zip(self.spec_rows, targets[self._spec_tables], strict=True):
            rows[: len(specs[product])] = specs[product]

    def fix_choices(self, modes: Sequence[Mode], uses: Sequence[Use] = ()) -> None:
        """Allow only the schedules with these modes, which make or omit these moves."""
        blocks, links = self.blocks, self.links
        states = blocks.first_state[-1]
        is_barred = np.zeros(self.network.periods * states + 1 + len(self.work.tables), bool)
        for t, tank, fills in modes:
            start = t * states + blocks.first_state[tank] + blocks.cells[tank] * (not fills)
            is_barred[start : start + blocks.cells[tank]] = True
        self.is_allowed = ~is_barred[links.source] & ~is_barred[links.target]
        self.is_allowed &= ~np.isin(links.move, [move for move, is_made in uses if not is_made])
        self.rewards = np.zeros(len(blocks.source))
        self.rewards[[move for move, is_made in uses if is_made]] = _REWARD * self.network.worth
        slots = links.slot[self.is_allowed & (links.move >= 0)]
        moves = links.move[self.is_allowed & (links.move >= 0)]
        cells = (slots - blocks.first_slot[moves]) // blocks.cells[blocks.target[moves]]
        self.work.is_open[:] = False
        self.work.is_open[blocks.first_table[moves] + cells] = True
        self._barred = links.slot[~self.is_allowed]

    def restart(self) -> None:
        """Take the momentum out of the next sweep."""
        self._last_tables, self._last_limits = (
            self.work.tables.copy(),
            self.work.limit_prices.copy(),
        )
        self._sweeps = 0

    def resume(self) -> None:
        """Use the full momentum at once, since the prices just taken were in mid-course."""
        self._sweeps = round(3 / (1 - _MOMENTUM))

    def prices(self, tables: slice = _ALL) -> Prices:
        """Return a copy of the prices, with these of the tables."""
        by_amount = self.work.tables[tables].copy(), self.work.limit_prices.copy()
        linear = (own.values.copy() for own in self._linear_prices)
        return Prices(tuple(self.cells.splits), self.temperature, *by_amount, *linear)

    def can_take(self, prices: Prices) -> bool:
        """Return whether these prices have the shapes of its own."""
        own, given = self.prices().as_arrays(), prices.as_arrays()
        return all(own[name].shape == given[name].shape for name in own)

    def take(self, prices: Prices, tables: slice = _ALL) -> None:
        """Go on from prices on the same cells, which have these of the tables."""
        self.work.tables[tables] = prices.tables
        self.work.limit_prices[:] = prices.limits.clip(min=0)
        given = prices.origins, prices.specs, prices.totals
        for own, values in zip(self._linear_prices, given, strict=True):
            own.start_at(values)
        self.temperature = prices.temperature
        self.restart()

    @property
    def _linear_prices(self) -> tuple[Descent, ...]:
        return self.origin_prices, self.spec_prices, self.total_prices

    def divided(self, splits: Sequence[Split]) -> "Dual":
        """Return the dual with further cells. Each has the prices of the cell it was cut from."""
        old, new = self.blocks, Dual(self.network, self.grid, [*self.cells.splits, *splits])
        parents = [np.arange(count) for count in old.cells]
        for split in splits:
            parents[split.node] = np.append(parents[split.node], parents[split.node][split.cell])
        tables = np.concatenate([old.first_table[m] + parents[s] for m, s in enumerate(old.source)])
        states = np.concatenate(
            [
                old.first_state[node] + mode * old.cells[node] + own
                for node, own in enumerate(parents)
                for mode in range(2)
            ]
        )
        origins = self.origin_prices.values.reshape(self.network.periods, -1, self.network.origins)
        specs = np.zeros(
            (len(self.work.tables), max(self.spec_rows.shape[1], new.spec_rows.shape[1]))
        )
        specs[self._spec_tables, : self.spec_rows.shape[1]] = self.spec_prices.values
        new.take(
            Prices(
                *((), self.temperature, self.work.tables[tables], self.work.limit_prices),
                origins[:, states].reshape(-1, self.network.origins),
                specs[tables[new._spec_tables], : new.spec_rows.shape[1]],
                self.total_prices.values,
            )
        )
        return new

    def prices_by_row(self) -> np.ndarray:
        """Return what a unit of each origin is worth at each end of a link, as `Links` has them."""
        states = len(self.origin_prices.values)
        prices = np.zeros((states + 1 + len(self.work.tables), self.network.origins))
        prices[:states] = self.origin_prices.values
        if len(self._spec_tables):
            charges = np.einsum("tr,tro->to", self.spec_prices.values, self.spec_rows)
            prices[states + 1 + self._spec_tables] = -charges
        return prices

    def margins(self) -> np.ndarray:
        """Return what one step earns on each move after the totals' prices, and then a 0."""
        margin = self.network.margin
        if len(self.totals.limit):
            margin = margin - self.totals.charges(self.total_prices.values)
        return np.append(margin * self.grid.step, 0.0)

    def flows(self) -> np.ndarray:
        """Return the mean amount of each move in the last sweep."""
        masses, first = self.work.masses, self.blocks.first_slot
        return np.asarray(np.add.reduceat(masses, first[:-1], dtype=float) * self.grid.step)

    def filling_chances(self) -> np.ndarray:
        """Return the probability that a node fills in the last sweep, by period and node."""
        first, cells = self.blocks.first_state[:-1], self.blocks.cells
        by_mode = np.add.reduceat(self.work.chances, np.ravel([first, first + cells], "F"), axis=1)
        return np.asarray(by_mode[:, 1::2] * self.network.is_tank)

    def span(self, first: int, end: int) -> Span:
        """Return where the periods from `first` to before `end` lie in the arrays."""
        return span_of(self.blocks, self.links, self._spec_tables, self.totals, first, end)

    def sweep(self, temperature: float, span: Span | None = None) -> float:
        """Move all prices once, and return the smoothed value of the blocks before that.

        With a `span`, only its prices move, between the messages that `work` has on its borders.
        The other tables are then left in the units of an earlier temperature.
        """
        work, blocks, span = self.work, self.blocks, span or self._whole
        links = self.links.within(span.links)
        momentum, self._sweeps = min(self._sweeps / (self._sweeps + 3), _MOMENTUM), self._sweeps + 1
        self._accelerate(span, momentum, self.temperature / temperature)
        self.temperature, sharp = temperature, _SHARP * self._full
        work.fixed[:] = (self.bonus + self.rewards - self.network.fixed_cost) / temperature
        prices = (self.prices_by_row() * (sharp / temperature)).astype(np.float32)
        margins = self.margins() / temperature
        soft_slopes(links, prices, self.grid.step / sharp, margins, work.slopes)
        work.slopes[self._barred], work.masses[:] = NEVER, 0.0
        value = backward(blocks, work, span.first, span.end) * temperature
        forward(blocks, work, span.first, span.end)
        self._move_row_prices(span, self._move_origin_prices(span, prices, momentum), momentum)
        return value

    def _accelerate(self, span: Span, momentum: float, ratio: float) -> None:
        """Go on in the direction of the last sweep, and convert to a temperature `ratio` lower."""
        accelerate(self.work.tables[span.tables], self._last_tables[span.tables], momentum, ratio)
        limits = self.work.limit_prices
        step, self._last_limits = (limits - self._last_limits).clip(-3, 3), limits * ratio
        limits[:] = ((limits + momentum * step) * ratio).clip(min=0)

    def _move_origin_prices(self, span: Span, prices: np.ndarray, momentum: float) -> np.ndarray:
        """Move them from those of the sweep, and return what the tables deliver, by origin."""
        states, step = len(self.origin_prices.values), _STEP * _SHARP / _PART_STEPS
        before, ends = prices[:states].copy(), np.empty((2, *prices.shape), np.float32)
        links, carried, own = self.links.within(span.links), self.carried[span.links], span.states
        carried[:] = 0.0
        for _ in range(_PART_STEPS):
            ends[:] = 0.0
            balance_origins(
                links, self.work.masses, own.start, own.stop, step, prices, carried, ends
            )
        unit = self.temperature / (_SHARP * self._full)
        change = (prices[:states] - before) * unit
        # A shift of all origins means nothing, and the tables could not follow it for long.
        has_moved = change != 0
        change -= has_moved * (change @ self._ones) / (has_moved @ self._ones).clip(min=1)
        self.origin_prices.brake(change)
        self.origin_prices.step(change, momentum)
        return ends[ENTERING, states + 1 :]

    def _move_row_prices(self, span: Span, by_table: np.ndarray, momentum: float) -> None:
        step = _STEP * self.temperature / self._full
        if len(self._spec_tables):
            delivered = _shares(by_table[self._spec_tables])
            excess = np.einsum("tro,to->tr", self.spec_rows, delivered)
            size = np.einsum("tro,to->tr", self.spec_rows**2, delivered + TRACE)
            self.spec_prices.step(0.1 * step / _SHARP * excess / (size + 1e-12), momentum)
        if len((totals := self.totals).limit):
            trace = 0.1 * self._full
            ratio = (totals.sums(self.flows()) + trace) / (totals.limit.clip(min=0) + trace)
            excess = totals.sign * np.log2(ratio).clip(-2, 2) * span.totals
            shared = totals.overlap((excess > 0) | (self.total_prices.values > 0))
            self.total_prices.step(0.5 * step * excess / shared, momentum)


def _shares(amounts: np.ndarray) -> np.ndarray:
    return np.asarray(amounts / (amounts @ np.ones((amounts.shape[1], 1), np.float32) + 1e-7))
