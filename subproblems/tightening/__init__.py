"""Narrower bounds, better units and further valid rows for a Program.

    obbt       bounds from LPs, and probing of binaries
    narrowing  propagation and OBBT on a whole Program, and smaller big-M values
    bounding   finite bounds where a relaxation needs them, and the test for unboundedness
    ratios     bounds on weighted averages and the qualities of pools
    ranges     whether the ranges suit a MILP solver
    units      scaling of a whole Program
    inference  cuts from patterns in the rows

Propagation itself is in `program/propagation.py`, since the solvers use it too.
"""
