"""What each cut and reduction of the blend model assumes.

Each rule lists the instance keys under which its argument is known to hold, and is switched off for
an instance that uses any other key. See `decomp.modelling.validity`. The keys are those of the
restated instance, which is an ordinary plant. A key that `restating` removes needs no argument.
"""

from decomp.modelling.validity import Rule, keys
from decomp.problems.blend.options import Cuts

# Every argument below has been checked against these. Do not add to them: give a new key to one
# rule at a time, as `_CHECKED | keys("tanks.new_key")`, once its argument has been gone through.
_CHECKED = keys(
    """
    objective=cost periods qualities[]
    supplies supplies.quality supplies.cost supplies.cost[] supplies.available
    supplies.arrivals[] supplies.initial supplies.inventory
    tanks tanks.inventory tanks.initial tanks.initial_quality tanks.initial_mix tanks.one_product
    products products.price products.price[] products.spec products.min_cumulative[]
    products.max_total products.withdrawals[] products.initial products.inventory
    arcs arcs.from arcs.to arcs.flow arcs.fixed_cost arcs.fixed_cost[]
    arcs.unit_cost arcs.unit_cost[]
    """
)

# These only remove schedules, or add to the cost of a delivery. So a row that every schedule keeps
# without them stays valid, whereas one that picks among equally good schedules may not.
_SETTLING = keys("tanks.settling")
_COMMITTED = keys("committed committed.from committed.to committed.period committed.amount")
_EQUIPMENT = keys(
    """
    equipment equipment.name equipment.arcs[] equipment.max_flow equipment.max_flow[]
    equipment.max_arcs equipment.max_arcs[] equipment.max_targets equipment.max_targets[]
    """
)
_LOTS = keys("shared_totals")
_ORDERS = keys(
    """
    orders orders.name orders.product orders.amount orders.window orders.late_cost
    orders.shortfall_cost orders.overdue receipts
    """
)
# With these, each row has to take its limits from its own period.
_FLOWS, _LEVELS = keys("arcs.flow[]"), keys("tanks.inventory[]")
_STOCKS, _SPECS = keys("supplies.inventory[] products.inventory[]"), keys("products.spec[]")

# An argument that leaves all deliveries as they are does not touch these.
_SAME_DELIVERIES = _CHECKED | _ORDERS | _SPECS | _STOCKS
_OF_TANKS = _FLOWS | _LEVELS | _SETTLING
_EVERY_SCHEDULE = _SAME_DELIVERIES | _OF_TANKS | _COMMITTED | _EQUIPMENT | _LOTS

UNITS = Rule(
    "units", "Every amount, price and quality is under a key that is converted.", _EVERY_SCHEDULE
)
REACHABILITY = Rule(
    "reachability",
    "Material moves only along arcs, one arc in a period, and each delivery is on spec by itself.",
    _EVERY_SCHEDULE,
)
LIMITS = Rule(
    "limits",
    "No material is made or lost, and a tank does not receive and send in one period.",
    _EVERY_SCHEDULE,
)
IDLE_SPECS = Rule(
    "idle specs",
    "Qualities blend by volume and matter only in specs. Origins do not change.",
    _EVERY_SCHEDULE,
)
MIXING = Rule(
    "mixing rows",
    "A tank sends only what it held before the period, as it was mixed then, and on spec.",
    _EVERY_SCHEDULE,
)
LAST_FILLINGS = Rule(
    "last fillings",
    "Closing stock has no value or target, and a transfer into a tank matters only by its costs.",
    _SAME_DELIVERIES | _FLOWS | _SETTLING | _EQUIPMENT | _LOTS,
)
TANK_BLOCKS = Rule(
    "tank blocks",
    "No material is made or lost, a tank is perfectly mixed and does not receive and send in one "
    "period, and each delivery is on spec. Only transfers earn, and any further rule only costs.",
    _EVERY_SCHEDULE,
)
CAUSES = Rule("causes", "Demands, specs and capacities are hard limits.", _EVERY_SCHEDULE)
REDUCTIONS = UNITS, REACHABILITY, LIMITS, IDLE_SPECS, MIXING, LAST_FILLINGS, TANK_BLOCKS, CAUSES

_ON_SPEC = "A tank that delivers is on spec as a whole, and holds a mix of unchanging origins."
_PERFECTLY_MIXED = "A tank is perfectly mixed, and its qualities change only by what it receives."
CUTS = {
    group: Rule(f"cuts {group}", assumes, known)
    for group, assumes, known in (
        (Cuts.SONG_1, _ON_SPEC, _EVERY_SCHEDULE),
        (Cuts.SONG_2, _ON_SPEC, _EVERY_SCHEDULE),
        (Cuts.SONG_3, _ON_SPEC, _EVERY_SCHEDULE),
        (
            Cuts.SONG_4,
            "Demands are hard, and are met only by transfers within the flow ranges of the arcs.",
            _EVERY_SCHEDULE,
        ),
        (
            Cuts.SONG_5,
            "Demands are hard, and are met on spec from the supplies and the opening stock alone.",
            _EVERY_SCHEDULE,
        ),
        (
            Cuts.TANK,
            "A tank does not receive and send in one period, and loses nothing.",
            _EVERY_SCHEDULE,
        ),
        (Cuts.LASTING, "A mix does not change between two receipts.", _EVERY_SCHEDULE),
        (Cuts.DELIVERY, _ON_SPEC, _EVERY_SCHEDULE),
        (
            Cuts.HEEL,
            "A tank that delivers is on spec as a whole, and loses nothing.",
            _EVERY_SCHEDULE,
        ),
        (Cuts.ARRIVALS, "What arrives is stored or sent, within the flow ranges.", _EVERY_SCHEDULE),
        (Cuts.COMPOSITION, _PERFECTLY_MIXED, _EVERY_SCHEDULE),
        (
            Cuts.FLOW_SPEC,
            "Qualities blend by volume, and each delivery is on spec.",
            _EVERY_SCHEDULE,
        ),
        (Cuts.SPLITTER, _PERFECTLY_MIXED, _EVERY_SCHEDULE),
        (Cuts.RATIO, _PERFECTLY_MIXED, _EVERY_SCHEDULE),
        (Cuts.VECTOR, _PERFECTLY_MIXED, _EVERY_SCHEDULE),
        (
            Cuts.DOMINANCE,
            "A purchase can be put off or dropped, and nothing changes but its price.",
            _SAME_DELIVERIES,
        ),
        (
            Cuts.SYMMETRY,
            "Tanks differ only in their limits, opening stock, `one_product`, settling and arcs.",
            _SAME_DELIVERIES | _OF_TANKS | _LOTS,
        ),
    )
}
