"""Long runs: `python -m benchmarks.endurance batch COUNT | solve FILE SECONDS`."""

import csv
import json
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import psutil

from decomp.problems.blend.generator import Sizes, generate

_DECOMP = Path(sys.executable).with_name("decomp")


def small_plants(folder, count):
    """Every twentieth file is cut short."""
    folder.mkdir(exist_ok=True)
    for seed in range(count):
        text = json.dumps(generate("song", seed, Sizes(3, 2, 1, 1, 1))[0])
        (folder / f"plant_{seed:03}.json").write_text(text[:50] if seed % 20 == 7 else text)
    return folder


def megabytes(job):
    total = 0
    with suppress(psutil.Error):
        for process in [job, *job.children(recursive=True)]:
            total += process.memory_info().rss
    return total / 2**20


def watched(*words):
    """Prints the memory of all processes in each quarter of the run, and gives its seconds."""
    started, samples = time.monotonic(), []
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with psutil.Popen([_DECOMP, *map(str, words)], **quiet) as job:
        while True:
            with suppress(psutil.TimeoutExpired):
                job.wait(0.5)
                break
            samples.append(megabytes(job))
    quarters = (samples[n * len(samples) // 4 : (n + 1) * len(samples) // 4] for n in range(4))
    print("MB by quarter:", *(f"{median(quarter):.0f}" for quarter in quarters))
    return time.monotonic() - started


def batch(count):
    with TemporaryDirectory() as scratch:
        plants, out = small_plants(Path(scratch, "plants"), int(count)), Path(scratch, "out")
        seconds = watched("batch", plants, "--out", out, "--workers", 1)
        with (out / "summary.csv").open() as lines:
            inside = sum(float(row["seconds"]) for row in csv.DictReader(lines))
    print(f"for each instance: {seconds / int(count):.3f} s in all, of which ", end="")
    print(f"{(seconds - inside) / int(count):.3f} s outside its own solve")


def solve(file, seconds):
    watched("solve", file, "--time-limit", seconds, "--gap", 0, "--workers", 2)


if __name__ == "__main__":
    {"batch": batch, "solve": solve}[sys.argv[1]](*sys.argv[2:])
