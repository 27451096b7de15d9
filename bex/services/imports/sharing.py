"""Lets an import run inside a server's process without stopping the orders there."""

import gc
import sys
from contextlib import ContextDecorator
from threading import Lock

_NEVER = 1_000_000_000
_SWITCH_SECONDS = 0.0005


class _SharingTheProcess(ContextDecorator):
    """Changes two of Python's settings, from the start of one import to the end of the last.

    A full garbage collection stops every thread while it walks a million records. And an order
    waits for the interpreter after each row that it reads, for up to a whole switch interval.
    """

    def __init__(self) -> None:
        self._guard = Lock()
        self._imports = 0

    def __enter__(self) -> None:
        with self._guard:
            self._imports += 1
            if self._imports == 1:
                self._usual = gc.get_threshold(), sys.getswitchinterval()
                gc.set_threshold(gc.get_threshold()[0], _NEVER, _NEVER)
                sys.setswitchinterval(_SWITCH_SECONDS)

    def __exit__(self, *_: object) -> None:
        with self._guard:
            self._imports -= 1
            if not self._imports:
                gc.set_threshold(*self._usual[0])
                sys.setswitchinterval(self._usual[1])


sharing_the_process = _SharingTheProcess()
