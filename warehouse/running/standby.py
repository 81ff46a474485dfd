"""Keeps a child that was slow to start, for a program that is likely to need it again."""

import atexit
import os
import threading
from subprocess import Popen
from typing import NamedTuple

from warehouse.child import end_child

# What a waiting child has inherited, and would not see changed.
_VARIABLES = ("OPILIO_", "PYTHON", "TMP", "TEMP", "TZ")


class _Waiting(NamedTuple):
    process: "Popen[str]"
    variables: dict[str, str]
    timer: threading.Timer


class Standby:
    _waiting: _Waiting | None

    def __init__(self, wait_s: float) -> None:
        self._wait_s = wait_s
        self._forget()
        atexit.register(self.dismiss)
        if hasattr(os, "register_at_fork"):
            # A copy of this process must not talk to its original's child.
            os.register_at_fork(after_in_child=self._forget)

    @property
    def is_wanted(self) -> bool:
        """A command needs its child once, and is better off with the memory."""
        return self._n_uses > 1

    def take(self) -> "Popen[str] | None":
        self._n_uses += 1
        waiting = self._exchange(None)
        if waiting and waiting.variables == _variables() and waiting.process.poll() is None:
            return waiting.process
        _end(waiting)
        return None

    def keep(self, process: "Popen[str]") -> None:
        timer = threading.Timer(self._wait_s, self.dismiss)
        timer.daemon = True
        _end(self._exchange(_Waiting(process, _variables(), timer)))
        timer.start()

    def dismiss(self) -> None:
        _end(self._exchange(None))

    def _exchange(self, new: _Waiting | None) -> _Waiting | None:
        with self._lock:
            old, self._waiting = self._waiting, new
        if old:
            old.timer.cancel()
        return old

    def _forget(self) -> None:
        self._n_uses, self._lock = 0, threading.Lock()
        self._waiting = None


def _end(waiting: _Waiting | None) -> None:
    if waiting:
        end_child(waiting.process)


def _variables() -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if name.startswith(_VARIABLES)}
