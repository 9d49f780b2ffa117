"""What each cut and reduction of the network model assumes.

Each rule lists the instance keys under which its argument is known to hold, and is switched off for
an instance that uses any other key. See `decomp.modelling.validity`.
"""

from decomp.modelling.validity import Rule, keys

# Every argument below has been checked against these. Do not add to them: give a new key to one
# rule at a time, as `_CHECKED | keys("units.new_key")`, once its argument has been gone through.
_CHECKED = keys(
    """
    objective=makespan objective=profit horizon step
    states states.capacity states.initial states.price states.final states.purchase_cost
    tasks tasks.inputs tasks.outputs tasks.outputs.fraction tasks.outputs.delay
    units units.unit units.task units.min units.max units.time units.fixed_cost units.variable_cost
    deliveries deliveries.state deliveries.time deliveries.amount
    orders orders.state orders.due orders.amount
    """
)
# Changeovers, utilities and outages only remove schedules. Their costs and those of stocks and of
# lateness are never negative, and `Grid` counts an order that may be late as due at the horizon.
_PLANT_RULES = keys(
    """
    changeovers changeovers.unit changeovers.from changeovers.to changeovers.time changeovers.cost
    utilities utilities.capacity utilities.cost
    tasks.utilities tasks.utilities.fixed tasks.utilities.variable
    outages outages.unit outages.start outages.end
    states.holding_cost orders.late_cost
    """
)

STOCK_LIMITS = Rule(
    "stock limits",
    "A stock grows only by deliveries and by the outputs of batches.",
    _CHECKED | _PLANT_RULES,
)
PROPAGATION = Rule(
    "propagation",
    "Orders are met in full by their deadlines, from stock, deliveries and batches of fixed "
    "fractions and size ranges. A unit runs one batch at a time, and no batch yields at once.",
    _CHECKED | _PLANT_RULES,
)
TOTALS = Rule(
    "totals",
    "Orders are met in full, no material is lost, a unit runs one batch at a time, and a batch "
    "costs the same whenever it runs.",
    _CHECKED | _PLANT_RULES,
)
LOADS = Rule(
    "loads",
    "A unit runs one batch at a time, from time 0 to the makespan.",
    _CHECKED | _PLANT_RULES,
)
RULES = STOCK_LIMITS, PROPAGATION, TOTALS, LOADS
