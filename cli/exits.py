"""The exit statuses that scripts may rely on."""

from enum import IntEnum


class ExitStatus(IntEnum):
    DONE = 0
    FAILED = 1
    """The solver or the machine failed."""
    BAD_INPUT = 2
    INFEASIBLE = 3
    """No feasible design, or a result that fails its check."""
    STOPPED = 4
    """A limit or a signal came before the gap was reached."""
