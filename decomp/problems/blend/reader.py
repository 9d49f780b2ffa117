"""Blend instances from files, in either format."""

from pathlib import Path

from decomp.files import read_json
from decomp.problems.blend.instance import BlendInstance
from decomp.problems.blend.mpbp import from_mpbp, is_mpbp
from decomp.schema import validate


def read_instance(path: Path) -> BlendInstance:
    data = read_json(path)
    if is_mpbp(data):
        data = from_mpbp(data, str(path))
    return validate(BlendInstance, data, str(path))
