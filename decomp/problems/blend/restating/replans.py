"""A replan as a plant of its own: the periods after the frozen ones, with a price on changes."""

from decomp.problems.blend.additions import Receipt
from decomp.problems.blend.by_period import at, shortest
from decomp.problems.blend.instance import BlendInstance
from decomp.problems.blend.money import profit_until
from decomp.problems.blend.plant_rules import Commitment, Order
from decomp.problems.blend.replanning.remainders import Remainders
from decomp.problems.blend.replanning.replan import Replan
from decomp.problems.blend.replanning.rolling import remainder
from decomp.problems.blend.replay import amount_floor, replay
from decomp.problems.blend.results import Flow


def periods_cut_off(instance: BlendInstance, replan: Replan) -> int:
    """Return how many frozen periods are left out. One always stays."""
    return min(replan.freeze, instance.periods - 1)


def after_the_frozen(
    instance: BlendInstance, replan: Replan
) -> tuple[BlendInstance, float, tuple[Receipt, ...]]:
    """Return the remaining periods, the profit of the others, and their deliveries for orders.

    Which orders those deliveries serve is left open, so each order keeps its whole amount.
    """
    cut, committed = periods_cut_off(instance, replan), list(instance.committed)
    if replan.freeze > cut:
        last = {flow.ends: flow.amount for flow in replan.frozen if flow.period > cut}
        committed = [
            Commitment.model_construct(
                source=i, target=j, period=cut + 1, amount=last.get((i, j), 0)
            )
            for i, j in ((arc.source, arc.target) for arc in instance.arcs)
        ]
    whole = instance.model_copy(update={"orders": [], "committed": committed})
    orders, receipts = _open_orders(instance, replan.frozen, cut)
    if not cut:
        return whole.model_copy(update={"orders": orders}), 0.0, ()
    trace = replay(whole, replan.frozen, with_shares=True)
    rest = remainder(whole, replan.earlier, trace, cut).model_copy(update={"orders": orders})
    return rest, profit_until(whole, replan.frozen, trace, cut), receipts


def _open_orders(
    instance: BlendInstance, frozen: list[Flow], cut: int
) -> tuple[list[Order], tuple[Receipt, ...]]:
    """What the replay lets pass as round-off is taken off the receipts and the firm orders."""
    orders, receipts, left = [], list[Receipt](), Remainders(amount_floor(instance))
    for service in replay(instance, frozen).services:
        order, (least, most) = service.order, service.order.amount
        if order.shortfall_cost is None and left.is_round_off(least - service.total, least):
            least = service.total
        most += sum(amount for t, amount in service.excess.items() if t > cut)
        window = order.window[0] - cut, order.window[1] - cut
        orders.append(order.model_copy(update={"amount": (least, most), "window": window}))
        got = service.amounts.items()
        receipts += (Receipt(order.product, t - cut, amount) for t, amount in got if t <= cut)
    return orders, tuple(receipts)


def with_change_costs(
    instance: BlendInstance, stated: BlendInstance, replan: Replan
) -> tuple[BlendInstance, float]:
    """Return the plant in which each change costs, and what it costs to drop all transfers.

    A new transfer pays the cost of a change, and one that is kept earns it back. `instance` is what
    the frozen periods leave of `stated`.
    """
    cut, leasts = periods_cut_off(stated, replan), replan.least_kept(stated)
    earlier = {flow.key for flow in replan.earlier if flow.amount and not 1 <= flow.period <= cut}
    arcs, cost = [], replan.change_cost
    for arc in instance.arcs:
        fixed, flow = [], []
        for t in range(1, instance.periods + 1):
            key, (low, high) = (arc.source, arc.target, t + cut), at(arc.flow, t)
            fixed.append(at(arc.fixed_cost, t) + (-cost if key in earlier else cost))
            flow.append((least, high) if (least := leasts.get(key, low)) <= high else (0.0, 0.0))
        arcs.append(arc.model_copy(update={"fixed_cost": shortest(fixed), "flow": shortest(flow)}))
    return instance.model_copy(update={"arcs": arcs}), cost * len(earlier)
