"""Simulated annealing on the loads of the tanks. It is our own, and proves nothing.

layout    the plant as arrays, and the loads that are being annealed
timing    the compiled schedule and cost of given loads
moves     the compiled loop
runs      repeated runs, each on a few products
"""

from pathlib import Path

from decomp.modelling.compiled.cache import KernelCache

PART = "annealing"
CACHE = KernelCache(
    Path(__file__).resolve().parent.parent, [PART], "decomp.problems.gasoline.kernels"
)
