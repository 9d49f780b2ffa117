"""The sections of a blend report, in the order in which a planner needs them."""

from collections.abc import Iterator
from math import inf

from decomp.modelling import Amounts, Figure, Folded, Rows, Section, Table, figure_text, giveaway
from decomp.problems.blend.by_period import at
from decomp.problems.blend.figures import charts
from decomp.problems.blend.figures.changes import (
    by_part,
    changed_money,
    changed_transfers,
    counts_of_changes,
)
from decomp.problems.blend.figures.labels import range_text, tidy
from decomp.problems.blend.figures.schedule import Schedule
from decomp.problems.blend.figures.tables import binding_table, orders_table
from decomp.problems.blend.results import Flow

_MOST_MOVEMENTS, _PERIODS_PER_FOLD = 400, 10
_MOST_DELIVERIES, _MOST_PLOTS, _MOST_LINES = 24, 12, 20  # that are shown before any is unfolded


def sections_of(schedule: Schedule) -> Iterator[Section]:
    """Yield the sections. Without a schedule, there is only the network."""
    if schedule.exists:
        yield from _changes(schedule)
        yield Section("Movements", "What to move in each period.", _movements(schedule))
        yield from _orders(schedule)
        yield Section(
            "Delivered qualities",
            "Each delivery, below its spec and its recipe. The giveaway, in brackets, is the "
            "distance to the nearer limit. In a chart, it is the mean by amount.",
            _deliveries(schedule),
        )
        yield from _equipment(schedule)
        text = "After each period. Dashed lines are the limits."
        yield Section("Levels", text, list(charts.levels(schedule)))
        yield _profit(schedule)
        text = "The schedule reaches these limits. Easing one may raise the profit, but need not."
        yield Section("Limits that bind", text, _long_table(binding_table(schedule), "limits"))
        text = "The higher a bar, the larger the amount. Point at one for its figures."
        yield Section("Transfers", text, charts.gantts(schedule))
    yield Section(
        "Network",
        "Material leaves a box on its right, and enters on its left. The thicker a line, "
        "the more it carries; dotted connections are not used.",
        [charts.graph(schedule)],
    )


def _long_table(rows: Rows, things: str) -> list[Figure]:
    header, *body = rows
    if len(body) <= 1.5 * _MOST_LINES:
        return [Table(rows)] if body else []
    rest = Folded(
        f"{len(body) - _MOST_LINES} more {things}", [Table([header, *body[_MOST_LINES:]])]
    )
    return [Table([header, *body[:_MOST_LINES]]), rest]


def _changes(schedule: Schedule) -> Iterator[Section]:
    if (replan := schedule.replan) is None:
        return
    both = replan.earlier, schedule.flows
    text = f"Beside the schedule that this one started from. {counts_of_changes(*both)}"
    text += f" The first {replan.freeze} of the periods were frozen." * bool(replan.freeze)
    text += " Both are valued at the present prices, without the cost of the changes."
    transfers = _long_table(changed_transfers(schedule.instance, *both), "changes")
    yield Section(
        "What changed", text, [*transfers, Table(changed_money(schedule.instance, *both))]
    )


def _movements(schedule: Schedule) -> list[Figure]:
    labels, periods = schedule.labels, schedule.periods
    days: list[Figure] = []
    for t in periods:
        rows: Rows = [["from", "to", labels.amount("amount")]]
        for flow in sorted(schedule.flows_in(t), key=lambda flow: _place(schedule, flow)):
            orders = schedule.orders_of(flow)
            rows.append(
                [flow.source, flow.target + (orders and f": {orders}"), tidy(flow.amount, 5)]
            )
        days.append(Table(rows if rows[1:] else [["no movement"]], labels.long(t)))
    if len(schedule.flows) <= _MOST_MOVEMENTS and len(periods) <= 4 * _PERIODS_PER_FOLD:
        return days
    folds = [periods[n : n + _PERIODS_PER_FOLD] for n in range(0, len(periods), _PERIODS_PER_FOLD)]
    lead = "" if labels.has_dates else "periods "
    later = (Folded(lead + labels.span(f[0], f[-1]), days[f[0] - 1 : f[-1]]) for f in folds[1:])
    return [*days[:_PERIODS_PER_FOLD], *later]


def _place(schedule: Schedule, flow: Flow) -> tuple[bool, str]:
    """The parts of one blend stand together, and the deliveries come last."""
    return flow.target in schedule.instance.products, flow.target


def _orders(schedule: Schedule) -> Iterator[Section]:
    if services := schedule.trace.services:
        rows = orders_table(schedule)
        failed = sum(bool(late or short) for *_, late, short, _ in rows[1:])
        text = f"{len(services) - failed} of {len(services)} are served in full and in time."
        yield Section("Orders", text, [Table(rows)])


def _deliveries(schedule: Schedule) -> list[Figure]:
    delivered = {name: flows for name, flows in schedule.deliveries.items() if flows}
    plots = {name: list(charts.qualities(schedule, name)) for name in delivered}
    are_many = sum(map(len, delivered.values())) > _MOST_DELIVERIES * min(len(delivered), 3)
    figures: list[Figure] = []
    for name, flows in delivered.items():
        total = f"{figure_text(sum(f.amount for f in flows))} {schedule.instance.units.amount}"
        title, table = f"{name}: {total.strip()} delivered", _delivery_rows(schedule, name)
        if are_many:
            figures.append(Folded(title, [*plots[name], Table(table)]))
        elif sum(map(len, plots.values())) > _MOST_PLOTS:
            figures += [Table(table, title), Folded(f"Charts of {name}", plots[name])]
        else:
            figures += [Table(table, title), *plots[name]]
    return figures


def _delivery_rows(schedule: Schedule, name: str) -> Rows:
    """A row of limits stands above the deliveries, and again wherever the limits change."""
    product, labels, flows = (
        schedule.instance.products[name],
        schedule.labels,
        schedule.deliveries[name],
    )
    header = [labels.when, "from", labels.amount("amount"), *product.spec, "recipe, % by volume"]
    wanted = ", ".join(f"{s} {_share_range(*limits)}" for s, limits in product.recipe.items())
    rows: Rows = [header]
    spec = None
    for flow in flows:
        if spec != (spec := [at(limits, flow.period) for limits in product.spec.values()]):
            rows += [["limits", "", None, *map(range_text, spec), wanted]] * bool(spec or wanted)
        quality, shares = schedule.material(flow)
        values = (
            _with_giveaway(quality[q], own) for q, own in zip(product.spec, spec, strict=True)
        )
        when = labels.short(flow.period)
        rows.append([when, flow.source, tidy(flow.amount, 5), *values, _recipe(shares)])
    return rows


def _share_range(low: float, high: float) -> str:
    return range_text((low or -inf, high), 100)


def _with_giveaway(value: float, limits: tuple[float, float]) -> str:
    if (given := giveaway(value, limits)) is None:
        return figure_text(tidy(value, 4))
    given = given if given > 5e-5 * abs(value) else 0.0
    return f"{figure_text(tidy(value, 4))} ({figure_text(tidy(given, 2))})"


def _recipe(shares: dict[str, float]) -> str:
    parts = sorted(shares.items(), key=lambda part: -part[1])
    parts.append(("opening stock", 1 - sum(shares.values())))
    return ", ".join(f"{name} {100 * share:.1f}" for name, share in parts if share >= 5e-4)


def _equipment(schedule: Schedule) -> Iterator[Section]:
    labels = schedule.labels
    flows = map(labels.amount, ("carried", "peak flow"))
    rows: Rows = [
        [
            "equipment",
            "periods in use",
            *flows,
            "% of its capacity",
            "most transfers",
            "most filled",
        ]
    ]
    for unit in schedule.instance.equipment:
        carried, arcs, targets = zip(*schedule.loads(unit), strict=True)
        room = sum(at(unit.max_flow or 0.0, t) for t in schedule.periods)
        share = round(100 * sum(carried) / room) if room else None
        totals = tidy(sum(carried), 6), tidy(max(carried), 5), share, max(arcs), max(targets)
        rows.append([unit.name, sum(map(bool, arcs)), *totals])
    if rows[1:]:
        text = "The load of each pump, line and blender. Dashed lines are the limits."
        yield Section("Equipment", text, [Table(rows), *charts.loads(schedule)])


def _profit(schedule: Schedule) -> Section:
    parts = sorted(by_part(schedule.money()).items(), key=lambda part: (part[1] < 0, -abs(part[1])))
    parts.append(("profit", sum(amount for _, amount in parts)))
    unit = schedule.instance.units.money
    bars = [(name, [("", amount)]) for name, amount in parts if amount]
    text = "What each item adds to the profit, or takes."
    return Section("Costs and revenue", text, [Amounts(bars, unit and f" {unit}")])
