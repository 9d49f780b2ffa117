"""Branching loses no schedule, against the best schedule for every set of transfers."""

from functools import cache
from itertools import compress, product
from math import inf
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from decomp.problems.blend.tank_blocks.bound import proven_profit
from decomp.problems.blend.tank_blocks.choices import Choices
from decomp.problems.blend.tank_blocks.tree import BlockTree
from tests.decomp.problems.blend.plants import NO_TANK, STOCK, plant
from tests.decomp.problems.blend.tank_blocks.duals import (
    arrays_of,
    cooled,
    dual_of,
    modes_of,
    random_splits,
    scheduled,
    shake,
)

PACKAGE = "decomp.problems.blend.tank_blocks"
SEEDS = range(3)
HALVES = Choices.halves  # which one test replaces


def random_plant(random):
    """Two tanks that feed each other, with limits on no grid and fixed costs of any sign."""
    arcs = {}
    for ends in ("s t", "t t2", "t2 t", "t p", "t2 p"):
        least = float(random.choice([0, 0.01, random.uniform(1, 4)]))
        fixed = float(random.choice([0, 7, 25, -6 if least else 2]))
        flow, unit = [least, random.uniform(4, 9)], random.uniform(-1, 3)
        arcs[ends] = {"flow": flow, "fixed_cost": fixed, "unit_cost": unit}
    tanks = {
        name: STOCK | {"inventory": [random.uniform(0, 2), random.uniform(6, 12)]}
        for name in ("t", "t2")
    }
    return plant(2, arcs, p={"price": random.uniform(-2, 10, 2).tolist()}, **tanks).instance


def best_flows(instance, made):
    """The best schedule on these arcs and periods, by an LP on the instance's own data."""
    rows = [
        LinearConstraint(
            [((arc.target == name) - (arc.source == name)) * (t <= end) for arc, t in made],
            *(limit - tank.initial for limit in tank.inventory),
        )
        for (name, tank), end in product(instance.tanks.items(), (1, 2))
    ]
    price = instance.products["p"].price
    costs = [a.unit_cost + (a.source == "s") - (a.target == "p") * price[t - 1] for a, t in made]
    amounts = milp(costs, constraints=rows, bounds=Bounds(*np.array([a.flow for a, _ in made]).T)).x
    return [
        {"from": arc.source, "to": arc.target, "period": t, "amount": float(amount)}
        for (arc, t), amount in zip(made, [] if amounts is None else amounts, strict=False)
        if amount > 1e-9
    ]


@cache
def brute_force(seed):
    """The arrays, and schedules that the replay accepts: their modes, uses and profits."""
    instance = random_plant(np.random.default_rng(seed))
    sets = [list(compress(instance.arcs, picks)) for picks in product((0, 1), repeat=5)]
    sets = [own for own in sets if not {a.source for a in own} & {a.target for a in own}]
    found = {}
    for first, second in product(sets, repeat=2):
        made = [(arc, 1) for arc in first] + [(arc, 2) for arc in second]
        network, amounts, profit = scheduled(instance, made and best_flows(instance, made))
        key = frozenset(modes_of(network, amounts)), frozenset(enumerate(amounts > 0))
        found[key] = max(found.get(key, -inf), profit)
    return network, [(*key, profit) for key, profit in found.items()]


def held(choices, schedules):
    return [s for s in schedules if s[0] >= set(choices.modes) and s[1] >= set(choices.uses)]


def best_of(schedules):
    return max((profit for *_, profit in schedules), default=-inf)


def any_halves(random, choices, dual):
    """The halves after a sweep with any flows at all, even those that the choices rule out."""
    moves = len(dual.network.period)
    flows = 9 * dual.grid.step * (random.random(moves) < 0.4) * random.uniform(1, 2, moves)
    work = SimpleNamespace(usage=random.random(moves))
    swept = SimpleNamespace(network=dual.network, grid=dual.grid, flows=lambda: flows, work=work)
    return HALVES(choices, swept)


@pytest.mark.parametrize("seed", SEEDS)
def test_each_schedule_lies_in_one_half_whose_bound_covers_it(seed):
    random, (network, schedules) = np.random.default_rng(seed), brute_force(seed)
    for points in (3, 7, 51):
        dual = dual_of(network, points, random_splits(random, network, random.integers(3)))
        choices = Choices()
        for _ in range(6):
            halves = any_halves(random, choices, dual)
            for schedule in held(choices, schedules) if halves else ():
                assert sum(len(held(half, [schedule])) for half in halves) == 1
            for half in halves:
                best = best_of(held(half, schedules))
                dual.fix_choices(half.modes, half.uses)
                assert cooled(dual, 30) >= best
                swept = dual.prices()
                for size in (1e-3, 1, 1e12):
                    shake(random, dual, size * network.worth)
                    assert proven_profit(dual) >= best
                dual.take(swept)
            if halves:
                choices = random.choice([half for half in halves if held(half, schedules)])


@pytest.mark.parametrize("seed", SEEDS)
def test_the_regions_cover_every_schedule_when_calls_are_cut_short(seed, monkeypatch):
    random, (network, schedules) = np.random.default_rng(seed), brute_force(seed)
    monkeypatch.setattr(Choices, "halves", lambda own, dual: any_halves(random, own, dual))
    turn = SimpleNamespace(kept=None, value=lambda: inf, time_left=lambda: next(turn.seconds, 0))
    tree, waiting, divisions = BlockTree(network), [(None, schedules)], 0
    for _ in range(40):
        if not waiting:
            break
        node, own = waiting.pop(random.integers(len(waiting)))
        turn.seconds = iter([60.0] * random.choice([0, 10, 60, 200]))  # one for each sweep
        parts = tree(node, turn)
        shares = [own if p.content is None else held(p.content.choices, own) for p in parts]
        assert {schedule for share in shares for schedule in share} == set(own)
        for part, share in zip(parts, shares, strict=True):
            assert -part.bound >= best_of(share)
            waiting += [(part, share)] if part.content and share else []
        if len(parts) > 1:  # it comes again, when the tree has been in other regions
            divisions += 1
            waiting.append((node, own))
    assert divisions


def one_move(price, fixed_cost, least=2):
    arcs = NO_TANK | {"s p": {"flow": [least, 10], "fixed_cost": fixed_cost}}
    return dual_of(arrays_of(plant(1, arcs, p={"price": price}).instance))


@pytest.mark.parametrize(
    ("price", "fixed_cost", "least", "made"),
    [(10, 5, 2, 85), (10, -5, 2, 95), (0, 1, 2, -3), (0, 1, 0, -1), (0, 1, 0.013, -1.013)],
)
def test_the_two_uses_of_a_move_have_their_own_bounds(price, fixed_cost, least, made):
    dual = one_move(price, fixed_cost, least)
    for uses, best in ([(0, True)], made), ([(0, False)], 0), ([], max(made, 0)):
        dual.fix_choices((), uses)
        assert best <= cooled(dual, 150) <= best + 0.01 * dual.network.worth


@pytest.mark.parametrize("reward", 10 ** np.linspace(12, 18, 4))
def test_a_large_reward_neither_rounds_off_nor_rules_out_the_worst_schedule(reward, monkeypatch):
    monkeypatch.setattr(f"{PACKAGE}.dual._REWARD", reward)
    for price, made in (0, -10.3), (10, 89.7):
        dual = one_move(price, 0.3, least=10)
        dual.fix_choices((), [(0, True)])
        assert proven_profit(dual) >= made


def test_a_use_whose_mode_contradicts_an_earlier_one_leaves_no_schedule():
    dual = dual_of(arrays_of(plant(2).instance))
    dual.fix_choices([(0, 1, False), (0, 1, True)], [(0, True)])
    assert proven_profit(dual) == -inf
