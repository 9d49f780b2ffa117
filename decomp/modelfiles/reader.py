"""Model files by their suffix. HiGHS reads the linear formats."""

from pathlib import Path

from decomp.errors import InputError
from decomp.files import digest_of, read_bytes
from decomp.model_case import ModelCase
from decomp.modelfiles.named import NamedModel
from decomp.modelfiles.nl import read_nl
from decomp.problem import Problem
from subproblems.highs import read_model


def read_model_file(path: Path) -> ModelCase:
    problem = read_nl(path) if path.suffix.lower() == ".nl" else _read_linear(path)
    return ModelCase(problem, digest_of(read_bytes(path)))


def _read_linear(path: Path) -> Problem:
    read_bytes(path)  # for our own message, if it cannot be opened
    try:
        file = read_model(path)
    except ValueError as error:
        raise InputError(f"{path}: cannot be read as a linear model: {error}") from None
    linear, matrix = file.model, file.model.matrix
    rows = file.row_names or [f"r{n}" for n in range(matrix.shape[0])]
    if len(file.column_names) != linear.size:
        raise InputError(f"{path}: a variable is listed twice; keep its entries together")
    named = NamedModel(path, file.column_names, rows)
    for column in range(linear.size):
        named.bound(column, linear.lower[column], linear.upper[column], linear.integer[column])
    for row in range(len(rows)):
        own = slice(*matrix.indptr[row : row + 2])
        body = named.linear(matrix.indices[own], matrix.data[own])
        named.constrain(row, linear.row_lower[row], body, linear.row_upper[row])
    x = named.variables
    quadratic = sum(q * (0.5 if i == j else 1) * x[i] * x[j] for i, j, q in file.hessian if q)
    objective = named.linear(range(linear.size), linear.cost) + quadratic + linear.offset
    return named.problem(objective, file.maximise)
