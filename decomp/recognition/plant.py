"""The tanks of a Program as a blend instance, and the way between its schedules and the columns."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from decomp.recognition.costs import Costs
from decomp.recognition.instance import Instance, Key
from decomp.recognition.mixing import Trace, traces_in
from decomp.recognition.network import Balance, Kind, Network, Node, Transfer
from decomp.recognition.qualities import qualities_of
from decomp.recognition.rows import Rows, Unrecognised
from decomp.recognition.switches import Switches
from decomp.recognition.totals import Totals
from subproblems.program.arrays import Floats
from subproblems.program.program import Program


class Plant:
    """The blend instance that a `program` holds. Its least cost is a bound for the program.

    Attributes:
        data: The instance, as in a JSON file.

    Raises:
        Unrecognised: If the program holds none.
    """

    def __init__(self, program: Program) -> None:
        self._program, rows = program, Rows(program)
        rows.put_in_constants(kept={*Switches(rows).of, *rows.fixed_factors()})
        self._switches = switches = Switches(rows)
        self._network = network = Network(rows, switches)
        if not (traces := traces_in(network)):
            raise Unrecognised("no quality is mixed perfectly, from origins of known quality")
        self._qualities = qualities_of(traces, network, switches)
        costs = Costs(program.linear, rows, network, switches)
        instance = Instance(network, switches, self._qualities, costs, Totals(rows, network))
        self.data, self._transfers = instance.data, instance.transfers

    def schedule_in(self, point: Floats) -> dict[Key, float]:
        """Return the amount of each transfer that a `point` makes. NaN counts as none."""
        unit = self._network.unit
        amounts = {key: point[t.column] * unit[t.column] for key, t in self._transfers.items()}
        return {key: float(amount) for key, amount in amounts.items() if amount > 1e-9}

    def values_of(self, schedule: Mapping[Key, float]) -> Floats:
        """Return the columns that a `schedule` decides, and NaN for the others."""
        network, box = self._network, self._program.linear
        point = np.full(box.size, np.nan)
        point[[column for column in network.unit if network.is_shut(column)]] = 0.0
        point[list(network.transfers)] = 0.0
        made = {self._transfers[key]: amount for key, amount in schedule.items() if amount > 0}
        for transfer, amount in made.items():
            point[transfer.column] = amount / network.unit[transfer.column]
            for binary, value in self._switches.implied(transfer.column):
                point[binary] = value
        levels = self._levels(made)
        for balance, level in levels.items():
            assert balance.stock is not None
            point[balance.stock] = level / network.unit[balance.stock]
        for trace in (quality.trace for quality in self._qualities):
            for balance, mix in self._mixes(trace, made, levels).items():
                if balance in trace.columns and levels[balance] > 0:  # or else any value will do
                    column, unit = trace.columns[balance]
                    point[column] = mix / unit
        return point.clip(box.lower, box.upper)

    def _tanks(self) -> list[tuple[Node, Balance]]:
        tanks = (node for node in self._network.nodes if node.kind == Kind.TANK)
        pairs = [(tank, balance) for tank in tanks for balance in tank.balances]
        return sorted(pairs, key=lambda pair: pair[1].period)

    def _levels(self, made: dict[Transfer, float]) -> dict[Balance, float]:
        amounts, levels = {t.column: x for t, x in made.items()}, dict[Balance, float]()
        for _, balance in self._tanks():
            sent = sum(sign * amounts.get(column, 0.0) for column, sign in balance.signs.items())
            before = levels[balance.before] if balance.before else balance.arrival
            levels[balance] = max(before - sent, 0.0)
        return levels

    def _mixes(
        self, trace: Trace, made: dict[Transfer, float], levels: dict[Balance, float]
    ) -> dict[Balance, float]:
        mixes: dict[Balance, float] = {}
        entering: defaultdict[tuple[Node, int], list[Transfer]] = defaultdict(list)
        for transfer in made:
            entering[transfer.target, transfer.period].append(transfer)

        def sent_by(node: Node, balance: Balance | None) -> float:
            before = balance.before if balance and node.kind == Kind.TANK else None
            return mixes[before] if before else trace.origins[node]

        for tank, balance in self._tanks():
            mix = sent_by(tank, balance)
            held = levels[balance.before] if balance.before else balance.arrival
            for transfer in entering[tank, balance.period]:
                held += made[transfer]
                mix += (sent_by(transfer.source, transfer.leaves) - mix) * made[transfer] / held
            mixes[balance] = mix
        return mixes
