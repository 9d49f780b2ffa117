"""A supply whose quality changes, as one supply for each quality that it has: its *lots*.

The arcs of a lot are open only in the periods of that quality. The supply keeps no stock, so the
lots share nothing but `available`. The first lot keeps the name, which `initial_mix` may use.
"""

from collections import defaultdict

from decomp.problems.blend.additions import SharedTotal
from decomp.problems.blend.by_period import at
from decomp.problems.blend.instance import BlendInstance
from decomp.problems.blend.restating.qualities import unused

Lots = dict[str, set[int]]  # the periods of each lot of one supply


def lots_of(instance: BlendInstance) -> dict[str, Lots]:
    """Return the lots of each supply that has a list of values for some quality."""
    found, taken = {}, {*instance.supplies, *instance.tanks, *instance.products}
    for name, supply in instance.supplies.items():
        if not any(isinstance(values, list) for values in supply.quality.values()):
            continue
        alike = defaultdict(set)
        for t in range(1, instance.periods + 1):
            alike[tuple(supply.quality_in(t).values())].add(t)
        first, *later = alike.values()
        found[name] = {name: first}
        for periods in later:
            taken.add(lot := unused(f"{name} of period {min(periods)}", taken))
            found[name][lot] = periods
    return found


def shared_totals(instance: BlendInstance, lots: dict[str, Lots]) -> tuple[SharedTotal, ...]:
    """Return the limits that these lots share."""
    totals = ((tuple(own), instance.supplies[name].available) for name, own in lots.items())
    return tuple(SharedTotal(own, most) for own, most in totals if own[1:] and most is not None)


def in_lots(instance: BlendInstance, lots: dict[str, Lots]) -> BlendInstance:
    """Return the same plant with these lots as supplies."""
    every = range(1, instance.periods + 1)
    supplies, arcs = dict(instance.supplies), [a for a in instance.arcs if a.source not in lots]
    for name, own in lots.items():
        supply = instance.supplies[name]
        for lot, periods in own.items():
            arrivals = supply.arrivals and [supply.arrivals[t - 1] * (t in periods) for t in every]
            changes = {"quality": supply.quality_in(min(periods)), "arrivals": arrivals}
            supplies[lot] = supply.model_copy(update=changes)
            for arc in (arc for arc in instance.arcs if arc.source == name):
                flow = [at(arc.flow, t) if t in periods else (0.0, 0.0) for t in every]
                arcs.append(arc.model_copy(update={"source": lot, "flow": flow}))
    committed = [
        fixed.model_copy(update={"source": lot})
        for fixed in instance.committed
        for lot, periods in lots.get(fixed.source, {fixed.source: {fixed.period}}).items()
        if fixed.period in periods
    ]
    equipment = [
        unit.model_copy(update={"arcs": [(n, j) for i, j in unit.arcs for n in lots.get(i, [i])]})
        for unit in instance.equipment
    ]
    return instance.model_copy(
        update={"supplies": supplies, "arcs": arcs, "committed": committed, "equipment": equipment}
    )
