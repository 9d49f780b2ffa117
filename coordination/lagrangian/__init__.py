"""Lagrangian decomposition.

`rounds` is the method, `block_tasks` its work on the workers, and `dual_function` the bound and the
subgradient. `rules` lists the multiplier rules, and `saved` is what a checkpoint keeps.
`named_blocks` puts a block to a user's own solver.
"""
