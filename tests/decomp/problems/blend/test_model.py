"""Each rule of an instance is in the model itself, with no cut to make up for it.

Each optimum is worked out on paper. A unit costs 1 and sells for 10, by default.
"""

from math import inf

import pytest

from coordination.state.clock import Clock
from decomp.modelling.options import Options
from decomp.problems.blend.problem import BlendProblem
from decomp.problems.blend.restating.restated import restated
from tests.decomp.problems.blend.plants import LEAN, NO_TANK, PAID, RICH, STOCK, plant, taking
from tests.decomp.problems.proving import proven
from tests.support import FORMULATIONS

DIRECT = NO_TANK | {"s p": {}}
TWO_PRODUCTS = {"s t": None, "t p": {"flow": [0, 2]}, "t p2": {"flow": [0, 2]}}

OPTIMA = {
    "a total over several periods": (plant(3, DIRECT, p={"max_total": 25}), 225),
    "a demand that makes a loss": (
        plant(2, DIRECT, p={"price": 0, "min_cumulative": [0, 13]}),
        -13,
    ),
    "a fixed cost is paid whole": (
        plant(1, DIRECT | {"s p": PAID, "s p2": PAID}, s={"available": 15}),
        133,
    ),
    "a fixed reward": (plant(1, {"s t": {"flow": [1, 10], "fixed_cost": -5}}), 4),
    "the opening stock of a supply": (plant(1, DIRECT, s={"initial": 2, "arrivals": [3]}), 45),
    "an arrival that must be sent at a loss": (
        plant(1, DIRECT, s={"arrivals": [5], "inventory": [0, 2]}, p={"price": 0}),
        -3,
    ),
    "a supply sends an arrival once": (plant(2, DIRECT, s={"arrivals": [5, 0]}), 45),
    "the least stock of a product": (plant(1, DIRECT, p=taking(3, inventory=[2, 9])), -5),
    "the room of a product": (plant(2, DIRECT, p=taking(1, 1, price=10, inventory=[0, 4])), 54),
    "one product from a tank without inlets": (
        plant(1, TWO_PRODUCTS, t=STOCK | {"one_product": True}),
        20,
    ),
    "two products": (plant(1, TWO_PRODUCTS, t=STOCK), 40),
    "a tank for one product also feeds a tank": (
        plant(
            1,
            {"s t": None, "t p": {"flow": [0, 2]}, "t t2": {"flow": [1, 2], "unit_cost": -1}},
            t=STOCK | {"one_product": True},
        ),
        22,
    ),
    "the opening mix of a tank": (
        plant(
            1,
            {"s2 t": {}},
            s=LEAN,
            s2=RICH,
            t={"initial_mix": {"s": 1, "s2": 3}},
            p={"spec": {"q": [None, 1]}},
        ),
        0,
    ),
    "a demand that nothing can meet": (plant(1, p={"min_cumulative": [1]}), -inf),
}


@pytest.mark.parametrize("name", OPTIMA)
def test_the_optimum_without_cuts(name):
    case, optimum = OPTIMA[name]
    assert proven(case, cuts="none", without="reachability") == pytest.approx(optimum, abs=1e-3)


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_an_opening_mix_is_sold_whole(formulation):
    tank, product = {"initial_mix": {"s": 1, "s2": 3}}, {"spec": {"q": [1, 1.6]}}
    case = plant(1, {"s2 t": {}}, s=LEAN, s2=RICH, t=tank, p=product)
    assert proven(case, formulation=formulation, cuts="none") == pytest.approx(40, abs=1e-3)


def test_a_cost_is_the_negative_of_the_profit():
    case = plant(2, {"t p": PAID})
    case = type(case).of(case.data() | {"objective": "cost"})
    assert proven(case, cuts="none") == pytest.approx(-89, abs=1e-3)


def built(case):
    return BlendProblem(restated(case.instance), Options(cuts="none"), Clock()).model


def test_a_tank_with_one_side_open_has_a_known_mode():
    assert built(plant(1)).receives("t", 1) == 1
    assert built(plant(1, {"s t": None}, t=STOCK)).receives("t", 1) == 0


def test_a_mixture_is_declared_with_the_limits_of_its_tank_and_its_outlet():
    arcs = {"s2 t": {}, "t p": {"flow": [0, 7]}}
    case = plant(2, arcs, s=LEAN, s2=RICH, p={"spec": {"q": [1, 2]}})
    (mixture,) = built(case).structure.mixtures
    assert (mixture.whole_limit, mixture.part_limits) == (10, [7])
