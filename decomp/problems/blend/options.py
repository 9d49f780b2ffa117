"""The options of a blend solve: how mixing is modelled, and the cut groups."""

from enum import StrEnum

from decomp.modelling.family_options import Option


class Formulation(StrEnum):
    """The ways to model the composition of a tank."""

    AUTO = "auto"
    SPLIT = "split"
    PROPORTION = "proportion"
    PROPERTY_FLOW = "property-flow"
    CONCENTRATION = "concentration"

    @property
    def by_origin(self) -> bool:
        """Whether it follows the material from each origin, rather than each quality."""
        return self in (Formulation.SPLIT, Formulation.PROPORTION)

    @property
    def has_shares(self) -> bool:
        """Whether it has variables for a tank's composition, rather than only for amounts."""
        return self in (Formulation.PROPORTION, Formulation.CONCENTRATION)


class Cuts(StrEnum):
    """The groups of tightening rows, by their words in `--cuts`."""

    SONG_1 = "1"
    SONG_2 = "2"
    SONG_3 = "3"
    SONG_4 = "4"
    SONG_5 = "5"
    TANK = "tank"
    LASTING = "lasting"
    DELIVERY = "delivery"
    HEEL = "heel"
    DOMINANCE = "dominance"
    SYMMETRY = "symmetry"
    ARRIVALS = "arrivals"
    COMPOSITION = "composition"
    FLOW_SPEC = "flow-spec"
    SPLITTER = "splitter"
    RATIO = "ratio"
    VECTOR = "vector"


USUAL_CUTS = frozenset(Cuts) - {Cuts.RATIO, Cuts.VECTOR}

CUT_GROUPS = Cuts
OPTIONS = [
    Option(
        "formulation",
        Formulation,
        Formulation.AUTO,
        "How to model mixing.",
        convert_help="Of a model file.",
        settings=lambda word: {"keep_ratios": Formulation(word).has_shares},
    )
]
