"""A faulty rule gets one message, with its place."""

import pytest

from decomp import InputError
from tests.decomp.problems.blend.rules.one_rule import base, ship, two_tanks
from tests.support import instance_of

FIXED = {"from": "cheap", "to": "t", "period": 1, "amount": 1}
TAKEN = {"withdrawals": [[0, 9]] * 4}
CHANGING = {"quality": {"q": [1, 2], "density": 1}}


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (base(2, blending={"Q": {}}), "blending.Q: unknown quality; did you mean 'q'?"),
        (base(2, blending={"q": {"by": "weight"}}), "blending.q.by: needs 'density'"),
        (base(2, blending={"q": {"exponent": 0}}), "blending.q.exponent: must be from -20 to 20"),
        (base(2, blending={"q": {"index": [[0, 1], [50, 3], [200, 2]]}}), "must rise throughout"),
        (base(2, blending={"q": {"index": [[0, 1], [99, 3]]}}), "cheap.quality.q: 100 is outside"),
        (base(2, blending={"q": {"index": [[0, 1], [2]]}}), "blending.q.index[1]: must be a pair"),
        (
            base(2, blending={"q": {"exponent": 2}}, p={"spec": {"q": [-1, 5]}}),
            "spec.q: -1 must be",
        ),
        (base(2, density="rho"), "density: no quality 'rho'"),
        (
            base(2, p={"recipe": {"cheap": [0, 30]}}),
            "recipe.cheap[1]: is a share, so 30% is written 0.3",
        ),
        (base(2, p={"recipe": {"t": [0, 1]}}), "products.p.recipe.t: unknown supply"),
        (base(2, p={"spec": {"q": [[0, 1]]}}), "products.p.spec.q: has 1 entries for 2 periods"),
        (base(2, inlet={"flow": [[0, 1], [3, 2]]}), "arcs[0].flow[1]: the range is reversed"),
        (
            base(2, cheap=CHANGING | {"arrivals": [1, 1]}),
            "quality.q: can change only if the supply keeps no",
        ),
        (base(2, cheap={"holding_cost": 1, "final": [0, 1]}), "has a meaning only with 'arrivals'"),
        (base(2, t={"closed": [3]}), "tanks.t.closed[0]: period 3 is after the last one"),
        (base(2, t={"settling": 0.5}), "tanks.t.settling: must be a valid integer"),
        (base(2, committed=[FIXED | {"to": "p"}]), "committed[0].to: there is no connection from"),
        (
            base(2, committed=[FIXED, FIXED]),
            "committed[1]: commits the same transfer a second time",
        ),
        (ship(window=[3, 2]), "orders[0].window[1]: ends in period 2, before it begins"),
        (ship(window=[0, 2]), "orders[0].window[0]: must be greater than or equal to 1"),
        (ship(product="t"), "orders[0].product: no product 't'"),
        (ship(late_cost=-1), "orders[0].late_cost: must be greater than or equal to 0"),
        (base(4, p=TAKEN, orders=ship()["orders"]), "so it cannot have orders too"),
        (two_tanks(arcs=[["t", "u"]]), "equipment[0].arcs[0][1]: there is no connection"),
        (two_tanks(max_flow=[1]), "equipment[0].max_flow: has 1 entries for 2 periods"),
        (base(2, start="4/1/27"), "start: must be a date such as 2027-01-04"),
        (base(2, start="9999-12-31"), "start: puts the last period after the year 9999"),
    ],
)
def test_a_faulty_rule_is_named_once(data, message):
    with pytest.raises(InputError) as raised:
        instance_of(data)
    assert (message in str(raised.value), "mistakes" in str(raised.value)) == (True, False)
