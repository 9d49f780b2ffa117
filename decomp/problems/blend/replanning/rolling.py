"""The instance of the remaining periods, which opens as a schedule leaves the plant."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import accumulate
from math import inf
from typing import Any

from decomp.formats.ranges import Limits
from decomp.problems.blend.by_period import at
from decomp.problems.blend.instance import BlendInstance, Product
from decomp.problems.blend.order_service import Service, last_chance
from decomp.problems.blend.plant_rules import Order
from decomp.problems.blend.replanning.remainders import NOISE, Remainders, rounded
from decomp.problems.blend.replay import Replay, amount_floor, replay
from decomp.problems.blend.results import Flow

_BY_PERIOD = {"cost", "price", "arrivals", "withdrawals", "inventory", "holding_cost", "flow"}
_BY_PERIOD |= {"fixed_cost", "unit_cost", "max_flow", "max_arcs", "max_targets"}


def rolled(instance: BlendInstance, flows: Sequence[Flow], after: int) -> BlendInstance:
    """Return the plant that the `flows` leave `after` so many periods, with its open orders."""
    trace = replay(instance, flows, with_shares=True)
    for name, product in instance.products.items():
        if product.withdrawals is not None:
            low, high = trace.stocks[after][name]
            stock = min(max(_most_stock(instance, name, flows, after), low), high)
            trace.stocks[after][name] = stock, stock
    rest = remainder(instance, flows, trace, after)
    left = Remainders(amount_floor(instance))
    still_open = (_still_open(service, after, instance.periods, left) for service in trace.services)
    orders = list(filter(None, still_open))
    served = {order.product for order in instance.orders} - {order.product for order in orders}
    products = {name: rest.products[name].model_copy(update={"max_total": 0.0}) for name in served}
    return rest.model_copy(update={"orders": orders, "products": rest.products | products})


def _most_stock(instance: BlendInstance, name: str, flows: Sequence[Flow], after: int) -> float:
    """Return the highest stock of a product that leaves room for its later deliveries."""
    product, received = instance.products[name], defaultdict[int, float](float)
    for flow in flows:
        received[flow.period] += flow.amount * (flow.target == name)
    most = inf if product.final is None else product.final[1]
    for t in range(instance.periods, after, -1):
        taken = (product.withdrawals or [])[t - 1][1]
        most = min(most, at(product.inventory, t)[1]) + taken - received[t]
    return most


def later_flows(flows: Sequence[Flow], after: int) -> list[Flow]:
    """Return the transfers `after` so many periods, in the periods of the rolled instance."""
    return [f.model_copy(update={"period": f.period - after}) for f in flows if f.period > after]


def remainder(
    instance: BlendInstance, flows: Sequence[Flow], trace: Replay, after: int
) -> BlendInstance:
    """Return the same as `rolled`, but for the orders. `trace` must have the supplies' shares."""
    moved: defaultdict[str, float] = defaultdict(float)
    later: defaultdict[str, list[float]] = defaultdict(lambda: [0.0] * (instance.periods - after))
    settled: defaultdict[str, int] = defaultdict(int)  # by tank: its last period without sending
    for flow in (flow for flow in flows if flow.amount and flow.period <= after):
        for node in flow.ends:
            moved[node] += flow.amount
        if tank := instance.tanks.get(flow.target):
            settled[flow.target] = max(settled[flow.target], flow.period + tank.settling)
    for flow in (flow for flow in flows if after < flow.period <= instance.periods):
        for node in flow.ends:
            later[node][flow.period - after - 1] += flow.amount
    supplies, tanks, products, left = {}, {}, {}, Remainders(amount_floor(instance))
    for name, supply in instance.supplies.items():
        changes: dict[str, Any] = {"quality": _later_values(supply.quality, after)}
        if supply.available is not None:
            changes |= {"available": left.most(supply.available, moved[name], sum(later[name]))}
        if supply.arrivals is not None:
            level = _tidy(trace.levels[after][name], at(supply.inventory, after), moved[name])
            changes |= {"initial": level}
        supplies[name] = _later(supply, after, changes)
    for name, tank in instance.tanks.items():
        level = _tidy(trace.levels[after][name], at(tank.inventory, after), moved[name])
        tanks[name] = _later(tank, after, _opening(instance, trace, after, name, level))
    for name, product in instance.products.items():
        changes = {"spec": _later_values(product.spec, after)}
        changes |= _totals(product, moved[name], later[name], left)
        changes |= _stock(product, trace.stocks[after][name], moved[name], after)
        products[name] = _later(product, after, changes)
    arcs = [
        _later(arc, after, {}, range(1, min(settled[arc.source], instance.periods) + 1))
        for arc in instance.arcs
    ]
    return instance.model_copy(
        update={"supplies": supplies, "tanks": tanks, "products": products, "arcs": arcs}
        | {
            "periods": instance.periods - after,
            "committed": [
                fixed.model_copy(update={"period": fixed.period - after})
                for fixed in instance.committed
                if fixed.period > after
            ],
            "equipment": [_later(unit, after, {}) for unit in instance.equipment],
            "start": instance.start and _moved_on(instance.start, after * instance.period_hours),
        }
    )


def _later(part: Any, after: int, changes: dict[str, Any], closed: Sequence[int] = ()) -> Any:
    """Return a record without its first periods, with these changes and further closures."""
    lists = {key: own[after:] for key, own in part if key in _BY_PERIOD and isinstance(own, list)}
    if hasattr(part, "closed"):
        lists["closed"] = sorted({t - after for t in (*part.closed, *closed) if t > after})
    return part.model_copy(update=lists | changes)


def _later_values(values: dict[str, Any], after: int) -> dict[str, Any]:
    return {name: own[after:] if isinstance(own, list) else own for name, own in values.items()}


def _tidy(level: float, limits: Limits, moved: float) -> float:
    """Put a stock that has passed the replay within its limits."""
    return min(max(rounded(level) if level > NOISE * moved else 0.0, limits[0]), limits[1])


def _opening(
    instance: BlendInstance, trace: Replay, after: int, name: str, level: float
) -> dict[str, Any]:
    """Return the keys of a tank's opening stock."""
    keys = dict.fromkeys(("initial_quality", "initial_mix", "initial_shares"), None)
    if not level or name not in trace.contents[after]:
        return keys | {"initial": 0.0}
    quality, shares = trace.contents[after][name]
    ruled = {supply for product in instance.products.values() for supply in product.recipe}
    shares = {supply: rounded(x) for supply, x in shares.items() if supply in ruled and x > 0}
    return keys | {"initial": level, "initial_quality": quality, "initial_shares": shares or None}


def _totals(
    product: Product, received: float, later: list[float], left: Remainders
) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    if product.max_total is not None:
        changes["max_total"] = left.most(product.max_total, received, sum(later))
    if product.min_cumulative is not None:
        totals = zip(product.min_cumulative[-len(later) :], accumulate(later), strict=True)
        changes["min_cumulative"] = [left.least(least, received, x) for least, x in totals]
    return changes


def _stock(product: Product, stock: Limits, received: float, after: int) -> dict[str, Any]:
    """A `stock` that is only known as a range opens high, and the rest may be taken at once."""
    if product.withdrawals is None:
        return {}
    (least, most), *others = product.withdrawals[after:]
    return {
        "initial": _tidy(stock[1], at(product.inventory, after), received),
        "withdrawals": [(least, most + max(stock[1] - stock[0], 0.0)), *others],
    }


def _still_open(service: Service, after: int, periods: int, left: Remainders) -> Order | None:
    order, (least, most) = service.order, left.of_order(service, after)
    if not most or last_chance(order, periods) <= after:
        return None
    first, last = (t - after for t in order.window)
    changes = {"amount": (least, most), "window": (max(first, 1), max(last, 1))}
    return order.model_copy(update=changes | {"overdue": order.overdue + max(1 - last, 0)})


def _moved_on(start: str, hours: float) -> str:
    moment = datetime.fromisoformat(start) + timedelta(hours=hours)
    return moment.isoformat().removesuffix("T00:00:00")
