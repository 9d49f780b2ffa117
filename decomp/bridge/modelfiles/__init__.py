"""The model files of other solvers, read into Pyomo models and written from them.

    reader, writer  the entry points, which go by the file's suffix
    nl, lp, mps     the three formats
    formulas        the functions that several formats have
    dec             files that list the blocks of a model
    source          lines, numbers, and errors that name a line
    record, parts   what an `.lp` or `.mps` file states, and the Problem that is made of it
    named           a Pyomo model with a file's names

Every part of a file is either honoured or refused with its line number.
"""
