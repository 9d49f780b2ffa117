"""The main loop of a worker process: one thread listens while the other runs tasks."""

import os
import pickle
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from queue import SimpleQueue
from threading import Thread

from coordination.runtime.context import Task, WorkerContext
from coordination.runtime.messages import (
    Cancel,
    Done,
    Failed,
    Incumbent,
    Preload,
    Release,
    Setup,
    Start,
    Verdict,
)
from coordination.runtime.pipes import Parent
from subproblems.solvers.backends import backend


def main() -> None:
    """Run the tasks that the parent process sends, until it closes the pipe."""
    parent = Parent()
    backend().use_one_thread()
    work: SimpleQueue[Callable[[], None]] = SimpleQueue()
    Thread(target=_listen, args=[parent, work.put], daemon=True).start()
    while True:
        work.get()()


def _run(task: Task, context: WorkerContext, parent: Parent) -> None:
    try:
        parent.send(Done(task.run(context)))
    except Exception:
        parent.send(Failed(traceback.format_exc()))


def _preload(load: bytes) -> None:
    with suppress(Exception):  # the task that needs it will fail in the same way, and say so
        pickle.loads(load)()


def _listen(parent: Parent, queue: Callable[[Callable[[], None]], None]) -> None:
    context: WorkerContext | None = None
    try:
        for order in parent.orders():
            match order:
                case Setup():
                    context = WorkerContext(order, parent.send)
                case Preload(load):
                    queue(partial(_preload, load))
                case Release():
                    if context is not None:
                        context.dismiss()
                    context = None
                    queue(partial(parent.send, order))
                case _ if context is None:
                    pass  # it was meant for the process that this one has replaced
                case Start(task, to_cache, workers, moved):
                    for key in moved:
                        context.cache.pop(key, None)
                    context.cache.update(to_cache)
                    context.cancelled, context.workers = False, workers
                    queue(partial(_run, task, context, parent))
                case Cancel():
                    context.cancelled = True
                case Incumbent():
                    context.incumbent = order
                case Verdict(accepted):
                    context.verdicts.put(accepted)
    except Exception:
        traceback.print_exc()
        os._exit(1)
    os._exit(0)  # also out of a running solve: nobody is left to take its result
