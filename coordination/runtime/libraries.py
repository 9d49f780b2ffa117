"""How decomp's own processes load numpy and scipy. A user's process loads them as it likes."""

import sys
from importlib import import_module
from typing import Any

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_UNUSED = {"char", "core", "ctypeslib", "f2py", "polynomial", "rec", "testing", "typing"}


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
