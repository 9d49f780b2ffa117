"""Either-or statements that bring no variables of their own, unlike a `Disjunction`.

Model files state them as semi-continuous variables, indicators and general constraints. A solution
then holds just the file's variables.

component  the statement, as a part of a Pyomo model
rows       a statement as binaries and conditional rows
"""
