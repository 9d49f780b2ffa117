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
from decomp.problems.gasoline import generator as gasoline_plants
from decomp.problems.stn.generator import generate
from decomp.problems.stn.grid import Grid
from decomp.problems.stn.propagation import Propagation
from decomp.solving.cases import read_case
from decomp.solving.conversion import write_case

_RUNS, _INSTANCES = Path("bench-runs"), Path("instances")
_STN_SECONDS, _STN_LONGER, _STN_LONGEST = 11, 60, 300
_FRESH_SEEDS = range(101, 106)  # the search for gasoline was tuned on seeds below 10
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
    sets, rows, files = [f"F{n}" for n in range(1, 8)], [], []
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
        shown = (
            f"{r['wall']:.1f} s"
            if r["status"] == "optimal"
            else cell(r).split(" (")[-1].rstrip(")")
            for r in records.values()
        )
        rows.append([file.stem, *shown])
        print(*rows[-1], flush=True)
    direct, by_lp = (max(_propagation_seconds(f, lp) for f in files) for lp in (False, True))
    counts = ["**proven**", *proven.values()]
    return f"""# State-task networks

A cell has the time of a proof, or the gap after {_STN_SECONDS} s unless its column says otherwise.

{table(["Instance", *sets, "Default", f"Default, {_STN_LONGER} s", "SCIP on F1"], [*rows, counts])}
Propagation for all due times takes at most {direct:.3f} s, and {by_lp:.3f} s with the LPs.

## F4 against F1

{_f4_against_f1([file for file in files if file.stem.endswith(("_40", "_80"))])}
## The plant of Chu, Wassick and You with twice the demand

{_doubled_chu()}"""


def _f4_against_f1(files):
    """The paper compares the MIPs alone, so our own searches are off."""
    rows, ratios, are_open = [], [], {"F1": 0, "F4": 0}
    for file in files:
        flags = (f"--cuts {cuts} --without planner" for cuts in are_open)
        plain, cut = records = consistent([ours(file, _STN_LONGEST, own) for own in flags])
        for cuts, record in zip(are_open, records, strict=True):
            are_open[cuts] += record["status"] != "optimal"
        ratio = _search_seconds(plain) / _search_seconds(cut)
        if cut["status"] == "optimal":
            ratios.append(ratio)
        text = "at least " * (plain["status"] != "optimal") + f"{ratio:.1f}"
        rows.append([file.stem, cell(plain), cell(cut), text * (cut["status"] == "optimal")])
        print(*rows[-1], flush=True)
    return f"""With `--without planner` and {_STN_LONGEST} s. The ratio leaves out the start-up.

{table(["Instance", "F1", "F4", "F1 over F4"], rows)}
F1 stays open on {are_open["F1"]}, and F4 on {are_open["F4"]}. \
On the {len(ratios)} that F4 proves, \
it is {"at least " * (are_open["F1"] > 0)}{geometric_mean(ratios):.1f} times as fast in the \
geometric mean.
"""


def _doubled_chu():
    data = json.loads((_INSTANCES / "stn/chu.json").read_text()) | {"horizon": 1218}
    for state in data["states"].values():
        state |= {"final": [2 * end for end in state["final"]]} if "final" in state else {}
    (file := _RUNS / "chu_doubled.json").write_text(json.dumps(data))
    records = {f"decomp, `--seed {n}`": ours(file, 60, f"--seed {n}") for n in range(5)}
    records["SCIP, with our cuts"] = scip(file, 60)
    consistent(list(records.values()))
    return table(["Run", "Within 60 s"], [[name, cell(own)] for name, own in records.items()])


def tank_sizing():
    cases = [("three_products", 8, 60, 1.257), ("stochastic", 4, 60, 1.252)]
    cases += [("two_reactors", n, 60, cost) for n, cost in ((3, 1.431), (4, 1.350), (5, 1.317))]
    cases += [("four_products", n, 600 if n > 13 else 60, _PRINTED[n]) for n in (9, 11, 13, 15)]
    rows = []
    for name, points, seconds, printed in cases:
        file = _INSTANCES / f"tank_sizing/{name}.json"
        own = ours(file, seconds, f"--event-points {points}")
        cells = map(cell, consistent([own, scip(file, 60, event_points=points)]))
        floor = f"{own['bound_for_any_event_points']:.5g}"
        rows.append([name, points, f"{printed:.3f}", f"{seconds} s", *cells, floor])
        print(*rows[-1], flush=True)
    header = ["Instance", "Event points", "Paper", "Our limit", "decomp, 2 ranks", "SCIP, 60 s"]
    body = table([*header, "Bound for any number"], rows)
    return f"# Tank sizing\n\nAn open run has its gap in brackets.\n\n{body}"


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
    return f"""# Gasoline blending

An open run has its gap in brackets.

{table(header, rows)}
## Other plants with 45 orders, at 60 s

{_fresh_plants()}"""


def _fresh_plants():
    rows = []
    for blenders, seed in product((1, 3), _FRESH_SEEDS):
        file = _RUNS / f"orders_45_{blenders}_{seed}.json"
        file.write_text(json.dumps(gasoline_plants.generate(seed, 45, blenders)[0]))
        records = consistent([ours(file, 60), scip(file, 60)])
        floor = records[0].get("bound_for_any_slots")
        to_floor = f"{1 - floor / records[0]['objective']:.2%}" if floor else ""
        rows.append([blenders, seed, cell(records[0]), to_floor, cell(records[1])])
        print(*rows[-1], flush=True)
    header = ["Blenders", "Seed", "decomp, 2 ranks", "Gap for any number of slots", "SCIP"]
    return table(header, rows)


if __name__ == "__main__":
    family, out = sys.argv[1:]
    Path(out).write_text({"stn": stn, "tank_sizing": tank_sizing, "gasoline": gasoline}[family]())
