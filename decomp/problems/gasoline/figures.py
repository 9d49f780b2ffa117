"""A gasoline schedule as tables, and as the sections of a report."""

from math import inf

from decomp.modelling import (
    Amounts,
    Bar,
    Folded,
    Gantt,
    Line,
    Plot,
    Result,
    Rows,
    Section,
    Table,
    cost_section,
    figure_text,
    giveaway,
)
from decomp.problems.gasoline.instance import GasolineInstance
from decomp.problems.gasoline.replay import Replay, replay
from decomp.problems.gasoline.results import Blend, Shipment


def tables(instance: GasolineInstance, result: Result) -> dict[str, Rows]:
    """Return the runs, recipes, levels, qualities and costs of the result's schedule."""
    blends = sorted(result.blends, key=lambda run: run.start)
    trace = Replay() if result.objective is None else replay(instance, blends, result.deliveries)
    runs: Rows = [
        [b.start, b.end, "blend", b.blender, b.tank, b.product, _volume(b)] for b in blends
    ]
    runs += [
        [d.start, d.end, "delivery", d.tank, d.order, instance.orders[d.order].product, d.amount]
        for d in result.deliveries
    ]
    qualities: Rows = [
        ["start", "blender", "product", "quality", "value", "min", "max", "giveaway"]
    ]
    for run, values in zip(blends, trace.qualities, strict=False):
        for q, limits in instance.products[run.product].spec.items():
            ends = (end if abs(end) < inf else None for end in limits)
            qualities.append(
                [
                    run.start,
                    run.blender,
                    run.product,
                    q,
                    values[q],
                    *ends,
                    giveaway(values[q], limits),
                ]
            )
    tracks = [*trace.tanks.items(), *trace.components.items()]
    return {
        "schedule": [["start", "end", "kind", "from", "to", "product", "amount"], *sorted(runs)],
        "recipes": [
            ["start", "blender", "product", *instance.components],
            *(
                [
                    b.start,
                    b.blender,
                    b.product,
                    *(b.components.get(c, 0.0) / _volume(b) for c in instance.components),
                ]
                for b in blends
            ),
        ],
        "levels": [
            ["tank", "hour", "level"],
            *([name, t, round(x, 6)] for name, track in tracks for t, x in track),
        ],
        "qualities": qualities,
        "costs": [["item", "cost"], *map(list, trace.costs.items())],
    }


def claims(instance: GasolineInstance, result: Result) -> list[str]:
    """Return sentences on any slots that were added, and on the bound for any number of them."""
    counts, floor, said = result.slots_by_period, result.bound_for_any_slots, []
    if counts and counts[1:] and counts != [period.slots for period in instance.periods]:
        said.append(f"The status and the bound are for {' + '.join(map(str, counts))} slots.")
    if floor is not None and result.objective:
        saving = f"{1 - floor / result.objective:.2%} below this schedule"
        said.append(f"With any number of slots, the cost is at least {floor:.7g}, {saving}.")
    return said


def _volume(run: Blend) -> float:
    return sum(run.components.values())


def _bar(run: Blend | Shipment, product: str, amount: float, target: str) -> Bar:
    text = f"{figure_text(amount)} of {product} to {target}, from {run.start:.4g} to {run.end:.4g}"
    return Bar(run.start, run.end, product, text, target)


def sections(instance: GasolineInstance, result: Result) -> list[Section]:
    """Return the charts of the result's schedule; none if it has no schedule."""
    if result.objective is None:
        return []
    blends, span = sorted(result.blends, key=lambda run: run.start), (0, instance.borders[-1])
    trace, found = replay(instance, blends, result.deliveries), tables(instance, result)
    blenders = [
        (name, [_bar(b, b.product, _volume(b), b.tank) for b in blends if b.blender == name])
        for name in instance.blenders
    ]
    orders = [
        (
            name,
            [
                _bar(d, order.product, d.amount, name)._replace(label=d.tank)
                for d in result.deliveries
                if d.order == name
            ],
        )
        for name, order in instance.orders.items()
    ]
    levels = [
        Plot(j, [Line("", track)], span, "hours", (0, instance.tanks[j].capacity))
        for j, track in trace.tanks.items()
    ]
    stocks = [
        Plot(c, [Line("", track)], span, "hours", instance.components[c].inventory)
        for c, track in trace.components.items()
    ]
    recipes = [
        (f"{b.product}, {b.blender}, hour {b.start:.0f}", list(b.components.items()))
        for b in blends
    ]
    return [
        Section(
            "Blenders",
            "Each bar is a run, with its tank.",
            [Gantt(blenders, span, "hours", list(instance.products))],
        ),
        Section(
            "Deliveries",
            "Each bar is a delivery, with its tank.",
            [
                Gantt(orders, span, "hours", list(instance.products)),
                Folded("All runs", [Table(found["schedule"])]),
            ],
        ),
        Section(
            "Tank levels", "Dashed lines are the limits.", [*levels, Folded("Components", stocks)]
        ),
        Section(
            "Recipes",
            "The components of each run.",
            [Amounts(recipes), Folded("As parts", [Table(found["recipes"])])],
        ),
        Section(
            "Giveaway",
            "The distance to the nearer limit of the spec, as a mean by volume.",
            [
                Table(_giveaway(instance, blends, trace)),
                Folded("Each run", [Table(found["qualities"])]),
            ],
        ),
        cost_section(list(trace.costs.items()), " ".join(claims(instance, result))),
    ]


def _giveaway(instance: GasolineInstance, blends: list[Blend], trace: Replay) -> Rows:
    rows: Rows = [["product", *instance.qualities]]
    for name, product in instance.products.items():
        if own := [
            (_volume(b), q)
            for b, q in zip(blends, trace.qualities, strict=True)
            if b.product == name
        ]:
            total = sum(volume for volume, _ in own)
            means = {
                q: sum(v * (giveaway(values[q], limits) or 0) for v, values in own) / total
                for q, limits in product.spec.items()
            }
            rows.append(
                [
                    name,
                    *(float(f"{means[q]:.3g}") if q in means else None for q in instance.qualities),
                ]
            )
    return rows
