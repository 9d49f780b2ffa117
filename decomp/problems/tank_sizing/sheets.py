"""A multi-product plant as tables."""

from decomp.modelling import NAME, POSITION, Column, Facts, Records, Sheet, column, ends

_PLANT = [*map(column, ("event_points", "reactors", "investment", "tank_fixed_cost"))]
_PRODUCT = [column("demand"), *ends("rate"), *ends("campaign_days"), *ends("campaign_tons")]
_PRODUCT += map(column, ("setup_days", "setup_cost", "safety_stock", "tank_max"))
_PRODUCT += map(column, ("storage_cost", "production_cost"))

SHEETS: tuple[Sheet, ...] = (
    Facts([*_PLANT, column("setups_span_event_points", "flag")]),
    Records("products", ("products", NAME), ["product"], _PRODUCT),
    Records(
        "changeovers",
        ("changeovers", POSITION),
        [],
        [column("from", "text"), column("to", "text"), column("days"), column("cost")],
    ),
    Records("sizes", ("tank_sizes", POSITION), [], [column("product", "text"), column("size")]),
    Records(
        "scenarios", ("scenarios", NAME), ["scenario"], [column("probability"), column("factor")]
    ),
    Records(
        "demands",
        ("scenarios", NAME, "demand", NAME),
        ["scenario", "product"],
        [Column("demand", ())],
    ),
)
