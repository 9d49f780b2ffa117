"""Model files for other solvers, through Pyomo's writers."""

import re
from itertools import count
from math import inf
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.gdp import Disjunct, Disjunction, GDP_Error

from decomp.bridge.choices.component import Choices, Limit
from decomp.errors import InputError
from decomp.formats.files import read_bytes, write_bytes


def write_model_file(model: Any, target: Path) -> None:
    """Write a Pyomo model in the format that the target's suffix names.

    Disjunctions and either-or statements become big-M rows, in the given model itself. An `.nl`
    file gets its `.col` and `.row` files.

    Raises:
        InputError: If the format cannot state the model, or the file cannot be written.
    """
    for choices in list(model.component_objects(Choices)):
        _state_as_disjunctions(model, choices)
    if next(model.component_data_objects(Disjunct), None) is not None:
        try:
            pyo.TransformationFactory("gdp.bigm").apply_to(model)
        except GDP_Error:
            cause = "which need bounds on all their variables"
            raise InputError(f"{target}: conditions are written as big-M rows, {cause}") from None
    kind, numbers = target.suffix.lower(), count(1)

    def label(component: Any) -> str:
        """Names may hold anything, and these formats take little."""
        return f"{re.sub('[^A-Za-z0-9]+', '_', component.name).strip('_')[:50]}_{next(numbers)}"

    options = {"symbolic_solver_labels": True} if kind == ".nl" else {"labeler": label}
    with TemporaryDirectory() as scratch, LoggingIntercept(module="pyomo"):
        try:
            model.write(str(Path(scratch, f"model{kind}")), io_options=options)
        except (ValueError, RuntimeError):
            if kind not in (".lp", ".mps"):
                raise
            raise InputError(
                f"{target}: this format takes no roots, ratios or other functions; use .nl"
            ) from None
        for file in Path(scratch).iterdir():
            path = target if file.suffix == kind else target.with_suffix(file.suffix)
            write_bytes(path, read_bytes(file))


def _state_as_disjunctions(model: Any, choices: Any) -> None:
    def relation(limit: Limit) -> Any:
        low, high = (None if abs(end) == inf else end for end in (limit.low, limit.high))
        return low, limit.body, high

    model.required, model.either = pyo.ConstraintList(), Disjunction(list(choices))
    for name, choice in choices.items():
        stated = choice.statement
        for limit in stated.required:
            model.required.add(relation(limit))
        cases = [list(case) for case in stated.cases]
        for position, case in enumerate(cases if stated.switch is not None else ()):
            case.append(Limit(stated.switch, position, position))
        disjuncts = [Disjunct() for _ in cases]
        for position, (disjunct, case) in enumerate(zip(disjuncts, cases, strict=True)):
            model.add_component(f"case {len(model.either)} {position}", disjunct)
            disjunct.rows = pyo.ConstraintList()
            for limit in case:
                if pyo.is_potentially_variable(limit.body):
                    if (limit.low, limit.high) != (-inf, inf):
                        disjunct.rows.add(relation(limit))
                elif not limit.low <= limit.body <= limit.high:
                    disjunct.indicator_var.fix(False)
        if disjuncts:
            model.either[name] = disjuncts
    model.del_component(choices)
