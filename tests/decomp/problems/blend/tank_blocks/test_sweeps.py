"""Sweeps prove nothing, but the bound is only as good as the prices that they find."""

import numpy as np
import pytest

from decomp.problems.blend.tank_blocks.backward import backward
from tests.decomp.problems.blend.tank_blocks.duals import dual_of, planted, random_splits
from tests.support import planted_seeds


def smoothed_values(seed):
    """In temperatures: as a sweep has it, with soft maxima only, and with plain ones only."""
    network = planted(seed)[0]
    dual = dual_of(network, splits=random_splits(np.random.default_rng(seed), network, 3))
    for _ in range(400):
        dual.sweep(network.worth / 200)
    work, values = dual.work, [backward(dual.blocks, dual.work, 0, network.periods)]
    assert not work.is_likely_sent.all()
    for smooth in (True, False):
        work.is_likely_sent[:] = work.is_likely_received[:] = work.chances[:] = smooth
        values.append(backward(dual.blocks, work, 0, network.periods))
    return values


def test_plain_maxima_leave_the_smoothed_value_as_it_is_only_for_unlikely_choices():
    mixed, soft, plain = np.transpose([smoothed_values(seed) for seed in planted_seeds(12)])
    assert mixed == pytest.approx(soft, abs=0.05)
    assert np.median(soft - plain) > 0.5
