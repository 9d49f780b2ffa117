"""A Program in units in which its columns, rows and objective have ordinary sizes.

The searches have absolute tolerances, which fit only then. All units are powers of two, so no
digit changes. The unit of a product is that of one factor times that of the other.
"""

from dataclasses import replace

import numpy as np

from subproblems.program.arrays import Bools, Floats, Ints
from subproblems.program.magnitudes import term_ranges
from subproblems.program.partition import zero_one_table
from subproblems.program.program import Program
from subproblems.solvers.scaling import in_units, power_of_two
from subproblems.tightening.ranges import USUAL_SPREAD, sizes_of, usual_sizes

# The sizes that keep their unit, and what others become.
_COLUMNS = 2.0**-5, 2.0**14, 2.0**6
_PRODUCTS = 2.0**-8, 2.0**17, 2.0**10
_ROWS = 2.0**-3, 2.0**17, 2.0**8
_OBJECTIVE = 1.0, np.inf, 2.0**8  # a large one needs no unit: its tolerances are relative
_DEEPEST = 16  # products of products


def objective_unit(program: Program) -> float:
    """The power of two to divide the objective by. It is 1 unless all its terms are below 1."""
    largest = (np.abs(program.linear.cost) * sizes_of(program)).max(initial=0.0)
    return float(_units(np.array([largest]), _OBJECTIVE)[0])


def scaled(program: Program) -> tuple[Program, Floats]:
    """The Program in better units of its columns and rows, and the unit of each column.

    A point of the scaled Program times those units is a point of the given one.
    """
    model, sizes = program.linear, usual_sizes(program)
    units = np.where(model.integer, 1.0, _units(sizes, _COLUMNS))
    if program.mixtures:
        _share_one_unit(program, sizes, units)
    elif len(program.products):
        _follow_the_factors(program, sizes, units)
    _keep_products_exact(program, units)
    smallest, largest = term_ranges(model, sizes)
    rows = _units(np.minimum(largest, USUAL_SPREAD * smallest), _ROWS)
    if (units == 1).all() and (rows == 1).all():
        return program, units
    mixtures = tuple(
        replace(m, whole_limit=m.whole_limit / unit, part_limits=m.part_limits / unit)
        for m in program.mixtures
        for unit in units[m.whole[:1]]
    )
    linear, functions = in_units(model, units, rows), program.functions.in_units(units)
    return replace(program, linear=linear, mixtures=mixtures, functions=functions), units


def _units(sizes: Floats, kind: tuple[float, float, float]) -> Floats:
    least, most, target = kind
    return np.where((least <= sizes) & (sizes <= most), 1.0, power_of_two(sizes / target))


def _in_mixtures(program: Program) -> list[Ints]:
    return [np.append(mixture.whole, mixture.parts) for mixture in program.mixtures]


def _share_one_unit(program: Program, sizes: Floats, units: Floats) -> None:
    """The amounts in mixtures and products all get one unit, and the shares keep theirs."""
    amounts = np.concatenate(_in_mixtures(program))
    usual = sizes[amounts][sizes[amounts] > 0]
    (unit,) = _units(np.array([np.median(usual) if len(usual) else 1.0]), _COLUMNS)
    w, x, y = program.products.T
    units[x] = units[w] = unit
    units[y] = 1.0
    units[amounts] = unit


def _follow_the_factors(program: Program, sizes: Floats, units: Floats) -> None:
    """The higher the powers, the nearer to 1 their factors have to be."""
    w, x, y = program.products.T
    is_base: Bools = np.isin(np.arange(program.size), program.products[:, 1:])
    is_base[w] = False
    degrees = is_base.astype(float)
    for _ in range(_DEEPEST):
        degrees[w] = degrees[x] + degrees[y]
    if (units[is_base] != 1).any() or (_units(sizes[w], _PRODUCTS) != 1).any():
        target = _PRODUCTS[2] ** (1 / max(degrees.max(), 2))
        is_base &= ~program.linear.integer
        units[is_base] = _units(sizes[is_base], (target / 2, 2 * target, target))
    with np.errstate(over="ignore"):
        for _ in range(_DEEPEST):
            units[w] = units[x] * units[y]


def _keep_products_exact(program: Program, units: Floats) -> None:
    """Where units cannot agree, as around a cycle of products, all that is tied keeps its own."""
    w, x, y = program.products.T
    is_wrong = ~((units > 1e-150) & (units < 1e150)) | (program.linear.integer & (units != 1))
    with np.errstate(over="ignore", invalid="ignore"):
        is_wrong[w[units[w] != units[x] * units[y]]] = True
    if not is_wrong.any():
        return
    from scipy.sparse.csgraph import connected_components  # slow to load

    groups = [*program.products, *_in_mixtures(program), np.zeros(1, int)]
    firsts = np.repeat([group[0] for group in groups], [len(group) for group in groups])
    ties = zero_one_table(firsts, np.concatenate(groups), (program.size, program.size))
    component = connected_components(ties, directed=False)[1]
    units[np.isin(component, component[is_wrong])] = 1.0
