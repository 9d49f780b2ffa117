"""A batch schedule as tables, and as the sections of a report."""

import networkx as nx

from decomp.modelling import (
    Bar,
    Folded,
    Gantt,
    Graph,
    Line,
    Plot,
    Result,
    Rows,
    Section,
    Table,
    cost_section,
    figure_text,
)
from decomp.problems.stn.grid import Grid
from decomp.problems.stn.instance import StnInstance
from decomp.problems.stn.propagation import Propagation
from decomp.problems.stn.replay import Replay, replay


def tables(instance: StnInstance, result: Result) -> dict[str, Rows]:
    """Return the schedule's batches, stocks and costs, and what its plant rules add."""
    trace = replay(instance, result.batches, result.late_shipments)
    spans = sorted((span for own in trace.busy.values() for span in own), key=lambda span: span[0])
    usual: dict[str, Rows] = {
        "schedule": [
            ["start", "end", "unit", "task", "size"],
            *([start, end, b.unit, b.task, b.size] for start, end, b in spans),
        ],
        "stocks": [
            ["state", "from time", "stock"],
            *([name, *point] for name, points in trace.stocks.items() for point in points if spans),
        ],
        "costs": [["item", "cost"], *map(list, _costs(instance, trace) if spans else ())],
    }
    return usual | _rule_tables(instance, result, trace)


def _rule_tables(instance: StnInstance, result: Result, trace: Replay) -> dict[str, Rows]:
    """Only those that have a row."""
    orders = instance.orders
    found: dict[str, Rows] = {
        "changeovers": [
            ["start", "end", "unit", "from", "to", "cost"],
            *(
                [start, end, unit, entry.before, entry.after, entry.cost]
                for unit, own in trace.changeovers.items()
                for start, end, entry in own
            ),
        ],
        "utilities": [
            ["utility", "from time", "in use"],
            *(
                [name, *point]
                for name, own in trace.utilities.items()
                for point in own
                if result.batches
            ),
        ],
        "late orders": [
            ["state", "due", "leaves at", "amount"],
            *(
                [orders[part.order].state, orders[part.order].due, part.time, part.amount]
                for part in result.late_shipments
                if 0 <= part.order < len(orders)
            ),
        ],
    }
    return {name: rows for name, rows in found.items() if len(rows) > 1}


def _costs(instance: StnInstance, trace: Replay) -> list[tuple[str, float]]:
    sales = [(f"value of {name}", -worth) for name, worth in trace.revenue.items() if worth]
    return [*trace.costs.items(), *sales * (instance.objective == "profit")]


def sections(instance: StnInstance, result: Result) -> list[Section]:
    """Return the instance's network and what its orders need, and the charts of any schedule."""
    trace, span = replay(instance, result.batches, result.late_shipments), (0, instance.horizon)
    text = "Material leaves a box on its right. The thicker a line, the more it carries."
    found = [Section("Network", text, [_graph(instance, result)]), _needs(instance, result)]
    if result.objective is None:
        return found
    lanes = [(unit, _bars(instance, trace, unit)) for unit in trace.busy]
    listed = Folded("All batches", [Table(tables(instance, result)["schedule"])])
    stocks = [
        _steps(name, own, span, instance.states[name].room) for name, own in trace.stocks.items()
    ]
    further = []
    if uses := [
        _steps(name, own, span, instance.utilities[name].capacity)
        for name, own in trace.utilities.items()
    ]:
        further.append(Section("Utilities", "Dashed lines are the limits.", uses))
    if late := _rule_tables(instance, result, trace).get("late orders"):
        further.append(Section("Late orders", "All else leaves when it is due.", [Table(late)]))
    legend = "Each bar is a batch, with its size."
    if instance.changeovers or instance.outages:
        legend = "Each full bar is a batch, with its size. Thin ones are changeovers and outages."
    is_profit = instance.objective == "profit"
    sign, meaning = (-1, "What each item adds to the profit, or takes.") if is_profit else (1, "")
    return [
        *found,
        Section("Units", legend, [Gantt(lanes, span, "time"), listed]),
        Section("Stocks", "Dashed lines are the limits.", stocks),
        *further,
        cost_section([(item, sign * x) for item, x in _costs(instance, trace)], meaning),
    ]


def _bars(instance: StnInstance, trace: Replay, unit: str) -> list[Bar]:
    bars = []
    for outage in instance.outages:
        if outage.unit == unit and outage.start < instance.horizon:
            text, end = f"outage, from {outage.start:g} to {outage.end:g}", outage.end
            bars.append(Bar(outage.start, min(end, instance.horizon), "outage", text, height=0.5))
    for start, end, batch in trace.busy[unit]:
        text = f"{batch.task}: {figure_text(batch.size)}, from {start:g} to {end:g}"
        bars.append(Bar(start, end, batch.task, text, f"{batch.size:.3g}"))
    for start, end, entry in trace.changeovers[unit]:
        text = f"changeover from {entry.before} to {entry.after}, costing {figure_text(entry.cost)}"
        bars.append(Bar(start, end, "changeover", text, height=0.3))
    return bars


def _steps(
    name: str, points: list[tuple[float, float]], span: tuple[float, float], limit: float | None
) -> Plot:
    line = Line("", [*points, (span[1], points[-1][1])], "steps")
    return Plot(name, [line], span, "time", (0,) if limit is None else (0, limit))


def _needs(instance: StnInstance, result: Result) -> Section:
    grid = Grid(instance)
    needs = Propagation(grid).needs(grid.end)
    rows: Rows = [["Task", "Least amount", "Scheduled", "Fewest batches", "Scheduled"]]
    for task, least in needs.tasks.items():
        sizes = [batch.size for batch in result.batches if batch.task == task]
        rows.append([task, least, sum(sizes), needs.batches[task], len(sizes)])
    text = (
        needs.obstacle or "Every schedule needs this much, given the orders and the batch limits."
    )
    return Section("What the orders need", text, [Table(rows)])


def _graph(instance: StnInstance, result: Result) -> Graph:
    graph, amounts = nx.DiGraph(), dict.fromkeys(instance.tasks, 0.0)
    for batch in result.batches:
        amounts[batch.task] += batch.size
    graph.add_nodes_from(("States", name) for name in instance.states)
    for name, task in instance.tasks.items():
        for state, fraction in task.inputs.items():
            graph.add_edge(("States", state), ("Tasks", name), amount=fraction * amounts[name])
        for state, output in task.outputs.items():
            graph.add_edge(
                ("Tasks", name), ("States", state), amount=output.fraction * amounts[name]
            )
    depth: dict[tuple[str, str], int] = {}
    for node in reversed(list(nx.dfs_postorder_nodes(graph))):  # which passes over recycles
        before = (depth[other] + 1 for other in graph.predecessors(node) if other in depth)
        depth[node] = max(before, default=int(node[0] == "Tasks"))
    layers = [
        (("States", "Tasks")[n % 2], [name for (_, name), d in depth.items() if d == n])
        for n in range(max(depth.values(), default=0) + 1)
    ]
    edges = graph.edges(data="amount")
    return Graph(layers, [((depth[i], i[1]), (depth[j], j[1]), x) for i, j, x in edges])
