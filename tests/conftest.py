import pytest

from coordination.clock import Clock
from coordination.workers import LocalWorkers, released

_idle = []


class _KeptWorker(LocalWorkers):
    def close(self):
        patience = Clock(0.3)
        if released(self, lambda: patience.remaining < 0):
            _idle.append(self)
        else:
            super().close()


@pytest.fixture(autouse=True)
def one_worker_for_many_solves(request, monkeypatch):
    """Starting a worker takes longer than most solves here. Tests of faults get their own."""

    def workers(count, care=None):
        if count > 1:
            return LocalWorkers(count, care)
        return _idle.pop() if _idle else _KeptWorker(1)

    if request.path.name != "test_faults.py":
        monkeypatch.setattr("decomp.launch.LocalWorkers", workers)
