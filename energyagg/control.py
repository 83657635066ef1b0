"""The caller's hold on running work: when it must stop, and who hears of its progress."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal


class Stopped(Exception):
    """Raised inside a method to unwind it after a time limit or an interrupt."""


class Control:
    """Safe to use from any thread and from a signal handler."""

    def __init__(
        self, time_limit: float | None = None, on_bound: Callable[[float], None] | None = None
    ) -> None:
        """`on_bound` hears of each better lower bound, between iterations too."""
        self._deadline = math.inf if time_limit is None else time.monotonic() + time_limit
        self._interrupted = False
        self._on_bound = on_bound

    def interrupt(self) -> None:
        self._interrupted = True

    @property
    def seconds_left(self) -> float:
        return max(0.0, self._deadline - time.monotonic())

    @property
    def reason(self) -> Literal["interrupted", "time_limit"] | None:
        """Why work must stop, or None while it may go on."""
        if self._interrupted:
            return "interrupted"
        return "time_limit" if self.seconds_left == 0 else None

    def check(self) -> None:
        if self.reason:
            raise Stopped

    @contextmanager
    def unheard(self) -> Iterator[None]:
        """Keep from the caller the bounds of a problem that is not the one it asked about."""
        listener, self._on_bound = self._on_bound, None
        try:
            yield
        finally:
            self._on_bound = listener

    def report_bound(self, lower_bound: float) -> None:
        if self._on_bound:
            self._on_bound(lower_bound)
