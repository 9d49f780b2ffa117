"""The other families: `python -m benchmarks.families stn|tank_sizing|gasoline OUT.md`."""

import json
import sys
import time
from itertools import product
from pathlib import Path
from statistics import geometric_mean

from benchmarks.report import OURS, table
from benchmarks.runs import run
from decomp.formats.result import Result
from decomp.modelling.options import Options
from decomp.problems.stn.generator import generate
from decomp.problems.stn.grid import Grid
from decomp.problems.stn.propagation import Propagation
from decomp.solving.cases import read_case
from decomp.solving.conversion import write_case

_RUNS, _INSTANCES = Path("bench-runs"), Path("instances")
_STN_SECONDS, _STN_LONGER = 11, 60
_PRINTED = {9: 1.371, 10: 1.366, 11: 1.362, 12: 1.362, 13: 1.359, 14: 1.359, 15: 1.359}  # Table 4
_BOUNDS = "--cuts symmetry"  # that is, without those of section 8.2


def ours(file, seconds, flags=""):
    record = run(_RUNS, f"{OURS} {flags}".strip(), file, seconds)
    if record["objective"] is not None:
        assert not read_case(file).replay(Result.model_validate(record))[1], file
    return record


def scip(file, seconds, **options):
    model = _RUNS / "_".join([file.stem, *map(str, options.values()), "model.nl"])
    _RUNS.mkdir(exist_ok=True)
    write_case(read_case(file), model, Options(**options))
    return run(_RUNS, "scip-file", model, seconds)


def consistent(records):
    """All of these minimise."""
    best = min((r["objective"] for r in records if r["objective"] is not None), default=None)
    for record in records if best else ():
        assert (record["bound"] or 0) <= best * (1 + 2e-5), "a bound crosses a solution"
    return records


def cell(record):
    objective, bound = record["objective"], record["bound"]
    if record["status"] == "optimal":
        return f"{objective:.6g}, proven in {record['wall']:.1f} s"
    gap = "no bound" if bound is None else f"{1 - bound / (objective or 1):.2%}"
    return "no solution" if objective is None else f"{objective:.6g} ({gap})"


def _search_seconds(record):
    return record["seconds"] - record["history"][0]["seconds"]


def _propagation_seconds(file, by_lp):
    grid, started = Grid(read_case(file).instance), time.perf_counter()
    propagation = Propagation(grid, by_lp)
    for by in grid.due_times:
        propagation.needs(by)
    return time.perf_counter() - started


def stn():
    sets, rows, speed_ups, files = [f"F{n}" for n in range(1, 8)], [], [], []
    proven = dict.fromkeys([*sets, "auto", "longer", "SCIP"], 0)
    _RUNS.mkdir(exist_ok=True)
    for style, hours, due in product(
        ("plain", "shared", "recycle", "nested"), (40, 80, 120), (False, True)
    ):
        files.append(file := _RUNS / f"{style}_{hours}{'_due' * due}.json")
        file.write_text(json.dumps(generate(style, 1, hours, 4, unequal=not due, due_times=due)[0]))
        same = {} if due else {"F5": "F2", "F6": "F3", "F7": "F4"}  # without due times
        records = {
            cuts: ours(file, _STN_SECONDS, f"--cuts {same.get(cuts, cuts)}")
            for cuts in [*sets, "auto"]
        }
        records["longer"] = ours(file, _STN_LONGER)
        records["SCIP"] = scip(file, _STN_SECONDS, cuts="F1")
        consistent(list(records.values()))
        for name, record in records.items():
            proven[name] += record["status"] == "optimal"
        if records["F1"]["wall"] > 10:
            speed_ups.append(
                (
                    _search_seconds(records["F1"]) / _search_seconds(records["F4"]),
                    records["F4"]["status"],
                )
            )
        shown = (
            f"{r['wall']:.1f} s"
            if r["status"] == "optimal"
            else cell(r).split(" (")[-1].rstrip(")")
            for r in records.values()
        )
        rows.append([file.stem, *shown])
        print(*rows[-1], flush=True)
    closed = [ratio for ratio, status in speed_ups if status == "optimal"]
    direct, by_lp = (max(_propagation_seconds(f, lp) for f in files) for lp in (False, True))
    overall = geometric_mean(ratio for ratio, _ in speed_ups)
    counts = ["**proven**", *proven.values()]
    return f"""# State-task networks

A cell has the time of a proof, or the gap after {_STN_SECONDS} s unless its column says otherwise.

{table(["Instance", *sets, "Default", f"Default, {_STN_LONGER} s", "SCIP on F1"], [*rows, counts])}
F1 needs over 10 s on {len(speed_ups)} instances. There, in the geometric mean, the search with
F4 is {overall:.1f} times as fast, and {geometric_mean(closed):.1f} times on the
{len(closed)} that it proves. An open run counts as its limit, and start-up is left out.
Propagation for all due times takes at most {direct:.3f} s, and {by_lp:.3f} s with the LPs.
"""


def tank_sizing():
    cases = [
        ("three_products", 8, "1.257"),
        ("stochastic", 4, "1.252"),
        ("two_reactors", 3, "1.431"),
    ]
    cases += [("four_products", n, _PRINTED[n]) for n in (9, 10, 11, 13, 15)]
    rows = []
    for name, points, printed in cases:
        file = _INSTANCES / f"tank_sizing/{name}.json"
        records = [ours(file, 60, f"--event-points {points}"), scip(file, 30, event_points=points)]
        rows.append([name, points, printed, *map(cell, consistent(records))])
        print(*rows[-1], flush=True)
    header = ["Instance", "Event points", "Paper", "decomp, 2 ranks, 60 s", "SCIP, 30 s"]
    return f"# Tank sizing\n\nAn open run has its gap in brackets.\n\n{table(header, rows)}"


def gasoline():
    columns = []
    for orders, seconds in ((15, 45), (45, 60)):
        file = _INSTANCES / f"gasoline/orders_{orders}.json"
        ways = product(("adaptive", "pmcr", "nmdt"), ("", _BOUNDS))
        records = [ours(file, seconds, f"--relaxation {way} {cuts}".strip()) for way, cuts in ways]
        columns.append(list(map(cell, consistent([*records, scip(file, seconds)]))))
        print(*columns[-1], sep="\n", flush=True)
    names = [
        f"{way}, {bounds} the bounds"
        for way in ("default", "PMCR", "NMDT")
        for bounds in ("with", "without")
    ]
    rows = list(map(list, zip([*names, "SCIP, with the bounds"], *columns, strict=True)))
    header = ["Run", "15 orders, 45 s", "45 orders, 60 s"]
    return f"# Gasoline blending\n\nAn open run has its gap in brackets.\n\n{table(header, rows)}"


if __name__ == "__main__":
    family, out = sys.argv[1:]
    Path(out).write_text({"stn": stn, "tank_sizing": tank_sizing, "gasoline": gasoline}[family]())
