"""The limits of a state-task network that a planner could ease."""

from collections.abc import Iterator

from decomp.modelling import RelaxableLimit
from decomp.problems.stn.instance import StnInstance


def relaxable_limits(instance: StnInstance) -> Iterator[RelaxableLimit]:
    """Yield the instance's orders, final stocks, capacities and batch sizes."""
    total = sum(o.amount for o in instance.orders) + sum(d.amount for d in instance.deliveries)
    total += sum(state.final[0] for state in instance.states.values())
    plenty = 10 * (total + sum(way.max for way in instance.units))
    for n, order in enumerate(instance.orders):
        what = f"the order for {order.state} at time {order.due:g}"
        yield RelaxableLimit("demands", what, ("orders", n, "amount"), order.amount, 0)
    for name, state in instance.states.items():
        what, key = f"the least final stock of {name}", ("states", name)
        yield RelaxableLimit("demands", what, (*key, "final", 0), state.final[0], 0)
        if state.room < plenty:
            what = f"the capacity for {name}"
            yield RelaxableLimit("capacities", what, (*key, "capacity"), state.room, plenty)
    for n, way in enumerate(instance.units):
        least, most = (
            f"the {w} batch of {way.task} on {way.unit}" for w in ("smallest", "largest")
        )
        yield RelaxableLimit("capacities", least, ("units", n, "min"), way.min, 0)
        yield RelaxableLimit("capacities", most, ("units", n, "max"), way.max, plenty)
    for name, utility in instance.utilities.items():
        uses = ((instance.tasks[way.task].utilities.get(name), way.max) for way in instance.units)
        peak = sum(use.fixed + use.variable * most for use, most in uses if use)
        if utility.capacity is not None and utility.capacity < peak:
            what, place = f"the capacity of {name}", ("utilities", name, "capacity")
            yield RelaxableLimit("capacities", what, place, utility.capacity, peak)
