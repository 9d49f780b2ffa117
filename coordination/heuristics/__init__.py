"""Searches for solutions. Nothing here gives a bound.

`steps` chooses among them: `modes_first` and `guesses` for a first solution, `neighbourhoods` and
`graph_neighbourhoods` for better ones, and a problem's `own_search`. `repair` turns a relaxation's
point into a solution, and `proposals` does so with a user's values.
"""
