"""The line of help for each column of a blend workbook, and its drop-down lists."""

from decomp.modelling import Guide
from decomp.problems.blend.sheets.series import SERIES

_SUPPLY = Guide("A supply.", ["supplies"])
_PRODUCT, _QUALITY = Guide("A product.", ["products"]), Guide("A quality.", ["qualities"])
_WAY = {
    "from": Guide("The supply or tank that sends.", ["supplies", "tanks"]),
    "to": Guide("The tank or product that receives.", ["tanks", "products"]),
}
_TO = Guide("Only for a connection: the tank or product that receives.", ["tanks", "products"])
_WORTH = {
    "closing value": Guide("The worth of each unit that is left after the last period."),
    "holding cost": Guide("The cost of each unit that is in stock after a period."),
}


def _stock(condition: str) -> dict[str, Guide]:
    texts = {
        "opening stock": "The stock before the first period.",
        "min stock": "The least stock after each period.",
        "max stock": "The most stock after each period. Empty: no limit.",
        "min closing stock": "The least stock after the last period.",
        "max closing stock": "The most stock after the last period.",
    }
    return {header: Guide(f"{text} Only with {condition}.") for header, text in texts.items()}


GUIDES = {
    "plant": {
        "setting": Guide(
            "The name of a setting. Notes go into a row, column or sheet whose name begins with #."
        ),
        "value": Guide("Its value. An empty one takes the default."),
        "problem": Guide("Always blend."),
        "version": Guide("Always 1."),
        "name": Guide("Any label."),
        "periods": Guide("The number of periods, such as days."),
        "objective": Guide("profit (the default), or cost.", words=["profit", "cost"]),
        "start": Guide(
            "The date of the first period, such as 2027-01-04. Periods may then be dates."
        ),
        "period hours": Guide("The length of a period. Empty: 24."),
        "amount unit": Guide("The label of all amounts, such as m3. Nothing is converted."),
        "money unit": Guide("The label of all money, such as USD."),
        "density": Guide("The quality that is the density, for blending by weight.", ["qualities"]),
    },
    "supplies": {
        "supply": Guide("The name of a component. It is bought as needed, unless it has arrivals."),
        "cost": Guide("The cost of each unit sent."),
        "available": Guide("The most that it sends over all periods. Empty: no limit."),
        **_stock("a row of arrivals in the sheet periods"),
        **_WORTH,
    },
    "tanks": {
        "tank": Guide("The name of a blend tank. It cannot receive and send in one period."),
        "min level": Guide("The heel: the least level after each period."),
        "max level": Guide("The capacity."),
        "opening level": Guide(
            "The level before the first period. It needs a column in qualities."
        ),
        "one product": Guide(
            "yes if it may feed only one product in a period.", words=["yes", "no"]
        ),
        "settling": Guide("The idle periods between its last receipt and a sending. Empty: 0."),
        "min closing level": Guide("The least level after the last period."),
        "max closing level": Guide("The most level after the last period."),
        **_WORTH,
    },
    "products": {
        "product": Guide("The name of a grade, or of an outlet for it."),
        "price": Guide("The revenue for each unit received."),
        "max total": Guide("The most that it receives over all periods. Empty: no limit."),
        **_stock("a row of withdrawals in the sheet periods"),
    },
    "qualities": {
        "quality": Guide(
            "Its name. Add a column of values for each supply, and each tank with an opening level."
        ),
    },
    "specs": {
        "product": _PRODUCT,
        "quality": _QUALITY,
        "min": Guide("The lowest value of each delivery. Empty: no limit."),
        "max": Guide("The highest value of each delivery. Empty: no limit."),
    },
    "connections": _WAY
    | {
        "min flow": Guide("The smallest transfer, in a period in which there is one."),
        "max flow": Guide("The largest transfer in one period."),
        "fixed cost": Guide("The cost of each transfer."),
        "unit cost": Guide("The cost of each unit transferred."),
    },
    "equipment": {
        "equipment": Guide(
            "The name of a pump, line or blender. List its connections in equipment use."
        ),
        "max flow": Guide("The most that its connections carry together in a period."),
        "max transfers": Guide("The most of its connections that are in use in a period."),
        "max targets": Guide("The most tanks or products that it fills in a period."),
    },
    "equipment use": {"equipment": Guide("What the connection goes through.", ["equipment"])}
    | _WAY,
    "periods": {
        "name": Guide(
            "Whose value it is. After 'value', each period has a column, by number or date.",
            ["supplies", "tanks", "products", "equipment"],
        ),
        "to": _TO,
        "quality": Guide(
            "Only for the values quality, min spec and max spec. Add this column if it is needed.",
            ["qualities"],
        ),
        "value": Guide(
            "What the row holds. Leave the same value empty in its own sheet.", words=list(SERIES)
        ),
    },
    "orders": {
        "order": Guide("The name of a ship or a customer's order."),
        "product": Guide("Its product, which then receives only for orders.", ["products"]),
        "amount": Guide("What it gets in all, if that is exact."),
        "min amount": Guide("Instead of amount: the least that it gets."),
        "max amount": Guide("Instead of amount: the most that it gets, or no limit."),
        "first period": Guide("The first period or date in which it can be served."),
        "last period": Guide("The last period or date in which it is served in time."),
        "late cost": Guide("For each unit and each period after that. Empty: it cannot be late."),
        "shortfall cost": Guide("For each unit below its least amount. Empty: it cannot be short."),
        "overdue": Guide("By how many periods it is late already. decomp roll fills this in."),
    },
    "closures": {
        "name": Guide(
            "What is out of service; for one connection, its sender.",
            ["supplies", "tanks", "products", "equipment"],
        ),
        "to": _TO,
        "first period": Guide("The first period or date without a transfer."),
        "last period": Guide("The last period or date without a transfer."),
    },
    "committed": _WAY
    | {
        "period": Guide("The period or date of a transfer that is decided already."),
        "amount": Guide("Its exact amount. 0 forbids it."),
    },
    "recipes": {
        "product": _PRODUCT,
        "supply": _SUPPLY,
        "min": Guide("Its least share by volume in each delivery, such as 0.05 or 5%."),
        "max": Guide("Its largest share by volume in each delivery."),
    },
    "blending": {
        "quality": Guide("A quality that does not blend linearly by volume.", ["qualities"]),
        "by": Guide("volume (the default), or weight.", words=["volume", "weight"]),
        "exponent": Guide("The values to this power blend linearly: 1.25 for vapour pressure."),
    },
    "indices": {
        "quality": Guide(
            "A quality that blends by an index. Give a row for each point of the curve.",
            ["qualities"],
        ),
        "value": Guide("A value of the quality. The points must cover all supplies and stocks."),
        "index": Guide("Its blending index."),
    },
    "mixes": {
        "tank": Guide(
            "A tank whose opening stock is given by its supplies, not its qualities.", ["tanks"]
        ),
        "supply": _SUPPLY,
        "amount": Guide("How much of that supply it holds."),
    },
    "opening shares": {
        "tank": Guide(
            "A tank with opening qualities, whose stock has to count in recipes.", ["tanks"]
        ),
        "supply": _SUPPLY,
        "share": Guide("The share by volume of that supply in its opening stock."),
    },
}
