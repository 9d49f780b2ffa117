"""Long horizons: `python -m benchmarks.horizons OUT.md FILE:SECONDS...`.

The first file also serves for the comparison of ranks.
"""

import json
import sys
from math import inf
from pathlib import Path

from benchmarks.projection import projection
from benchmarks.report import ALONE, OURS, RIVAL, table
from benchmarks.runs import run
from benchmarks.scores import Score
from decomp.problems.blend.generator import Sizes, generate
from decomp.solving.cases import read_case

_RUNS = Path("bench-runs")
_RIVAL_SECONDS = 120
_HORIZONS, _HORIZON_SECONDS = (10, 20, 40, 100, 400), 30
_WAYS = {"decomposed": OURS, "undivided": f"{OURS} --without lagrangian"}
_GROWTH = (100, 10), (1000, 60)  # periods and seconds


def generated(periods):
    path = _RUNS / f"periods_{periods}.json"
    path.parent.mkdir(exist_ok=True)
    path.write_text(json.dumps(generate("ruiz", 2, Sizes(periods, 4, 4, 4, 4))[0]))
    return path


def scored(solver, file, seconds):
    return Score.of(read_case(file).instance, run(_RUNS, solver, file, seconds))


def _cell(score):
    ends = ("none" if end is None else f"{end:.0f}" for end in (score.objective, score.bound))
    gap = "" if None in (score.objective, score.bound) else f" ({score.gap:.1%})"
    return " / ".join(ends) + gap + ("" if score.replays else ", fails the replay")


def _seconds(seconds):
    return "never" if seconds is None else f"{seconds:.1f} s"


def beside_scip(runs):
    rows = []
    for file, seconds in runs:
        ours = scored(OURS, file, seconds)
        theirs = _cell(scored(RIVAL, file, seconds)) if seconds <= _RIVAL_SECONDS else "not run"
        times, peak = map(_seconds, (ours.first, ours.wall)), f"{ours.peak_mb:.0f} MB"
        rows.append([file.stem, f"{seconds:g} s", _cell(ours), *times, peak, theirs])
    header = ["Instance", "Limit", "decomp, 2 ranks", "First schedule", "Ended after"]
    return table([*header, "Largest process", "SCIP, textbook model"], rows)


def divided_or_not(picture):
    from matplotlib.figure import Figure

    files = list(map(generated, _HORIZONS))
    scores = {w: [scored(_WAYS[w], file, _HORIZON_SECONDS) for file in files] for w in _WAYS}
    figure = Figure(figsize=(6, 3.4), layout="constrained")
    axes = figure.subplots()
    for way, own in scores.items():
        axes.plot(_HORIZONS, [100 * score.gap for score in own], "o-", label=way)
    axes.set(xscale="log", yscale="log", xlabel="periods", ylabel="gap (%)")
    axes.set_xticks(_HORIZONS, map(str, _HORIZONS))
    axes.legend()
    figure.savefig(picture, dpi=110)
    rows = zip(_HORIZONS, *(map(_cell, own) for own in scores.values()), strict=True)
    header = ["Periods", "Decomposed, the default", "Undivided, `--without lagrangian`"]
    return f"![The gap against the horizon]({picture.name})\n\n{table(header, rows)}"


def growth():
    short, long = scores = [scored(OURS, generated(n), seconds) for n, seconds in _GROWTH]
    rows = [
        [n, f"{seconds} s", _cell(score), _seconds(score.first), f"{score.peak_mb:.0f} MB"]
        for (n, seconds), score in zip(_GROWTH, scores, strict=True)
    ]
    ratios = (long.first or inf) / short.first, long.peak_mb / short.peak_mb
    rows.append(["ratio", "", "", *(f"{ratio:.1f}" for ratio in ratios)])
    return table(["Periods", "Limit", "decomp, 2 ranks", "First schedule", "Largest process"], rows)


def speed_up(file, seconds):
    """When each has the bound that one worker ends with. The objective is a profit."""
    records = [run(_RUNS, solver, file, seconds) for solver in (ALONE, OURS)]
    bound = max(record["bound"] for record in records)
    alone, paired = (
        next(e["seconds"] for e in record["history"] if (e["bound"] or inf) <= bound)
        for record in records
    )
    row = [file.stem, f"{bound:.0f}", _seconds(alone), _seconds(paired), f"{alone / paired:.2f}"]
    return table(["Instance", "Bound", "One worker", "Two ranks", "Speed-up"], [row])


def main(out, *words):
    runs = [(Path(name), float(limit)) for name, limit in (word.rsplit(":", 1) for word in words)]
    picture = Path(out).with_suffix(".png")
    parts = {
        "Beside SCIP": lambda: beside_scip(runs),
        f"Decomposed and undivided, at {_HORIZON_SECONDS} s": lambda: divided_or_not(picture),
        "Ten times the periods": growth,
        "Time to the same bound": lambda: speed_up(*runs[0]),
        f"A projection, at {_HORIZONS[-1]} periods": lambda: projection(generated(_HORIZONS[-1])),
    }
    text = "# Long horizons\n\nA cell has the best schedule, the bound and the gap.\n"
    for title, measure in parts.items():
        text += f"\n## {title}\n\n{measure()}"
        Path(out).write_text(text)


if __name__ == "__main__":
    main(*sys.argv[1:])
