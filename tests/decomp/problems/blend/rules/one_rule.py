"""One tiny plant for each rule, with its optimum worked out by hand."""

from copy import deepcopy


def base(periods, dear=False, **changes):
    """`cheap`, and perhaps `dear`, feed the tank `t`, which feeds `p`. A path sets a key."""
    supplies = {"cheap": {"quality": {"q": 100, "density": 0.8}, "cost": 1}}
    supplies |= {"dear": {"quality": {"q": 20, "density": 0.6}, "cost": 5}} if dear else {}
    ends = [*((name, "t") for name in supplies), ("t", "p")]
    data = {"problem": "blend", "version": 1, "periods": periods, "qualities": ["q", "density"]}
    data |= {"supplies": supplies, "tanks": {"t": {"inventory": [0, 100]}}}
    data |= {"products": {"p": {"price": 10, "max_total": 100}}}
    data["arcs"] = [{"from": i, "to": j, "flow": [0, 100]} for i, j in ends]
    records = data["supplies"] | data["tanks"] | data["products"] | {"inlet": data["arcs"][0]}
    for name, value in deepcopy(changes).items():
        if name in records:
            records[name] |= value
        else:
            data[name] = value
    return data


def two_tanks(**limits):
    data = base(
        2, p=_OPEN, equipment=[{"name": "pump", "arcs": [["cheap", "t"], ["cheap", "u"]]} | limits]
    )
    data["tanks"]["u"] = {"inventory": [0, 100]}
    data["arcs"] += [
        {"from": i, "to": j, "flow": [0, 100]} for i, j in (("cheap", "u"), ("u", "p"))
    ]
    return data


def ship(**terms):
    return base(
        4,
        p=_OPEN,
        orders=[{"name": "ship", "product": "p", "amount": 150, "window": [2, 2]} | terms],
    )


_AT_MOST_60, _OPEN, _RISING = {"spec": {"q": [None, 60]}}, {"max_total": None}, {"cost": [1, 3, 3]}
_BY_POWER = 500 + 400 * (60**1.25 - 20**1.25) / (100**1.25 - 20**1.25)
_CURVE = [[20, 0], [60, 1], [100, 4]]
_SOFTER = [[None, 20], [None, 20], [None, 60]]
_DEAR_FIRST = [{"from": "dear", "to": "t", "period": 1, "amount": 40}]
_CHANGING = {"quality": {"q": [100, 60, 100], "density": 0.8}}
_PUMPED = base(2, p=_OPEN, equipment=[{"name": "pump", "arcs": [["cheap", "p"]], "max_flow": 50}])
_PUMPED["arcs"] = [{"from": "cheap", "to": "p", "flow": [0, None]}]

PLANTS = {
    "power": (base(2, True, p=_AT_MOST_60, blending={"q": {"exponent": 1.25}}), _BY_POWER),
    "weight": (
        base(2, True, p=_AT_MOST_60, blending={"q": {"by": "weight"}}, density="density"),
        500 + 400 * 3 / 7,
    ),
    "index": (base(2, True, p=_AT_MOST_60, blending={"q": {"index": _CURVE}}), 600),
    "recipe": (base(2, True, p={"recipe": {"cheap": [None, 0.3]}}), 620),
    "spec by period": (base(3, True, p={"spec": {"q": _SOFTER}}), 700),
    "quality by period": (base(3, True, p=_AT_MOST_60, cheap=_CHANGING), 900),
    "lots share what there is": (
        base(4, p=_OPEN, cheap={"quality": {"q": [1, 2, 3, 4], "density": 1}, "available": 130}),
        1170,
    ),
    "closed arc": (base(3, cheap=_RISING, inlet={"closed": [1]}), 700),
    "closed tank": (base(3, t={"closed": [2]}, p={"price": [0, 10, 4]}), 300),
    "flow by period": (base(3, cheap=_RISING, inlet={"flow": [[0, 40], [0, 100], [0, 100]]}), 780),
    "level by period": (
        base(3, cheap=_RISING, t={"inventory": [[0, 50], [0, 100], [0, 100]]}),
        800,
    ),
    "closing stock": (base(2, t={"final": [30, None], "final_value": 4}), 720),
    "holding cost": (
        base(3, cheap={"cost": [1, 1.2, 9]}, t={"holding_cost": 0.5}, p={"price": [0, 0, 10]}),
        830,
    ),
    "committed": (base(2, True, committed=_DEAR_FIRST), 740),
    "short order": (ship(shortfall_cost=20), -100),
    "late order": (ship(shortfall_cost=20, late_cost=2), 1150),
    "overdue order": (ship(late_cost=2, overdue=1), 850),
    "one tank at a time": (two_tanks(max_targets=1), 900),
    "one arc at a time": (two_tanks(max_arcs=[1, 0]), 900),
    "shared pump": (two_tanks(max_flow=120), 1080),
    "a pump as the only limit": (_PUMPED, 900),
    "a rebate and a shut period": (
        base(2, inlet={"flow": [[5, 100], [0, 0]], "fixed_cost": -1}),
        901,
    ),
    "settling": (base(5, t={"settling": 1}, p=_OPEN), 900),
}
