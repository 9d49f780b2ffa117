"""A worker in a process of its own, which can be killed at the deadline or crash alone.

Only bytes pass through here, so a rank that relays them starts without importing numpy.
"""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from threading import Thread
from typing import IO

GONE = b""  # delivered in place of a message when the process has ended
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_BOOT = "import sys; sys.path[:] = sys.argv[1:]; from coordination.worker import main; main()"


def write_frame(stream: IO[bytes], payload: bytes) -> None:
    stream.write(len(payload).to_bytes(8, "little"))
    stream.write(payload)
    stream.flush()


def read_frames(stream: IO[bytes]) -> Iterator[bytes]:
    while size := int.from_bytes(stream.read(8), "little"):
        if len(payload := stream.read(size)) < size:
            return
        yield payload


class WorkerProcess:
    """It has its own session, so Ctrl-C does not reach it, and it ends when its input closes."""

    def __init__(self, deliver: Callable[[bytes], None]) -> None:
        paths = [*sys.path, str(Path(__file__).parents[1])]
        self._process = subprocess.Popen(
            [sys.executable, "-c", _BOOT, *paths],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_THREAD,
            start_new_session=True,
        )
        self._outbox: SimpleQueue[bytes] = SimpleQueue()
        Thread(target=self._write, args=[self._process.stdin], daemon=True).start()
        Thread(target=self._read, args=[self._process.stdout, deliver], daemon=True).start()

    def send(self, payload: bytes) -> None:
        self._outbox.put(payload)

    def kill(self) -> None:
        self._process.kill()
        self._outbox.put(GONE)
        self._process.wait()

    def _write(self, stream: IO[bytes]) -> None:
        with suppress(OSError), stream:  # the reader reports a process that has died
            for payload in iter(self._outbox.get, GONE):
                write_frame(stream, payload)

    @staticmethod
    def _read(stream: IO[bytes], deliver: Callable[[bytes], None]) -> None:
        with stream:
            for payload in read_frames(stream):
                deliver(payload)
        deliver(GONE)
