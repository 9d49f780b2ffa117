"""Units in headers, as in "max level (m3)". They are labels, so all of a kind must be the same."""

import re
from typing import Literal, NamedTuple
from unicodedata import normalize

Measure = Literal["", "amount", "flow", "money", "price", "rent", "periods", "share"]
"""What a column holds. A flow is an amount, and a rent a price, for each period."""

_SUFFIX = re.compile(r"(.+?)\s*(?:\(([^()]+)\)|\[([^\[\]]+)\]|(?:,| in) (\S+)|(%))")
_AMOUNT = re.compile(r"(?:k|m|mm)?(?:m3|l|hl|bbl|b|t|te|gal|g|lb|unit)")
_MONEY = re.compile(r"(?:k|M|MM|US)? ?(?:[$\u20ac\u00a3\u00a5\u20b9]|[A-Z]{3})")
_SAME = {"usd": "$", "us$": "$", "eur": "\u20ac", "gbp": "\u00a3", "m^3": "m3", "cbm": "m3"}
_SAME |= {"barrel": "bbl", "tonne": "t", "ton": "t", "litre": "l", "liter": "l", "gallon": "gal"}
_HOURS = {"h": 1.0, "hr": 1.0, "hour": 1.0, "d": 24.0, "day": 24.0, "week": 168.0, "period": 0.0}
_FORMS: dict[Measure, tuple[str, ...]] = {
    "amount": ("amount",),
    "flow": ("amount", "amount/time"),
    "money": ("money",),
    "price": ("money", "money/amount"),
    "rent": ("money", "money/amount", "money/amount/time"),
    "periods": ("time",),
    "share": ("percent",),
}


class Unit(NamedTuple):
    """One unit of a header. Its kind is "amount", "money", "time" or "percent"."""

    kind: str
    label: str

    @property
    def usual(self) -> str:
        """The same for all spellings."""
        word = normalize("NFKC", self.label).casefold().replace(" ", "")
        word = word.removesuffix("s") or word
        return _SAME.get(word, word)

    @property
    def hours(self) -> float:
        """The length of a unit of time; 0 for a period."""
        return _HOURS[self.usual]


def split_header(header: str) -> tuple[str, str]:
    """Return a header without what may be its unit, and that; empty if it has none."""
    found = _SUFFIX.fullmatch(header)
    return (found[1], next(filter(None, found.groups()[1:]))) if found else (header, "")


def units_in(text: str, measure: Measure, declared: dict[str, str]) -> list[Unit] | None:
    """Return the units in `text`; None if they do not suit the `measure`.

    The labels that are `declared` for "amount" and "money" are known too.
    """
    units = [_unit(word.strip(), declared) for word in re.split(r"/| per ", text)]
    return units if "/".join(unit.kind for unit in units) in _FORMS.get(measure, ()) else None


def _unit(label: str, declared: dict[str, str]) -> Unit:
    usual = Unit("", label).usual
    for kind, own in declared.items():
        if isinstance(own, str) and Unit("", own).usual == usual:
            return Unit(kind, label)
    if usual in _HOURS or usual == "%":
        return Unit("time" if usual in _HOURS else "percent", label)
    is_money = usual in ("$", "\u20ac", "\u00a3") or _MONEY.fullmatch(label)
    return Unit("amount" if _AMOUNT.fullmatch(usual) else "money" if is_money else "", label)
