"""The sheets of a blend instance, in the order in which they are read."""

from typing import Any

from decomp.formats.tables.layout import store, value_at
from decomp.formats.tables.table import Table
from decomp.modelling import NAME, POSITION, Column, Facts, Key, Records, Rows, Sheet, column, ends
from decomp.problems.blend.sheets.periods import Periods
from decomp.problems.blend.sheets.rule_sheets import (
    Closures,
    Dated,
    EquipmentArcs,
    Indices,
    Orders,
)

# How a message names in a workbook what it names by a key in JSON.
WORDING = {
    "'arrivals'": "a row 'arrivals' in the sheet 'periods'",
    "'withdrawals'": "a row 'min withdrawal' or 'max withdrawal' in the sheet 'periods'",
    "'initial_mix'": "its rows in the sheet 'mixes'",
    "'initial_quality'": "its column in the sheet 'qualities'",
    "'initial_shares'": "its rows in the sheet 'opening shares'",
    "'index'": "rows in the sheet 'indices'",
    "'density'": "the setting 'density' in the sheet 'plant'",
    "give 'flow' a minimum": "give it a min flow",
    "no node ": "no supply, tank or product ",
    "the same two nodes": "the same two places",
}


def _assays(data: dict[str, Any]) -> dict[str, Key]:
    keys: dict[str, Key] = {name: ("tanks", name, "initial_quality") for name in data["tanks"]}
    return {name: ("supplies", name, "quality") for name in data["supplies"]} | keys


class _Qualities:
    """A row for each quality, and a column for each supply and each tank with opening stock."""

    name, keys, also = "qualities", ("quality",), ("assays", "properties")

    def read(self, table: Table) -> None:
        reading, assays = table.reading, _assays(table.reading.data)
        table.match(self.keys, names=assays)
        reading.data["qualities"] = names = list[str]()
        for node, key in assays.items():
            place = table.place_of(node) if node in table.columns else table.grid.label
            reading.places[key] = f"{place}: the column of {node}"
            if key[0] == "supplies":
                store(reading, key, {}, reading.places[key])
        for row in table.rows():
            if (quality := row.name("quality")) is None:
                continue
            reading.places["qualities", len(names)] = row.place("quality")
            names.append(quality)
            for node, key in assays.items():
                place = f"{row.place(node)}: {quality} of {node}"
                place = place if node in table.columns else reading.places[key]
                store(reading, (*key, quality), row.value(node), place)

    def rows(self, data: dict[str, Any]) -> Rows:
        given = {n: values for n, key in _assays(data).items() if (values := value_at(data, key))}
        body = ([q, *(values[q] for values in given.values())] for q in data["qualities"])
        steady = ([None if isinstance(cell, list) else cell for cell in row] for row in body)
        return [[*self.keys, *given], *steady]


def _also(own: Column, *headers: str) -> Column:
    return own._replace(also=headers)


_CLOSING = ends("final", "closing stock", "amount")
_STOCK = (
    Column("opening stock", ("initial",), measure="amount"),
    *ends("inventory", "stock", "amount"),
)
_WORTH = (
    Column("closing value", ("final_value",), measure="price"),
    column("holding_cost", measure="rent"),
)
_LEVELS, _FLOWS = ends("inventory", "level", "amount"), ends("flow", measure="flow")
_WAY = (
    _also(column("from", "text"), "source", "origin"),
    _also(column("to", "text"), "target", "destination"),
)
_SETTINGS = [
    _also(column("periods"), "number of periods"),
    column("objective", "text"),
    _also(column("start", "date"), "start date", "first day"),
    _also(column("period_hours"), "hours per period"),
    Column("amount unit", ("units", "amount"), "text", also=["volume unit"]),
    Column("money unit", ("units", "money"), "text", also=["currency"]),
    column("density", "text"),
]
_SUPPLY = [
    column("cost", measure="price"),
    _also(column("available", "limit", "amount"), "availability"),
]
_TANK = [
    _also(_LEVELS[0], "heel", "min"),
    _also(_LEVELS[1], "capacity", "max capacity", "max"),
    Column("opening level", ("initial",), measure="amount"),
    column("one_product", "flag"),
    _also(column("settling", measure="periods"), "settling time"),
    *ends("final", "closing level", "amount"),
]
_PRODUCT = [
    _also(column("price", measure="price"), "sales price"),
    column("max_total", "limit", "amount"),
]
_CONNECTION = [
    _also(_FLOWS[0], "min"),
    _also(_FLOWS[1], "capacity", "max"),
    column("fixed_cost", measure="money"),
    _also(column("unit_cost", measure="price"), "variable cost"),
]
_EQUIPMENT = [
    Column("equipment", ("name",), "text", also=["name"]),
    _also(column("max_flow", "limit", "flow"), "capacity"),
    Column("max transfers", ("max_arcs",), "limit", also=["max arcs", "max connections"]),
    Column("max targets", ("max_targets",), "limit", also=["max destinations"]),
]
_SPEC = Column("min", (0,), also=["min spec"]), Column("max", (1,), "limit", also=["max spec"])
_SHARES = (
    Column("min", (0,), "number", "share", ["min share"]),
    Column("max", (1,), "limit", "share", ["max share"]),
)

SHEETS: tuple[Sheet, ...] = (
    Facts(_SETTINGS),
    Records(
        "supplies",
        ("supplies", NAME),
        ["supply"],
        [*_SUPPLY, *_STOCK, *_CLOSING, *_WORTH],
        also=["components", "feeds", "streams"],
    ),
    Records("tanks", ("tanks", NAME), ["tank"], [*_TANK, *_WORTH], also=["blend tanks"]),
    Records(
        "products",
        ("products", NAME),
        ["product"],
        [*_PRODUCT, *_STOCK, *_CLOSING],
        also=["grades"],
    ),
    _Qualities(),
    Records(
        "specs",
        ("products", NAME, "spec", NAME),
        ["product", "quality"],
        _SPEC,
        also=["spec", "specification", "specifications", "product specs", "product specifications"],
    ),
    Records("connections", ("arcs", POSITION), [], [*_WAY, *_CONNECTION], also=["arcs", "routes"]),
    Records("equipment", ("equipment", POSITION), [], _EQUIPMENT, is_optional=True),
    EquipmentArcs(),
    Periods(),
    Orders(),
    Closures(),
    Dated(
        "committed",
        ("committed", POSITION),
        [],
        [
            *_WAY,
            _also(column("period", "period"), "date", "day"),
            column("amount", measure="amount"),
        ],
        also=["commitments"],
        is_optional=True,
    ),
    Records(
        "recipes",
        ("products", NAME, "recipe", NAME),
        ["product", "supply"],
        _SHARES,
        is_optional=True,
    ),
    Records(
        "blending",
        ("blending", NAME),
        ["quality"],
        [column("by", "text"), column("exponent")],
        is_optional=True,
    ),
    Indices(),
    Records(
        "mixes",
        ("tanks", NAME, "initial_mix", NAME),
        ["tank", "supply"],
        [Column("amount", (), measure="amount")],
        is_optional=True,
    ),
    Records(
        "opening shares",
        ("tanks", NAME, "initial_shares", NAME),
        ["tank", "supply"],
        [Column("share", (), measure="share")],
        is_optional=True,
    ),
)
