"""The time of the whole command on small model files: `python -m benchmarks.startup FILE...`.

decomp runs plain and on two MPI ranks, and SCIP runs through pyscipopt. The runs take turns, so
that a change in the machine's load meets all alike. Each figure is a median.
"""

import argparse
import compileall
import resource
import subprocess
import sys
import time
from pathlib import Path
from statistics import median

import coordination
import decomp
import subproblems

_BIN = Path(sys.executable).parent
_SCIP = """
import sys, pyscipopt
scip = pyscipopt.Model()
scip.readProblem(sys.argv[1])
scip.setParam("limits/gap", 1e-4)
scip.optimize()
"""
_PROOFS = ("status     optimal", "[optimal solution found]", "[gap limit reached]")


def commands(file):
    solve = [_BIN / "decomp", "solve", file]
    return {
        "decomp": solve,
        "decomp, mpirun -n 2": [_BIN / "mpirun", "-n", "2", *solve],
        "SCIP": [sys.executable, "-c", _SCIP, file],
    }


def timed(words):
    """The wall-clock and the CPU seconds of a command, which must prove the optimum."""
    before, started = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    ended = subprocess.run(words, capture_output=True, text=True, timeout=120, check=False)
    wall, after = time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN)
    if ended.returncode or not any(proof in ended.stdout for proof in _PROOFS):
        sys.exit(f"{words[-1]}: {words[0]} proved no optimum\n{ended.stdout}{ended.stderr}")
    return wall, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
    parser.add_argument(
        "--runs", type=int, default=11, help="of each command, after one to warm up"
    )
    given = parser.parse_args()
    for package in (decomp, coordination, subproblems):  # as pip does, except for a clone
        compileall.compile_dir(Path(package.__file__).parent, quiet=1)
    print("| File | Command | Wall-clock, s | CPU, s |\n| --- | --- | --- | --- |")
    for file in given.files:
        rivals = commands(file)
        rounds = [[timed(words) for words in rivals.values()] for _ in range(given.runs + 1)]
        for name, runs in zip(rivals, zip(*rounds[1:], strict=True), strict=True):
            wall, cpu = map(median, zip(*runs, strict=True))
            print(f"| {file.stem} | {name} | {wall:.2f} | {cpu:.2f} |", flush=True)


if __name__ == "__main__":
    main()
