"""The search by scenario beside the undivided search and SCIP, on generated pooling models.

`python -m benchmarks.stochastic --out docs/results/stochastic.md` runs all three on each model.
"""

import argparse
import json
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import decomp
from benchmarks.report import table
from benchmarks.stochastic_pooling import KINDS, Pooling

SOLVERS = {
    "scenarios": "decomp by scenario, 2 ranks",
    "undivided": "decomp undivided, 2 ranks",
    "scip": "SCIP, 1 core",
}
_HEADS = ["Model", "Solver", "Expected profit", "Bound", "Gap", "Bound above the best"]
_START, _END = "<!-- table -->\n", "<!-- end of table -->\n"


def solve(solver, pooling, seconds):
    """The objective and the bound. Building the Pyomo model is not timed, for any solver."""
    if solver == "scip":
        from benchmarks.scip import scip_on_file

        with TemporaryDirectory() as folder:
            pooling.undivided().write(file := f"{folder}/model.nl")
            record = scip_on_file(file, seconds, gap=1e-4)
        return record["objective"], record["bound"]
    problem = pooling.by_scenario() if solver == "scenarios" else (pooling.undivided(),)
    result = decomp.solve(*problem, time_limit=seconds)
    return result.objective, result.bound


def measure(solver, model, options):
    """Solve in a process of its own, or in two ranks."""
    ranks = [] if solver == "scip" else [Path(sys.executable).parent / "mpirun", "-n", "2"]
    sizes = f"--scenarios={options.scenarios}", f"--seconds={options.seconds}"
    words = [*ranks, sys.executable, "-m", "benchmarks.stochastic", model, f"--only={solver}"]
    ended = subprocess.run([*words, *sizes], stdout=subprocess.PIPE, text=True, check=True)
    return json.loads(ended.stdout.splitlines()[-1])


def gap(objective, bound):
    is_known = objective and bound is not None
    return f"{abs(bound - objective) / abs(objective):.1%}" if is_known else "infinite"


def rows_of(model, found):
    """A row for each solver, from its objective and its bound."""
    best = max((objective for objective, _ in found.values() if objective), default=None)
    for solver, (objective, bound) in found.items():
        ends = ("none" if end is None else f"{end:.1f}" for end in (objective, bound))
        yield [model, SOLVERS[solver], *ends, gap(objective, bound), gap(best, bound)]


def write(page, cells):
    """Replace the table of a page, and keep the text around it."""
    before, _, rest = (page.read_text() if page.exists() else "").partition(_START)
    page.write_text(f"{before}{_START}\n{cells.strip()}\n\n{_END}{rest.partition(_END)[2]}")


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    usual = [f"{kind}-1" for kind in KINDS]
    parser.add_argument("models", nargs="*", default=usual, help="each a kind and a seed")
    parser.add_argument("--scenarios", type=int, default=100)
    parser.add_argument("--seconds", type=float, default=60.0)
    parser.add_argument("--out", type=Path, help="the page whose table to write")
    parser.add_argument("--only", choices=SOLVERS, help="run one solver here, and print JSON")
    options, rows = parser.parse_args(arguments), []
    for model in options.models:
        kind, _, seed = model.partition("-")
        if kind not in KINDS or not seed.isdigit():
            parser.error(f"{model}: must be a kind and a seed, such as {' or '.join(usual)}")
        if options.only:
            ends = solve(options.only, Pooling(kind, int(seed), options.scenarios), options.seconds)
            if decomp.rank() == 0:
                print(json.dumps(ends))
            continue
        rows += rows_of(model, {solver: measure(solver, model, options) for solver in SOLVERS})
    if rows:
        print(cells := table(_HEADS, rows))
        if options.out:
            write(options.out, cells)


if __name__ == "__main__":
    main()
