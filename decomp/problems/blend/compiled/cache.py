"""Where the compiled kernels are kept, and how they get there without holding up a search.

numba renews a kernel only when its own file changes, and not when a routine that it calls does. So
the folder is named after all the sources, and after all else that the machine code depends on.

A search never compiles. It asks whether a part is ready, and if not, a child process compiles it.
A lock lets only one such process work on a folder, however many ranks ask.
"""

import atexit
import fcntl
import os
import platform
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from enum import StrEnum
from functools import cache
from hashlib import sha256
from importlib.util import find_spec
from pathlib import Path
from typing import IO

_FAMILY = Path(__file__).resolve().parent.parent
_WITH_KERNELS = b"compiled.jit", b"numba.", b"(NamedTuple)", b"LANES"  # in the files that matter
COMPILER = "decomp.problems.blend.kernels"  # the module that compiles, when run as a program


class Kernels(StrEnum):
    """The parts that are compiled, in order. Each is a package of the family."""

    ANNEALING = "annealing"
    TANK_BLOCKS = "tank_blocks"


class CannotCompile(Exception):
    """The kernels are not in the cache, and cannot be put there."""


@cache
def cache_folder() -> Path:
    """Return the folder with the kernels of these sources for this processor.

    Its siblings belong to earlier sources at the same place.

    Raises:
        CannotCompile: If no folder can be written.
    """
    sources = [path for part in ("compiled", *Kernels) for path in (_FAMILY / part).glob("*.py")]
    stamps = [
        (path.name, path.stat().st_mtime, path.stat().st_size)
        for path in sorted(sources)
        if any(map(path.read_bytes().__contains__, _WITH_KERNELS))
    ]
    machine = _digest(_FAMILY, sys.prefix, sys.version, platform.machine(), _processor())
    name = Path(f"kernels-{machine}", _digest(stamps, _installed("numba"), _installed("llvmlite")))
    for base in _bases():
        with suppress(OSError):
            (base / name).mkdir(parents=True, exist_ok=True)
            if os.access(base / name, os.W_OK):  # numba does not even read from any other
                return base / name
    raise CannotCompile("no cache folder can be written; set NUMBA_CACHE_DIR to one that can")


def _digest(*parts: object) -> str:
    return sha256(repr(parts).encode()).hexdigest()[:12]


def _installed(package: str) -> object:
    """Return what changes when a package is installed anew, without importing it."""
    found = find_spec(package)
    return found and found.origin and (found.origin, os.stat(found.origin).st_mtime)


def _processor() -> list[str]:
    """Return what tells apart the kinds of node that share a home folder."""
    with suppress(OSError), open("/proc/cpuinfo") as lines:
        return sorted({n for n in lines if n.startswith(("model name", "flags", "Features"))})
    return [platform.processor()]


def _bases() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen).absolute() / "decomp"
    yield _FAMILY / "compiled" / "__pycache__"
    own = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    if os.path.isabs(own):
        yield Path(own, "decomp")
    with suppress(OSError):
        spare = Path(tempfile.gettempdir(), f"decomp-{os.getuid()}")
        spare.mkdir(mode=0o700, exist_ok=True)
        found = spare.lstat()
        if found.st_uid == os.getuid() and not found.st_mode & 0o077:  # the cache holds code
            yield spare


def marker(part: Kernels) -> Path:
    """Return the file that exists once all kernels of a part are in the cache."""
    return cache_folder() / f"{part}.ready"


def is_compiled() -> bool:
    """Return whether all parts are in the cache."""
    with suppress(CannotCompile):
        return all(marker(part).exists() for part in Kernels)
    return False


def locked(wait: bool) -> IO[bytes] | None:
    """Return an open file that holds the folder's lock; None if another process has it."""
    lock = (cache_folder() / "lock").open("ab")
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
    except BlockingIOError:
        lock.close()
        return None
    except OSError:  # a file system without locks; numba's own writes are atomic
        pass
    return lock


class _Compiler:
    """This process's child that compiles. It ends with us, and what it has finished is kept."""

    def __init__(self) -> None:
        self._child: subprocess.Popen[bytes] | None = None

    def is_ready(self, part: Kernels) -> bool:
        """Return whether a part can be loaded at once. If not, see that it is being compiled.

        Raises:
            CannotCompile: If it never will be.
        """
        has_ended = self._child is not None and self._child.poll() is not None
        if marker(part).exists():
            return True
        if has_ended:
            raise CannotCompile("compiling has failed; `decomp doctor` tells why")
        if self._child is None:
            try:
                self._start()
            except OSError as error:  # newer sources may have cleared the folder away
                raise CannotCompile(f"compiling cannot start: {error}") from None
        return False

    def _start(self) -> None:
        if lock := locked(wait=False):
            with lock:
                self._child = subprocess.Popen(
                    [sys.executable, "-P", "-m", COMPILER, "--as-child"],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    pass_fds=[lock.fileno()],
                    env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
                )
            atexit.register(self._child.communicate)


is_ready = _Compiler().is_ready
