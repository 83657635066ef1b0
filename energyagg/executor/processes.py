"""Local processes. Unlike in the standard library's pool, one that dies takes only its own task with it."""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
import traceback
import warnings
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from queue import LifoQueue, SimpleQueue
from typing import Any

from energyagg.control import Control
from energyagg.errors import EnergyaggError
from energyagg.executor.parcel import Parcel, pack
from energyagg.executor.workers import Result, WorkerLost, Workers

POLL_SECONDS = 0.05
# A process whose caller has gone gets this long to write its checkpoint.
ORPHAN_SECONDS = 5.0
STOP = "stop"


class Processes(Workers):
    def __init__(self, control: Control, processes: int) -> None:
        super().__init__(control, processes)
        # A fork saves seconds of imports, but it is safe only on Linux and while no thread may hold a lock.
        method = "fork" if sys.platform == "linux" and threading.active_count() == 1 else "spawn"
        self._idle: LifoQueue[_Child] = LifoQueue()
        for _ in range(processes):
            self._idle.put(_Child(method))
        self._pool = ThreadPoolExecutor(processes)
        self._closing = False

    def submit(self, task: Callable[[], Result]) -> Future[Result]:
        return self._pool.submit(self._run, pack(task)[0])

    def close(self) -> None:
        """Tasks that still run are asked to stop, and waited for."""
        self._closing = True
        self._pool.shutdown(cancel_futures=True)
        while not self._idle.empty():
            self._idle.get().end()

    def _run(self, parcel: Parcel) -> Any:
        self.control.check()
        child = self._idle.get()
        try:
            if not child.process.is_alive():
                child = _Child("spawn")
            failed, result = child.call(parcel, self.control, lambda: self._closing)
        finally:
            self._idle.put(child)
        if failed:
            raise result
        return result


class _Child:
    def __init__(self, method: str) -> None:
        context: Any = multiprocessing.get_context(method)
        self._pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs,), daemon=True)
        with warnings.catch_warnings():
            # Python counts the idle threads of Arrow and OpenBLAS too, which both look after forks.
            warnings.filterwarnings("ignore", ".*multi-threaded", DeprecationWarning)
            self.process.start()
        theirs.close()

    def call(self, parcel: Parcel, control: Control, given_up: Callable[[], bool]) -> tuple[bool, Any]:
        try:
            self._pipe.send((parcel, control.seconds_left))
            while not self._pipe.poll(POLL_SECONDS):
                if control.reason == "interrupted" or given_up():
                    self._pipe.send(STOP)
                    break
            return self._pipe.recv()
        except (EOFError, OSError):
            self.process.join()
            code = self.process.exitcode
            cause = f"was killed by signal {-code}" if code < 0 else f"ended with status {code}"
            raise WorkerLost(f"Its process {cause}, perhaps for lack of memory.") from None

    def end(self) -> None:
        self.process.kill()
        self.process.join()
        self._pipe.close()


def _serve(pipe: Connection) -> None:
    # Terminals and job schedulers signal a whole group. What that means is for the caller to say.
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    tasks: SimpleQueue[tuple[Parcel, Control]] = SimpleQueue()
    threading.Thread(target=_listen, args=(pipe, tasks), daemon=True).start()
    while True:
        parcel, control = tasks.get()
        try:
            answer = pickle.dumps((False, parcel.run(control)))
        except Exception as error:
            answer = pickle.dumps((True, _portable(error)))
        with suppress(OSError):
            pipe.send_bytes(answer)


def _listen(pipe: Connection, tasks: SimpleQueue[tuple[Parcel, Control]]) -> None:
    parent, control = multiprocessing.parent_process(), Control()
    assert parent is not None
    with suppress(EOFError, OSError):
        while parent.sentinel not in wait([pipe, parent.sentinel]):
            if (message := pipe.recv()) == STOP:
                control.interrupt()
            else:
                parcel, seconds = message
                control = Control(seconds)
                tasks.put((parcel, control))
    control.interrupt()
    time.sleep(ORPHAN_SECONDS)
    os._exit(1)


def _portable(error: Exception) -> Exception:
    error.add_note(traceback.format_exc())
    try:
        return pickle.loads(pickle.dumps(error))
    except Exception:
        return EnergyaggError(f"{type(error).__name__}: {error}")
