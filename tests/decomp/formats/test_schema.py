import pytest

from decomp.errors import InputError
from decomp.formats.schema import Amount, Mistake, Part, validate


class Lots(Part):
    demand: list[Amount]

    def mistakes(self):
        if len(self.demand) < 2:
            yield Mistake(("demand",), "needs two periods")


def test_a_rule_that_cannot_run_on_a_wrong_value_leaves_that_value_as_the_mistake():
    with pytest.raises(InputError, match=r"lots.json: demand\[1\]: must be .* 0, not -1"):
        validate(Lots, {"demand": [3, -1]}, "lots.json")
    with pytest.raises(InputError, match="demand: needs two periods"):
        validate(Lots, {"demand": [3]}, "lots.json")
