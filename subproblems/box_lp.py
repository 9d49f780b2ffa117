"""The McCormick LP of a Program over boxes that change. Its shape stays, and so its basis."""

from dataclasses import replace
from math import inf

import numpy as np
from scipy.sparse import csr_array

from subproblems.arrays import Floats
from subproblems.highs import Lp
from subproblems.linear import LinearModel
from subproblems.program import Program
from subproblems.relaxation import Relaxation

_TANGENTS = (0.25, 0.5, 0.75)  # inner points of a square's range


class BoxLp:
    def __init__(self, program: Program) -> None:
        none = np.zeros((0, 3), int)
        self.rows = Relaxation(ratios=True).build(replace(program, products=none))
        self._products = products = program.products
        self._squares = products[products[:, 1] == products[:, 2]]
        tables = [*[products] * 4, *[self._squares] * len(_TANGENTS)]
        self._columns = np.vstack(tables).ravel()
        self._lp: Lp | None = None

    def model(self, lower: Floats, upper: Floats) -> LinearModel:
        _, x, y = self._products.T
        planes = [
            (a, b, np.full(len(a), 1.0 if x_side == y_side else -1.0))
            for x_side, a in enumerate((lower[x], upper[x]))
            for y_side, b in enumerate((lower[y], upper[y]))
        ]
        low, high = lower[self._squares[:, 1]], upper[self._squares[:, 1]]
        planes += [(at := low + t * (high - low), at, np.ones(len(at))) for t in _TANGENTS]
        a, b, sign = np.hstack(planes)
        base, count = self.rows.matrix, len(sign)
        entries = (
            np.append(base.data, np.column_stack([sign, -sign * b, -sign * a])),
            np.append(base.indices, self._columns),
            np.append(base.indptr, base.nnz + 3 * np.arange(1, count + 1)),
        )
        matrix = csr_array(entries, shape=(base.shape[0] + count, base.shape[1]))
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return replace(
            self.rows,
            lower=lower,
            upper=upper,
            matrix=matrix,
            row_lower=np.append(self.rows.row_lower, -sign * a * b),
            row_upper=np.append(self.rows.row_upper, np.full(count, inf)),
        )

    def solve(self, lower: Floats, upper: Floats, seconds: float) -> tuple[float, Lp]:
        model = self.model(lower, upper)
        if self._lp is not None:
            self._lp.reload(model)
            if (value := self._lp.solve(seconds)) > -inf:
                return value, self._lp
        self._lp = Lp(model, presolve=False)
        return self._lp.solve(seconds), self._lp
