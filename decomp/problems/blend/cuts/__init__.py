"""The groups of tightening rows of the blend model, which `--cuts` selects.

From Song and Maravelias: `song_recipes` (groups 1 to 3), `song_deliveries` (4) and `song_supplies`
(5). From Ruiz and Grossmann: `redundant`, `composition` and `vector_space`. Our own: `tank_level`,
`delivery`, `heel`, `arrivals`, `dominance` and `symmetry`.

Each function in `GROUPS` takes the model and adds its rows. It always returns the reason that the
log gives if it added none. A group also needs a rule in `rules.CUTS`, which says when it is valid.
"""

from collections.abc import Callable

from decomp.problems.blend.cuts import (
    arrivals,
    composition,
    delivery,
    dominance,
    heel,
    redundant,
    song_deliveries,
    song_recipes,
    song_supplies,
    symmetry,
    tank_level,
    vector_space,
)
from decomp.problems.blend.model import BlendModel
from decomp.problems.blend.options import Cuts

# The order matters: group 1 and the symmetry rows use the variables of the lasting specs,
# and the vector-space cuts use the composition bounds.
GROUPS: dict[Cuts, Callable[[BlendModel], str]] = {
    Cuts.FLOW_SPEC: redundant.add_property_flow_specs,
    Cuts.SPLITTER: redundant.add_splitter_balances,
    Cuts.RATIO: redundant.add_ratio_rows,
    Cuts.COMPOSITION: composition.add_composition_bounds,
    Cuts.VECTOR: vector_space.add_vector_space_rows,
    Cuts.TANK: tank_level.add_tank_rows,
    Cuts.LASTING: delivery.add_lasting_specs,
    Cuts.DELIVERY: delivery.add_delivery_rows,
    Cuts.HEEL: heel.add_heel_rows,
    Cuts.SONG_1: song_recipes.add_incompatible_products,
    Cuts.SONG_2: song_recipes.add_amount_bounds,
    Cuts.SONG_3: song_recipes.add_share_bounds,
    Cuts.SONG_4: song_deliveries.add_delivery_counts,
    Cuts.SONG_5: song_supplies.add_supply_counts,
    Cuts.ARRIVALS: arrivals.add_arrival_rows,
    Cuts.DOMINANCE: dominance.add_dominance_rows,
    Cuts.SYMMETRY: symmetry.add_symmetry_rows,
}


def add_cuts(model: BlendModel, chosen: frozenset[Cuts]) -> list[str]:
    """Add the `chosen` groups to `model`, and return a line for the log about each."""
    lines = []
    for group, add in GROUPS.items():
        if group in chosen:
            before = model.row_count
            why_none = add(model)
            added = model.row_count - before
            lines.append(f"cuts {group}: " + (f"{added} rows" if added else f"none, as {why_none}"))
    return lines
