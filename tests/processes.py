"""Real runs of the command, to signal and to kill."""

import subprocess
import time
from contextlib import contextmanager, suppress

import psutil

from tests.support import command


@contextmanager
def running(*words, ranks=None, **how):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with psutil.Popen(command(*words, ranks=ranks), **pipes, **how) as job:
        try:
            yield job
        finally:
            with suppress(psutil.Error):
                for process in [*job.children(recursive=True), job]:
                    process.kill()


def until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return found


def read_until(job, text):
    return next(line for line in job.stdout if text in line)


def children(job, word, rank=None):
    found = []
    for process in job.children(recursive=True):
        with suppress(psutil.Error):
            is_of_rank = rank is None or process.environ().get("PMI_RANK") == str(rank)
            if is_of_rank and word in " ".join(process.cmdline()):
                found.append(process)
    return found


def have_ended(processes):
    def lives(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() != psutil.STATUS_ZOMBIE

    return until(lambda: not any(map(lives, processes)), 10)
