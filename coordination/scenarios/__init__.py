"""The search by scenario, for blocks that share only a first stage.

`stages.py` recognises that structure, and `tree.py` has the method. It divides the first stage,
which `master.py` bounds by the cuts of the scenarios. Each scenario keeps its own `pieces.py`, and
`cuts.py` turns those into a cut. `tasks.py` does that on the workers.
"""
