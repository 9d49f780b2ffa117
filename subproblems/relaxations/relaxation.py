"""The MILP relaxations of a Program.

Each keeps the linear rows, writes the disjunctions in big-M or hull form, and replaces the products
and functions by envelopes. So its dual bound is a bound for the Program. This is model PR of
Castillo Castillo, Castro and Mahalec, "Global optimization of nonlinear blend-scheduling problems",
section 4.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from subproblems.program.builder import LinearBuilder
from subproblems.program.disjunctions import add_big_m, add_hull
from subproblems.program.linear import LinearModel
from subproblems.program.program import ALWAYS, Program
from subproblems.relaxations.envelopes import add_mccormick, add_nmdt, add_piecewise
from subproblems.relaxations.mixtures import BranchingDisjunction, add_branchings
from subproblems.relaxations.planes import add_pieces, add_planes, first_planes, planes_at

_MOST_PIECES = 32  # of a function, which has no form in digits


@dataclass(frozen=True)
class Relaxation:
    """How to relax a Program. The default is the smallest form, in which mixtures may separate.

    Attributes:
        ratios: Keep the rows of the ratio columns, and the envelopes of their products.
        hull: Use the hull of each disjunction in place of big-M rows.
        partitions: The number of equal pieces of each product's factor y.
        digits: The number of NMDT digits of each such factor.
        breakpoints: Further breakpoints, by the column of the factor or the argument.
        branchings: The disjunctions on the compositions of mixtures.
        tangents: Further points of tangents, by the column w of the curve.
    """

    ratios: bool = False
    hull: bool = False
    partitions: int = 1
    digits: int = 0
    breakpoints: Mapping[int, tuple[float, ...]] = field(default_factory=dict)
    branchings: frozenset[BranchingDisjunction] = frozenset()
    tangents: Mapping[int, tuple[float, ...]] = field(default_factory=dict)

    def build(self, program: Program) -> LinearModel:
        """The relaxation of the Program as a MILP. The Program's columns come first in it."""
        box, products = program.linear, program.products
        rows = np.ones(len(program.row_role), bool)
        if not self.ratios:
            rows = ~box.rows_with(program.is_ratio)
            products = products[~program.is_ratio[products[:, 2]]]
        conditional = program.row_condition != ALWAYS
        builder = LinearBuilder(box.with_rows(rows & ~conditional))
        (add_hull if self.hull else add_big_m)(builder, program, rows & conditional)
        add_mccormick(builder, box, products)
        is_bounded = np.isfinite(box.upper - box.lower)
        products = products[is_bounded[products[:, 1:]].all(axis=1)]
        uniform = self.digits or self.partitions > 1
        for factor in np.unique(products[:, 2]).tolist() if uniform else self.breakpoints:
            low, high = box.lower[factor], box.upper[factor]
            sharing = products[products[:, 2] == factor]
            if high - low < 1e-7 or not len(sharing):
                continue
            if self.digits:
                add_nmdt(builder, box, sharing, self.digits)
            even = np.linspace(low, high, self.partitions + 1)[1:-1]
            if breakpoints := [*even, *self.breakpoints.get(factor, ())]:
                add_piecewise(builder, box, sharing, breakpoints)
        add_branchings(builder, program, self.branchings)
        if len(program.curves):
            self._add_curves(builder, program)
        return builder.finish()

    def _add_curves(self, builder: LinearBuilder, program: Program) -> None:
        box, curves, functions = program.linear, program.curves, program.functions
        add_planes(builder, curves, first_planes(curves, box.lower[curves.x], box.upper[curves.x]))
        points = [self.tangents.get(w, ()) for w in curves.w.tolist()]
        if len(each := curves[np.repeat(np.arange(len(curves)), list(map(len, points)))]):
            ends, at = (box.lower[each.x], box.upper[each.x]), np.concatenate(points)
            sides = np.where(each.curvatures(at) < 0, -1.0, 1.0)
            add_planes(builder, each, planes_at(each, *ends, at, sides))
        count = max(self.partitions, min(10**self.digits, _MOST_PIECES))
        divided = functions.x[program.needs_chord[: len(functions)] & (count > 1)]
        for x in sorted({*divided.tolist(), *self.breakpoints} & set(functions.x.tolist())):
            if 1e-7 <= box.upper[x] - box.lower[x] < np.inf:
                even = np.linspace(box.lower[x], box.upper[x], count + 1)[1:-1]
                breakpoints = [*even, *self.breakpoints.get(x, ())]
                add_pieces(builder, box, functions[functions.x == x], breakpoints)
