"""Run decomp and SCIP in turn on a folder of blend instances, and write the tables and the plot."""

import argparse
import csv
import re
from collections import defaultdict
from pathlib import Path

from benchmarks import report
from benchmarks.runs import SOLVERS, run
from benchmarks.scores import Score
from decomp.solving.cases import read_case

SUBSET = ("chen_a22", "chen_b02", "mpbp_4", "mpbp_6", "mpbp_10", "mpbp_19", "mpbp_44")
ABLATED = ("chen_b18", *(f"mpbp_{number}" for number in (6, 18, 19, 26, 34, 42, 44)))
ABLATIONS = (
    "--seed 1",  # these two switch nothing off, and so show the noise
    "--seed 2",
    "--cuts auto,-tank",
    "--cuts auto,-lasting",
    "--cuts auto,-delivery",
    "--cuts auto,-1,-2,-4,-5",
    "--cuts auto,-dominance",
    "--cuts auto,-symmetry",
    "--without reachability",
    "--without propagation",
    "--without modes-first",
    "--without neighbourhoods",
    "--without lagrangian",
    "--without tree-split",
    "--without cutoffs",
    "--without probing",
    "--without own-bound",
    "--without annealing",
    "--without diving",
    "--without planner",
)


def arguments():
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, help="one for each set of instances")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=list(SOLVERS))
    parser.add_argument("--on-subset", nargs="*", choices=SOLVERS, default=[], metavar="SOLVER")
    parser.add_argument("--subset", action="store_true", help="only the instances for tuning")
    parser.add_argument("--ablation", action="store_true", help="switch off one part at a time")
    parser.add_argument("--reference", type=Path, help="CSV: instance, best_known, best_bound")
    parser.add_argument("--runs", type=Path, default=Path("bench-runs"), help="kept, to resume")
    parser.add_argument("--out", type=Path, default=Path("bench-runs"))
    return parser.parse_args()


def natural(path):
    return [int(part) if part.isdigit() else part for part in re.split(r"(\d+)", path.stem)]


def read_reference(path):
    if path is None:
        return {}
    with path.open(newline="") as lines:
        return {
            row["instance"]: [
                float(row[k]) if row[k] else None for k in ("best_known", "best_bound")
            ]
            for row in csv.DictReader(lines)
        }


def main():
    args = arguments()
    solvers = args.solvers
    if args.ablation:
        solvers = [report.OURS, *(f"{report.OURS} {flags}" for flags in ABLATIONS)]
    scores, sets = {solver: {} for solver in solvers}, defaultdict(list)
    for folder in args.folders:
        for file in sorted(folder.glob("*.json"), key=natural):
            if (args.subset or args.ablation) and file.stem not in (
                ABLATED if args.ablation else SUBSET
            ):
                continue
            instance = read_case(file).instance
            sets[folder.name].append(file.stem)
            for solver in solvers:
                if file.stem in SUBSET or solver not in args.on_subset:
                    score = Score.of(instance, run(args.runs, solver, file, args.seconds))
                    scores[solver][file.stem] = score
                    print(
                        f"{file.stem}, {solver}: {score.wall:.1f} s, gap {score.gap:.2%}",
                        flush=True,
                    )
    if not sets:
        raise SystemExit("no instance in these folders")
    args.out.mkdir(parents=True, exist_ok=True)
    if args.ablation:
        text = f"# What each part is worth\n\n{report.ablation(scores, args.seconds)}"
        (args.out / "ablation.md").write_text(text)
        return
    if args.on_subset:
        sets["subset"] = [name for name in SUBSET if name in scores[solvers[0]]]
    report.plot(scores, args.seconds, args.out / "benchmark.png")
    parts = [
        f"# Results at {args.seconds:g} s\n",
        report.summary(scores, sets),
        "![Proofs by time, and final gaps](benchmark.png)\n",
        report.findings(scores, args.seconds, read_reference(args.reference)),
        "A cell has the proven optimum in bold, or else the best schedule and the bound. "
        "A star marks a schedule that fails the replay.\n",
        report.details(scores),
    ]
    (args.out / "blend.md").write_text("\n".join(parts))


main()
