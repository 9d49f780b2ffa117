"""Origins or qualities, by their ratio: `python -m benchmarks.origins OUT.md`."""

import json
import sys
from pathlib import Path
from statistics import mean

from benchmarks.report import OURS, table
from benchmarks.runs import run
from decomp.problems.blend.generator import Sizes, generate

_RUNS, _SECONDS = Path("bench-runs"), 10
_RATIOS, _QUALITIES = (2, 4, 8, 16), (3, 4)
_PERIODS, _TANKS, _PRODUCTS = 8, 4, 3
_FORMULATIONS = "split", "property-flow"


def generated(ratio, qualities, seed):
    """The opening stock of each tank is an origin too."""
    sizes = Sizes(_PERIODS, ratio * qualities - _TANKS, _TANKS, _PRODUCTS, qualities)
    path = _RUNS / f"origins_{ratio}_{qualities}_{seed}.json"
    path.parent.mkdir(exist_ok=True)
    path.write_text(json.dumps(generate("ruiz", seed, sizes)[0]))
    return path


def main(out):
    rows = []
    for ratio in _RATIOS:
        files = [generated(ratio, qualities, seed) for qualities in _QUALITIES for seed in (1, 2)]
        records = [
            [run(_RUNS, f"{OURS} --formulation {name}", file, _SECONDS) for file in files]
            for name in _FORMULATIONS
        ]
        best = [
            max(record["objective"] or 0 for record in pair) for pair in zip(*records, strict=True)
        ]
        rows.append([ratio])
        for own in records:
            above = mean(
                r["bound"] / value - 1 for r, value in zip(own, best, strict=True) if value
            )
            found = sum(record["objective"] is not None for record in own)
            peak = max(record["peak_mb"] for record in own)
            rows[-1] += [f"{above:.2%}", found, f"{peak:.0f} MB"]
        print(*rows[-1], flush=True)
    figures = "bound above the best schedule", "with a schedule", "largest process"
    header = [f"`{name}`: {figure}" for name in _FORMULATIONS for figure in figures]
    legend = (
        f"Each row has the means of four generated terminals, with {_PERIODS} periods and three or "
        f"four qualities, on two ranks at {_SECONDS} s."
    )
    text = table(["Origins for each quality", *header], rows)
    Path(out).write_text(f"# Many origins\n\n{legend}\n\n{text}")


if __name__ == "__main__":
    main(*sys.argv[1:])
