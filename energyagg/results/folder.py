"""A run folder on disk: one writer at a time, and checkpoints that replace several files as one.

A checkpoint is written into `.staging`, which one rename then turns into `.commit`. From that moment
it counts: its files are moved into place by the writer or, if that dies, by whoever opens the folder next.
"""

import os
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from filelock import FileLock, Timeout

from energyagg.errors import EnergyaggError, InputError

SUMMARY = "summary.json"
CAPACITIES = "capacities.csv"
ITERATIONS = "iterations.csv"
SOLUTION = "solution.nc"
STATE = "state.nc"
CASE = "stored_case"
CONTENTS = (SUMMARY, CAPACITIES, ITERATIONS, SOLUTION, STATE, CASE)
"""The summary is the first to go and the last to arrive."""

FRONT = "pareto.csv"
"""Lists the points of a front, in the folder that holds their run folders."""

LOCK = ".lock"
STAGING = ".staging"
COMMIT = ".commit"
READ_ATTEMPTS = 100
RETRY_SECONDS = 0.05
"""Moving a checkpoint into place takes far less than this."""

T = TypeVar("T")


class WriteError(EnergyaggError):
    """A checkpoint could not be written. The one before it is intact."""


class BusyError(InputError):
    """Another process is writing the folder."""


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Be the folder's only writer. The operating system lifts the lock when its process ends."""
    with ExitStack() as stack:
        try:
            stack.enter_context(FileLock(folder / LOCK, timeout=2 * RETRY_SECONDS))
            _finish_commit(folder)
        except Timeout:
            raise BusyError(
                f"{folder}: another process is writing this run. Wait for it to end, or use another folder."
            ) from None
        except OSError as error:
            raise InputError(f"{folder}: cannot write here: {error.strerror}.") from None
        shutil.rmtree(folder / STAGING, ignore_errors=True)
        yield


@contextmanager
def checkpoint(folder: Path) -> Iterator[Path]:
    """Yields a directory for some of CONTENTS. All that is put there reaches the folder, or none does."""
    staging = folder / STAGING
    try:
        _finish_commit(folder)
        staging.mkdir()
        yield staging
        for path in filter(Path.is_file, staging.rglob("*")):
            with path.open("r+b") as file:
                os.fsync(file.fileno())
        staging.rename(folder / COMMIT)
        _finish_commit(folder)
    except OSError as error:
        kept = " Its last checkpoint is intact." if (folder / SUMMARY).exists() else ""
        raise WriteError(f"{folder}: cannot write the run: {error.strerror or error}.{kept}") from None
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def read_whole(folder: Path, read: Callable[[], T]) -> T:
    """Call `read`, again if need be, until all that it saw belongs to one checkpoint."""
    for _ in range(READ_ATTEMPTS):
        if os.path.exists(folder / COMMIT):
            with suppress(BusyError), locked(folder):
                pass
        before = _checkpoint_identity(folder)
        if before is not None:
            try:
                result = read()
            except InputError:
                if _checkpoint_identity(folder) == before:
                    raise
            else:
                if _checkpoint_identity(folder) == before:
                    return result
        time.sleep(RETRY_SECONDS)
    raise BusyError(f"{folder}: the run changes faster than it can be read. Wait for its writer to end.")


def remove_run(folder: Path) -> None:
    """Delete what a run wrote, starting with the file that makes the folder look like a result."""
    for name in CONTENTS:
        if name == CASE:
            shutil.rmtree(folder / name, ignore_errors=True)
        else:
            (folder / name).unlink(missing_ok=True)


def _checkpoint_identity(folder: Path) -> tuple[int, ...] | None:
    """Differs from one checkpoint to the next, as each has a new summary. None while one is moving in."""
    if os.path.exists(folder / COMMIT):
        return None
    try:
        status = (folder / SUMMARY).stat()
    except OSError:
        return ()
    return status.st_ino, status.st_mtime_ns, status.st_size


def _finish_commit(folder: Path) -> None:
    commit = folder / COMMIT
    if not commit.exists():
        return
    names = [name for name in reversed(CONTENTS) if (commit / name).exists()]
    with ExitStack() as old_files:
        for name in names:
            # Freeing a large file is slow. Holding it open puts that off until all moves are done.
            if os.name == "posix" and (folder / name).is_file():
                old_files.enter_context((folder / name).open("rb"))
        for name in names:
            if (folder / name).is_dir():
                (folder / name).rename(commit / f"old {name}")
            (commit / name).replace(folder / name)
    shutil.rmtree(commit)
