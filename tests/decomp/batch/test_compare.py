import pytest

from decomp import Result
from decomp.batch.comparison import Comparison
from decomp.batch.profile import ratios
from tests.support import run_decomp


def folders(root, **runs):
    for label, results in runs.items():
        (root / label).mkdir()
        for name, keys in results.items():
            Result(**keys).write(root / label / f"{name}.json")
    return [root / label for label in runs]


def proven(seconds, value=10.0):
    return {"status": "optimal", "objective": value, "bound": value, "seconds": seconds}


def test_counts_means_and_the_profile(tmp_path):
    stopped = {"objective": 9.0, "seconds": 5.0, "options": {"time_limit": 63}}
    fast = {"a": proven(1.0), "b": proven(7.0), "c": proven(2.0)}
    paths = folders(tmp_path, fast=fast, slow={"a": proven(3.0), "b": stopped})
    assert list(ratios(Comparison(paths)).values()) == [[1, 1], [3]]
    ended = run_decomp("compare", "fast", "slow", cwd=tmp_path)
    rows = {line.split()[0]: line.split()[1:] for line in ended.stdout.splitlines() if line}
    assert rows["fast"] == ["2", "2", "0", "0.00%", "3.00", "s", "1.00", "s"]
    assert rows["slow"] == ["1", "2", "0", "-", "15.00", "s", "3.00", "s"]
    assert (ended.returncode, "not in every run: c" in ended.stdout) == (0, True)
    assert (tmp_path / "profile.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("sense", "claim", "is_wrong"),
    [
        ("max", {"bound": 9.9}, True),
        ("min", {"bound": 9.9}, False),
        ("min", {"bound": 10.1}, True),
        ("max", {"bound": 9.999999}, False),
        ("max", {"status": "infeasible"}, True),
        ("max", {"status": "unbounded"}, True),
    ],
)
def test_a_bound_beyond_a_solution_is_flagged(tmp_path, sense, claim, is_wrong):
    runs = {"one": {"a": proven(1.0) | {"sense": sense}}, "two": {"a": claim | {"sense": sense}}}
    assert bool(Comparison(folders(tmp_path, **runs)).contradictions()) == is_wrong


@pytest.mark.parametrize("key", ["slots", "event_points"])
@pytest.mark.parametrize("claim", [{"bound": 11.0}, {"stop_reason": "slot_limit"}], ids=str)
@pytest.mark.parametrize(("room", "is_wrong"), [(2, False), (3, True), (4, True)])
def test_a_proof_for_less_room_contradicts_no_solution(tmp_path, key, claim, room, is_wrong):
    found, claimed = proven(1.0) | {key: 3}, claim | {"status": "unknown", key: room}
    runs = {"one": {"a": found | {"sense": "min"}}, "two": {"a": claimed | {"sense": "min"}}}
    assert bool(Comparison(folders(tmp_path, **runs)).contradictions()) == is_wrong


@pytest.mark.parametrize(("parts", "is_wrong"), [([3, 2], False), ([2, 3], True), ([3, 3], True)])
def test_a_proof_for_other_slots_by_period_contradicts_no_solution(tmp_path, parts, is_wrong):
    found = proven(1.0) | {"slots": 5, "slots_by_period": [2, 3]}
    claimed = {"status": "unknown", "bound": 11.0, "slots": sum(parts), "slots_by_period": parts}
    runs = {"one": {"a": found | {"sense": "min"}}, "two": {"a": claimed | {"sense": "min"}}}
    assert bool(Comparison(folders(tmp_path, **runs)).contradictions()) == is_wrong


def test_different_inputs_of_one_name_are_not_compared(tmp_path):
    def run(digest, value):
        source = {"path": "a.json", "digest": digest, "flags": ""}
        return {"a": proven(1.0, value) | {"input": source}, "b": proven(1.0)}

    comparison = Comparison(folders(tmp_path, one=run("x", 1.0), two=run("y", 2.0)))
    assert (comparison.common, comparison.contradictions()) == (["b"], [])
