"""New recipes and amounts for a whole plan at once, with some further transfers to choose from.

Where specs are tight and transfers are cheap, the choice of components decides the profit. The
annealing finds it badly, since each change of a recipe needs another to stay on spec. So as many
arcs are opened as the rules allow beside the plan's own, in a random order. An LP may use them all,
without minimum flows. Small flows are then dropped or raised.
"""

from dataclasses import replace

import numpy as np

from decomp.modelling import SearchContext
from decomp.problems.blend.planner.plan import ON_SPEC, Plan
from decomp.problems.blend.planner.polish import mended, polished_throughout
from decomp.problems.blend.planner.side_rules import crowded_out, side_faults

_TRACE = 1e-9  # a flow that opens an arc and changes nothing
_WORTH_RAISING = 0.3  # of a minimum flow


def reblended(plan: Plan, context: SearchContext, dropped: int = 0) -> Plan:
    """Return a plan with new recipes. It may be worse, or have faults.

    First, so many fillings or deliveries within a few periods are `dropped`, to make room.
    """
    plant, random = plan.plant, context.random
    flows, is_barred = plan.flows.copy(), np.zeros(plan.flows.shape, bool)
    centre = random.integers(plant.periods)
    made = np.argwhere((flows > 0) & ~plant.is_allotment & ~plant.is_committed)
    for t, arc in made[
        np.argsort(np.abs(made[:, 0] - centre) + 4 * random.random(len(made)))[:dropped]
    ]:
        is_barred[t, arc] = True
        is_barred[t] |= (plant.target_tank == plant.target_tank[arc]) & (plant.target_tank >= 0)
    flows[is_barred & ~plant.is_committed] = 0.0
    opened = _opened(plan, flows, is_barred, random)
    is_free = (opened > 0) & ~plant.is_committed
    spread = plant.fixed_cost * is_free / np.maximum(flows, 0.3 * plant.most).clip(min=_TRACE)
    loose = replace(
        plant,
        least=plant.least * plant.is_committed,
        unit_cost=plant.unit_cost + spread.clip(min=0),
        fixed_cost=plant.fixed_cost * ~is_free,
    )
    flows = polished_throughout(Plan.of(loose, opened, plan.taken), context).flows
    is_kept = flows > np.maximum(_WORTH_RAISING * plant.least, 1e3 * _TRACE)
    rounded = Plan.from_flows(plant, np.maximum(flows, plant.least) * is_kept)
    return mended(polished_throughout(rounded, context), None, context.time_left)


def _opened(
    plan: Plan, flows: np.ndarray, is_barred: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """Return the flows with a trace on each further inlet or delivery that adds no fault."""
    plant, flows = plan.plant, flows.copy()
    sent = plan.quality[:-1, plant.source_tank]
    is_on_spec = ((sent >= plant.spec[0] - ON_SPEC) & (sent <= plant.spec[1] + ON_SPEC)).all(axis=2)
    is_offered = (plant.most > 0) & ~is_barred & (flows == 0)
    fills = is_offered & (plant.source_tank < 0) & (plant.target_tank >= 0)
    delivers = is_offered & plant.delivers & is_on_spec
    entering, leaving = (sign * plant.effect[: plant.tanks] > 0 for sign in (1, -1))
    choices = [(t, tank, fills[t] & entering[tank]) for t, tank in np.argwhere(fills @ entering.T)]
    only = np.eye(len(plant.least), dtype=bool)
    choices += [(t, plant.source_tank[arc], only[arc]) for t, arc in np.argwhere(delivers)]
    for t, tank, arcs in (choices[n] for n in random.permutation(len(choices))):
        before = flows[t].copy()
        flows[t, arcs] = _TRACE
        flows[t, crowded_out(plant, flows[: t + 1])[t] & arcs] = 0.0
        is_crossed = flows[t] @ entering[tank] > 0 and flows[t] @ leaving[tank] > 0
        feeds = np.count_nonzero(flows[t] * leaving[tank] * plant.delivers)
        if is_crossed or (plant.one_product[tank] and feeds > 1) or side_faults(plant, flows).any():
            flows[t] = before
    return flows
