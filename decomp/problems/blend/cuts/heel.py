"""Cuts that keep a tank's heel on spec at the end of the horizon.

They are our own. Take a tank that sends only to products, and never holds less than a heel H. After
its last delivery it holds at least H, on the spec of that delivery; if it never delivers, that is
its opening stock. All that comes later is added to it. So with I_s the closing amount of component
s, and q_s its value of some quality,

    sum of q_s I_s <= U H + max(q) (I - H)

where U is the highest upper limit of any of its deliveries, or the opening quality if that is
higher. A lower limit is alike. Without these rows, a relaxation sells the good part of each heel,
and leaves the cheapest component in its place.
"""

from math import inf

from decomp.modelling import Role
from decomp.problems.blend.components import limited
from decomp.problems.blend.model import BlendModel, weighted

_WORTHWHILE, _PADDING = 0.02, 1e-5  # of the range of the components, as in `composition`
_NARROWEST = 1e-8  # relative


def add_heel_rows(model: BlendModel) -> str:
    """Add the rows to `model`, and return the log's reason in case there are none."""
    network, instance, last = model.network, model.instance, model.instance.periods
    for tank in instance.tanks:
        heel = min(network.level[tank, t][0] for t in (0, *network.periods))
        moves = [move for t in network.periods for move in network.outlets[tank, t]]
        if heel <= 0 or not moves or any(move.arc.target in instance.tanks for move in moves):
            continue
        specs = [network.recipes.specs[grade] for grade in {move.grade for move in moves}]
        for name in limited(network):
            opening = instance.opening_quality(tank)[name]
            lows, highs = zip(*(spec.get(name, (-inf, inf)) for spec in specs), strict=True)
            for sign, limit in ((-1, min(*lows, opening)), (1, max(*highs, opening))):
                values = model.components.quality(network.present[tank, last], name)
                _add_row(model, tank, heel, {c: sign * x for c, x in values.items()}, sign * limit)
    return "no tank with a heel delivers only on some spec"


def _add_row(
    model: BlendModel, tank: str, heel: float, values: dict[str, float], limit: float
) -> None:
    """With qualities counted down from the highest, the row is `sum of depth_s I_s >= depth H`."""
    top, span = max(values.values()), max(values.values()) - min(values.values())
    if span > _NARROWEST * abs(top) and (depth := (top - limit) / span) > _WORTHWHILE:
        held = model.held[tank, model.instance.periods]
        content = weighted(((top - x) / span for x in values.values()), map(held.get, values))
        model.require("heel", content >= depth * heel - _PADDING * max(heel, 1.0), Role.CUT)
