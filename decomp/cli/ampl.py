"""`decomp STUB -AMPL key=value ...`, by which AMPL, JuMP and Pyomo call a solver.

Whatever becomes of the model is told in `STUB.sol`, and the exit code is then 0. Only a faulty call
ends with the code 2 and without that file.
"""

import os
import traceback
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from coordination.runtime.workers import Workers
from coordination.state.clock import Clock
from decomp.cli.flags import options_in
from decomp.cli.keywords import VARIABLE, as_keywords, flags_from
from decomp.cli.solve import launched, solved
from decomp.errors import InputError, complain, telling
from decomp.formats.files import require_writable
from decomp.formats.installed import own_version
from decomp.formats.sol import Header, write_sol

if TYPE_CHECKING:
    from decomp.formats.result import Result

_FAILURE = 500
# A client may look for these words in the message, so none names another status.
_PROVEN = {
    "optimal": (0, "optimal solution"),
    "infeasible": (200, "infeasible problem"),
    "unbounded": (300, "unbounded problem"),
}
_LIMITS = {"interrupted": (401, "limit: interrupted"), "time_limit": (402, "time limit")}
_STALLED = (400, "limit: the search stalled")
_WITHOUT_SOLUTION = 70  # added to the code of a limit


def answer(words: list[str]) -> None:
    """Solve the `.nl` file that the first of the `words` names. The others are options."""
    if not words:
        raise InputError("-AMPL: name the .nl file, as in: decomp STUB -AMPL")
    stub = words[0].removesuffix(".nl")
    file, target = Path(f"{stub}.nl"), Path(f"{stub}.sol")
    if target.is_file():
        with suppress(OSError):  # an earlier answer must not pass for this one
            target.unlink()
    flags = flags_from(os.environ.get(VARIABLE, ""), words[1:])

    def lead(workers: Workers, clock: Clock) -> int:
        options_in(flags, workers.count)
        header = Header.read(file)
        require_writable(target)
        try:
            case, result = solved(file, flags, workers, clock, shows_solution=False)
            code, text = verdict(result)
            numbers: dict[str, Any] = {"values": _values(case, result), "bound": result.bound}
            numbers["duals"] = _duals(case, result)[: header.rows]
        except InputError as error:
            complain(cause := as_keywords(str(error)))
            code, text, numbers = _FAILURE, f"error: {cause}", {}
        except Exception as error:
            complain(f"internal error\n{traceback.format_exc()}")
            code, text, numbers = _FAILURE, f"internal error: {error!r}", {}
        write_sol(target, header, f"decomp {own_version()}: {text}", code, **numbers)
        return 0

    try:
        launched(file, flags, lead)
    except InputError as error:
        raise InputError(as_keywords(str(error))) from None


def verdict(result: "Result") -> tuple[int, str]:
    """Return AMPL's `solve_result_num` for a `result`, and the words that go with it."""
    if result.status in _PROVEN:
        code, text = _PROVEN[result.status]
    elif result.stop_reason == "error":
        code, text = _FAILURE, "error in the search"
    else:
        code, text = _LIMITS.get(str(result.stop_reason), _STALLED)
        if result.objective is None:
            code, text = code + _WITHOUT_SOLUTION, f"{text}, with no solution"
        else:
            text += ", with a feasible solution"
    numbers = {"objective": result.objective, "bound": result.bound}
    stated = (f"{name} {number:.12g}" for name, number in numbers.items() if number is not None)
    return code, "; ".join([text, *stated])


def _values(case: Any, result: "Result") -> list[float]:
    """The reader watches the file's columns, in their order."""
    if result.objective is None or not result.variables:
        return []
    return [result.variables[case.scope.name(column)] for column in case.given.watched]


def _duals(case: Any, result: "Result") -> list[float]:
    """One for each row of the file, in their order. A row without limits has no constraint."""
    if result.objective is None or result.stop_reason == "interrupted":
        return []
    from decomp.solving.duals import duals_of

    with telling():
        duals = duals_of(case, result)
    if duals is None:
        return []
    rows = case.given.model.constraints
    return [duals.constraints[rows[name]] if name in rows else 0.0 for name in rows.index_set()]
