"""Where things go in a chart, in percent of its frame, so that it fits any width."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import ceil, floor, inf, log10
from statistics import median

from decomp.modelling.figures import Amounts, Gantt, Graph, Line, Plot, figure_text

_NODE_WIDTH = 0.6  # of a layer's column


@dataclass(frozen=True)
class Scale:
    """An axis from `low` to `high`. Calling it gives the position of a value, in percent."""

    low: float
    high: float

    def __call__(self, value: float) -> float:
        share = (value - self.low) / (self.high - self.low) if self.high > self.low else 0.5
        return round(100 * min(max(share, -1), 2), 2)

    def ticks(
        self, most: int, whole: bool = False, names: Sequence[str] = ()
    ) -> list[tuple[float, str]]:
        """Return the position and label of about `most` round values; integers if `whole`.

        With `names` for the integers, the ticks begin at 1, and are fewer if the names are long.
        """
        if names:
            room = most * 7 / max(map(len, names))
            stride = next(
                n for n in (1, 2, 3, *range(7, 7 * len(names) + 8, 7)) if n * room >= len(names) - 1
            )
            return [(self(n), names[n]) for n in range(1, len(names), stride)]
        rough = (self.high - self.low) / most or 1.0
        unit = 10.0 ** floor(log10(rough))
        step = max(next(k * unit for k in (1, 2, 5, 10) if k * unit >= rough), float(whole))
        numbers = range(ceil(self.low / step - 1e-9), floor(self.high / step + 1e-9) + 1)
        return [(self(n * step), _tick_text(n * step, step)) for n in numbers]


def _tick_text(value: float, step: float) -> str:
    for size, suffix in ((1e9, " G"), (1e6, " M"), (1e3, " k")):
        if abs(value) >= 10 * size and step >= size / 10:
            return f"{value / size:.4g}{suffix}"
    return figure_text(value)


def value_scale(plot: Plot) -> Scale:
    """Return the vertical axis of `plot`, with a margin around its values and limits."""
    values = [y for line in plot.lines for _, y in line.points]
    values += [limit for limit in plot.limits if abs(limit) < inf]
    low, high = plot.window or (min(values, default=0.0), max(values, default=1.0))
    margin = 0.08 * (high - low) if high - low > 1e-6 * abs(high) else 0.05 * abs(high) or 1.0
    return Scale(low - margin, high + margin)


def path_of(line: Line, across: Scale, up: Scale) -> str:
    """Return the SVG path of `line`, on the axes `across` and `up`."""
    points = [(across(x), round(100 - up(y), 2)) for x, y in line.points]
    if line.style == "dots":  # a stroke of no length with round ends stays round at any width
        return "".join(f"M{x} {y}h0" for x, y in points)
    moves = [f"H{x}V{y}" if line.style == "steps" else f"L{x} {y}" for x, y in points[1:]]
    return "".join([*(f"M{x} {y}" for x, y in points[:1]), *moves])


def widest(amounts: Amounts) -> float:
    """Return the length of the longest bar of `amounts`; 1 if all are empty."""
    return max((sum(abs(size) for _, size in parts) for _, parts in amounts.rows), default=0) or 1.0


def gantt_width(gantt: Gantt) -> int:
    """Return the least width of `gantt`, in rem, at which a usual bar can be seen."""
    lengths = [bar.end - bar.start for _, bars in gantt.rows for bar in bars if bar.end > bar.start]
    return round(min(8 + 1.6 * (gantt.span[1] - gantt.span[0]) / median(lengths or [inf]), 60))


class GraphLayout:
    """The positions of a graph's layers, nodes and edges."""

    def __init__(self, graph: Graph) -> None:
        self._graph, self._column = graph, 100 / len(graph.layers)
        self.rows = max(len(nodes) for _, nodes in graph.layers)
        self.width = round(_NODE_WIDTH * self._column, 2)
        self.centres = [round((n + 0.5) * self._column, 2) for n in range(len(graph.layers))]
        self.nodes = {
            (layer, name): (self.centres[layer], round(100 * (row + 0.5) / len(names), 2))
            for layer, (_, names) in enumerate(graph.layers)
            for row, name in enumerate(names)
        }

    def edges(self) -> list[tuple[str, float, str]]:
        """Return the path, thickness and text of each edge. An unused one has thickness 0."""
        most = max((amount for *_, amount in self._graph.edges), default=0) or 1.0
        return [
            (
                self._path(self.nodes[source], self.nodes[target]),
                round(1 + 6 * amount / most, 2) if amount else 0,
                f"{source[1]} to {target[1]}: {figure_text(amount)}",
            )
            for source, target, amount in sorted(self._graph.edges, key=lambda edge: edge[2])
        ]

    def _path(self, source: tuple[float, float], target: tuple[float, float]) -> str:
        """Edges leave on the right and enter on the left, so their direction shows."""
        (x, y), (u, v), half, bend = source, target, self.width / 2, self._column / 4
        way = [(x + half, y), (u - half, v)]
        if not 0 < u - x < 1.5 * self._column:  # it passes between the nodes of a layer
            gap = (y + v) / 2 + 50 / self.rows * (abs(round((v - y) * self.rows / 100)) % 2 == 0)
            if u <= x:
                return (
                    f"M{x + half} {y}C{x + half + bend} {y} {x + half + bend} {gap} {x} {gap}"
                    f"H{u}C{u - half - bend} {gap} {u - half - bend} {v} {u - half} {v}"
                )
            way.insert(1, ((x + u) / 2, min(gap, 99)))
        curves = (
            f"C{(a + c) / 2} {b} {(a + c) / 2} {d} {c} {d}" for (a, b), (c, d) in pairwise(way)
        )
        return f"M{x + half} {y}" + "".join(curves)
