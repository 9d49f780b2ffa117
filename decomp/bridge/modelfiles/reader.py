"""Model files by their suffix. The readers load late, as each start pays for them."""

from pathlib import Path

from decomp.bridge.modelfiles.source import Source
from decomp.modelling.problem import Problem


def read_model_file(path: Path) -> Problem:
    """Read the `.nl`, `.lp` or `.mps` file at `path`. Raises InputError if it is faulty."""
    suffix = path.suffix.lower()
    if suffix == ".nl":
        from decomp.bridge.modelfiles.nl.reader import read_nl

        return read_nl(path)
    from decomp.bridge.modelfiles.lp.reader import read_lp
    from decomp.bridge.modelfiles.mps.reader import read_mps
    from decomp.bridge.modelfiles.parts.model import problem_of

    source = Source(path)
    return problem_of((read_lp if suffix == ".lp" else read_mps)(source), source)
