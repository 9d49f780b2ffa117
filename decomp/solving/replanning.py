"""From one solution to the next: start from it, roll it forward, or compare it with another."""

from pathlib import Path
from typing import Any

from decomp.errors import InputError, notice
from decomp.formats.result import Result
from decomp.modelling.case import Case
from decomp.modelling.family import Family
from decomp.modelling.options import Options
from decomp.modelling.overview import Paragraph
from decomp.solving.cases import read_case


def replanned(case: Case, start: Result | Path | None, options: Options) -> Case:
    """Return the case that keeps what these `options` say of the solution in `start`."""
    flag = "--freeze" if options.freeze else "--change-cost" if options.change_cost else ""
    if start is None or not isinstance(case, Family):
        if flag:
            cause = "needs --start RESULT" if start is None else "is for blend instances"
            raise InputError(f"{flag}: {cause}")
        return case
    earlier, name = (start, "start") if isinstance(start, Result) else (Result.read(start), start)
    if not flag and not _holds_solution(case, earlier):
        return case  # the solve says what is wrong with it
    return case.replanned(_with_solution(case, earlier, name), options.freeze, options.change_cost)


def rolled(file: Path, result: Path, after: int) -> tuple[Family[Any], Result, list[str]]:
    """Return the instance `after` some periods, the rest of the solution, and what that breaks."""
    case = _family_in(file)
    later, rest = case.rolled(_with_solution(case, Result.read(result), result), after)
    objective, violations = later.replay(rest)
    known = {"status": "unknown"} if violations else {"status": "feasible", "objective": objective}
    return later, rest.model_copy(update=known), violations


def differences(file: Path, *results: Path) -> list[Paragraph]:
    """Return what differs between the solutions in two result files."""
    case = _family_in(file)
    before, after = (_with_solution(case, Result.read(path), path) for path in results)
    paragraphs = case.differences(before, after)
    for path, own in zip(results, (before, after), strict=True):
        for violation in case.replay(own)[1][:1]:
            notice(f"{path}: does not hold for {file}: {violation}")
    return paragraphs


def _family_in(file: Path) -> Family[Any]:
    if not isinstance(case := read_case(file), Family):
        raise InputError(f"{file}: is a model file, which has no periods or transfers")
    return case


def _holds_solution(case: Family[Any], result: Result) -> bool:
    keys = set(case.solution_keys)
    has_keys = keys <= result.model_fields_set
    is_claimed = result.objective is not None or result.status in ("optimal", "feasible")
    return has_keys and (is_claimed or any(getattr(result, key) for key in keys))


def _with_solution(case: Family[Any], result: Result, name: Path | str) -> Result:
    if not _holds_solution(case, result):
        raise InputError(f"{name}: holds no solution of this kind of problem")
    return result
