"""What differs between two schedules of one instance, in transfers and in money."""

from collections.abc import Sequence
from math import isclose

from decomp.modelling import Rows
from decomp.problems.blend.figures.labels import Labels, tidy
from decomp.problems.blend.instance import BlendInstance
from decomp.problems.blend.money import Item, profit_by_item
from decomp.problems.blend.replanning.replan import differences
from decomp.problems.blend.replay import replay
from decomp.problems.blend.results import Flow


def counts_of_changes(before: Sequence[Flow], after: Sequence[Flow]) -> str:
    """Return a sentence on how many transfers differ."""
    if not (kinds := [change.kind for change in differences(before, after)]):
        return "The two schedules make the same transfers."
    counts = (f"{kinds.count(kind)} {kind}" for kind in ("added", "dropped", "resized"))
    return f"Transfers: {', '.join(counts)}."


def changed_transfers(
    instance: BlendInstance, before: Sequence[Flow], after: Sequence[Flow]
) -> Rows:
    """Return a row for each transfer that differs."""
    labels = Labels(instance)
    amounts = map(labels.amount, ("before", "after", "difference"))
    rows: Rows = [["period", *["date"] * labels.has_dates, "from", "to", "change", *amounts]]
    for own in differences(before, after):
        when = [own.period, *[labels.iso(own.period)] * labels.has_dates]
        sizes = own.before, own.after, tidy(own.after - own.before, 8)
        rows.append([*when, own.source, own.target, own.kind, *sizes])
    return rows


def changed_money(instance: BlendInstance, before: Sequence[Flow], after: Sequence[Flow]) -> Rows:
    """Return a row for each part of the profit that differs, and one for the profit."""
    old, new = (
        by_part(profit_by_item(instance, flows, replay(instance, flows)))
        for flows in (before, after)
    )
    parts = [(part, old.get(part, 0.0), new.get(part, 0.0)) for part in sorted(old | new)]
    parts = [own for own in parts if not isclose(own[1], own[2], rel_tol=1e-9)]
    parts.append(("profit", sum(old.values()), sum(new.values())))
    header = ["item", *map(Labels(instance).money, ("before", "after", "difference"))]
    return [header, *([part, tidy(a), tidy(b), tidy(tidy(b) - tidy(a), 8)] for part, a, b in parts)]


def by_part(money: dict[Item, float]) -> dict[str, float]:
    """Add up the items of arcs and of stocks, of which there are many."""
    totals: dict[str, float] = {}
    for (kind, name), amount in money.items():
        part = f"{kind}: {name}" if kind in ("revenue", "supply", "lateness", "shortfall") else kind
        totals[part] = totals.get(part, 0.0) + amount
    return totals
