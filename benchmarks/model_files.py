"""decomp beside SCIP on model files: `python -m benchmarks.model_files FOLDER SECONDS OUT.md`."""

import sys
from pathlib import Path

from benchmarks.report import OURS, table
from benchmarks.runs import run


def _cell(record):
    if record["status"] == "optimal":
        return f"**{record['objective']:.7g}** in {record['wall']:.1f} s"
    ends = (record["objective"], record["bound"])
    return " / ".join("none" if end is None else f"{end:.7g}" for end in ends)


def main(folder, seconds, out, runs="bench-runs"):
    rows = [
        [file.stem, *(_cell(run(Path(runs), s, file, float(seconds))) for s in (OURS, "scip-file"))]
        for file in sorted(Path(folder).glob("*.nl"))
    ]
    legend = "A cell has the proven optimum in bold, or else the best solution and the bound."
    cells = table(["Model", "decomp, 2 ranks", "SCIP, 1 core"], rows)
    Path(out).write_text(f"# Model files at {seconds} s\n\n{legend}\n\n{cells}")


if __name__ == "__main__":
    main(*sys.argv[1:])
