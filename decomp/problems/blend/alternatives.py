"""Changes to an infeasible plant that are no easing of a limit: cargoes, outages and the like.

Too much of such a change is as bad as too little, so each is tried alone. Those at the node and
the period of a known cause come first, and the smallest of them before the others.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import count
from math import inf
from statistics import median

from decomp.modelling import Alternative, Key, RelaxableLimit
from decomp.problems.blend.causes import Cause
from decomp.problems.blend.instance import BlendInstance
from decomp.problems.blend.opening_stock import off_spec_stocks

_LONGEST_DELAY = 14  # periods
_SHARES = (0.75, 0.5, 0.25, 0.0)  # of a cargo

_Candidate = tuple[str, int, Alternative]  # with its node and its period


def alternatives(instance: BlendInstance, causes: Sequence[Cause]) -> list[Alternative]:
    """Return the changes to try, the most promising first."""

    def distance(candidate: _Candidate) -> tuple[bool, float]:
        node, period, _ = candidate
        dated = [cause for cause in causes if cause.period is not None]
        near = min((abs(period - (cause.period or 0)) for cause in dated), default=period)
        return all(cause.node != node for cause in causes), near

    last = min((cause.period for cause in causes if cause.period is not None), default=inf)
    parts = _opening_stocks, _cargoes, _liftings, _orders, _outages, _commitments
    found = (own for part in parts for own in part(instance) if own[1] <= last)
    return [alternative for _, _, alternative in sorted(found, key=distance)]


def _change(what: str, key: Key, old: float, new: float) -> RelaxableLimit:
    return RelaxableLimit("", what, key, old, new)


def _lumps(amounts: Sequence[float]) -> list[int]:
    """Return the periods of the cargoes in a series, as against a steady flow."""
    usual = median(amounts)
    lumps = [t for t, amount in enumerate(amounts, start=1) if amount > 1.5 * usual]
    return lumps if lumps or min(amounts) > 0 else [t for t, x in enumerate(amounts, 1) if x]


def _later(instance: BlendInstance, period: int) -> range:
    return range(period + 1, min(period + _LONGEST_DELAY, instance.periods) + 1)


def _cargoes(instance: BlendInstance) -> Iterator[_Candidate]:
    for name, supply in instance.supplies.items():
        arrivals = supply.arrivals or [0.0]

        def arriving(t: int, new: float, name: str = name) -> RelaxableLimit:
            old = (instance.supplies[name].arrivals or [])[t - 1]
            key = "supplies", name, "arrivals", t - 1
            return _change(f"what arrives of {name} in period {t}", key, old, new)

        for t in _lumps(arrivals):
            steady = min(arrivals)
            for u in _later(instance, t):
                cargo = arrivals[t - 1] - steady
                text = f"the cargo of {name} comes later, in period {u} instead of period {t}"
                changes = arriving(t, steady), arriving(u, arrivals[u - 1] + cargo)
                yield name, t, Alternative("a cargo's date", text, changes)
            for share in _SHARES:
                text = f"the cargo of {name} in period {t} is smaller"
                smaller = (arriving(t, share * arrivals[t - 1]),)
                yield name, t, Alternative("a cargo's size", text, smaller, may_shrink=True)


def _liftings(instance: BlendInstance) -> Iterator[_Candidate]:
    for name, product in instance.products.items():
        ranges = product.withdrawals or [(0.0, 0.0)]
        steady = [min(ends) for ends in zip(*ranges, strict=True)]
        for t in _lumps([least for least, _ in ranges]):
            for u in _later(instance, t):
                changes = []
                for end, word in enumerate(("least", "largest")):
                    now, then = ranges[t - 1][end], ranges[u - 1][end]
                    rest = max(steady[end], steady[0]) if now < inf else now
                    moved = now - rest if now < inf else ranges[t - 1][0] - steady[0]
                    for period, old, new in ((t, now, rest), (u, then, then + moved)):
                        what = f"the {word} withdrawal of {name} in period {period}"
                        key = "products", name, "withdrawals", period - 1, end
                        changes += [_change(what, key, old, new)] * (old != new)
                text = f"the lifting of {name} comes later, in period {u} instead of period {t}"
                yield name, t, Alternative("a lifting's date", text, changes)


def _orders(instance: BlendInstance) -> Iterator[_Candidate]:
    for n, order in enumerate(instance.orders):
        first, last = order.window
        is_firm = order.shortfall_cost is None and order.late_cost is None and order.amount[0] > 0
        for u in _later(instance, last) if is_firm else ():
            text = f"the order {order.name} is lifted later, by period {u} instead of period {last}"
            changes = [
                _change(f"the {word} period of the order {order.name}", key, old, old + u - last)
                for word, key, old in (
                    ("first", ("orders", n, "window", 0), first),
                    ("last", ("orders", n, "window", 1), last),
                )
            ]
            yield order.product, last, Alternative("a lifting's date", text, changes)


def _outages(instance: BlendInstance) -> Iterator[_Candidate]:
    """All that is closed in the same run of periods is taken as one outage."""
    records: list[tuple[Key, str, list[int]]]
    records = [(("tanks", name), name, tank.closed) for name, tank in instance.tanks.items()]
    for n, arc in enumerate(instance.arcs):
        records.append(
            (("arcs", n), f"the connection from {arc.source} to {arc.target}", arc.closed)
        )
    outages: defaultdict[tuple[int, int], list[tuple[str, Key, int]]] = defaultdict(list)
    for key, name, closed in records:
        for first in (t for t in sorted(set(closed)) if t - 1 not in closed):
            last = next(t for t in count(first) if t + 1 not in closed)
            days = [(n, t) for n, t in enumerate(closed) if first <= t <= last]
            outages[first, last] += [(name, (*key, "closed", n), t) for n, t in days]
    for (first, last), entries in outages.items():
        name, *others = dict.fromkeys(name for name, _, _ in entries)
        what = f"the outage of {name}" + f" and {len(others)} more" * bool(others)
        cause = f"{what}, from period {first} to period {last}, is in the way"
        for shift in sorted(range(1 - first, instance.periods - last + 1), key=abs)[
            1:_LONGEST_DELAY
        ]:
            text = f"{what} begins in period {first + shift} instead of period {first}"
            changes = [
                _change(f"a closed period of {n}", key, t, t + shift) for n, key, t in entries
            ]
            yield name, first, Alternative("an outage's date", text, changes, cause=cause)


def _commitments(instance: BlendInstance) -> Iterator[_Candidate]:
    for n, fixed in enumerate(instance.committed):
        way = f"from {fixed.source} to {fixed.target} in period {fixed.period}"
        for share in _SHARES if fixed.amount else ():
            key, new = ("committed", n, "amount"), share * fixed.amount
            change = _change(f"what is committed {way}", key, fixed.amount, new)
            text = f"less is committed {way}"
            yield fixed.source, fixed.period, Alternative("a commitment", text, [change], True)


def _opening_stocks(instance: BlendInstance) -> Iterator[_Candidate]:
    for name, product, limits, cause in off_spec_stocks(instance):
        if limits and (quality := instance.tanks[name].initial_quality):
            key = "tanks", name, "initial_quality"
            changes = [
                _change(f"the opening {q} of {name}", (*key, q), quality[q], limit)
                for q, limit in limits.items()
            ]
            text = f"{name} is brought on spec for {product} before period 1"
            yield product, 1, Alternative("an opening stock", text, changes, cause=cause)
