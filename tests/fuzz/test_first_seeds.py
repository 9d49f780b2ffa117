"""A slice of `make fuzz`, with every kind of problem in every scaling."""

import pytest

from fuzz.judge import OPEN, PROVEN
from fuzz.kinds import FIRST_WITH_FUNCTIONS, case_of
from fuzz.trial import try_case


@pytest.mark.parametrize(
    "seed", [*range(60), *range(FIRST_WITH_FUNCTIONS, FIRST_WITH_FUNCTIONS + 16)]
)
def test_no_claim_is_false(seed):
    case = case_of(seed)
    verdict = try_case(case, seconds=2).verdict
    assert verdict.outcome in (PROVEN, OPEN), verdict
    may_stall = case.options["method"] == "lagrangian"  # on a duality gap
    assert verdict.outcome == PROVEN or verdict.cause == "time_limit" or may_stall
