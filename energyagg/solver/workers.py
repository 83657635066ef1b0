"""Independent solves, side by side. HiGHS releases Python's lock, so threads are enough."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from energyagg.control import Control

Item = TypeVar("Item")
Result = TypeVar("Result")


def granted_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Workers:
    """Results come back in order and never depend on the number of threads."""

    def __init__(self, control: Control, threads: int | None = None) -> None:
        self.control = control
        self._pool = ThreadPoolExecutor(threads or granted_cores())

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        def checked(item: Item) -> Result:
            self.control.check()
            return function(item)

        return list(self._pool.map(checked, items))

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)
