"""The sheets of a result. Those on orders, equipment and changes are there only if needed."""

from math import inf

from decomp.modelling import Rows, giveaway
from decomp.problems.blend.by_period import at
from decomp.problems.blend.figures.binding import binding_limits
from decomp.problems.blend.figures.changes import changed_transfers
from decomp.problems.blend.figures.labels import tidy
from decomp.problems.blend.figures.schedule import Schedule
from decomp.problems.blend.order_service import periods_late


def tables_of(schedule: Schedule) -> dict[str, Rows]:
    """Return all sheets, by name."""
    instance, stores = schedule.instance, schedule.stores
    moments = range(instance.periods + 1) if schedule.exists else ()
    tables: dict[str, Rows] = {
        "schedule": [
            ["period", "from", "to", "amount"],
            *([f.period, f.source, f.target, f.amount] for f in schedule.flows),
        ],
        "levels": [
            ["period", *stores],
            *([t, *(schedule.level(name, t) for name in stores)] for t in moments),
        ],
        "qualities": _qualities(schedule),
        "costs": [
            ["item", "name", "effect on profit"],
            *([*item, tidy(amount)] for item, amount in schedule.money().items()),
        ],
        "movements": _movements(schedule),
        "recipes": _recipes(schedule),
        "binding": binding_table(schedule),
    }
    if schedule.exists and instance.orders:
        tables["orders"] = orders_table(schedule)
    if schedule.exists and instance.equipment:
        tables["equipment"] = _equipment(schedule)
    if schedule.exists and schedule.replan:
        tables["changes"] = changed_transfers(instance, schedule.replan.earlier, schedule.flows)
    return tables


def _shown(limit: float) -> float | None:
    return limit if abs(limit) < inf else None


def _movements(schedule: Schedule) -> Rows:
    unit, stores = schedule.instance.units.amount or None, schedule.stores
    header = ["period", "date", "from", "to", "amount", "unit", "for orders"]
    rows: Rows = [[*header, "left in source", "then in target"]]
    for flow in schedule.flows:
        t, orders = flow.period, schedule.orders_of(flow) or None
        levels = (schedule.level(node, t) if node in stores else None for node in flow.ends)
        rows.append([t, schedule.labels.iso(t), *flow.ends, flow.amount, unit, orders, *levels])
    return rows


def _qualities(schedule: Schedule) -> Rows:
    rows: Rows = [
        ["product", "quality", "period", "from", "amount", "value", "min", "max", "giveaway"]
    ]
    for name, flows in sorted(schedule.deliveries.items()):
        for q in sorted(schedule.instance.qualities):
            for flow in flows:
                value, limits = schedule.material(flow).quality[q], schedule.spec(flow, q)
                figures = tidy(value), *map(_shown, limits), giveaway(value, limits)
                rows.append([name, q, flow.period, flow.source, flow.amount, *figures])
    return rows


def _recipes(schedule: Schedule) -> Rows:
    rows: Rows = [["product", "period", "from", "amount", "supply", "share", "min", "max"]]
    for name, flows in schedule.deliveries.items():
        recipe = schedule.instance.products[name].recipe
        for flow in flows:
            shares = dict.fromkeys(recipe, 0.0) | schedule.material(flow).shares
            for supply, share in shares.items():
                limits = map(_shown, recipe.get(supply, (-inf, inf)))
                rows.append(
                    [name, flow.period, flow.source, flow.amount, supply, tidy(share), *limits]
                )
    return rows


def binding_table(schedule: Schedule) -> Rows:
    """Return a row for each limit that the schedule reaches."""
    found, labels = binding_limits(schedule) if schedule.exists else {}, schedule.labels
    return [
        ["limit", "value", "times", f"{labels.when}s"],
        *([what, limit, len(own), labels.runs(own)] for (what, limit), own in found.items()),
    ]


def orders_table(schedule: Schedule) -> Rows:
    """Return a row for each order, with what it gets."""
    labels = schedule.labels
    ordered = map(labels.amount, ("least", "most", "delivered"))
    failed = map(labels.amount, ("late", "short"))
    rows: Rows = [["order", "product", "window", *ordered, "when", *failed, labels.money("cost")]]
    for service in schedule.trace.services:
        order, got = service.order, service.amounts
        late = sum(amount for t, amount in got.items() if periods_late(order, t))
        when = labels.runs(t for t, amount in got.items() if amount > 1e-6 * service.total)
        amounts = order.amount[0], _shown(order.amount[1]), tidy(service.total, 8)
        faults = late, service.shortfall, service.late_cost + service.shortfall_cost
        failures = (tidy(x, 8) if x > 1e-6 * order.amount[0] else 0.0 for x in faults)
        rows.append(
            [order.name, order.product, labels.span(*order.window), *amounts, when, *failures]
        )
    return rows


def _equipment(schedule: Schedule) -> Rows:
    header = ["flow", "max flow", "transfers", "max transfers", "filled", "max filled"]
    rows: Rows = [["equipment", "period", "date", *header]]
    for unit in schedule.instance.equipment:
        for t, load in enumerate(schedule.loads(unit), start=1):
            pairs = zip(load, (unit.max_flow, unit.max_arcs, unit.max_targets), strict=True)
            cells = (x for own, most in pairs for x in (tidy(own), most and at(most, t)))
            rows.append([unit.name, t, schedule.labels.iso(t), *cells])
    return rows
