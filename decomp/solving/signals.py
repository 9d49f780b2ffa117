"""SIGINT and SIGTERM for the commands. The library sets no handler."""

import _thread
import signal
from threading import Thread
from time import sleep

from coordination.state.clock import Clock, Stopped

_TICK, _TICKS_OF_GRACE = 0.1, 12


class Stopper:
    """Makes a signal interrupt `clock`. Work that does not look at the clock soon is broken off.

    That takes a thread. Unless it `watches` from the start, the thread waits for `watch`.
    """

    def __init__(self, clock: Clock, watches: bool = True) -> None:
        self.clock, self._is_forcing = clock, False
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self._on_signal)
        if watches:
            self.watch()

    def watch(self) -> None:
        """Start the thread."""
        Thread(target=self._watch, daemon=True).start()

    def _on_signal(self, *_: object) -> None:
        was_forced, self._is_forcing = self._is_forcing, False
        if not was_forced:
            self.clock.interrupted = True
        elif self.clock.may_abort and self.clock.stop_reason:
            self.clock.may_abort = False
            raise Stopped(self.clock.stop_reason)

    def _watch(self) -> None:
        ticks = 0
        while True:
            sleep(_TICK)
            ticks = ticks + 1 if self.clock.may_abort and self.clock.stop_reason else 0
            if ticks > _TICKS_OF_GRACE and not self._is_forcing:
                self._is_forcing = True
                _thread.interrupt_main()
