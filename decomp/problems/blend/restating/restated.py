"""A plant in its simplest exact form, with the way back to the user's transfers."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from decomp.problems.blend.additions import Additions, Receipt
from decomp.problems.blend.instance import BlendInstance
from decomp.problems.blend.plant_rules import UnitLabels
from decomp.problems.blend.replanning.replan import Replan
from decomp.problems.blend.restating.lots import in_lots, lots_of, shared_totals
from decomp.problems.blend.restating.periods import (
    contradictions,
    with_costs_on_arcs,
    with_limits_by_period,
)
from decomp.problems.blend.restating.qualities import with_linear_qualities, with_room_for_round_off
from decomp.problems.blend.restating.replans import (
    after_the_frozen,
    periods_cut_off,
    with_change_costs,
)
from decomp.problems.blend.results import Transfer

_NO_LABELS = {"start": None, "period_hours": 24.0, "units": UnitLabels()}


@dataclass(frozen=True)
class Restated:
    """A plant as the user has stated it, and as it is solved.

    Attributes:
        stated: The user's instance.
        replan: The user's earlier schedule, and what has to be kept of it.
        instance: The instance to solve. Its qualities blend by volume, and do not change.
        additions: What that has beyond its keys.
        supply_of: The user's supply behind each lot.
        cut: The number of frozen periods before its first one.
    """

    stated: BlendInstance
    replan: Replan
    instance: BlendInstance
    additions: Additions
    supply_of: Mapping[str, str] = field(default_factory=dict)
    cut: int = 0

    def as_stated(self, source: str, target: str, period: int) -> Transfer:
        """Return a transfer of `instance` in the user's names and periods."""
        return self.supply_of.get(source, source), target, period + self.cut


def restated(stated: BlendInstance, replan: Replan | None = None) -> Restated:
    """Return the simplest exact form of an instance. The frozen transfers must hold in it."""
    replan, instance, profit = replan or Replan(), stated, 0.0
    receipts: tuple[Receipt, ...] = ()
    cut = periods_cut_off(stated, replan)
    if replan.freeze:
        instance, profit, receipts = after_the_frozen(instance, replan)
    if replan.change_cost:
        instance, cost = with_change_costs(instance, stated, replan)
        profit -= cost
    is_contradictory = any(contradictions(instance))
    instance, worth = with_costs_on_arcs(with_limits_by_period(instance))
    instance = with_linear_qualities(with_room_for_round_off(instance))
    lots = lots_of(instance)
    additions = Additions(profit + worth, shared_totals(instance, lots), receipts, is_contradictory)
    instance = in_lots(instance, lots).model_copy(update=_NO_LABELS)
    supply_of = {lot: name for name, own in lots.items() for lot in own}
    return Restated(stated, replan, instance, additions, supply_of, cut)
