"""Special ordered sets (SOS), and the piecewise-linear functions that are made of them.

sets       the sets of a model, stated by components or by suffixes
rows       a set as binaries and conditional rows
check      whether values keep a set
piecewise  what Pyomo's `Piecewise` needs besides
"""
