"""Solve seeded random cases, and hold every claim against independent evidence."""

import json
import sys
import tempfile
import time
from argparse import ArgumentDefaultsHelpFormatter, ArgumentParser
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import replace
from itertools import islice
from multiprocessing import get_context
from pathlib import Path

import decomp.solving.launch
from coordination.runtime.workers import usable_cores
from fuzz import tally
from fuzz.case import Case
from fuzz.judge import FALSE_CLAIM, INTERNAL_ERROR
from fuzz.kinds import KINDS, SCALINGS, case_of, seeds_from
from fuzz.shrinking import shrunk
from fuzz.trial import try_case
from fuzz.workers import kept_workers


def _flags(words):
    parser = ArgumentParser(
        "python -m fuzz", None, __doc__, None, [], ArgumentDefaultsHelpFormatter
    )
    add, scalings = parser.add_argument, sorted(set(SCALINGS))
    add("--solves", type=int, default=4000, help="how many cases")
    add("--first", type=int, default=0, help="the first seed")
    add("--kinds", nargs="+", choices=KINDS, default=list(KINDS), help="skip the seeds of others")
    add("--scalings", nargs="+", choices=scalings, default=scalings, help="likewise")
    add("--time-limit", type=float, default=30, help="seconds for each solve")
    add("--processes", type=int, default=usable_cores(), help="solves at a time")
    add("--shrink", type=float, default=20, help="seconds for shrinking one failure; 0 for none")
    add("--out", type=Path, default=Path("fuzz-runs"), help="each run gets a folder in here")
    add("--case", help="solve only this seed or saved case, and show the problem and the search")
    return parser.parse_args(words)


def _set_up(folder):
    decomp.solving.launch.LocalWorkers = kept_workers
    tempfile.tempdir = str(folder.resolve())  # the subproblems behind a dropped bound go there
    try_case(case_of(0), 10)  # or the first time limit would be spent on loading the solvers


def _saved(trial, folder):
    """With the point that convicts it, which a reference under a time limit may not find again."""
    path = folder / f"seed-{trial.case.seed}.json"
    replace(trial.case, planted=trial.evidence.point).write(path)
    return path


def _record(seed, seconds, folder):
    try:
        trial = try_case(case_of(seed), seconds)
    except Exception as error:
        error.add_note(f"The fuzzer itself failed, on the seed {seed}.")
        raise
    if trial.verdict.is_failure:
        _saved(trial, folder)
    return trial.record()


def _shrink(path, flags):
    def fails(smaller):
        verdict = try_case(smaller, flags.time_limit).verdict
        return (verdict.outcome, verdict.cause) == (first.verdict.outcome, first.verdict.cause)

    first = try_case(case := Case.read(path), flags.time_limit)
    if not first.verdict.is_failure:
        return f"seed {case.seed} did not fail again"
    shrunk(case, fails, flags.shrink).write(path := path.with_stem(f"{path.stem}-shrunk"))
    return f"seed {case.seed}, {first.verdict.cause}, shrunk: python -m fuzz --case {path}"


def _one(flags, folder):
    _set_up(folder)
    is_seed = flags.case.isdecimal()
    case = case_of(int(flags.case)) if is_seed else Case.read(Path(flags.case))
    trial = try_case(case, flags.time_limit, verbose=True)
    print(": ".join(filter(None, vars(trial.verdict).values())))
    if trial.verdict.is_failure and is_seed and flags.shrink:
        print(_shrink(_saved(trial, folder), flags))
    return not trial.verdict.is_failure


def _many(flags, folder):
    seeds = islice(seeds_from(flags.first, flags.kinds, flags.scalings), flags.solves)
    records, failures = [], {}
    print(f"Each solve adds a line to {folder / 'solves.jsonl'}", flush=True)
    pool = ProcessPoolExecutor(flags.processes, get_context("spawn"), _set_up, (folder,))
    try:
        with (folder / "solves.jsonl").open("w") as log:
            solves = [pool.submit(_record, seed, flags.time_limit, folder) for seed in seeds]
            for done in as_completed(solves):
                records.append(record := done.result())
                print(json.dumps(record), file=log, flush=True)
                if record["outcome"] in (FALSE_CLAIM, INTERNAL_ERROR):
                    failures.setdefault((record["kind"], record["cause"]), record["seed"])
                    words = "seed {seed} ({kind}, {scaling}): {outcome}: {cause}: ".format(**record)
                    print(words + record["detail"].strip().rpartition("\n")[2], flush=True)
        passes, sentence = tally.conclusion(records)
        print("", tally.table(records), "", sentence, sep="\n", flush=True)
        firsts = [folder / f"seed-{seed}.json" for seed in failures.values() if flags.shrink]
        for done in as_completed([pool.submit(_shrink, path, flags) for path in firsts]):
            print(done.result(), flush=True)
    finally:
        pool.shutdown(cancel_futures=True)
    return passes


def main(words=None):
    flags = _flags(words)
    flags.out.mkdir(parents=True, exist_ok=True)
    folder = flags.out / Path(tempfile.mkdtemp("", time.strftime("%m%d-%H%M-"), flags.out)).name
    return 0 if (_one if flags.case else _many)(flags, folder) else 1


if __name__ == "__main__":
    from fuzz.__main__ import main as importable_main  # spawned processes cannot see __main__

    sys.exit(importable_main())
