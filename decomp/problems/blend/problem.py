"""Assemble the model, the cuts, the search and the replay of a blend instance into a Problem."""

import numpy as np

from decomp.modelling import Problem
from decomp.modelling.deadline import Deadline
from decomp.modelling.options import Options
from decomp.modelling.validity import lines_on_rules_off
from decomp.problems.blend import rules
from decomp.problems.blend.cuts import add_cuts
from decomp.problems.blend.expanded import LONG
from decomp.problems.blend.formulations import add_mixing, add_stock_specs, chosen_formulation
from decomp.problems.blend.model import BlendModel
from decomp.problems.blend.options import USUAL_CUTS, Cuts, Formulation
from decomp.problems.blend.outline import network_of, notes_on_kernels, own_methods
from decomp.problems.blend.restating.restated import Restated
from decomp.problems.blend.rule_rows import add_plant_rules
from decomp.problems.blend.schedule_values import ScheduleValues
from decomp.problems.blend.units import Units

_LARGE, _LARGE_IF_LONG = 60_000, 2_000  # flows by origin
_BULKY = {Cuts.SONG_2, Cuts.SONG_3, Cuts.LASTING, Cuts.DELIVERY}


class BlendProblem:
    """A blend instance in the form that the engine solves.

    A large instance gets fewer groups of cuts by default.

    Args:
        plant: The plant, in the user's units.
        options: The formulation, the cuts and the reductions to use.
        clock: The deadline for building the model.
        units: The units in which to build the model; by default, the user's.

    Attributes:
        model: The Pyomo model, with its variables.
        problem: What the engine is given.
    """

    def __init__(
        self, plant: Restated, options: Options, clock: Deadline, units: Units | None = None
    ) -> None:
        instance, units = plant.instance, units or Units()
        self.instance, network = instance, network_of(plant, options, clock, units)
        formulation = chosen_formulation(Formulation(options.formulation), network)
        size = sum(len(move.origins) for move in network.moves)
        is_large = size > (_LARGE if instance.periods < LONG.periods else _LARGE_IF_LONG)
        asked = options.cut_groups(USUAL_CUTS - _BULKY if is_large else USUAL_CUTS)
        cuts = frozenset(group for group in asked if network.allows(rules.CUTS[group]))
        self.model = model = BlendModel(network, formulation, clock)
        add_mixing(model, cuts)
        add_plant_rules(model)
        if Cuts.DELIVERY not in cuts and formulation.by_origin and not is_large:
            add_stock_specs(model)  # the delivery cuts would imply these
        moves = network.moves
        has_switch = np.array([move in model.used for move in moves], bool)
        values = ScheduleValues.of(plant, units, network, has_switch)
        search, bounder = own_methods(values, network, options, bool(model.structure.mixtures))
        self.problem = Problem(
            model.pyomo,
            model.structure,
            watched=[
                *(model.flow[m] for m in moves),
                *model.allotted.values(),
                *(model.used[m] for m in moves if m in model.used),
            ],
            replay=values.check,
            recall=values.recall,
            search=search,
            bounder=bounder,
            notes=[
                f"{instance.periods} periods, {len(instance.tanks)} tanks, "
                f"{len(instance.arcs)} arcs; formulation: {formulation}",
                *lines_on_rules_off(
                    network.keys, *rules.REDUCTIONS, *(rules.CUTS[g] for g in sorted(asked))
                ),
                *add_cuts(model, cuts),
                *notes_on_kernels(instance),
            ],
        )
