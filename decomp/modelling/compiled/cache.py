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
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from hashlib import sha256
from importlib.util import find_spec
from pathlib import Path
from threading import Thread
from typing import IO, Any

_WITH_KERNELS = b"compiled.jit", b"numba.", b"(NamedTuple)", b"LANES"  # in the files that matter
Trials = Mapping[Any, Callable[[], object]]  # by the name of a part, a call that runs its kernels


class CannotCompile(Exception):
    """The kernels are not in the cache, and cannot be put there."""


class KernelCache:
    """The machine code of one family.

    Args:
        family: The folder of its package.
        packages: Its subfolders with sources of machine code. The first may hold the cache.
        compiler: The module that calls `main` when it is run as a program.
    """

    def __init__(self, family: Path, packages: Sequence[str], compiler: str) -> None:
        self._family, self._packages, self._compiler = family, packages, compiler
        self._child: subprocess.Popen[bytes] | None = None

    @cached_property
    def folder(self) -> Path:
        """The folder with the kernels of these sources for this processor.

        Its siblings belong to earlier sources at the same place.

        Raises:
            CannotCompile: If no folder can be written.
        """
        own = (path for name in self._packages for path in (self._family / name).glob("*.py"))
        stamps = [
            (path.name, path.stat().st_mtime, path.stat().st_size)
            for path in (Path(__file__).with_name("jit.py"), *sorted(own))
            if any(map(path.read_bytes().__contains__, _WITH_KERNELS))
        ]
        machine = _digest(self._family, sys.prefix, sys.version, platform.machine(), _processor())
        code = _digest(stamps, _installed("numba"), _installed("llvmlite"))
        for base in _bases(self._family / self._packages[0]):
            with suppress(OSError):
                (folder := base / f"kernels-{machine}" / code).mkdir(parents=True, exist_ok=True)
                if os.access(folder, os.W_OK):  # numba does not even read from any other
                    return folder
        raise CannotCompile("no cache folder can be written; set NUMBA_CACHE_DIR to one that can")

    def marker(self, part: str) -> Path:
        """Return the file that exists once all kernels of a `part` are in the cache."""
        return self.folder / f"{part}.ready"

    def has(self, part: str) -> bool:
        """Return whether a `part` is in the cache."""
        with suppress(CannotCompile):
            return self.marker(part).exists()
        return False

    def locked(self, wait: bool) -> IO[bytes] | None:
        """Return an open file that holds the folder's lock; None if another process has it."""
        lock = (self.folder / "lock").open("ab")
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
        except BlockingIOError:
            lock.close()
            return None
        except OSError:  # a file system without locks; numba's own writes are atomic
            pass
        return lock

    def is_ready(self, part: str) -> bool:
        """Return whether a `part` can be loaded at once. If not, see that a child compiles it.

        The child ends with this process, and what it has finished is kept.

        Raises:
            CannotCompile: If it never will be.
        """
        has_ended = self._child is not None and self._child.poll() is not None
        if self.marker(part).exists():
            return True
        if has_ended:
            raise CannotCompile("compiling has failed; `decomp doctor` tells why")
        if self._child is None:
            try:
                self._start()
            except OSError as error:  # newer sources may have cleared the folder away
                raise CannotCompile(f"compiling cannot start: {error}") from None
        return False

    def can_load(self, part: str) -> bool:
        """As `is_ready`, for a search that does without the `part` if it cannot be compiled."""
        with suppress(CannotCompile):
            return self.is_ready(part)
        return False

    def _start(self) -> None:
        if lock := self.locked(wait=False):
            with lock:
                self._child = subprocess.Popen(
                    [sys.executable, "-P", "-m", self._compiler, "--as-child"],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    pass_fds=[lock.fileno()],
                    env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
                )
            atexit.register(self._child.communicate)

    def compile(self, trials: Trials) -> str:
        """Compile what the cache lacks, once any other process has done so, and say where it is.

        Raises:
            CannotCompile: If no cache folder can be written.
        """
        lock = self.locked(wait=True)
        assert lock is not None
        with lock:
            self._run(trials)
        return f"the kernels are compiled, in {self.folder}"

    def main(self, trials: Trials) -> None:
        """Compile, as a program that a user or `is_ready` has started."""
        if "--as-child" in sys.argv:  # it has inherited the lock
            Thread(target=_end_with_the_parent, daemon=True).start()
            self._run(trials)
        else:
            print(self.compile(trials))

    def _run(self, trials: Trials) -> None:
        for part, trial in trials.items():
            trial()
            self.marker(part).touch()
        for outdated in set(self.folder.parent.iterdir()) - {self.folder}:
            shutil.rmtree(outdated, ignore_errors=True)


def _end_with_the_parent() -> None:
    os.read(0, 1)
    os._exit(1)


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


def _bases(own_folder: Path) -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen).absolute() / "decomp"
    yield own_folder / "__pycache__"
    own = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    if os.path.isabs(own):
        yield Path(own, "decomp")
    with suppress(OSError):
        spare = Path(tempfile.gettempdir(), f"decomp-{os.getuid()}")
        spare.mkdir(mode=0o700, exist_ok=True)
        found = spare.lstat()
        if found.st_uid == os.getuid() and not found.st_mode & 0o077:  # the cache holds code
            yield spare
