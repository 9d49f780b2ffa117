"""Quick loading must not change what is loaded."""

import dataclasses
import gc
from inspect import signature

import pytest

from coordination.runtime.libraries import begin_loading, end_loading


def tank_class(**kind):
    fields = [("name", str), ("level", float, 0.0), ("note", str, dataclasses.field(default=""))]
    return dataclasses.make_dataclass("Tank", fields, frozen=True, order=True, **kind)


@pytest.mark.parametrize("slots", [False, True])
def test_a_dataclass_behaves_as_usual(slots):
    begin_loading()
    try:
        quick = tank_class(slots=slots)
    finally:
        end_loading()
        gc.unfreeze()

    def behaviour(kind):
        low, high = kind("T1"), kind("T1", level=2)
        with pytest.raises(dataclasses.FrozenInstanceError):
            low.level = 1
        with pytest.raises(dataclasses.FrozenInstanceError):
            del low.level
        relations = [low == high, low == kind("T1"), low == "T1", low < high, low >= high]
        return repr(high), hash(high), relations, signature(kind)

    assert behaviour(quick) == behaviour(usual := tank_class(slots=slots))
    assert gc.isenabled()
    assert list(signature(usual.__eq__).parameters) == ["self", "other"]
