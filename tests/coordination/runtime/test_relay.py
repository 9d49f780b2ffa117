"""A rank that relays between rank 0 and its own worker."""

from unittest.mock import Mock

from coordination.runtime import mpi
from coordination.runtime.mpi import Gone


def test_an_order_that_crosses_the_news_of_a_death_does_not_reach_the_new_process(monkeypatch):
    mailbox, own = Mock(), Mock()
    orders = (0, b"first"), None, (0, b"on its way"), (1, b"for the new one"), mpi._Shutdown(None)
    mailbox.poll.side_effect = [order and (0, 0, order) for order in orders]
    own.receive.return_value = 0, Gone("killed")
    monkeypatch.setattr(mpi, "_Mailbox", lambda comm: mailbox)
    monkeypatch.setattr(mpi, "LocalWorkers", lambda *_: own)
    mpi.serve(Mock(), None, lambda: False)
    assert [call.args[1] for call in own.send.call_args_list] == [b"first", b"for the new one"]


def test_rank_0_tells_with_each_order_how_many_deaths_it_knows_of(monkeypatch):
    mailbox, comm = Mock(), Mock(Get_size=lambda: 2)
    mailbox.poll.side_effect = [(1, 0, b"an answer"), (1, 0, Gone("killed"))]
    monkeypatch.setattr(mpi, "_Mailbox", lambda comm: mailbox)
    monkeypatch.setattr(mpi, "LocalWorkers", Mock())
    workers = mpi.MpiWorkers(comm, None)
    for _ in range(2):
        workers.receive(1.0)
        workers.send(1, b"task")
    assert [call.args[2] for call in mailbox.send.call_args_list] == [(0, b"task"), (1, b"task")]
