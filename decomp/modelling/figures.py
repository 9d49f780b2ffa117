"""What a family puts into a report: plain data, which the report draws."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import Any, NamedTuple

Points = Sequence[tuple[float, float]]


class Line(NamedTuple):
    """One series of a `Plot`.

    Attributes:
        label: Its name in the legend; empty for none.
        points: Its `(x, y)` pairs, in order.
        style: "line", "dots", "steps", in which a value holds until the next point, or "limit",
            which is dashed.
    """

    label: str
    points: Points
    style: str = "line"


@dataclass(frozen=True)
class Plot:
    """A chart of values over time.

    Attributes:
        title: Its heading.
        lines: The series.
        span: The ends of the horizontal axis.
        axis: The label of that axis.
        limits: Values that are drawn across as dashed lines, where they are finite.
        caption: A few words beside the title.
        window: The ends of the vertical axis. By default it shows all values.
        ticks: What to write at 0, 1, 2, ... on the horizontal axis, in place of the number.
    """

    title: str
    lines: Sequence[Line]
    span: tuple[float, float]
    axis: str
    limits: Sequence[float] = ()
    caption: str = ""
    window: tuple[float, float] | None = None
    ticks: Sequence[str] = ()


class Bar(NamedTuple):
    """One activity in a `Gantt` chart.

    Attributes:
        start: When it begins.
        end: When it ends.
        kind: Bars of one kind share a colour.
        text: What is shown on pointing at it.
        label: What is written on it, if there is room.
        height: Its height, as a fraction of its row.
    """

    start: float
    end: float
    kind: str
    text: str
    label: str = ""
    height: float = 1.0


@dataclass(frozen=True)
class Gantt:
    """A chart of activities over time.

    Attributes:
        rows: The name and the bars of each row, such as a unit.
        span: The ends of the time axis.
        axis: The label of that axis.
        kinds: Kinds beside those of its bars, so that several charts agree on the colours.
        ticks: As for a `Plot`.
    """

    rows: Sequence[tuple[str, Sequence[Bar]]]
    span: tuple[float, float]
    axis: str
    kinds: Sequence[str] = ()
    ticks: Sequence[str] = ()


@dataclass(frozen=True)
class Amounts:
    """A chart of stacked horizontal bars.

    Attributes:
        rows: The name of each bar, and its parts as `(kind, size)`.
        unit: What is written after each total.
    """

    rows: Sequence[tuple[str, Sequence[tuple[str, float]]]]
    unit: str = ""


@dataclass(frozen=True)
class Graph:
    """A network, drawn in layers from left to right.

    Attributes:
        layers: The title and the node names of each layer.
        edges: The source, the target and the amount of each edge. A node is `(layer, name)`.
    """

    layers: Sequence[tuple[str, Sequence[str]]]
    edges: Sequence[tuple[tuple[int, str], tuple[int, str], float]]


@dataclass(frozen=True)
class Table:
    """A table of texts and numbers.

    Attributes:
        rows: The rows, with the header first.
        title: Its heading. Tables with a heading and up to three columns stand side by side.
    """

    rows: Sequence[Sequence[Any]]
    title: str = ""


@dataclass(frozen=True)
class Folded:
    """Figures that are hidden until their title is clicked.

    Attributes:
        title: The text to click.
        figures: What is then shown.
    """

    title: str
    figures: "Sequence[Figure]"


Figure = Plot | Gantt | Amounts | Graph | Table | Folded
"""Anything that a `Section` can hold."""


@dataclass(frozen=True)
class Section:
    """One part of a report.

    Attributes:
        title: Its heading, which is also its entry in the page's menu.
        text: A sentence or two below the heading; empty for none.
        figures: Its charts and tables.
    """

    title: str
    text: str
    figures: Sequence[Figure] = ()


def figure_text(value: float) -> str:
    """Write a number for a report.

    Args:
        value: The number.

    Returns:
        About six digits, with no exponent at the sizes that a plant has.
    """
    if abs(value) >= 1e5:
        return f"{value:,.0f}" if abs(value) < 1e15 else f"{value:.4g}"
    return f"{value + 0.0:,.6g}"


def giveaway(value: float, limits: tuple[float, float]) -> float | None:
    """Measure how much better a quality is than its specification asks.

    Args:
        value: The quality.
        limits: Its lower and upper limit, which may be infinite.

    Returns:
        The distance to the nearer limit; None if both are infinite.
    """
    distance = min(value - limits[0], limits[1] - value)
    return None if distance == inf else distance if distance > 1e-6 * abs(value) else 0.0


def cost_section(costs: Sequence[tuple[str, float]], text: str) -> Section:
    """Make the section "Costs", with a bar for each item that is not zero.

    Args:
        costs: The name and the amount of each item.
        text: The sentence below the heading.

    Returns:
        The section.
    """
    return Section("Costs", text, [Amounts([(name, [("", x)]) for name, x in costs if x])])
