"""Linear models that enclose a Program and so give bounds, and restrictions that give solutions.

relaxation    which relaxation to build, and building it
envelopes     McCormick, piecewise McCormick and NMDT for products
planes        tangents, chords and pieces for functions of one variable
mixtures      branching disjunctions on the composition of a mixture
refinement    tightening a relaxation where its solution is infeasible
box_lp        the McCormick LP for spatial branch and bound
restrictions  rows that fix compositions or split fractions
"""
