"""The generated refinery, and its replanning: `python -m benchmarks.refinery OUT.md`."""

import json
import sys
from copy import deepcopy
from pathlib import Path

from benchmarks.report import OURS, RIVAL, table
from benchmarks.runs import record_path, run
from decomp.formats.result import Result
from decomp.problems.blend.refinery import refinery
from decomp.problems.blend.replanning.replan import differences
from decomp.solving.cases import read_case
from decomp.solving.checking import violations

_RUNS, _SHIPPED = Path("bench-runs"), Path("instances/blend/refinery.xlsx")
_SECONDS, _SECONDS_TO_MEND, _GAP = 60, 15, 0.01
_FROZEN, _CHANGE_COST = 5, 2000
_PLAN = f"{OURS} --gap {_GAP}"


def saved(name, data):
    (path := _RUNS / f"{name}.json").parent.mkdir(exist_ok=True)
    path.write_text(json.dumps(data))
    return path


def checked(solver, file, seconds):
    result = Result.model_validate(run(_RUNS, solver, file, seconds))
    if result.objective is not None and (broken := violations(read_case(file), result)):
        raise SystemExit(f"{file}, {solver}: {broken[0]}")
    return result


def cells(result):
    """The times are those of the result's history, which begins with the command."""
    first = next((e.seconds for e in result.history if e.objective is not None), None)
    gap = "none" if result.gap is None else f"{result.gap:.2%}"
    return ["never" if first is None else f"{first:.1f} s", gap, f"{result.seconds:.0f} s"]


def plans():
    runs = [(f"shipped, `--seed {n}`", f"{_PLAN} --seed {n}", _SHIPPED) for n in range(3)]
    for seed, days in ((2, 30), (3, 30), (2, 100)):
        file = saved(f"refinery_{seed}_{days}", refinery(seed, days))
        runs.append((f"generated with seed {seed}, {days} days", _PLAN, file))
    rows = [[name, *cells(checked(solver, file, _SECONDS))] for name, solver, file in runs]
    theirs = run(_RUNS, RIVAL, _SHIPPED, _SECONDS)["objective"]
    found = "no schedule" if theirs is None else f"a profit of {theirs:,.0f}"
    text = f"On the shipped plant, SCIP has {found} after {_SECONDS} s on the textbook model.\n"
    return f"{table(['Plant', 'First schedule', 'Gap', 'Ended after'], rows)}\n{text}"


def events(data, plan):
    """Each breaks the plan after its frozen days."""
    late, outage = deepcopy(data), deepcopy(data)
    order = next(own for own in late["orders"] if own["window"][0] > _FROZEN + 1)
    order["window"] = [day + 4 for day in order["window"]]
    ships = {own["product"] for own in data["orders"]}
    loading = next(f for f in plan.flows if f.period > _FROZEN + 4 and f.target in ships)
    tank = outage["tanks"][loading.source]
    tank["closed"] = sorted(
        {*tank.get("closed", ()), *range(loading.period - 1, loading.period + 3)}
    )
    return {"a ship is four days late": late, "a tank is out for four days": outage}


def replans():
    solver, rows = f"{_PLAN} --seed 0", []
    plan, start = checked(solver, _SHIPPED, _SECONDS), _RUNS / "refinery_plan.json"
    start.write_text(record_path(_RUNS, solver, _SHIPPED, _SECONDS).read_text())
    flags = f"{OURS} --start {start} --freeze {_FROZEN} --change-cost {_CHANGE_COST}"
    for number, (event, data) in enumerate(events(read_case(_SHIPPED).data(), plan).items()):
        file = saved(f"refinery_event_{number}", data)
        if not violations(read_case(file), plan):
            raise SystemExit(f"{event}: the plan still holds, so nothing is measured")
        result = checked(flags, file, _SECONDS_TO_MEND)
        changed = sum(own.kind != "resized" for own in differences(plan.flows, result.flows))
        rows.append([event, *cells(result)[:2], f"{changed} of {len(plan.flows)}"])
    return table(["Event", "First schedule", "Gap", "Transfers added or dropped"], rows)


def main(out):
    Path(out).write_text(
        f"# A refinery with plant rules\n\n## Plans\n\nOn two ranks, until a gap of {_GAP:.0%} or "
        f"for {_SECONDS} s.\n\n{plans()}\n## Replanning\n\nThe shipped plant, on two ranks for "
        f"{_SECONDS_TO_MEND} s, with `--freeze {_FROZEN} --change-cost {_CHANGE_COST}`.\n\n"
        f"{replans()}"
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
