"""What surrounds a method while it runs: the clock, signals and the display of progress."""

import os
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from energyagg.control import Control

from .exits import ExitStatus
from .progress import Progress
from .startup import import_xarray_alone

if TYPE_CHECKING:
    from energyagg.results.session import Caller

REPEAT_SECONDS = 1.0
"""`timeout` and job schedulers signal both a process and its group; that is one request, not two."""


@contextmanager
def watched(time_limit: float | None, quiet: bool) -> Iterator["Caller"]:
    """Enter this before any slow import, so that the clock and the signals cover those too."""
    started = time.monotonic()
    progress = Progress(started, quiet)
    control = Control(time_limit, on_bound=progress.bound)
    with _stopping_on_signals(control), progress:
        import_xarray_alone()
        from energyagg.results.session import Caller

        yield Caller(control, started, progress.iteration)


@contextmanager
def _stopping_on_signals(control: Control) -> Iterator[None]:
    """A first signal ends the run in good order. A second ends it at once, at its last checkpoint."""
    first: float | None = None

    def stop(number: int, frame: object) -> None:
        nonlocal first
        if first is None:
            first = time.monotonic()
            control.interrupt()
        elif time.monotonic() - first > REPEAT_SECONDS:
            os._exit(ExitStatus.STOPPED)

    numbers = [signal.SIGINT, signal.SIGTERM]
    # Under nohup, a closed terminal is meant to change nothing.
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        numbers.append(signal.SIGHUP)
    earlier = {number: signal.signal(number, stop) for number in numbers}
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
