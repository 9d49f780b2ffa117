"""Whole solves of a long blend horizon, against the replay and the planted schedule."""

import pytest

import decomp
from tests.decomp.problems.blend.searching import compiled
from tests.decomp.problems.blend.stretches.long_plants import long_plant
from tests.decomp.problems.blend.tank_blocks.duals import scheduled
from tests.support import instance_of, run_decomp, saved


def solve(path, *flags):
    out = path.with_name("result.json")
    done = run_decomp("solve", path, "--time-limit", 60, "--out", out, *flags, ranks=2)
    assert done.returncode == 0
    assert "starting without the model" in done.stdout + done.stderr
    result = decomp.Result.read(out)
    assert (result.warnings, decomp.check(path, result)) == ([], [])
    return result


@pytest.mark.slow
@pytest.mark.parametrize("flags", [(), ("--method", "lagrangian", "--split", "tanks")])
def test_two_ranks_bound_a_long_plant_and_a_resumed_solve_is_no_worse(tmp_path, flags):
    compiled()
    data, flows = long_plant(1, periods=48)
    planted, path = scheduled(instance_of(data), flows)[2], saved(tmp_path, data)
    flags = *flags, "--checkpoint", tmp_path / "checkpoint"
    first = solve(path, *flags, "--gap", 0.15)
    second = solve(path, *flags, "--gap", 0.08, "--resume")
    assert planted <= first.objective <= second.objective <= second.bound <= first.bound
    assert second.gap <= 0.08
