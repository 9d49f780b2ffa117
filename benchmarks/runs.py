"""One timed run of one solver on one instance, kept on disk so that a benchmark can resume."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

_BIN = Path(sys.executable).parent
SOLVERS = {
    "decomp-2": "decomp, 2 ranks",
    "decomp-1": "decomp, 1 worker",
    "scip-textbook": "SCIP, textbook model",
    "scip-tightened": "SCIP, our model",
}


def command(solver, file, seconds, out):
    """`solver` is a key of SOLVERS; decomp's may be followed by flags, after a space."""
    name, *flags = solver.split()
    family, variant = name.split("-")
    if family == "scip":
        return [sys.executable, "-m", "benchmarks.scip", variant, file, seconds, out]
    solve = [_BIN / "decomp", "solve", file, "--time-limit", seconds, "--out", out, "--quiet"]
    if variant == "1":
        return [*solve, "--workers", "1", *flags]
    return [_BIN / "mpirun", "-n", variant, *solve, *flags]


def record_path(folder, solver, file, seconds):
    return folder / f"{seconds:g}s" / solver.replace(" ", "_") / file.name


def run(folder, solver, file, seconds):
    """The result with its wall-clock time, start-up included. A stored run is not repeated."""
    record = record_path(folder, solver, file, seconds)
    if not record.exists():
        record.parent.mkdir(parents=True, exist_ok=True)
        out = record.with_suffix(".out")
        out.unlink(missing_ok=True)
        started = time.monotonic()
        words = [str(word) for word in command(solver, file, seconds, out)]
        with subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
            stderr = process.stderr.read().decode(errors="replace")[-2000:]
            usage = os.wait4(process.pid, 0)[2]
        measured = {"wall": time.monotonic() - started, "peak_mb": usage.ru_maxrss / 1024}
        failed = {"status": "error", "objective": None, "bound": None, "flows": []}
        result = json.loads(out.read_text()) if out.exists() else failed
        record.write_text(json.dumps(result | measured | {"stderr": stderr}))
        out.unlink(missing_ok=True)
    return json.loads(record.read_text())
