"""Beside SCIP on model files: `python -m benchmarks.model_files OUT.md SECONDS FOLDER...`."""

import sys
from pathlib import Path

from benchmarks.report import OURS, table
from benchmarks.runs import run


def _cell(record):
    if record["status"] == "optimal":
        return f"**{record['objective']:.7g}** in {record['wall']:.1f} s"
    ends = (record["objective"], record["bound"])
    return " / ".join("none" if end is None else f"{end:.7g}" for end in ends)


def _section(folder, seconds, runs):
    records = {
        file.stem: [run(runs, solver, file, seconds) for solver in (OURS, "scip-file")]
        for file in sorted(folder.glob("*.nl"))
    }
    rows = [[name, *map(_cell, pair)] for name, pair in records.items()]
    proven = [sum(pair[n]["status"] == "optimal" for pair in records.values()) for n in (0, 1)]
    rows.append([f"Proven, of {len(records)}", *map(str, proven)])
    return f"## `{folder.name}`\n\n{table(['Model', 'decomp, 2 ranks', 'SCIP, 1 core'], rows)}"


def main(out, seconds, *folders, runs=Path("bench-runs")):
    legend = "A cell has the proven optimum in bold, or else the best solution and the bound."
    sections = "\n".join(_section(Path(folder), float(seconds), runs) for folder in folders)
    Path(out).write_text(f"# Model files at {seconds} s\n\n{legend}\n\n{sections}")


if __name__ == "__main__":
    main(*sys.argv[1:])
