"""How decomp's own processes load their libraries. A user's process loads them as it likes."""

import dataclasses
import gc
import sys
from importlib import import_module
from typing import Any

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_UNUSED = {"char", "core", "ctypeslib", "f2py", "polynomial", "rec", "testing", "typing"}
_COMPILE: Any = vars(dataclasses).get("_create_fn") if sys.version_info < (3, 13) else None


def load_scipy() -> None:
    """Import `scipy.sparse`, without the parts of numpy that load only when they are asked for.

    scipy copies every name that numpy lists, which would load even its Fortran tools. The parts
    are off that list for the moment, and stay within reach as `numpy.NAME`.
    """
    if "scipy.sparse" in sys.modules:
        return
    names = vars(numpy := import_module("numpy"))
    usual: dict[str, Any] = {key: names[key] for key in ("__all__", "__dir__") if key in names}
    listed = [name for name in dir(numpy) if name not in _UNUSED]
    shorter = {"__all__": [n for n in numpy.__all__ if n not in _UNUSED], "__dir__": lambda: listed}
    names.update({key: shorter[key] for key in usual})
    try:
        import_module("scipy.sparse")
    finally:
        names.update(usual)


def begin_loading() -> None:
    """Make imports cheaper, until `end_loading`.

    They leave hardly any garbage, so none is looked for. And before version 3.13, Python compiles
    up to six methods for each dataclass, one by one and at every start, although few are ever
    called. Those now wait for their first call.
    """
    gc.disable()
    if _COMPILE is not None:
        vars(dataclasses)["_create_fn"] = _deferred


def end_loading() -> None:
    """Undo `begin_loading`. What is loaded by now is never searched for garbage."""
    if _COMPILE is not None:
        vars(dataclasses)["_create_fn"] = _COMPILE
    gc.freeze()
    gc.enable()


def _deferred(name: str, *source: Any, **scope: Any) -> Any:
    if name == "__init__":  # its signature is read
        return _COMPILE(name, *source, **scope)
    compiled = None

    def method(*arguments: Any) -> Any:
        nonlocal compiled
        compiled = compiled or _COMPILE(name, *source, **scope)
        return compiled(*arguments)

    method.__name__ = name
    return method
