"""Tasks for worker processes, in a module that is quick to import."""

import os
import signal
import time
from pathlib import Path

from energyagg.control import Control


def die() -> None:
    os.kill(os.getpid(), signal.SIGKILL)


def work_until_stopped(sign: Path, control: Control) -> str | None:
    sign.touch()
    wait_until(lambda: control.reason)
    return control.reason


def wait_until(condition, seconds: float = 120) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
