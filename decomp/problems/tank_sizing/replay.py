"""Check a design by simulating its cycles from the tanks and the campaigns alone.

This shares no code with the model, so that a mistake in one shows up in the other.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from math import isclose, sqrt

from decomp.modelling.tolerance import breach
from decomp.problems.tank_sizing.instance import YEAR, TankInstance
from decomp.problems.tank_sizing.results import Campaign, TankSize


@dataclass
class Cycle:
    """The course of one scenario's cycle.

    Attributes:
        times: The day of each event point, and of the end.
        stocks: The stock of each product at these times.
        setups: The days of setup at the start of each entry.
    """

    times: list[float]
    stocks: dict[str, list[float]] = field(default_factory=dict)
    setups: dict[Campaign, float] = field(default_factory=dict)


@dataclass
class Replay:
    """The outcome of a simulation.

    Attributes:
        costs: The expected cost per ton of tanks, production, setups and storage.
        violations: A sentence for each broken rule. It is empty for a feasible design.
        cycles: The cycle of each scenario.
    """

    costs: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    violations: list[str] = field(default_factory=list)
    cycles: dict[str | None, Cycle] = field(default_factory=dict)

    @property
    def objective(self) -> float:
        """The expected cost per ton."""
        return sum(self.costs.values())


def replay(
    instance: TankInstance, tanks: Sequence[TankSize], campaigns: Sequence[Campaign]
) -> Replay:
    """Simulate `campaigns` with `tanks` in `instance`, and return the costs and the violations."""
    outcome, sizes, demands = Replay(), {t.product: t.size for t in tanks}, instance.demands()
    wrong = outcome.violations
    if sorted(tank.product for tank in tanks) != sorted(instance.products):
        wrong.append("there must be one tank for each product")
        return outcome
    for name, product in instance.products.items():
        wrong += breach(
            f"the tank of {name}", sizes[name], product.safety_stock, product.tank_max, 0
        )
        if (offered := instance.sizes(name)) and not any(isclose(sizes[name], s) for s in offered):
            wrong.append(f"the tank of {name}, {sizes[name]:g}, is none of its sizes")
    for campaign in campaigns:
        is_known = campaign.scenario in demands and campaign.product in (None, *instance.products)
        if not (is_known and 1 <= campaign.reactor <= instance.reactors):
            wrong.append(f"day {campaign.start:g}: the scenario, reactor or product is unknown")
    if wrong:
        return outcome
    for scenario, (probability, daily) in demands.items():
        of_scenario = [campaign for campaign in campaigns if campaign.scenario == scenario]
        costs, violations = _Simulation(instance, sizes, daily).cycle(
            of_scenario, outcome.cycles, scenario
        )
        wrong += [f"scenario {scenario}: {text}" if scenario else text for text in violations]
        for item, cost in costs.items():
            outcome.costs[item] += probability * cost / sum(daily.values())
    return outcome


class _Simulation:
    """The cycle of one scenario. Its costs are those of one day."""

    def __init__(
        self, instance: TankInstance, sizes: dict[str, float], daily: dict[str, float]
    ) -> None:
        self._instance, self._sizes, self._daily = instance, sizes, daily
        self._wrong: list[str] = []
        self._costs = {
            "tanks": sum(
                instance.tank_fixed_cost + instance.investment * sqrt(abs(s))
                for s in sizes.values()
            ),
            "production": sum(
                p.production_cost * daily[name] for name, p in instance.products.items()
            ),
            "setups": 0.0,
            "storage": 0.0,
        }

    def cycle(
        self, campaigns: list[Campaign], cycles: dict[str | None, Cycle], scenario: str | None
    ) -> tuple[dict[str, float], list[str]]:
        times = sorted({0.0, *(campaign.end for campaign in campaigns)})
        lanes = [
            sorted((c for c in campaigns if c.reactor == reactor), key=lambda c: c.start)
            for reactor in range(1, self._instance.reactors + 1)
        ]
        slots = list(pairwise(times))
        if (
            times[0] < 0
            or not slots
            or any([(c.start, c.end) for c in lane] != slots for lane in lanes)
        ):
            return {}, ["each reactor needs one entry between any two event points, from day 0"]
        cycles[scenario] = cycle = Cycle(times)
        for lane in lanes:
            self._operate(lane, cycle)
        for name in self._instance.products:
            made = [
                sum(c.amount for c in slot if c.product == name)
                for slot in zip(*lanes, strict=True)
            ]
            self._store(name, made, cycle)
        return self._costs, self._wrong

    def _operate(self, lane: list[Campaign], cycle: Cycle) -> None:
        instance, wrong = self._instance, self._wrong
        starts = [n for n, campaign in enumerate(lane) if campaign.product != lane[n - 1].product]
        if instance.reactors == 1 and (len(starts) < len(lane) or not all(c.product for c in lane)):
            wrong.append(
                "a lone reactor is never idle, and changes its product at each event point"
            )
        setups = self._setups(lane, starts, cycle.times[-1])
        for campaign, days in zip(lane, setups, strict=True):
            name, length = (
                f"day {campaign.start:g}: {campaign.product}",
                campaign.end - campaign.start,
            )
            if campaign.product is None:
                wrong += breach(
                    f"day {campaign.start:g}: what an idle reactor makes",
                    campaign.amount,
                    0,
                    0,
                    min(1, *self._daily.values()),
                )
                continue
            product = instance.products[campaign.product]
            cycle.setups[campaign] = days
            least, most = (rate * (length - days) for rate in product.rate)
            wrong += breach(f"{name}: the time, with its setup,", length, days, length, 1)
            wrong += breach(
                f"{name}: the amount, at its rates,",
                campaign.amount,
                least,
                most,
                min(product.rate[1] / 10, self._daily[campaign.product] * cycle.times[-1]),
            )
        for start, following in zip(
            starts, [*starts[1:], *(n + len(lane) for n in starts[:1])], strict=True
        ):
            if (first := lane[start]).product is not None:
                run, product = (lane + lane)[start:following], instance.products[first.product]
                name = f"day {first.start:g}: the campaign of {first.product}"
                days = sum(c.end - c.start - cycle.setups[c] for c in run)
                wrong += breach(f"{name}, in days,", days, *product.campaign_days, 1)
                wrong += breach(
                    f"{name}, in tons,",
                    sum(c.amount for c in run),
                    *product.campaign_tons,
                    min(1, self._daily[first.product]),
                )

    def _setups(self, lane: list[Campaign], starts: list[int], length: float) -> list[float]:
        """Return the days of setup in each slot, and add their cost to a cycle of this `length`."""
        days = [0.0] * len(lane)
        for n in starts:
            if (product := lane[n].product) is None:
                continue
            left, cost = self._instance.setup(lane[n - 1].product, product)
            self._costs["setups"] += cost / length
            while self._instance.setups_span_event_points and left > lane[n].end - lane[n].start:
                if lane[(n + 1) % len(lane)].product != product:
                    break
                days[n] = lane[n].end - lane[n].start
                left, n = left - days[n], (n + 1) % len(lane)
            days[n] = left
        return days

    def _store(self, name: str, made: list[float], cycle: Cycle) -> None:
        """Follow the stock of `name`. Its lowest point is the safety stock, as more only costs."""
        product, length = self._instance.products[name], cycle.times[-1]
        needed = self._daily[name] * length
        self._wrong += breach(f"what a cycle makes of {name}", sum(made), needed, needed, 0)
        totals = zip(accumulate(made, initial=0.0), cycle.times, strict=True)
        net = [total - self._daily[name] * time for total, time in totals]
        above = [level - min(net) for level in net]
        cycle.stocks[name] = [product.safety_stock + level for level in above]
        highest, size = max(cycle.stocks[name]), min(1, self._daily[name])
        self._wrong += breach(f"the stock of {name}", highest, 0, self._sizes[name], size)
        steps = zip(pairwise(above), pairwise(cycle.times), strict=True)
        area = sum((first + last) / 2 * (end - start) for (first, last), (start, end) in steps)
        self._costs["storage"] += product.storage_cost / YEAR * area / length
