"""A process of its own, which can be killed at the deadline or crash alone.

Only bytes pass through here, so a rank that relays them starts without importing numpy.
"""

import os
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from queue import SimpleQueue
from threading import Thread
from typing import IO

from coordination.runtime.forks import Fork
from coordination.runtime.libraries import ONE_THREAD
from coordination.runtime.pipes import HEARTBEAT, lateness_in, read_frames, write_frame

_BOOT = (
    "import sys; sys.path[:] = sys.argv[1:]; from coordination.runtime import libraries; "
    "libraries.begin_loading(); libraries.load_scipy(); import {}; from {} import main; "
    "libraries.end_loading(); main()"
)
_BOOT_SECONDS = 120.0  # imports can be this slow on a cluster's file system


@dataclass(frozen=True)
class Gone:
    """The notice that a process has ended. `cause` completes the sentence "The process ..."."""

    cause: str


class Process:
    """A child process. Ctrl-C does not reach it, and it ends when its input closes.

    Args:
        module: The module whose `main` it runs.
        deliver: Takes each of its messages on another thread, and at last a `Gone`.
        preload: A module for it to import first.
        fork: A process that runs that module already. No other is started then.

    Attributes:
        silence: The seconds since its last heartbeat, which the owner counts up.
        lateness: The seconds by which its solver call was overdue at that heartbeat.
    """

    def __init__(
        self,
        module: str,
        deliver: Callable[[bytes | Gone], None],
        preload: str = "",
        fork: Fork | None = None,
    ) -> None:
        paths = [*sys.path, str(Path(__file__).parents[2])]
        self._process = fork or subprocess.Popen(
            [sys.executable, "-c", _BOOT.format(preload or module, module), *paths],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | ONE_THREAD,
            start_new_session=True,
        )
        self.silence, self.lateness = -_BOOT_SECONDS, 0.0  # a heartbeat sets both
        self._cause: str | None = None
        self._outbox: SimpleQueue[bytes] = SimpleQueue()
        Thread(target=self._write, args=[self._process.stdin], daemon=True).start()
        Thread(target=self._read, args=[self._process.stdout, deliver], daemon=True).start()

    def send(self, payload: bytes) -> None:
        """Queue a message for the process, and return at once."""
        self._outbox.put(payload)

    def megabytes(self) -> float:
        """Return the memory that the process holds; 0 if it has ended."""
        import psutil

        try:
            return float(psutil.Process(self._process.pid).memory_info().rss / 2**20)
        except psutil.Error:
            return 0.0

    def kill(self, cause: str) -> None:
        """Kill the process. Its `Gone` will give this cause."""
        self._cause = self._cause or cause
        self._process.kill()

    def wait(self) -> None:
        """Wait until the process has ended."""
        self._process.wait()

    def _write(self, stream: IO[bytes]) -> None:
        with suppress(OSError), stream:  # the reader reports a process that has died
            for payload in iter(self._outbox.get, b""):
                write_frame(stream, payload)

    def _read(self, stream: IO[bytes], deliver: Callable[[bytes | Gone], None]) -> None:
        with stream:
            for payload in read_frames(stream):
                if payload.startswith(HEARTBEAT):
                    self.silence, self.lateness = 0.0, lateness_in(payload)
                else:
                    deliver(payload)
        self._outbox.put(b"")
        code = self._process.wait()
        deliver(Gone(self._cause or _ending(code)))


def _ending(code: int) -> str:
    if code >= 0:
        return f"ended unexpectedly, with exit code {code}"
    hint = "; the machine may be out of memory" if -code == signal.SIGKILL else ""
    return f"ended unexpectedly, by signal {-code} ({signal.strsignal(-code)}){hint}"
