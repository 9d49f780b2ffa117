"""The Problem that an `.lp` or `.mps` file states."""

from dataclasses import replace
from math import ceil, floor, fsum, inf
from typing import Any

from pyomo.core import quicksum

from decomp.bridge.choices.component import Limit, Statement
from decomp.bridge.modelfiles.named import NamedModel
from decomp.bridge.modelfiles.parts.general import add_general, require_binary
from decomp.bridge.modelfiles.record import Column, OrderedSet, Record, Row, Sum, merged
from decomp.bridge.modelfiles.source import Source
from decomp.errors import InputError
from decomp.modelling.problem import Problem


def problem_of(record: Record, source: Source) -> Problem:
    """The Problem of a file that has been read. A part that has no meaning raises an InputError."""
    if not record.columns:
        raise InputError(f"{source.path}: holds no variable")
    columns, names = record.in_order, {row.name for row in record.rows}
    for position, general in enumerate(record.generals):
        if general.name in names:
            raise source.error(f"the constraint name {general.name!r} is used twice", general.line)
        general.name = _new_name(general.name or f"GC{position}", names)
    rows = [part.name for parts in (record.rows, record.generals) for part in parts]
    named = NamedModel(source.path, list(record.columns), rows)
    for column in columns:
        named.bound(column.position, *column.reach, column.is_whole)
        if column.is_semi and not column.lower <= 0 <= column.upper:
            name = _new_name(f"semi-continuous {column.name}", names)
            named.add_choice(name, _zero_or_within(column, named.variables[column.position]))
    for position, row in enumerate(record.rows):
        body = _expression(named, merged(row.body.linear), row.body)
        if row.indicator is None:
            named.constrain(position, row.lower, body, row.upper)
        else:
            named.add_choice(row.name, _indicated(row, body, named, columns, source))
    for position, general in enumerate(record.generals, start=len(record.rows)):
        source.line = general.line
        add_general(general, position, named, source)
    for position, ordered in enumerate(record.sets, start=1):
        _add_set(ordered, _new_name(ordered.name or f"SOS{position}", names), named, source)
    # With a price for every column, the engine numbers them as stored checkpoints do.
    prices = dict.fromkeys(range(len(columns)), 0.0) | merged(record.objective.linear)
    objective = _expression(named, prices, record.objective) + fsum(record.objective.constants)
    return named.problem(objective, record.is_maximised)


def _new_name(name: str, taken: set[str]) -> str:
    while name in taken:
        name += "_"
    taken.add(name)
    return name


def _expression(named: NamedModel, linear: dict[int, float], terms: Sum) -> Any:
    x = named.variables
    body = named.linear(linear, linear.values()) if linear else 0.0
    if terms.products:
        body += quicksum(factor * x[i] * x[j] for (i, j), factor in merged(terms.products).items())
    return body


def _zero_or_within(column: Column, x: Any) -> Statement:
    low, high = column.lower, column.upper
    cases = [[Limit(x, 0, 0)], [Limit(x, low, high)]] if low <= high else [[Limit(x, 0, 0)]]
    return Statement(cases, f"is neither 0 nor from {low:.9g} to {high:.9g}")


def _add_set(ordered: OrderedSet, name: str, named: NamedModel, source: Source) -> None:
    if ordered.members:
        members = [(column.position, weight) for column, weight in ordered.members]
        try:
            named.add_set(name, ordered.level, members)
        except InputError as error:
            raise source.error(str(error).removeprefix(f"{source.path}: "), ordered.line) from None


def _indicated(
    row: Row, body: Any, named: NamedModel, columns: list[Column], source: Source
) -> Statement:
    assert row.indicator is not None
    column, value, arrow, source.line = row.indicator
    require_binary(column, source)
    switch, holds = named.variables[column.position], Limit(body, row.lower, row.upper)
    if arrow == "->":
        failure = f"does not hold, although {column.name} is {value}"
        return Statement([[], [holds]] if value else [[holds], []], failure, switch=switch)
    # The row must fail unless the switch has its value. Only a whole sum fails by a clear step.
    terms = merged(row.body.linear)
    if row.body.products or not all(
        a.is_integer() and columns[n].is_whole for n, a in terms.items()
    ):
        cause = "needs a strict inequality unless its row has only integers with whole coefficients"
        raise source.error(f"an indicator with {arrow} {cause}; state both cases with ->")
    on, off = Limit(switch, value, value), Limit(switch, 1 - value, 1 - value)
    cases = [[on, holds] if arrow == "<->" else [on]]
    if row.lower > -inf:
        cases.append([off, replace(holds, low=-inf, high=ceil(row.lower) - 1)])
    if row.upper < inf:
        cases.append([off, replace(holds, low=floor(row.upper) + 1, high=inf)])
    return Statement(cases, f"does not agree with {column.name}")
