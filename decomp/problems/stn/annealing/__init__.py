"""Simulated annealing that places given numbers of batches. It is our own, and proves nothing.

layout    the plant as arrays, and the schedule that is being annealed
moves     the compiled loop
runs      repeated runs on one set of batches, which learn where the trouble is
"""

from pathlib import Path

from decomp.modelling.compiled.cache import KernelCache

PART = "annealing"
CACHE = KernelCache(Path(__file__).resolve().parent.parent, [PART], "decomp.problems.stn.kernels")
