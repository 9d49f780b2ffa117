"""Simple proofs that a plant has no cycle, with any number of event points.

They are our own. The demand may need more than all the reactors' time, or too little to keep a lone
reactor busy; a campaign's limits may contradict each other; or a tank may be too small to last
through another product's campaign.
"""

from collections.abc import Iterator

import numpy as np

from decomp.modelling.tolerance import TOLERANCE
from decomp.problems.tank_sizing.instance import TankInstance
from decomp.problems.tank_sizing.plant import Demand, Plant
from decomp.problems.tank_sizing.rules import ANY_POINTS

_CLEARLY = 1 + 10 * TOLERANCE  # beyond round-off, and what the replay lets pass


def proven_causes(instance: TankInstance) -> list[str]:
    """Return a sentence for each proven reason why `instance` is infeasible."""
    plant = Plant(instance, 1)
    if not plant.allows(ANY_POINTS):
        return []
    return [
        f"in the scenario {demand.name}, {cause}" if demand.name else cause
        for demand in plant.demands
        for cause in _causes(plant, demand)
    ]


def _causes(plant: Plant, demand: Demand) -> Iterator[str]:
    (slowest, fastest), daily = plant.rate.T, demand.daily
    if (load := (daily / fastest).sum()) > plant.reactors * _CLEARLY:
        yield f"the demand needs {load:.3g} reactors at their highest rates"
        return
    least = plant.smallest_campaigns
    most = np.minimum(plant.tons[:, 1], fastest * plant.days[:, 1])
    # One of several reactors may make a product for ever, and so in no campaign.
    needs_campaigns = (plant.reactors == 1) | (slowest > daily * _CLEARLY)
    for p in np.flatnonzero(needs_campaigns & (least > most * _CLEARLY)):
        yield f"no campaign of {plant.names[p]} meets its limits on days, tons and rates"
    if plant.reactors == 1:
        yield from _of_a_lone_reactor(plant, daily)


def _of_a_lone_reactor(plant: Plant, daily: np.ndarray) -> Iterator[str]:
    (slowest, fastest), (shortest, longest) = plant.rate.T, plant.days.T
    quick, slow, _ = plant.changeovers
    if (load := (daily / fastest * (1 + quick / longest)).sum()) > _CLEARLY:
        yield f"with its setups, the demand needs {load:.3g} reactors at their highest rates"
    if slowest.all() and (load := (daily / slowest * (1 + slow / shortest)).sum()) * _CLEARLY < 1:
        yield f"a lone reactor is never idle, but the demand takes at most {load:.1%} of its time"
    for p, name in enumerate(plant.names):
        wait = np.delete(shortest + quick, p).max()
        if plant.safety[p] + daily[p] * wait > plant.on_offer[p, 1] * _CLEARLY:
            yield f"no tank for {name} lasts through the {wait:g} days that another product takes"
