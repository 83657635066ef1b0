"""Progress on standard error: a line per iteration, and between them a line that shows the run is alive."""

import os
import sys
import threading
import time
from collections.abc import Iterable
from contextlib import suppress
from typing import TYPE_CHECKING

from .figures import number, percent

if TYPE_CHECKING:
    from energyagg.outcome import Outcome

TERMINAL_SECONDS = 0.25
LOG_SECONDS = 30.0
"""How often the line between iterations is redrawn on a terminal, and repeated in a log."""
CLEAR_LINE = "\r\x1b[K"


def warn(message: str) -> None:
    _write(f"{CLEAR_LINE if _is_terminal() else ''}{message}\n")


def report_repairs(repairs: Iterable[str]) -> None:
    """Shown even with --quiet, since they change the data."""
    for repair in repairs:
        warn(f"series: {repair}")


class Progress:
    """Safe to call from any thread. Shows nothing if `quiet`."""

    def __init__(self, started: float, quiet: bool) -> None:
        self._started, self._quiet = started, quiet
        self._live = _is_terminal()
        self._lower: float | None = None
        self._upper: float | None = None
        self._done = threading.Event()
        self._ticker = threading.Thread(target=self._tick, daemon=True)

    def __enter__(self) -> None:
        if not self._quiet:
            self._ticker.start()

    def __exit__(self, *error: object) -> None:
        if not self._quiet:
            self._done.set()
            self._ticker.join()
            if self._live:
                _write(CLEAR_LINE)

    def bound(self, lower_bound: float) -> None:
        self._lower = lower_bound

    def iteration(self, count: int, outcome: "Outcome") -> None:
        self._lower, self._upper = outcome.lower_bound, outcome.upper_bound
        if not self._quiet:
            size = f"{outcome.cells:,} cells  {outcome.variables:,} variables"
            warn(f"iteration {count}  {self._bounds()}  {size}  {self._clock()}")

    def _tick(self) -> None:
        while not self._done.wait(TERMINAL_SECONDS if self._live else LOG_SECONDS):
            line = f"working  {self._clock()}  {self._bounds()}"
            # A line that wraps could not be redrawn in place.
            _write(CLEAR_LINE + line[: _columns() - 1] if self._live else f"{line}\n")

    def _bounds(self) -> str:
        lower, upper, gap = self._lower, self._upper, None
        if lower is not None and upper is not None:
            from energyagg.outcome import relative_gap

            gap = relative_gap(lower, upper)
        return f"lower {number(lower)}  upper {number(upper)}  gap {percent(gap)}"

    def _clock(self) -> str:
        return f"{time.monotonic() - self._started:.1f} s"


def _is_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"


def _columns() -> int:
    with suppress(OSError):
        return os.get_terminal_size(sys.stderr.fileno()).columns or 80
    return 80


def _write(text: str) -> None:
    if sys.stderr is None:
        return
    try:
        sys.stderr.write(text)
        sys.stderr.flush()
    except OSError:
        # A closed terminal or a full log is no reason to lose the run, nor to change the exit status.
        sys.stderr = open(os.devnull, "w")  # noqa: SIM115
