"""The command line. It loads only what the given words need."""

import atexit
import gc
import os
import sys
import traceback
from contextlib import suppress
from typing import NoReturn

from coordination.runtime.libraries import begin_loading
from decomp.errors import InputError, complain
from decomp.formats.installed import installed_families, own_version


def main() -> NoReturn:
    """Run the command, and exit with its code: 2 for bad input, and 3 for an internal error."""
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    code, words = 1, sys.argv[1:]
    if words[:1] == ["solve"] or "-AMPL" in words[:2]:
        begin_loading()
        atexit.register(lambda: _leave(code))  # so it follows what those libraries register
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # it would search all packages for them
    try:
        _run(words)
        code = 0
    except SystemExit as leaving:
        code = int(leaving.code or 0)
        for family in installed_families() if code == 2 else ():
            if family.fault:  # which may be why a flag is unknown
                complain(family.fault)
    except InputError as error:
        complain(str(error))
        code = 2
    except Exception:
        complain(f"internal error\n{traceback.format_exc()}")
        code = 3
    gc.freeze()  # collecting a large Pyomo model would run past the time limit
    sys.exit(code)


def _leave(code: int) -> None:
    """End the process without taking each module apart, which takes as long as a small search."""
    from coordination.runtime import mpi

    if mpi.is_loaded():  # MPICH signs off at the usual exit, or mpirun kills the other ranks
        return
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()
    os._exit(code)


def _run(words: list[str]) -> None:
    if words in (["-v"], ["--version"]):
        print(f"decomp {own_version()}")
    elif words == ["-="]:
        from decomp.cli.keywords import listing

        print(listing())
    elif "-AMPL" in words[:2]:
        from decomp.cli.ampl import answer

        answer([word for word in words if word != "-AMPL"])
    else:
        from decomp.cli.commands import app_for

        app_for(*words[:1])(words, prog_name="decomp")
