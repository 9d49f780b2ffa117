"""While the bound of a MILP stands still, its worker turns to the problem's own search."""

from math import inf
from types import SimpleNamespace

import pytest

from coordination.trees import refinement_tasks


@pytest.mark.parametrize(
    ("rise", "is_linear", "has_search", "share"),
    [(0, True, True, 0.7), (1, True, True, 0.3), (0, False, True, 0.3), (0, True, False, 0.3)],
)
def test_the_share_of_the_search(monkeypatch, rise, is_linear, has_search, share):
    monkeypatch.setattr(refinement_tasks, "has_own_search", lambda _: has_search)
    shares, clock = [], SimpleNamespace(elapsed=0.0)
    search = SimpleNamespace(run=lambda share, is_urgent=False: shares.append(share))
    context = SimpleNamespace(clock=clock, value=99, cutoff=99, cancelled=False, incumbent=True)
    context.settings = SimpleNamespace(tolerance=lambda _: 1e-4)
    context.program = SimpleNamespace(is_linear=is_linear)
    context.report, context.cached = lambda _: None, lambda _: search
    callbacks = refinement_tasks._Callbacks(context, None, 0.3, may_restart=False)
    for seconds in (0.5, 1.0, 3.0, 5.0):
        clock.elapsed = seconds
        assert not callbacks.should_stop(rise * clock.elapsed, inf)
    assert shares == [0.3, 0.3, share, share]
