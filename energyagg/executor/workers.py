"""The interface through which all independent work goes, and its form on threads."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from functools import partial
from typing import TypeVar

from energyagg.control import Control
from energyagg.errors import EnergyaggError
from energyagg.executor.cores import granted_cores

Item = TypeVar("Item")
Result = TypeVar("Result")


class WorkerLost(EnergyaggError):
    """The process that had a task died, or cannot be reached."""


WAKE_SECONDS = 0.2


class Workers(ABC):
    """A task may run in another process, and more than once: it must pickle, and return all that it finds.

    A task that holds `control` gets one that stops when the caller's does, wherever it runs.
    """

    def __init__(self, control: Control, slots: int) -> None:
        self.control = control
        self.slots = slots
        """How many tasks run at once."""

    @abstractmethod
    def submit(self, task: Callable[[], Result]) -> Future[Result]:
        """A task whose turn comes after `control` said stop raises Stopped instead of running."""

    @abstractmethod
    def close(self) -> None: ...

    def share(self, *data: object) -> None:  # noqa: B027
        """Promise that these objects never change, so that they need to travel only once."""

    def map(
        self,
        function: Callable[[Item], Result],
        items: Iterable[Item],
        on_result: Callable[[Item, Result], None] = lambda item, result: None,
    ) -> list[Result]:
        """Results come back in order, and never depend on the number or the kind of workers."""
        futures = [(item, self.submit(partial(function, item))) for item in items]
        try:
            for item, future in futures:
                first_done([future])
                on_result(item, future.result())
        finally:
            for _, future in futures:
                future.cancel()
        return [future.result() for _, future in futures]


class Threads(Workers):
    """For solves of a few milliseconds. HiGHS releases Python's lock, and nothing needs copying."""

    def __init__(self, control: Control, threads: int | None = None) -> None:
        super().__init__(control, threads or granted_cores())
        self._pool = ThreadPoolExecutor(self.slots)

    def submit(self, task: Callable[[], Result]) -> Future[Result]:
        return self._pool.submit(run_unless_stopped, task, self.control)

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)


def first_done(futures: Collection[Future[Result]]) -> list[Future[Result]]:
    """Wait until some are done. A signal that reaches another thread would not end an unbroken wait."""
    while not (done := [future for future in futures if future.done()]):
        wait(futures, WAKE_SECONDS, FIRST_COMPLETED)
    return done


def run_unless_stopped(task: Callable[[], Result], control: Control) -> Result:
    control.check()
    return task()
