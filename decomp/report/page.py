"""The page: a family's own sections, between those that every result has."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from math import inf

from jinja2 import Environment, PackageLoader, StrictUndefined

from decomp.errors import printable
from decomp.formats.result import Explanation, Result
from decomp.modelling.case import Case
from decomp.modelling.family import Family
from decomp.modelling.figures import Amounts, Line, Plot, Section, Table, figure_text
from decomp.report import geometry
from decomp.report.display import NO_MEND, gap_text, mend_title

_COLOURS, _MOST_ROWS = 12, 3000
_HEADLINES = {
    "optimal": "Proven best",
    "feasible": "Checked, but not proven best",
    "infeasible": "No solution exists",
    "unbounded": "No optimum exists",
    "unknown": "No solution was found",
}
_ENDINGS = {
    "time_limit": "The search ran until its time limit.",
    "interrupted": "The search was interrupted.",
    "stalled": "The method had nothing left to try.",
    "error": "The search ended with an error.",
}


def page(case: Case, name: str, result: Result) -> str:
    """Return the HTML report on the `result` of a `case` whose file has this `name`."""
    environment = Environment(
        loader=PackageLoader("decomp.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters["figure"] = figure_text
    environment.globals |= {
        "geometry": geometry,
        "kind_of": lambda figure: type(figure).__name__,
        "palette": _palette,
        "inf": inf,
        "most_rows": _MOST_ROWS,
    }
    return environment.get_template("page.html").render(
        name=name,
        result=result,
        headline=_headline(result),
        verdict=" ".join(_verdict(case, result)),
        figures=list(_key_figures(case, result)),
        sections=[*_why(result.explanation), *case.sections(result), *_search(case, result)],
    )


def _headline(result: Result) -> str:
    if result.none_fits:
        return f"No solution fits {result.restriction}"
    is_limited = result.status == "optimal" and result.restriction
    return _HEADLINES[result.status] + (f" for {result.restriction}" if is_limited else "")


def _palette(kinds: Iterable[str]) -> dict[str, str]:
    return {kind: f"c{n % _COLOURS}" for n, kind in enumerate(sorted(set(kinds)))}


def _key_figures(case: Case, result: Result) -> Iterator[tuple[str, str]]:
    money = f" {case.currency}".rstrip() if isinstance(case, Family) else ""
    if result.objective is not None:
        yield case.objective_name.capitalize(), figure_text(result.objective) + money
    if result.bound is not None:
        yield (
            "Proven limit" + (result.restriction and f" for {result.restriction}"),
            figure_text(result.bound) + money,
        )
    if result.objective is not None and result.bound is not None:
        yield "Gap", gap_text(result.objective, result.bound)
    if result.seconds is not None:
        yield "Time", f"{result.seconds:.1f} s"


def _verdict(case: Case, result: Result) -> Iterator[str]:
    if result.objective is not None:
        yield "An independent replay has checked this solution against every limit."
        side = "higher" if case.sense == "max" else "lower"
        if result.bound is None:
            yield "How far it is from the best is not known."
        else:
            room = round(abs(result.bound - result.objective), 9)
            margin = f" by more than {figure_text(room)}" if room else ""
            within = result.restriction and f" with {result.restriction}"
            yield f"No solution{within} has a {side} {case.objective_name}{margin}."
            yield from [f"With {result.easing}, there may be a better one."] * bool(within)
    elif result.status == "infeasible":
        yield "It is proven that these limits cannot all be met."
    elif result.status == "unbounded":
        yield f"The {case.objective_name} can be improved without end, so a limit is missing."
    elif not result.none_fits:
        yield "That does not prove that there is none."
    yield from [result.reason] if result.reason else []
    yield _ENDINGS.get(result.stop_reason or "", "")


def _why(explanation: Explanation | None) -> Iterator[Section]:
    if explanation is None:
        return
    causes = [Table([["Cause"], *([cause] for cause in explanation.causes)])]
    yield Section("Why", "" if explanation.mends else NO_MEND, causes * bool(explanation.causes))
    for position, mend in enumerate(explanation.mends):
        rows: list[list[object]] = [
            ["Limit", "Now", "Change to"],
            *([c.what, c.old, c.new] for c in mend.changes),
        ]
        text = f"{mend_title(mend, position)[:-1]}. Without it: {mend.otherwise}."
        yield Section(f"Mend {position + 1}: {mend.kind}", text, [Table(rows)])


def _search(case: Case, result: Result) -> Iterator[Section]:
    history = [entry for entry in result.history if entry.method != "variable bounds"]
    end = max([result.seconds or 0.0, *(entry.seconds for entry in history)])
    tracks = {
        "best solution": [(e.seconds, e.objective) for e in history if e.objective is not None],
        "proven limit": [(e.seconds, e.bound) for e in history if e.bound is not None],
    }
    lines = [
        Line(k, [*points, (end, points[-1][1])], "steps") for k, points in tracks.items() if points
    ]
    if lines:
        last = [line.points[-1][1] for line in lines]
        reach = max(3 * (max(last) - min(last)), 0.2 * max(map(abs, last)))
        values = [y for line in lines for _, y in line.points]
        window = max(min(values), min(last) - reach), min(max(values), max(last) + reach)
        plot = Plot(case.objective_name.capitalize(), lines, (0, end), "seconds", window=window)
        within = result.restriction and f" for {result.restriction}"
        yield Section(
            "Bounds over time", f"The optimum{within} lies between the two lines.", [plot]
        )
    work = defaultdict(list)
    for entry in result.activity:
        work[f"worker {entry.worker}"].append((entry.work, entry.seconds))
    if work:
        yield Section("What each worker did", "", [Amounts(list(work.items()), " s")])
