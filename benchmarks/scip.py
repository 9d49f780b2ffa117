"""Solve one file with SCIP: `python -m benchmarks.scip MODEL FILE SECONDS OUT`."""

import json
import sys
import time
from pathlib import Path

from pyscipopt import SCIP_PARAMSETTING, Model

from benchmarks.textbook import textbook_model
from decomp.solving.cases import read_case

_NODES_TO_CONFIRM = 200


def solve_with_scip(instance, model_name="textbook", seconds=60.0, gap=1e-4, tolerance=1e-6):
    """Status, objective, bound and flows, under the keys of a result file."""
    started = time.monotonic()
    if model_name == "textbook":
        model, flow, used = textbook_model(instance)
    else:
        from benchmarks.tightened import tightened_model

        model, flow, used = tightened_model(instance)
    model.hideOutput()
    model.setParam("limits/gap", gap)
    model.setParam("numerics/feastol", tolerance)
    model.setParam("limits/time", max(seconds - (time.monotonic() - started), 0))
    model.optimize()
    if model.getStatus() == "infeasible":  # its presolve can say so of a plant with a schedule
        model.freeTransform()
        model.setPresolve(SCIP_PARAMSETTING.OFF)
        model.setParam("limits/nodes", _NODES_TO_CONFIRM)
        model.optimize()
        if not model.getNSols():
            return {"status": "infeasible", "objective": None, "bound": None, "flows": []}
        model.setParam("limits/nodes", -1)
        model.optimize()
    found = model.getNSols() > 0
    status = {"optimal": "optimal", "gaplimit": "optimal"}
    bound = model.getDualbound()
    return {
        "status": status.get(model.getStatus(), "feasible" if found else "unknown"),
        "objective": model.getObjVal() if found else None,
        "bound": bound if abs(bound) < 1e19 else None,
        "flows": [
            {"from": i, "to": j, "period": t, "amount": model.getVal(amount)}
            for (i, j, t), amount in flow.items()
            # SCIP leaves trickles of the size of its tolerance, which are no transfers.
            if found
            and model.getVal(amount) > 1e-6
            and ((i, j, t) not in used or model.getVal(used[i, j, t]) > 0.5)
        ],
    }


def scip_on_file(path, seconds=60.0, gap=1e-6):
    scip = Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    scip.setParam("limits/gap", gap)
    scip.setParam("limits/time", seconds)
    scip.optimize()
    found, bound = scip.getNSols() > 0, scip.getDualbound()
    proven = {"optimal": "optimal", "gaplimit": "optimal", "infeasible": "infeasible"}
    return {
        "status": proven.get(scip.getStatus(), "feasible" if found else "unknown"),
        "sense": scip.getObjectiveSense()[:3],
        "objective": scip.getObjVal() if found else None,
        "bound": bound if abs(bound) < 1e19 else None,
    }


if __name__ == "__main__":
    name, file, limit, out = sys.argv[1:]
    if name == "file":
        result = scip_on_file(file, float(limit), gap=1e-4)
    else:
        result = solve_with_scip(read_case(Path(file)).instance, name, float(limit))
    Path(out).write_text(json.dumps(result))
