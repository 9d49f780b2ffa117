"""Loading Pyomo without the half second that it spends on libraries that we do not use."""

import sys
from importlib import import_module
from types import ModuleType

from coordination.runtime.libraries import load_scipy

_UNUSED = ("scipy.stats", "scipy.integrate", "scipy.spatial", "numpy.testing")


def load_pyomo() -> None:
    """Import Pyomo with empty stand-ins for those. They load as usual if asked for later."""
    load_scipy()
    absent = [name for name in _UNUSED if name not in sys.modules]
    sys.modules.update({name: ModuleType(name) for name in absent})
    try:
        import_module("pyomo.common.dependencies")
    finally:
        for name in absent:
            del sys.modules[name]
