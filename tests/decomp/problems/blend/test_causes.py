import pytest

from benchmarks.networks import small_network
from coordination.state.clock import Clock
from decomp.problems.blend.family import BlendCase
from tests.support import planted_seeds, run_decomp, saved, solved, two_streams


def test_an_impossible_spec_is_named_and_moved_to_the_nearest_stream(tmp_path):
    data = two_streams()
    data["products"]["p1"]["spec"]["q1"] = [None, 0.15]
    ended = run_decomp("solve", saved(tmp_path, data), "--report", tmp_path / "page.html")
    assert ended.returncode == 1
    for shown in (ended.stdout, (tmp_path / "page.html").read_text()):
        assert "no mix of s1, s2 meets the upper q1 limit (0.15) of p1" in shown
        assert "change specs; verified by a schedule" in shown
    assert "the upper q1 limit of p1: from 0.15 to 0.2\n" in ended.stdout
    assert "the demand for p1 by period 3: from 3 to 0\n" in ended.stdout


def test_arrivals_without_room_are_named_and_the_least_room_is_found(tmp_path):
    data = two_streams()
    del data["supplies"]["s1"]["available"]
    data["supplies"]["s1"] |= {"arrivals": [0, 0, 15], "inventory": [0, 2]}
    data["products"]["p1"]["min_cumulative"] = [0, 0, 0]
    explanation = solved(saved(tmp_path, data), explain=20).explanation
    assert explanation.causes[0].startswith(
        "the arrivals of s1 cannot be stored in period 3: at least 5"
    )
    found = {
        mend.kind: (mend.verified, *(c.new - c.old for c in mend.changes))
        for mend in explanation.mends
    }
    three = pytest.approx(3, abs=0.1)
    assert found == {
        "capacities": (True, three),
        "a cargo's size": (True, pytest.approx(-3, abs=0.1)),
    }


def test_a_cause_that_only_the_search_sees_still_gets_a_mend_that_works(tmp_path):
    data = two_streams()
    data["products"]["p1"]["min_cumulative"] = [0, 4, 4]
    data["products"]["p2"]["min_cumulative"] = [0, 0, 2]
    explanation = solved(saved(tmp_path, data), explain=20).explanation
    (mend,) = (mend for mend in explanation.mends if mend.kind == "specs")
    assert (explanation.causes, mend.verified, "q1 of b1" in mend.otherwise) == ([], True, True)
    for change in mend.changes:
        data["products"][change.key.split(".")[1]]["spec"]["q1"][int(change.key[-2])] = change.new
    assert sum(abs(change.new - change.old) for change in mend.changes) == pytest.approx(
        0.1, abs=0.005
    )
    assert solved(saved(tmp_path, data)).status == "optimal"


def test_no_cause_is_given_for_a_plant_that_has_a_schedule():
    for seed in planted_seeds(60):
        assert BlendCase.of(small_network(seed)[0]).causes(Clock()) == [], seed
