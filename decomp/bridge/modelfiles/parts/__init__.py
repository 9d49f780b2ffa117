"""The parts of `.lp` and `.mps` files beyond plain rows, as Pyomo constraints and choices.

model      the whole Problem, with its sets, indicators and semi-continuous variables
general    general constraints, such as MAX and AND
curves     piecewise-linear constraints and costs
functions  general constraints that are formulas, such as EXP and NL
"""
