"""From a Pyomo model to a Program, and from a solution back to the model's variables.

components, suffixes  what a model may hold; all else is refused
parameters            the refusal of a parameter that has no value
kernel                a block of `pyomo.kernel`, copied into a ConcreteModel
scope, ties           its variables, their names, and Booleans that are tied to binaries
compiler              the walk over its constraints and disjunctions
expressions, logic    algebraic and logical expressions as rows, products and functions
forms, auxiliaries    the parts of an expression, and the columns that stand for them
quadratic             convex quadratic forms as sums of squares
cones                 cuts for Euclidean norms
logarithms            logarithms of sums of exponentials, in a form that shows their convexity
ordered               special ordered sets and piecewise-linear functions
choices               either-or statements of model files, such as indicators
draft                 the Program while it is being written
naming                columns as messages call them
intervals             bounds for auxiliary columns
partition, summary    a user's split as blocks, and its description
block_cuts            a user's cuts for each block
domains               the variables that could make an expression undefined
evaluation            the independent check of a solution
tangents              the model linearised at a solution, for its duals
linear                a linear model as plain arrays
startup               loading Pyomo quickly
modelfiles            `.nl`, `.lp`, `.mps` and `.dec` files
"""
