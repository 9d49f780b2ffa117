"""The products and the functions of a model as one list, with their derivatives."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from subproblems.program.arrays import Floats, Ints
from subproblems.program.functions.curves import Curves


@dataclass(frozen=True)
class Terms:
    """The terms `w = g(x, y)`: first the products, and then the functions, whose y is their x."""

    products: Ints
    functions: Curves

    def __len__(self) -> int:
        return len(self.products) + len(self.functions)

    @cached_property
    def columns(self) -> Ints:
        """A row of columns (w, x, y) for each term."""
        return np.vstack([self.products, self.functions.columns[:, [0, 1, 1]]])

    def values(self, point: Floats) -> Floats:
        """g at the point."""
        _, x, y = self.products.T
        products = point[x] * point[y]
        if not len(self.functions):
            return products
        return np.append(products, self.functions.values(point[self.functions.x]))

    def residuals(self, point: Floats) -> Floats:
        """`w - g` at the point."""
        return np.asarray(point[self.columns[:, 0]] - self.values(point))

    def slopes(self, point: Floats) -> tuple[Floats, Floats]:
        """The derivatives of g by x and by y. Where those are one column, they add up."""
        _, x, y = self.products.T
        if not len(self.functions):
            return point[y], point[x]
        slopes = self.functions.slopes(point[self.functions.x])
        return np.append(point[y], slopes), np.append(point[x], 0 * slopes)

    def curvatures(self, point: Floats) -> Floats:
        """The entry of each g's Hessian at (x, y), which is the only one."""
        _, x, y = self.products.T
        return np.append(1.0 + (x == y), self.functions.curvatures(point[self.functions.x]))
