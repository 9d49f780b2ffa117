"""Functions of one variable, `w = f(x)`.

base    what a function has to say of itself, and the range and envelopes that follow
kinds   the functions
curves  many terms `w = f(x)` on the columns of a Program
"""
