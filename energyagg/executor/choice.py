"""Which workers get which work."""

from importlib.util import find_spec

from energyagg.control import Control
from energyagg.errors import InputError
from energyagg.executor.workers import Threads, Workers


def workers_for_solves(control: Control, threads: int | None, scheduler: str | None) -> Workers:
    """For the blocks and the scenarios of one run."""
    return Threads(control, threads) if scheduler is None else _cluster(control, scheduler)


def workers_for_runs(control: Control, processes: int, scheduler: str | None) -> Workers:
    """For whole runs, which spend much of their time in Python and may run out of memory."""
    from energyagg.executor.processes import Processes

    return Processes(control, processes) if scheduler is None else _cluster(control, scheduler)


def check_scheduler(scheduler: object) -> None:
    if scheduler is None:
        return
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise InputError(f"--scheduler: expected an address such as tcp://HOST:8786, not {scheduler!r}.")
    if find_spec("distributed") is None:
        raise InputError("--scheduler needs Dask. Install it with: pip install 'energyagg[dask]'")


def _cluster(control: Control, scheduler: str) -> Workers:
    check_scheduler(scheduler)
    from energyagg.executor.cluster import Cluster

    return Cluster(control, scheduler)
