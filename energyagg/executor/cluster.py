"""The workers of a Dask scheduler that the user runs."""

import logging
import pickle
import threading
import uuid
import warnings
import weakref
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, InvalidStateError
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from importlib.metadata import version
from typing import Any

import distributed

from energyagg.control import Control, Stopped
from energyagg.errors import InputError
from energyagg.executor.parcel import Parcel, pack
from energyagg.executor.workers import Result, WorkerLost, Workers

POLL_SECONDS = 0.2
# Workers with other releases of these could build another model from the same task.
MATCHING_PACKAGES = ("energyagg", "highspy")

_running: dict[Control, str] = {}
"""On a worker: the control of each task that runs there, and the name of its caller."""


class Cluster(Workers):
    """Each task takes one thread of one worker. When a worker dies, Dask runs its tasks again on another."""

    def __init__(self, control: Control, address: str) -> None:
        self._address, self._name = address, uuid.uuid4().hex
        self._client = _connect(address)
        super().__init__(control, max(1, sum(self._client.nthreads().values())))
        self._releases = _releases()
        self._shared: dict[int, distributed.Future] = {}
        self._open: dict[Future[Any], distributed.Future] = {}
        self._closed = threading.Event()
        self._watcher = threading.Thread(target=self._pass_on_stop, daemon=True)
        self._watcher.start()

    def share(self, *data: object) -> None:
        for thing in data:
            if id(thing) not in self._shared:
                # Scattered data dies with its worker. As a task, the scheduler keeps it and sends it again.
                payload = pickle.dumps(thing, pickle.HIGHEST_PROTOCOL)
                self._shared[id(thing)] = self._send(_unpack, payload)
                weakref.finalize(thing, self._shared.pop, id(thing), None)

    def submit(self, task: Callable[[], Result]) -> Future[Result]:
        future: Future[Result] = Future()
        if self.control.reason:
            future.set_exception(Stopped())
            return future
        parcel, needed = pack(task, self._shared)
        errand = _Errand(parcel, self._name, self.control.seconds_left, self._releases)
        remote = self._open[future] = self._send(_run, errand, *(self._shared[key] for key in needed))
        remote.add_done_callback(partial(self._deliver, future))
        return future

    def close(self) -> None:
        self._closed.set()
        self._watcher.join()
        if self._open:
            self._stop_tasks()
        self._shared.clear()
        self._client.close()

    def _send(self, function: Callable[..., object], *arguments: object) -> distributed.Future:
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                key = f"energyagg{function.__name__}-{uuid.uuid4().hex}"
                return self._client.submit(function, *arguments, key=key)
        except Exception as error:
            if self._client.status == "running":
                raise
            raise self._lost_scheduler() from error

    def _deliver(self, future: Future[Any], remote: distributed.Future) -> None:
        try:
            settle = partial(future.set_result, remote.result())
        except distributed.KilledWorker:
            lost = WorkerLost("Each worker that took this task died, perhaps for lack of memory.")
            settle = partial(future.set_exception, lost)
        except CancelledError:
            settle = partial(future.set_exception, self._lost_scheduler())
        except Exception as error:
            known = self._client.status == "running"
            settle = partial(future.set_exception, error if known else self._lost_scheduler())
        self._open.pop(future, None)
        with suppress(InvalidStateError):
            settle()

    def _lost_scheduler(self) -> WorkerLost:
        return WorkerLost(f"The Dask scheduler at {self._address} has gone, or has dropped our tasks.")

    def _pass_on_stop(self) -> None:
        while not self._closed.wait(POLL_SECONDS):
            if self.control.reason and self._open:
                self._stop_tasks()

    def _stop_tasks(self) -> None:
        """Let running tasks end in good order. Once none runs, give up on those that wait for a worker."""
        running = {}
        with suppress(Exception):
            running = self._client.run(_interrupt, self._name, on_error="ignore")
        if not any(running.values()):
            # The answer of a task that has just ended may still be on its way.
            self._closed.wait(POLL_SECONDS)
            for future, remote in list(self._open.items()):
                if not remote.done():
                    with suppress(InvalidStateError):
                        future.set_exception(Stopped())
                    self._open.pop(future, None)
                    with suppress(Exception):
                        remote.cancel()


def _connect(address: str) -> distributed.Client:
    # Its errors reach the user as ours, without the tracebacks that it logs.
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        return distributed.Client(address, set_as_default=False, name="energyagg")
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"--scheduler: cannot reach a Dask scheduler at {address}: {error}. "
            "Give the address that `dask scheduler` prints, such as tcp://HOST:8786."
        ) from None


@dataclass(frozen=True, eq=False)
class _Errand:
    parcel: Parcel
    caller: str
    seconds: float
    releases: str


@dataclass(frozen=True, eq=False)
class _Resident:
    data: object
    size: int

    def __sizeof__(self) -> int:
        """Tells the scheduler that tasks had better come to this data than the other way round."""
        return self.size


def _unpack(payload: bytes) -> _Resident:
    return _Resident(pickle.loads(payload), len(payload))


def _run(errand: _Errand, *shared: _Resident) -> Any:
    if errand.releases != _releases():
        raise InputError(f"--scheduler: a worker has {_releases()}, not {errand.releases}. Install the same.")
    control = Control(errand.seconds)
    _running[control] = errand.caller
    try:
        return errand.parcel.run(control, [resident.data for resident in shared])
    finally:
        del _running[control]


def _interrupt(caller: str) -> bool:
    """Returns whether any task of the caller runs on this worker."""
    controls = [control for control, name in list(_running.items()) if name == caller]
    for control in controls:
        control.interrupt()
    return bool(controls)


@cache
def _releases() -> str:
    return " and ".join(f"{name} {version(name)}" for name in MATCHING_PACKAGES)
