"""The regions that the tree leaves always cover every schedule."""

from math import inf
from types import SimpleNamespace

import pytest

from decomp.problems.blend.tank_blocks.tree import BlockTree
from tests.decomp.problems.blend.tank_blocks.duals import cooled, dual_of, modes_of, planted
from tests.support import planted_seeds


@pytest.mark.parametrize("seed", planted_seeds(6))
def test_one_part_of_each_region_holds_a_schedule_and_covers_its_profit(seed):
    network, amounts, profit = planted(seed)
    turn = SimpleNamespace(kept=None, time_left=lambda: 60.0, value=lambda: inf)
    tree, modes, node = BlockTree(network), set(modes_of(network, amounts)), None
    uses = set(enumerate(amounts > 0))

    def holds(region):
        return set(region.choices.modes) <= modes and set(region.choices.uses) <= uses

    for _ in range(8):
        parts = tree(node, turn)
        (node,) = [p for p in parts if p.content is None or holds(p.content)]
        assert -node.bound >= profit
        if node.content is None:
            break


@pytest.mark.parametrize("seed", planted_seeds(12))
def test_the_uses_of_a_schedule_keep_it_and_exclude_better_ones(seed):
    network, amounts, profit = planted(seed)
    free, fixed = dual_of(network), dual_of(network)
    fixed.fix_choices(modes_of(network, amounts), list(enumerate(amounts > 0)))
    assert profit <= cooled(fixed, 300) <= cooled(free) + 0.01 * network.worth
    assert fixed.work.usage[amounts == 0].max(initial=0) == 0
    assert fixed.work.usage[amounts > 0].mean() > 0.5
