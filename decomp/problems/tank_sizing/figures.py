"""A design as tables, and as the sections of a report."""

from collections.abc import Iterator

from decomp.modelling import (
    Bar,
    Figure,
    Gantt,
    Line,
    Plot,
    Result,
    Rows,
    Section,
    Table,
    cost_section,
    figure_text,
)
from decomp.problems.tank_sizing.instance import TankInstance
from decomp.problems.tank_sizing.replay import Cycle, replay
from decomp.problems.tank_sizing.results import Campaign


def tables(instance: TankInstance, result: Result) -> dict[str, Rows]:
    """Return the campaigns, the tanks, the stocks and the costs of the result's design."""
    trace = replay(instance, result.tanks, result.campaigns)
    return {
        "campaigns": [
            ["scenario", "reactor", "product", "start", "end", "tons"],
            *(
                [c.scenario, c.reactor, c.product, c.start, c.end, c.amount]
                for c in result.campaigns
            ),
        ],
        "tanks": [["product", "size"], *([tank.product, tank.size] for tank in result.tanks)],
        "stocks": [
            ["scenario", "day", *instance.products],
            *(
                [name, *row]
                for name, c in trace.cycles.items()
                for row in zip(c.times, *c.stocks.values(), strict=True)
            ),
        ],
        "costs": [["item", "cost per ton"], *map(list, trace.costs.items())],
    }


def claims(result: Result) -> Iterator[str]:
    """Yield sentences on the event points that the result holds for, and its stochastic value."""
    if result.event_points:
        yield f"The status and the bound are for up to {result.event_points} event points."
    if (proven := result.proven_event_points) not in (None, result.event_points):
        yield f"For up to {proven} of them, the search had ended with a proof."
    if (floor := result.bound_for_any_event_points) is not None and result.objective:
        saving = f"{1 - floor / result.objective:.2%} below this design"
        yield f"With any number of event points, a ton costs at least {floor:.6g}, {saving}."
    for value in result.stochastic_value:
        lead = f"With the {value.tanks} of the scenarios' own tanks"
        doubt = "" if value.proven else " (not proven)"
        if value.objective is None or value.gain is None:
            yield f"{lead}, no cycle was found for some scenario{doubt}."
        else:
            worth = f"the stochastic solution is worth {value.gain:.3%}"
            yield f"{lead}, a ton costs {value.objective:.6g}, so {worth}{doubt}."


def sections(instance: TankInstance, result: Result) -> list[Section]:
    """Return the result's tanks, the cycle of each scenario, and the costs."""
    trace, found = replay(instance, result.tanks, result.campaigns), tables(instance, result)
    text = " ".join(claims(result))
    if result.objective is None:
        return [Section("Event points", text)] * bool(text)
    sizes, own = {tank.product: tank.size for tank in result.tanks}, []
    for name, cycle in trace.cycles.items():
        span = 0, cycle.times[-1]
        lanes = [
            (
                f"reactor {r}",
                [bar for c in cycle.setups if c.reactor == r for bar in _bars(c, cycle)],
            )
            for r in range(1, instance.reactors + 1)
        ]
        figures: list[Figure] = [Gantt(lanes, span, "days")]
        for p, stocks in cycle.stocks.items():
            line = Line("", list(zip(cycle.times, stocks, strict=True)))
            figures.append(
                Plot(p, [line], span, "days", (instance.products[p].safety_stock, sizes[p]), "tons")
            )
        text_of_cycle = (
            f"It takes {span[1]:.5g} days. Dashed lines are the safety stock and the tank's size."
        )
        own.append(
            Section("The cycle" if name is None else f"Cycle: {name}", text_of_cycle, figures)
        )
    return [
        Section("Tanks", text, [Table(found["tanks"])]),
        *own,
        cost_section(list(trace.costs.items()), "For each ton."),
    ]


def _bars(campaign: Campaign, cycle: Cycle) -> Iterator[Bar]:
    name, begins = str(campaign.product), campaign.start + cycle.setups[campaign]
    if begins > campaign.start:
        yield Bar(campaign.start, begins, "setup", f"setup for {name}", height=0.3)
    text = (
        f"{name}: {figure_text(campaign.amount)} tons, from day {begins:.4g} to {campaign.end:.4g}"
    )
    if begins < campaign.end:
        yield Bar(begins, campaign.end, name, text, name)
