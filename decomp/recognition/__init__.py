"""Finds mixing tanks in the rows of a Program, and states them as a blend instance.

The instance is a relaxation: each solution of the Program gives a schedule of it that costs no
more. The modules prove the parts of that in turn, and no name is ever read.

    rows.py       the rows as polynomials, and the bounds of the columns
    switches.py   what the binaries imply while a flow is positive
    network.py    the balances of amounts, as nodes, periods and transfers
    mixing.py     the balances of qualities
    qualities.py  the quality of each origin, and the range of each delivery
    costs.py      the objective, as costs of the transfers
    totals.py     limits on sums of transfers
    groups.py     the nodes that are one supply or product in different periods
    instance.py   the data of the blend instance
    plant.py      the whole, and the way from a schedule back to the columns
    completion.py the columns that a schedule leaves open
"""
