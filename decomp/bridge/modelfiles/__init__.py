"""The model files of other solvers, read into Pyomo models and written from them.

    reader, writer  the entry points, which go by the file's suffix
    nl, lp, mps     the three formats
    formulas        the functions that several formats have
    dec             files that list the blocks of a model
    source          lines, numbers, and errors that name a line
    record, named   what a file states, and the Pyomo model that is made of it

Every part of a file is either honoured or refused with its line number.
"""
