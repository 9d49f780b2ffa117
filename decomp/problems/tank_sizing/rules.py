"""What each cut and reduction of the tank sizing model assumes.

Each rule lists the instance keys under which its argument is known to hold, and is switched off for
an instance that uses any other key. See `decomp.modelling.validity`.
"""

from decomp.modelling.validity import Rule, keys

# The arguments below were each checked against every one of these. A new key joins a rule, not
# this list, until it has been checked against them all.
_ONE_REACTOR = keys("""
    event_points setups_span_event_points investment tank_fixed_cost
    products products.demand products.rate products.campaign_days products.campaign_tons
    products.setup_days products.setup_cost products.safety_stock products.tank_max
    products.storage_cost products.production_cost
    changeovers changeovers.from changeovers.to changeovers.days changeovers.cost
    tank_sizes tank_sizes.product tank_sizes.size
    scenarios scenarios.probability scenarios.factor scenarios.demand
""")
_LIKE_REACTORS = _ONE_REACTOR | {"reactors"}

ROTATION = Rule(
    "first campaign", "a cycle may start anywhere, and a lower stock costs no more", _ONE_REACTOR
)
LONGEST = Rule(
    "longest campaigns", "the demand is steady, and is met from the tanks alone", _LIKE_REACTORS
)
LARGEST = Rule(
    "largest tanks",
    "a cycle makes just its demand, and a smaller tank or a lower stock costs no more",
    _LIKE_REACTORS,
)
SYMMETRY = Rule(
    "cuts symmetry", "a cycle may start anywhere, and reactors are alike", _LIKE_REACTORS
)
STORAGE = Rule(
    "cuts storage", "stocks are linear in a slot, and no cost of a day is negative", _LIKE_REACTORS
)
FLOORS = Rule(
    "scenarios on their own", "scenarios share only the tanks, and the mean counts", _LIKE_REACTORS
)
COUNTS = Rule(
    "own tree: counts",
    "one product is made at a time, with no idle time, for a steady demand",
    _ONE_REACTOR,
)
SEQUENCES = Rule(
    "own tree: sequences", "neighbours differ, and a cycle may start anywhere", _ONE_REACTOR
)
PLACEMENTS = Rule(
    "own tree: placements",
    "reactors are alike, a cycle may start anywhere, and products share only the reactors",
    _LIKE_REACTORS,
)
BOXES = Rule(
    "own tree: boxes",
    "a pattern leaves only linear limits, and each stock touches its safety stock",
    _LIKE_REACTORS,
)
LONE_TREE, SHARED_TREE = (COUNTS, SEQUENCES, BOXES), (PLACEMENTS, BOXES)
ANY_POINTS = Rule(
    "proof for any number of event points",
    "every product is made, for a steady demand that is met in full",
    _LIKE_REACTORS,
)
