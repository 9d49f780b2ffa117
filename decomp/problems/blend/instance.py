"""The file format of a blend instance: supplies, tanks, products and the arcs between them.

A range is `[low, high]`. A price, a cost or a limit may be a list with one for each period.
Each `mistakes` method yields what is wrong with a record beyond the types of its keys.
"""

from collections.abc import Iterator
from itertools import product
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
    Number,
    Part,
    Positive,
    Tally,
    within,
)
from decomp.problems.blend.by_period import AmountRanges, NumberRanges, Numbers, at, each, widest
from decomp.problems.blend.consistency import mistakes_between_records
from decomp.problems.blend.plant_rules import (
    Blending,
    Commitment,
    Equipment,
    Moment,
    Order,
    UnitLabels,
    share_mistakes,
)

_STOCK_KEYS = ("initial", "inventory", "final", "final_value", "holding_cost")


class _Store(Part):
    """A node that can hold stock.

    Attributes:
        initial: The opening stock.
        inventory: The range of the stock after each period.
        final: A further range for the stock after the last period.
    """

    initial: Amount = 0.0
    inventory: AmountRanges = (0.0, inf)
    final: AmountRange | None = None

    def _without_room(self, stock: float, key: str = "initial") -> Iterator[Mistake]:
        if not isinstance(self.inventory, list) and stock > self.inventory[1] * (1 + 1e-9):
            yield Mistake((key,), f"{stock:g} is above the capacity, {self.inventory[1]:g}")

    def _stock_without(self, needed: str, cause: str) -> Iterator[Mistake]:
        given = [key for key in _STOCK_KEYS if key in self.model_fields_set]
        if given and getattr(self, needed) is None:
            yield Mistake((given[0],), f"has a meaning only with {needed!r}. {cause}")


class _OwnStore(_Store):
    """A node whose stock belongs to the plant.

    Attributes:
        final_value: The worth of each unit that is left after the last period.
        holding_cost: The cost of each unit that is in stock after a period.
    """

    final_value: Number = 0.0
    holding_cost: Numbers = 0.0


class Supply(_OwnStore):
    """A source of raw material. It has a stock only with `arrivals`.

    Attributes:
        quality: A value for every quality. Without a stock, it may change from period to period.
        cost: The cost of each unit sent.
        available: The most that it sends over the whole horizon.
        arrivals: The amount that arrives in each period, and must be sent or stored. Without it,
            the supply is bought as needed.
    """

    quality: dict[str, Numbers]
    cost: Numbers = 0.0
    available: Amount | None = None
    arrivals: list[Amount] | None = None

    def mistakes(self) -> Iterator[Mistake]:
        """Yield a mistake for a stock without `arrivals`, or with a quality that changes."""
        yield from self._stock_without(
            "arrivals",
            "Without that, the supply is bought as needed and keeps no stock. Either add that (all "
            "may be 0), or remove this and count any stock in 'available'",
        )
        if self.arrivals is not None and (self.initial > 0 or widest(self.inventory)[1] > 0):
            for name in (q for q, value in self.quality.items() if isinstance(value, list)):
                cause = "can change only if the supply keeps no stock; store it in a tank instead"
                yield Mistake(("quality", name), cause)

    def quality_in(self, period: int) -> dict[str, float]:
        """Return the qualities of what it sends in `period`."""
        return {name: at(value, period) for name, value in self.quality.items()}


class Tank(_OwnStore):
    """A blending tank, which cannot receive and send in the same period.

    Attributes:
        inventory: The range of the level after each period.
        initial_quality: The qualities of the opening stock `initial`.
        initial_mix: The opening amount of each supply, instead of `initial` and its qualities.
        initial_shares: Beside `initial_quality`: the share of each supply, for the recipes.
        one_product: Whether it may feed only one product in a period.
        closed: The periods in which it has no transfer.
        settling: The idle periods between its last receipt and a sending.
    """

    inventory: AmountRanges
    initial_quality: dict[str, Number] | None = None
    initial_mix: dict[str, Amount] | None = None
    initial_shares: dict[str, Amount] | None = None
    one_product: Flag = False
    closed: list[Count] = Field(default_factory=list)
    settling: Tally = 0

    @property
    def opening_level(self) -> float:
        """The level at the start, whichever key gives it."""
        return self.initial if self.initial_mix is None else sum(self.initial_mix.values())

    def mistakes(self) -> Iterator[Mistake]:
        """Yield a mistake if the opening stock is incomplete, inconsistent or too large."""
        if self.initial_mix is None:
            if self.initial > 0 and self.initial_quality is None:
                yield Mistake(("initial_quality",), "is missing, and the tank holds opening stock")
            yield from self._without_room(self.initial)
            if (total := sum((self.initial_shares or {}).values())) > 1 + 1e-9:
                yield Mistake(("initial_shares",), f"add up to {total:g}, which is more than 1")
        elif self.initial_mix is not UNKNOWN:
            for key in ("initial_quality", "initial_shares"):
                if getattr(self, key) is not None:
                    yield Mistake(("initial_mix",), f"replaces {key!r}; give one of the two")
            level = self.opening_level
            if "initial" in self.model_fields_set and abs(self.initial - level) > 1e-9 * level:
                yield Mistake(("initial",), f"differs from the sum of 'initial_mix', {level:g}")
            yield from self._without_room(level, "initial_mix")


class Product(_Store):
    """A product. It has a stock only with `withdrawals`.

    Attributes:
        price: The revenue for each unit received.
        spec: The range of each limited quality, which every entering stream must meet.
        recipe: The range of the share of a supply, by volume, in every entering stream.
        min_cumulative: The least that it must have received by the end of each period.
        max_total: The most that it may receive over the whole horizon.
        withdrawals: For each period, the range of what customers take from its stock.
    """

    price: Numbers = 0.0
    spec: dict[str, NumberRanges] = Field(default_factory=dict)
    recipe: dict[str, AmountRange] = Field(default_factory=dict)
    min_cumulative: list[Amount] | None = None
    max_total: Amount | None = None
    withdrawals: list[AmountRange] | None = None

    def mistakes(self) -> Iterator[Mistake]:
        """Yield a mistake for a stock without `withdrawals`, and for a share above 1."""
        yield from self._stock_without("withdrawals", "Either add that, or remove this")
        yield from within(("recipe",), share_mistakes(self.recipe))


class Arc(Part):
    """A connection along which material can be transferred.

    Attributes:
        source: A supply or a tank. Its key in a file is `from`.
        target: A tank or a product. Its key in a file is `to`.
        flow: The range of a transfer, in a period in which there is one.
        fixed_cost: The cost of each transfer.
        unit_cost: The cost of each unit transferred.
        closed: The periods in which it has no transfer.
    """

    source: str = Field(alias="from")
    target: str = Field(alias="to")
    flow: AmountRanges
    fixed_cost: Numbers = 0.0
    unit_cost: Numbers = 0.0
    closed: list[Count] = Field(default_factory=list)

    def mistakes(self) -> Iterator[Mistake]:
        """Yield a mistake if the arc pays for arbitrarily small transfers."""
        costs, flows = each(self.fixed_cost), each(self.flow)
        terms = (
            zip(costs, flows, strict=False) if len(costs) == len(flows) else product(costs, flows)
        )
        if any(cost < 0 and flow[0] == 0 < flow[1] for cost, flow in terms):
            cause = "is negative, which pays for ever smaller transfers; give 'flow' a minimum"
            yield Mistake(("fixed_cost",), cause)


class BlendInstance(Part):
    """A multiperiod blend scheduling problem, with the keys of its file.

    Attributes:
        problem: Always "blend".
        version: The version of the file format.
        name: An optional label.
        objective: Whether to maximise the profit, or to minimise the costs less any revenue.
        periods: The number of periods.
        qualities: The names of the qualities.
        supplies: The supplies, by name.
        tanks: The tanks, by name.
        products: The products, by name.
        arcs: The connections between these nodes.
        blending: How a quality mixes, if not linearly by volume.
        density: The quality that holds the density, for blending by weight.
        committed: The transfers that are decided already.
        orders: What customers have ordered. A product with orders receives only for them.
        equipment: The pumps, lines and blenders that arcs share.
        start: When the first period begins. Like the next two, it changes only what is shown.
        period_hours: The length of a period.
        units: The labels of amounts and of money.
    """

    problem: Annotated[Literal["blend"], AS_WORD]
    version: Annotated[Literal[1], AS_WHOLE]
    name: str | None = None
    objective: Annotated[Literal["profit", "cost"], AS_WORD] = "profit"
    periods: Count
    qualities: list[str]
    supplies: dict[str, Supply]
    tanks: dict[str, Tank]
    products: dict[str, Product]
    arcs: list[Arc]
    blending: dict[str, Blending] = Field(default_factory=dict)
    density: str | None = None
    committed: list[Commitment] = Field(default_factory=list)
    orders: list[Order] = Field(default_factory=list)
    equipment: list[Equipment] = Field(default_factory=list)
    start: Moment | None = None
    period_hours: Positive = 24.0
    units: UnitLabels = Field(default_factory=UnitLabels)

    @property
    def sign(self) -> int:
        """The factor, 1 or -1, that turns the profit into the objective."""
        return 1 if self.objective == "profit" else -1

    def opening_quality(self, name: str) -> dict[str, float]:
        """Return the qualities of the opening stock of a tank, where all blend linearly."""
        tank = self.tanks[name]
        if tank.initial_mix is None:
            return dict(tank.initial_quality or {})
        return {
            q: sum(at(self.supplies[s].quality[q], 1) * x for s, x in tank.initial_mix.items())
            / tank.opening_level
            for q in self.qualities
        }

    def mistakes(self) -> Iterator[Mistake]:
        """Yield every unknown or repeated name, wrong length and inconsistent value."""
        return mistakes_between_records(self)
