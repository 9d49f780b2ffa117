"""Nonconvex scheduling by decomposition: checked solutions and proven bounds.

`solve` takes a Pyomo model or a file, and returns a `Result`. Each name loads when it is first
used. The author of a problem family imports `decomp.modelling`.
"""

import logging
import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from coordination.extensions import (
        Block,
        BlockCuts,
        BlockSolver,
        Bounder,
        BounderContext,
        Brancher,
        Heuristic,
        MultiplierRule,
        Node,
        PricedBlock,
        Progress,
        ProgressCallback,
        Round,
        Search,
        SearchContext,
        Solved,
        SolvedBlock,
        Subproblem,
        SubproblemSolver,
        Turn,
    )
    from coordination.runtime.mpi import rank
    from coordination.state.ledger import Checked
    from decomp.api import check, describe, load, solve
    from decomp.bridge.linear import linear_model
    from decomp.errors import InputError
    from decomp.formats.result import Result
    from decomp.modelling.problem import Mixture, Problem, Structure
    from decomp.modelling.scenarios import by_scenario
    from decomp.modelling.splits import Split, by_block, by_function, by_graph, by_index
    from subproblems.program.linear import LinearModel
    from subproblems.program.program import Role
    from subproblems.solvers.lp import Lp
    from subproblems.solvers.milp import milp_bound

__all__ = [
    "Block",
    "BlockCuts",
    "BlockSolver",
    "Bounder",
    "BounderContext",
    "Brancher",
    "Checked",
    "Heuristic",
    "InputError",
    "LinearModel",
    "Lp",
    "Mixture",
    "MultiplierRule",
    "Node",
    "PricedBlock",
    "Problem",
    "Progress",
    "ProgressCallback",
    "Result",
    "Role",
    "Round",
    "Search",
    "SearchContext",
    "Solved",
    "SolvedBlock",
    "Split",
    "Structure",
    "Subproblem",
    "SubproblemSolver",
    "Turn",
    "by_block",
    "by_function",
    "by_graph",
    "by_index",
    "by_scenario",
    "check",
    "describe",
    "linear_model",
    "load",
    "milp_bound",
    "rank",
    "solve",
]

_HOMES = {
    "coordination.extensions": "Block BlockCuts BlockSolver Heuristic MultiplierRule PricedBlock "
    "Progress ProgressCallback Round Solved SolvedBlock Subproblem SubproblemSolver",
    "coordination.runtime.mpi": "rank",
    "decomp.api": "check describe load solve",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'decomp' has no attribute {name!r}")
    homes = (home for home, names in _HOMES.items() if name in names.split())
    return getattr(import_module(next(homes, "decomp.modelling")), name)


def __dir__() -> list[str]:
    return __all__


def _register(module: Any) -> None:
    def create(**settings: Any) -> Any:
        return import_module("decomp.plugin").Solver(**settings)

    module.SolverFactory.register("decomp", doc=__doc__)(create)


class _PyomoWatcher:
    """Registers decomp with Pyomo's `SolverFactory`, whichever of the two is imported first.

    It is an import finder that finds nothing, and looks for that factory whenever a module is
    imported. Importing Pyomo before it is asked for would slow every command and every worker.
    """

    has_registered = False

    def find_spec(self, *_: Any) -> None:
        module = sys.modules.get("pyomo.opt.base.solvers")
        if not self.has_registered and hasattr(module, "SolverFactory"):
            self.has_registered = True
            _register(module)


_watcher = _PyomoWatcher()
_watcher.find_spec()
if not _watcher.has_registered:
    sys.meta_path.insert(0, _watcher)
logging.getLogger(__name__).addHandler(logging.NullHandler())
