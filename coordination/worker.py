"""The main loop of a worker process: one thread listens while the other runs tasks."""

import os
import pickle
import sys
import traceback
from collections.abc import Callable, Iterator
from queue import SimpleQueue
from threading import Thread
from typing import Any

import coordination.search  # noqa: F401  (loads every task while the model is still being built)
from coordination.desk import Desk, Task
from coordination.messages import Cancel, Done, Failed, Incumbent, Start, Verdict
from coordination.process import read_frames, write_frame
from subproblems.highs import use_one_thread


def main() -> None:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a solver prints must not land among the messages

    def send(message: Any) -> None:
        try:
            write_frame(replies, pickle.dumps(message))
        except BrokenPipeError:
            os._exit(0)

    use_one_thread()
    orders = map(pickle.loads, read_frames(sys.stdin.buffer))
    if (setup := next(orders, None)) is None:
        return
    desk = Desk(setup, send)
    tasks: SimpleQueue[Task] = SimpleQueue()
    Thread(target=_listen, args=[orders, desk, tasks.put], daemon=True).start()
    while True:
        task = tasks.get()
        try:
            send(Done(task.run(desk)))
        except Exception:
            send(Failed(traceback.format_exc()))


def _listen(orders: Iterator[Any], desk: Desk, start: Callable[[Task], None]) -> None:
    try:
        for order in orders:
            match order:
                case Start(task, cargo):
                    desk.shelf.update(cargo)
                    desk.cancelled = False
                    start(task)
                case Cancel():
                    desk.cancelled = True
                case Incumbent():
                    desk.incumbent = order
                case Verdict(accepted):
                    desk.verdicts.put(accepted)
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(0)  # also out of a running solve: nobody is left to take its result
