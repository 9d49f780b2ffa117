"""One optimisation problem: the Program, its blocks, relaxations, tightening and solvers."""
