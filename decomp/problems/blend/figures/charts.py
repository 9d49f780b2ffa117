"""The charts of a schedule: its network, transfers, levels, qualities and loads."""

from collections import defaultdict
from collections.abc import Iterator
from math import inf

from decomp.modelling import Bar, Figure, Folded, Gantt, Graph, Line, Plot, figure_text, giveaway
from decomp.problems.blend.by_period import Ranges, at, each
from decomp.problems.blend.figures.schedule import Schedule
from decomp.problems.blend.results import Flow

_MOST_LANES = 36


def graph(schedule: Schedule) -> Graph:
    """Return the network, with what each arc carries in all."""
    instance, carried = schedule.instance, defaultdict[tuple[str, str], float](float)
    for flow in schedule.flows:
        carried[flow.ends] += flow.amount
    fed = {arc.target for arc in instance.arcs if arc.source in instance.supplies}
    groups = [
        ("Supplies", list(instance.supplies)),
        ("Tanks", [name for name in instance.tanks if name in fed]),
        ("Tanks", [name for name in instance.tanks if name not in fed]),
        ("Products", list(instance.products)),
    ]
    layers = [group for group in groups if group[1]] or groups[:1]
    node = {name: (n, name) for n, (_, names) in enumerate(layers) for name in names}
    ends = ((arc.source, arc.target) for arc in instance.arcs)
    return Graph(layers, [(node[i], node[j], carried[i, j]) for i, j in ends])


def gantts(schedule: Schedule) -> list[Figure]:
    """Return the transfers over time: by arc, and before that by node if there are many arcs."""
    instance = schedule.instance

    def gantt(lanes: list[tuple[str, list[Bar]]]) -> Gantt:
        span, labels = (0.5, instance.periods + 0.5), schedule.labels
        return Gantt(lanes, span, labels.when, ticks=labels.ticks)

    by_arc: dict[tuple[str, str], list[Bar]] = {(a.source, a.target): [] for a in instance.arcs}
    by_node: defaultdict[tuple[str, int, str], list[Flow]] = defaultdict(list)
    most = max((flow.amount for flow in schedule.flows), default=1.0)
    for flow in schedule.flows:
        kind = "between tanks" if flow.source in instance.tanks else "from a supply"
        kind = "to a product" if flow.target in instance.products else kind
        by_arc[flow.ends].append(_bar(schedule, [flow], kind, most))
        by_node[flow.source, flow.period, "sends"].append(flow)
        by_node[flow.target, flow.period, "receives"].append(flow)
    lanes = [(f"{i} \u2192 {j}", bars) for (i, j), bars in by_arc.items() if bars]
    if len(lanes) <= _MOST_LANES:
        return [gantt(lanes)]
    nodes: dict[str, list[Bar]] = {
        name: [] for name in instance.supplies | instance.tanks | instance.products
    }
    most = max(sum(flow.amount for flow in flows) for flows in by_node.values())
    for (name, _, kind), flows in by_node.items():
        nodes[name].append(_bar(schedule, flows, kind, most))
    return [gantt(list(nodes.items())), Folded("By connection", [gantt(lanes)])]


def _bar(schedule: Schedule, flows: list[Flow], kind: str, most: float) -> Bar:
    t, lines = (
        flows[0].period,
        (f"{f.source} to {f.target}: {figure_text(f.amount)}" for f in flows),
    )
    text = "\n".join([schedule.labels.long(t), *lines])
    return Bar(t - 0.5, t + 0.5, kind, text, height=sum(flow.amount for flow in flows) / most)


def _plot(schedule: Schedule, title: str, line: Line, limits: Ranges, caption: str) -> Plot:
    """Limits that change are drawn as steps, each of which is centred on its period."""
    last, labels = schedule.instance.periods, schedule.labels
    span = (0.0, float(last)) if line.style == "line" else (0.5, last + 0.5)
    lines, steady = [line], []
    for ends in zip(*each(limits), strict=True):
        if len(set(ends)) == 1:
            steady.append(ends[0])
            continue
        for t, end in enumerate(ends, start=1):
            stretch = [(t - 0.5, end), (min(t + 0.5, span[1]), end)]
            if t > 1 and abs(end) < inf and abs(ends[t - 2]) < inf:
                lines[-1] = lines[-1]._replace(points=[*lines[-1].points, *stretch])
            elif abs(end) < inf:
                lines.append(Line("", stretch, "limit"))
    return Plot(title, lines, span, labels.when, steady, caption, ticks=labels.ticks)


def levels(schedule: Schedule) -> Iterator[Plot]:
    """Yield the level of each store over time."""
    for name, store in schedule.stores.items():
        line = Line("", [(t, schedule.level(name, t)) for t in (0, *schedule.periods)])
        kind = "tank" if name in schedule.instance.tanks else "supply"
        yield _plot(schedule, name, line, store.inventory, schedule.labels.amount(kind))


def qualities(schedule: Schedule, name: str) -> Iterator[Plot]:
    """Yield each limited quality of the deliveries to a product."""
    flows = schedule.deliveries[name]
    for q, spec in schedule.instance.products[name].spec.items() if flows else ():
        values = [(flow, schedule.material(flow).quality[q]) for flow in flows]
        given = sum((giveaway(x, at(spec, f.period)) or 0) * f.amount for f, x in values)
        caption = f"giveaway {given / sum(flow.amount for flow in flows):.3g}"
        dots = Line("", [(flow.period, value) for flow, value in values], "dots")
        yield _plot(schedule, f"{name}: {q}", dots, spec, caption)


def loads(schedule: Schedule) -> Iterator[Plot]:
    """Yield the flow through each piece of equipment over time."""
    for unit in schedule.instance.equipment:
        points = [(t - 0.5, load.flow) for t, load in enumerate(schedule.loads(unit), start=1)]
        line = Line("", [*points, (points[-1][0] + 1, points[-1][1])], "steps")
        most = each(inf if unit.max_flow is None else unit.max_flow)
        limits = [(-inf, limit) for limit in most]
        yield _plot(schedule, unit.name, line, limits, schedule.labels.amount("flow"))
