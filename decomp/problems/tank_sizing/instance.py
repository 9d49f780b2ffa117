"""The file format of a multi-product plant whose tanks are to be sized, in tons and days.

A range is `[low, high]`. Each `mistakes` method yields what is wrong with a record beyond the types
of its keys.
"""

from collections.abc import Iterator
from math import inf
from typing import Annotated, Literal

from pydantic import Field

from decomp.formats.ranges import AmountRange
from decomp.formats.schema import (
    AS_WHOLE,
    AS_WORD,
    UNKNOWN,
    Amount,
    Count,
    Flag,
    Mistake,
    Part,
    Positive,
    count_of,
    repeats,
    unknown_keys,
    unknown_name,
    within,
)

YEAR = 365  # days
MOST_EVENT_POINTS = 60
_MOST = {"products": 30, "scenarios": 100}


class Product(Part):
    """A product, which is made in campaigns and stored in a tank of its own.

    Attributes:
        demand: The tons in a year, which are taken at a steady rate.
        rate: The range of a reactor's production, in tons a day.
        campaign_days: The range of the length of a campaign, without its setup.
        campaign_tons: The range of what a campaign makes.
        setup_days: The time of the setup before a campaign.
        setup_cost: The cost of that setup.
        safety_stock: The least stock.
        tank_max: The size of the largest possible tank.
        storage_cost: The cost of holding a ton above the safety stock for a year.
        production_cost: The cost of making a ton.
    """

    demand: Positive
    rate: AmountRange
    campaign_days: AmountRange
    campaign_tons: AmountRange = (0.0, inf)
    setup_days: Amount = 0.0
    setup_cost: Amount = 0.0
    safety_stock: Amount = 0.0
    tank_max: Positive
    storage_cost: Amount = 0.0
    production_cost: Amount = 0.0

    def mistakes(self) -> Iterator[Mistake]:
        """Yield a mistake for each limit that is missing, is 0, or contradicts another."""
        for key in ("rate", "campaign_days"):
            if getattr(self, key)[1] == inf or getattr(self, key)[1] == 0:
                yield Mistake((key, 1), "needs an upper limit above 0")
        if self.campaign_days[0] == 0:
            yield Mistake(("campaign_days", 0), "must be above 0, or a cycle could take no time")
        if self.safety_stock > self.tank_max:
            yield Mistake(("safety_stock",), f"is above 'tank_max', {self.tank_max:g}")


class Changeover(Part):
    """A setup that depends on the product before it.

    Attributes:
        source: The product before. Its key in a file is `from`.
        target: The product after. Its key in a file is `to`.
        days: Replaces the `setup_days` of the target, if given.
        cost: Replaces the `setup_cost` of the target, if given.
    """

    source: str = Field(alias="from")
    target: str = Field(alias="to")
    days: Amount | None = None
    cost: Amount | None = None


class Size(Part):
    """A tank that can be bought. A product that has no such entry may have any size.

    Attributes:
        product: The product that it is for.
        size: Its capacity.
    """

    product: str
    size: Positive


class Scenario(Part):
    """One possible demand. All scenarios share the tanks, and each has its own cycle.

    Attributes:
        probability: Its weight in the expected cost.
        factor: Multiplies the demand of each product.
        demand: The tons in a year of some products, instead of the factor.
    """

    probability: Positive
    factor: Positive = 1.0
    demand: dict[str, Positive] = Field(default_factory=dict)


class TankInstance(Part):
    """A tank sizing problem, with the keys of its file.

    Attributes:
        problem: Always "tank_sizing".
        version: The version of the file format.
        name: An optional label.
        event_points: The most slots in a cycle, if that number is given.
        reactors: The number of identical reactors.
        setups_span_event_points: Whether a setup on one of several reactors may go on past the
            first slot of its campaign.
        investment: The daily cost of a tank, divided by the square root of its size.
        tank_fixed_cost: The daily cost of a tank, whatever its size.
        products: The products, by name.
        changeovers: The setups that depend on the sequence.
        tank_sizes: The discrete sizes on offer.
        scenarios: The scenarios of the demand, by name.
    """

    problem: Annotated[Literal["tank_sizing"], AS_WORD]
    version: Annotated[Literal[1], AS_WHOLE]
    name: str | None = None
    event_points: Count | None = None
    reactors: Count = 1
    setups_span_event_points: Flag = False
    investment: Amount
    tank_fixed_cost: Amount = 0.0
    products: dict[str, Product]
    changeovers: list[Changeover] = Field(default_factory=list)
    tank_sizes: list[Size] = Field(default_factory=list)
    scenarios: dict[str, Scenario] = Field(default_factory=dict)

    def demands(self) -> dict[str | None, tuple[float, dict[str, float]]]:
        """Return, by scenario, its probability and the daily tons of each product.

        An instance without scenarios has one, named None. The probabilities are scaled to a sum of
        1.
        """
        scenarios: dict[str | None, Scenario] = {}
        scenarios.update(self.scenarios.items() or [(None, Scenario(probability=1))])
        total = sum(scenario.probability for scenario in scenarios.values())
        return {
            name: (
                case.probability / total,
                {
                    p: case.demand.get(p, case.factor * x.demand) / YEAR
                    for p, x in self.products.items()
                },
            )
            for name, case in scenarios.items()
        }

    def setup(self, before: str | None, product: str) -> tuple[float, float]:
        """Return the days and the cost of the setup for `product` after `before` (None: idle)."""
        days, cost = self.products[product].setup_days, self.products[product].setup_cost
        for entry in self.changeovers:
            if (entry.source, entry.target) == (before, product):
                return (
                    days if entry.days is None else entry.days,
                    cost if entry.cost is None else entry.cost,
                )
        return days, cost

    def sizes(self, product: str) -> list[float]:
        """Return the sizes on offer for `product`, in order; none if it may have any size."""
        return sorted({entry.size for entry in self.tank_sizes if entry.product == product})

    def mistakes(self) -> Iterator[Mistake]:
        """Yield every unknown name, exceeded limit and inconsistent value."""
        for key, most in _MOST.items():
            if count_of(getattr(self, key)) > most:
                yield Mistake((key,), f"has more than {most} entries, which is the limit")
        if self.products is not UNKNOWN and self.reactors >= len(self.products):
            yield Mistake(("products",), "must be more than the reactors")
        if (self.event_points or 0) > MOST_EVENT_POINTS:
            yield Mistake(("event_points",), f"is above the limit, {MOST_EVENT_POINTS}")
        for name, product in self.products.items():
            yield from within(("products", name), product.mistakes())
        pairs = [
            (c.source, c.target) if c.source and c.target else UNKNOWN for c in self.changeovers
        ]
        yield from repeats(("changeovers",), pairs)
        for n, changeover in enumerate(self.changeovers):
            for end, name in (("from", changeover.source), ("to", changeover.target)):
                yield from unknown_name(("changeovers", n, end), name, self.products, "product")
            if changeover.source == changeover.target:
                yield Mistake(("changeovers", n), "must be between two products")
        for n, entry in enumerate(self.tank_sizes):
            yield from unknown_name(
                ("tank_sizes", n, "product"), entry.product, self.products, "product"
            )
            owner = self.products.get(entry.product)
            if owner and (entry.size > owner.tank_max or entry.size < owner.safety_stock):
                yield Mistake(
                    ("tank_sizes", n, "size"), "must be from 'safety_stock' to 'tank_max'"
                )
        for name, scenario in self.scenarios.items():
            yield from unknown_keys(
                ("scenarios", name, "demand"), scenario.demand, self.products, "product"
            )
        total = sum(scenario.probability for scenario in self.scenarios.values())
        if self.scenarios and abs(total - 1) > 0.011:
            yield Mistake(("scenarios",), f"the probabilities add up to {total:g}, not to 1")
