"""The searches and the bound of a blend instance, which need no model."""

from functools import partial

import numpy as np

from decomp.modelling import Bounder, Outline, Search
from decomp.modelling.deadline import Deadline
from decomp.modelling.options import Options
from decomp.modelling.validity import keys_in_use, lines_on_rules_off
from decomp.problems.blend import rules
from decomp.problems.blend.compiled.cache import is_compiled
from decomp.problems.blend.compiled.patience import is_large_plant
from decomp.problems.blend.expanded import LONG, Expanded, expanded
from decomp.problems.blend.instance import BlendInstance
from decomp.problems.blend.network import Network, has_side_rules
from decomp.problems.blend.origins import with_fewer_origins
from decomp.problems.blend.planner.exchange import Exchange
from decomp.problems.blend.planner.tables import plant_of
from decomp.problems.blend.restating.restated import Restated
from decomp.problems.blend.ruled_arrays import ruled_arrays
from decomp.problems.blend.schedule_values import ScheduleValues
from decomp.problems.blend.searches import Relaxed, Searches
from decomp.problems.blend.stretches.search import StretchSearches
from decomp.problems.blend.tank_blocks.bounder import TankBlocks, without_moves
from decomp.problems.blend.units import Units

_SLOWER_WITH_RULES = 2  # their LP takes as long as one with so many times the columns
_NOT_COMPILED = "the kernels are not compiled yet, so this run is slower; `decomp doctor` does it"


def network_of(plant: Restated, options: Options, clock: Deadline, units: Units) -> Network:
    """Return the preprocessed network of a plant, in these `units`."""
    instance, additions = units.applied(plant.instance), units.applied_to(plant.additions)
    return Network(instance, clock, options.uses("reachability"), additions)


def own_methods(
    values: ScheduleValues, network: Network, options: Options, has_mixing: bool
) -> tuple[Search | None, Bounder | None]:
    """Return the search and the bounder of a network, which exchange these `values`."""
    if not network.moves:
        return None, partial(without_moves, -network.additions.profit)

    def simplest(arrays: Expanded) -> Expanded:
        return with_fewer_origins(arrays) if network.allows(rules.IDLE_SPECS) else arrays

    arrays, exchange = simplest(expanded(network)), Exchange(*plant_of(network), values.has_switch)
    terms = exchange, has_mixing, options.uses("annealing"), options.uses("diving")
    search: Search
    if has_side_rules(network.keys):
        search = Searches(simplest(ruled_arrays(network)), *terms, Relaxed(arrays, values.allotter))
    else:
        search = StretchSearches(arrays, *terms) if arrays.is_long else Searches(arrays, *terms)
    if not network.allows(rules.TANK_BLOCKS):
        return search, None
    return search, TankBlocks(arrays, is_asked_for=options.split == "tanks")


def notes_on_kernels(instance: BlendInstance) -> list[str]:
    """Return a line for the log if the instance has to wait for the compiler."""
    needs_kernels = is_large_plant(len(instance.tanks), instance.periods)
    return [_NOT_COMPILED] * (needs_kernels and not is_compiled())


def outline_of(plant: Restated, options: Options, clock: Deadline, units: Units) -> Outline | None:
    """Return the outline of a plant in these `units`, if it is large and mixes, and is long or has
    side rules.
    """
    instance = plant.instance
    is_long = instance.periods >= LONG.periods
    has_rules = has_side_rules(keys_in_use(instance) | plant.additions.keys)
    if not is_long and not (has_rules and is_compiled()):  # a short one needs them for any bound
        return None
    network = network_of(plant, options, clock, units)
    moves = network.moves
    if len(moves) < LONG.moves or not any(move.is_mixed for move in moves):
        return None
    if network.is_contradictory:
        return None
    values = ScheduleValues.of(plant, units, network, np.zeros(len(moves), bool))
    search, bounder = own_methods(values, network, options, has_mixing=True)
    assert search is not None
    columns = sum(2 + len(move.origins) for move in moves)
    columns *= _SLOWER_WITH_RULES if has_rules else 1
    notes = [
        f"{instance.periods} periods, {len(instance.tanks)} tanks, {len(instance.arcs)} arcs",
        *lines_on_rules_off(network.keys, *rules.REDUCTIONS),
        *notes_on_kernels(instance),
    ]
    return Outline(
        len(values.has_switch), values.check, search, values.recall, columns, bounder, notes
    )
