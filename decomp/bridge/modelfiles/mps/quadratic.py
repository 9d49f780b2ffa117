"""The quadratic sections of an `.mps` file."""

from math import isclose

from decomp.bridge.modelfiles.record import Column, Sum, merged
from decomp.bridge.modelfiles.source import Source

QUADRATIC = ("QUADOBJ", "QSECTION", "QMATRIX", "QCMATRIX")


class Matrix:
    """One section. QUADOBJ and QSECTION hold one triangle of Q, the others all of it.

    The objective has x'Qx / 2, but the row of a QCMATRIX has x'Qx.
    """

    def __init__(self, source: Source, section: str, row: str) -> None:
        self.section, self.row, self.line = section, row, source.line
        self._source, self._is_triangle = source, section in ("QUADOBJ", "QSECTION")
        self._entries: list[tuple[Column, Column, float]] = []
        self._lines: dict[tuple[int, int], int] = {}

    def add(self, x: Column, y: Column, value: float) -> None:
        """Record an entry of Q. A pair that a triangle has twice raises a LineError."""
        pair = x.position, y.position
        if self._is_triangle and (pair in self._lines or pair[::-1] in self._lines):
            cause = f"{self.section} takes each pair once, and QMATRIX takes both orders"
            raise self._source.error(f"{x.name!r} and {y.name!r} are given twice; {cause}")
        self._lines[pair] = self._source.line
        self._entries.append((x, y, value))

    def add_to(self, terms: Sum) -> None:
        """Add the section's products to a sum.

        A full Q that is not symmetric raises a LineError.
        """
        totals = merged([((x.position, y.position), value) for x, y, value in self._entries])
        for x, y, value in self._entries:
            pair = x.position, y.position
            if not self._is_triangle and not isclose(
                totals.get(pair, 0), totals.get(pair[::-1], 0)
            ):
                cause = f"{x.name!r} and {y.name!r} need the same entry in both orders"
                raise self._source.error(f"in {self.section}, {cause}", self._lines[pair])
            is_whole = self.section == "QCMATRIX" or (self._is_triangle and x is not y)
            terms.add_product(x, y, value if is_whole else value / 2)
