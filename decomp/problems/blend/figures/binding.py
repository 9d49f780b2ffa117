"""The limits that a schedule reaches, and that are therefore the first ones to question."""

from collections import defaultdict
from collections.abc import Iterator
from math import inf, isclose

from decomp.formats.ranges import Limits
from decomp.problems.blend.by_period import at
from decomp.problems.blend.figures.schedule import Schedule

_NEAR = 2e-5  # the searches keep a little inside a spec

Reached = tuple[str, float, int]  # the limit in words, its value, and the period


def binding_limits(schedule: Schedule) -> dict[tuple[str, float], list[int]]:
    """Return the periods in which each limit is reached, by its words and its value."""
    found = defaultdict(list)
    for part in (_qualities, _totals, _equipment, _stocks, _flows):
        for what, limit, period in part(schedule):
            found[what, limit].append(period)
    return found


def _ends(
    value: float, limits: Limits, words: tuple[str, str], period: int, size: float = 0.0
) -> Iterator[Reached]:
    """Yield the ends that `value` is at. An end without words is of no interest."""
    for what, limit in zip(words, limits, strict=True):
        if what and abs(limit) < inf and isclose(value, limit, rel_tol=_NEAR, abs_tol=_NEAR * size):
            yield what, limit, period


def _most(value: float, limit: float | None, what: str, period: int) -> Iterator[Reached]:
    return _ends(value, (0.0, limit or inf), ("", what), period)


def _qualities(schedule: Schedule) -> Iterator[Reached]:
    instance = schedule.instance
    assays = [supply.quality_in(1) for supply in instance.supplies.values()]
    for name, product in instance.products.items():
        for q in product.spec:
            words = f"the lower {q} limit of {name}", f"the upper {q} limit of {name}"
            size = max((abs(assay[q]) for assay in assays), default=0.0)
            for flow in schedule.deliveries[name]:
                value = schedule.material(flow).quality[q]
                yield from _ends(value, schedule.spec(flow, q), words, flow.period, 0.2 * size)
        for supply, limits in product.recipe.items():
            least, most = (f"the {end} share of {supply} in {name}" for end in ("least", "largest"))
            for flow in schedule.deliveries[name]:
                share = schedule.material(flow).shares.get(supply, 0.0)
                yield from _ends(share, limits, (least * (limits[0] > 0), most), flow.period, 0.2)


def _totals(schedule: Schedule) -> Iterator[Reached]:
    instance = schedule.instance
    for name, supply in instance.supplies.items():
        if sent := [flow for flow in schedule.flows if flow.source == name]:
            total = sum(flow.amount for flow in sent)
            yield from _most(total, supply.available, f"what {name} has in all", sent[-1].period)
    for name, product in instance.products.items():
        if flows := schedule.deliveries[name]:
            total = sum(flow.amount for flow in flows)
            yield from _most(
                total, product.max_total, f"what {name} takes in all", flows[-1].period
            )
        total = 0.0
        for t, least in enumerate(product.min_cumulative or (), start=1):
            total += sum(flow.amount for flow in schedule.flows_in(t) if flow.target == name)
            yield from _ends(total, (least, inf), (f"the demand for {name}" * (least > 0), ""), t)
        for t, (_, most) in enumerate(product.withdrawals or (), start=1):
            if most > 0:  # it is full even if the customers have taken all that they can
                stock, room = schedule.trace.stocks[t][name][0], at(product.inventory, t)[1]
                before = schedule.trace.stocks[t - 1][name][0]
                got = sum(flow.amount for flow in schedule.flows_in(t) if flow.target == name)
                if isclose(stock, room, abs_tol=_NEAR * most):
                    yield from _most(before + got - room, most, f"the largest lifting of {name}", t)
    for service in schedule.trace.services:
        order, (least, most) = service.order, service.order.amount
        if service.amounts and least < most:
            words = tuple(
                f"the {end} amount of the order {order.name}" for end in ("least", "largest")
            )
            yield from _ends(
                service.total, order.amount, (words[0], words[1]), max(service.amounts)
            )


def _equipment(schedule: Schedule) -> Iterator[Reached]:
    for unit in schedule.instance.equipment:
        limits = unit.max_flow, unit.max_arcs, unit.max_targets
        for t, load in enumerate(schedule.loads(unit), start=1):
            for what, value, most in zip(
                ("largest flow", "most transfers", "most nodes filled"), load, limits, strict=True
            ):
                if most is not None:
                    yield from _most(value, at(most, t), f"the {what} through {unit.name}", t)


def _stocks(schedule: Schedule) -> Iterator[Reached]:
    for name, store in schedule.stores.items():
        word = "level" if name in schedule.instance.tanks else "stock"
        for t in schedule.periods:
            (low, high), level = at(store.inventory, t), schedule.level(name, t)
            if low < high:
                words = f"the least {word} of {name}" * (low > 0), f"the capacity of {name}"
                yield from _ends(level, (low, high), words, t)
        if store.final is not None:
            least, most = (f"the {end} closing {word} of {name}" for end in ("least", "largest"))
            last, words = schedule.periods[-1], (least * (store.final[0] > 0), most)
            yield from _ends(schedule.level(name, last), store.final, words, last)


def _flows(schedule: Schedule) -> Iterator[Reached]:
    arcs = {(arc.source, arc.target): arc for arc in schedule.instance.arcs}
    for flow in schedule.flows:
        least, most = (
            f"the {end} flow from {flow.source} to {flow.target}" for end in ("least", "largest")
        )
        limits = at(arcs[flow.ends].flow, flow.period)
        yield from _ends(flow.amount, limits, (least, most), flow.period)
