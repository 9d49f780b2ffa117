"""The searches and the bound of a blend instance, which need no model."""

import numpy as np

from decomp.modelling import Bounder, Outline, Search
from decomp.modelling.deadline import Deadline
from decomp.modelling.options import Options
from decomp.modelling.validity import lines_on_rules_off
from decomp.problems.blend import rules
from decomp.problems.blend.compiled.cache import is_compiled
from decomp.problems.blend.compiled.patience import is_large_plant
from decomp.problems.blend.expanded import LONG, expanded
from decomp.problems.blend.instance import BlendInstance
from decomp.problems.blend.network import Network
from decomp.problems.blend.origins import with_fewer_origins
from decomp.problems.blend.planner.exchange import Exchange
from decomp.problems.blend.planner.tables import plant_of
from decomp.problems.blend.schedule_values import ScheduleValues
from decomp.problems.blend.searches import Searches
from decomp.problems.blend.stretches.search import StretchSearches
from decomp.problems.blend.tank_blocks.bounder import TankBlocks, without_moves
from decomp.problems.blend.units import Units

_NOT_COMPILED = "the kernels are not compiled yet, so this run is slower; `decomp doctor` does it"


def own_methods(
    network: Network, options: Options, has_switch: np.ndarray, has_mixing: bool
) -> tuple[Search | None, Bounder | None]:
    """Return the search and the bounder of a network, whose moves have these binaries."""
    if not network.moves:
        return None, without_moves
    arrays, exchange = expanded(network), Exchange(*plant_of(network), has_switch)
    if network.allows(rules.IDLE_SPECS):
        arrays = with_fewer_origins(arrays)
    kind = StretchSearches if arrays.is_long else Searches
    search = kind(arrays, exchange, has_mixing, options.uses("annealing"), options.uses("diving"))
    if not network.allows(rules.TANK_BLOCKS):
        return search, None
    return search, TankBlocks(arrays, is_asked_for=options.split == "tanks")


def notes_on_kernels(instance: BlendInstance) -> list[str]:
    """Return a line for the log if the instance has to wait for the compiler."""
    needs_kernels = is_large_plant(len(instance.tanks), instance.periods)
    return [_NOT_COMPILED] * (needs_kernels and not is_compiled())


def outline_of(
    instance: BlendInstance, options: Options, clock: Deadline, units: Units
) -> Outline | None:
    """Return the outline of an instance in these `units`, if its horizon is long and it mixes."""
    if instance.periods < LONG.periods:
        return None
    network = Network(units.applied(instance), clock, options.uses("reachability"))
    moves, no_switch = network.moves, np.zeros(len(network.moves), bool)
    if len(moves) < LONG.moves or not any(move.is_mixed for move in moves):
        return None
    search, bounder = own_methods(network, options, no_switch, has_mixing=True)
    assert search is not None
    values = ScheduleValues(instance, units, moves, no_switch)
    columns = sum(2 + len(move.origins) for move in moves)
    notes = [
        f"{instance.periods} periods, {len(instance.tanks)} tanks, {len(instance.arcs)} arcs",
        *lines_on_rules_off(network.keys, *rules.REDUCTIONS),
        *notes_on_kernels(instance),
    ]
    return Outline(len(moves), values.check, search, values.recall, columns, bounder, notes)
