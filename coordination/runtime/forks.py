"""Workers as copies of this process, which need not import again what it has loaded.

A copy is sound only if it is made before any solver, MPI library or thread has run. Only the
command can know that, so a program that calls the library is never copied.
"""

import os
import signal
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from threading import Lock
from typing import NoReturn

from coordination.runtime.libraries import end_loading


def can_fork() -> bool:
    """Tell whether this is a process on Linux with one thread, and with its standard streams."""
    if sys.platform != "linux" or None in (sys.stdin, sys.stdout, sys.stderr):
        return False
    try:
        return len(os.listdir("/proc/self/task")) == 1
    except OSError:
        return False


class Fork:
    """A copy of this process that runs a worker, with as much of `Popen` as a `Process` needs."""

    def __init__(self) -> None:
        # Not at the top: a rank that only relays messages loads no solver.
        from coordination.runtime.worker import main

        (its_input, our_output), (our_input, its_output) = os.pipe(), os.pipe()
        sys.stdout.flush()
        self.pid = os.fork()
        if self.pid == 0:
            _work(its_input, its_output, main)
        os.close(its_input)
        os.close(its_output)
        self.stdin, self.stdout = os.fdopen(our_output, "wb"), os.fdopen(our_input, "rb")
        self._code: int | None = None
        self._lock = Lock()

    def kill(self) -> None:
        """Kill it, unless it has ended."""
        if self._code is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, signal.SIGKILL)

    def wait(self) -> int:
        """Wait until it has ended, and return its exit code or the negative of its signal."""
        with self._lock:
            if self._code is None:
                try:
                    self._code = os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])
                except ChildProcessError:  # whoever started us has set SIGCHLD to be ignored
                    self._code = 0
            return self._code


def _work(orders: int, replies: int, main: Callable[[], None]) -> NoReturn:
    try:
        os.setsid()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_DFL)
        os.dup2(orders, 0)
        os.dup2(replies, 1)
        # Another worker would not see the end of its input while we hold its pipe open.
        os.closerange(3, max(map(int, os.listdir("/proc/self/fd"))) + 1)
        end_loading()
        main()
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(1)
