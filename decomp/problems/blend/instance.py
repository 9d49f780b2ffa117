"""A blend instance: supplies, tanks, products and the arcs between them."""

from collections.abc import Collection, Iterable, Sized
from math import inf, isclose
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, TypeAdapter, model_validator

from decomp.errors import suggestion
from decomp.schema import Amount, Mistake, Number, Record

Limits = tuple[float, float]


def _pair(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError("must be a range [low, high]; null leaves a side open")
    return value


def _closed_at(floor: float) -> AfterValidator:
    def close(pair: tuple[float | None, float | None]) -> Limits:
        low = floor if pair[0] is None else pair[0]
        high = inf if pair[1] is None else pair[1]
        if low > high:
            raise ValueError(f"the range is reversed: {low:g} is above {high:g}")
        return low, high

    return AfterValidator(close)


_QualityRange = Annotated[
    tuple[Number | None, Number | None], BeforeValidator(_pair), _closed_at(-inf)
]
_AmountRange = Annotated[
    tuple[Amount | None, Amount | None], BeforeValidator(_pair), _closed_at(0.0)
]


_ONE: TypeAdapter[Any] = TypeAdapter(Number)
_EACH: TypeAdapter[Any] = TypeAdapter(list[Number])


def _one_or_each(value: Any) -> Any:
    """A plain union would report a mistake once for each of its two forms."""
    return (_EACH if isinstance(value, list) else _ONE).validate_python(value)


Money = Annotated[float | list[float], BeforeValidator(_one_or_each)]


def at(value: Money, period: int) -> float:
    return value[period - 1] if isinstance(value, list) else value


def each(value: Money) -> list[float]:
    return value if isinstance(value, list) else [value]


if TYPE_CHECKING:  # validation replaces every null by a number
    QualityRange = Limits
    AmountRange = Limits
else:
    QualityRange = _QualityRange
    AmountRange = _AmountRange


class _Store(Record):
    """A node that can hold stock."""

    initial: Amount = 0.0
    inventory: AmountRange = (0.0, inf)

    def _require_room(self, stock: float, key: str = "initial") -> None:
        if stock > self.inventory[1] * (1 + 1e-9):
            raise Mistake(key, f"{stock:g} is above the capacity, {self.inventory[1]:g}")

    def _require_no_stock(self, needed: str) -> None:
        for key in sorted({"initial", "inventory"} & self.model_fields_set):
            raise Mistake(key, f"has a meaning only with {needed!r}; add that, or remove this")


class Supply(_Store):
    quality: dict[str, Number]
    cost: Money = 0.0
    available: Amount | None = None
    arrivals: list[Amount] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.arrivals is None:
            self._require_no_stock("arrivals")
        return self


class Tank(_Store):
    inventory: AmountRange
    initial_quality: dict[str, Number] | None = None
    initial_mix: dict[str, Amount] | None = None
    one_product: Annotated[bool, Field(strict=True)] = False

    @property
    def opening_level(self) -> float:
        return self.initial if self.initial_mix is None else sum(self.initial_mix.values())

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.initial_mix is None:
            if self.initial > 0 and self.initial_quality is None:
                raise Mistake("initial_quality", "is missing, and the tank holds opening stock")
            self._require_room(self.initial)
            return self
        if self.initial_quality is not None:
            raise Mistake("initial_mix", "replaces 'initial_quality'; give one of the two")
        if "initial" in self.model_fields_set and not isclose(self.initial, self.opening_level):
            raise Mistake(
                "initial", f"differs from the sum of 'initial_mix', {self.opening_level:g}"
            )
        self._require_room(self.opening_level, "initial_mix")
        return self


class Product(_Store):
    price: Money = 0.0
    spec: dict[str, QualityRange] = Field(default_factory=dict)
    min_cumulative: list[Amount] | None = None
    max_total: Amount | None = None
    withdrawals: list[AmountRange] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.withdrawals is None:
            self._require_no_stock("withdrawals")
        return self


class Arc(Record):
    source: str = Field(alias="from")
    target: str = Field(alias="to")
    flow: AmountRange
    fixed_cost: Money = 0.0
    unit_cost: Money = 0.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if min(each(self.fixed_cost), default=0) < 0 and self.flow[0] == 0:
            raise Mistake(
                "fixed_cost",
                "is negative, which pays for ever smaller transfers; give 'flow' a minimum",
            )
        return self


class BlendInstance(Record):
    """The file format, key for key. Open sides of ranges are held as 0 or infinity."""

    problem: Literal["blend"]
    version: Literal[1]
    name: str | None = None
    objective: Literal["profit", "cost"] = "profit"
    periods: Annotated[int, Field(strict=True, ge=1)]
    qualities: list[str]
    supplies: dict[str, Supply]
    tanks: dict[str, Tank]
    products: dict[str, Product]
    arcs: list[Arc]

    @property
    def sign(self) -> int:
        """The objective is the profit times this."""
        return 1 if self.objective == "profit" else -1

    def opening_quality(self, name: str) -> dict[str, float]:
        """The qualities of the opening stock of a tank that has some."""
        tank = self.tanks[name]
        if tank.initial_mix is None:
            return dict(tank.initial_quality or {})
        return {
            q: sum(self.supplies[s].quality[q] * amount for s, amount in tank.initial_mix.items())
            / tank.opening_level
            for q in self.qualities
        }

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_names()
        for name, supply in self.supplies.items():
            self._check_qualities(f"supplies.{name}.quality", supply.quality)
            self._check_length(f"supplies.{name}.arrivals", supply.arrivals)
            self._check_length(f"supplies.{name}.cost", supply.cost)
        for name, tank in self.tanks.items():
            if tank.initial_quality is not None:
                self._check_qualities(f"tanks.{name}.initial_quality", tank.initial_quality)
            _known(f"tanks.{name}.initial_mix", tank.initial_mix or {}, self.supplies, "supply")
        for name, product in self.products.items():
            _known(f"products.{name}.spec", product.spec, self.qualities, "quality")
            self._check_length(f"products.{name}.min_cumulative", product.min_cumulative)
            self._check_length(f"products.{name}.withdrawals", product.withdrawals)
            self._check_length(f"products.{name}.price", product.price)
        self._check_arcs()
        return self

    def _check_names(self) -> None:
        for position, quality in enumerate(self.qualities):
            if quality in self.qualities[:position]:
                raise Mistake(f"qualities[{position}]", f"{quality!r} is listed twice")
        first_use: dict[str, str] = {}
        for kind in ("supplies", "tanks", "products"):
            for name in getattr(self, kind):
                if first_use.setdefault(name, kind) != kind:
                    raise Mistake(f"{kind}.{name}", f"the name is taken in {first_use[name]!r}")

    def _check_qualities(self, key: str, values: dict[str, float]) -> None:
        _known(key, values, self.qualities, "quality")
        for quality in self.qualities:
            if quality not in values:
                raise Mistake(f"{key}.{quality}", "is missing; every quality needs a value")

    def _check_length(self, key: str, values: Sized | float | None) -> None:
        if isinstance(values, Sized) and len(values) != self.periods:
            raise Mistake(key, f"has {len(values)} entries for {self.periods} periods")

    def _check_arcs(self) -> None:
        nodes = dict.fromkeys([*self.supplies, *self.tanks, *self.products])
        first_use: dict[tuple[str, str], int] = {}
        for position, arc in enumerate(self.arcs):
            key = f"arcs[{position}]"
            self._check_length(f"{key}.fixed_cost", arc.fixed_cost)
            self._check_length(f"{key}.unit_cost", arc.unit_cost)
            for end, name in (("from", arc.source), ("to", arc.target)):
                if name not in nodes:
                    raise Mistake(f"{key}.{end}", f"no node {name!r}; {suggestion(name, nodes)}")
            if arc.source in self.products:
                raise Mistake(f"{key}.from", f"{arc.source!r} is a product, which cannot send")
            if arc.target in self.supplies:
                raise Mistake(f"{key}.to", f"{arc.target!r} is a supply, which cannot receive")
            if arc.source == arc.target:
                raise Mistake(key, f"the tank {arc.source!r} cannot send to itself")
            first = first_use.setdefault((arc.source, arc.target), position)
            if first != position:
                raise Mistake(key, f"joins the same two nodes as arcs[{first}]; keep one")


def _known(key: str, names: Iterable[str], valid: Collection[str], kind: str) -> None:
    for name in names:
        if name not in valid:
            raise Mistake(f"{key}.{name}", f"unknown {kind}; {suggestion(name, valid)}")
