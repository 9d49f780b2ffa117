"""A state-task network as tables."""

from decomp.modelling import NAME, POSITION, Column, Facts, Records, Sheet, column, ends

_STATE = [column("capacity"), Column("opening stock", ("initial",)), column("price")]
_WAY = [*map(column, ("min", "max", "time", "fixed_cost", "variable_cost"))]

SHEETS: tuple[Sheet, ...] = (
    Facts([column("objective", "text"), column("horizon"), column("step")]),
    Records(
        "states",
        ("states", NAME),
        ["state"],
        [*_STATE, *ends("final", "final stock"), column("purchase_cost"), column("holding_cost")],
    ),
    Records("tasks", ("tasks", NAME), ["task"], []),
    Records("inputs", ("tasks", NAME, "inputs", NAME), ["task", "state"], [Column("fraction", ())]),
    Records(
        "outputs",
        ("tasks", NAME, "outputs", NAME),
        ["task", "state"],
        [column("fraction"), column("delay")],
    ),
    Records(
        "units", ("units", POSITION), [], [column("unit", "text"), column("task", "text"), *_WAY]
    ),
    Records(
        "deliveries",
        ("deliveries", POSITION),
        [],
        [column("state", "text"), column("time"), column("amount")],
    ),
    Records(
        "orders",
        ("orders", POSITION),
        [],
        [column("state", "text"), column("due"), column("amount"), column("late_cost")],
    ),
    Records(
        "changeovers",
        ("changeovers", POSITION),
        [],
        [
            *(column(name, "text") for name in ("from", "to", "unit")),
            column("time"),
            column("cost"),
        ],
        is_optional=True,
    ),
    Records(
        "utilities",
        ("utilities", NAME),
        ["utility"],
        [column("capacity"), column("cost")],
        is_optional=True,
    ),
    Records(
        "utility use",
        ("tasks", NAME, "utilities", NAME),
        ["task", "utility"],
        [column("fixed"), column("variable")],
        is_optional=True,
    ),
    Records(
        "outages",
        ("outages", POSITION),
        [],
        [column("unit", "text"), column("start"), column("end")],
        is_optional=True,
    ),
)
