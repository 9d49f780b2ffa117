"""The options for gasoline blending: the search for slots, and the cut groups."""

from enum import StrEnum

from decomp.modelling.family_options import Option


class GasolineCuts(StrEnum):
    """The groups of tightening rows, by their words in `--cuts`."""

    BLEND_COST = "blend-cost"
    BLEND_RUNS = "blend-runs"
    DELIVERY_RUNS = "delivery-runs"
    CHANGEOVERS = "changeovers"
    TOTALS = "totals"
    SYMMETRY = "symmetry"


CUT_GROUPS = GasolineCuts
OPTIONS = [
    Option("add_slots", bool, False, "For gasoline: add slots where they gain, also to given ones.")
]
