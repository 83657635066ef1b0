"""How many cores this process may use."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath


def granted_cores(root: Path = Path("/")) -> int:
    """The least of what CPU affinity, Slurm and the cgroups allow. `root` holds /proc and /sys."""
    visible = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    # Rounding a quota up would have the kernel throttle every thread.
    return max(1, int(min([visible, *_slurm_grant(), *_cgroup_quotas(root)])))


def _slurm_grant() -> list[int]:
    """The task's own cores if the job names them, and otherwise the job's on this node."""
    texts = (os.environ.get(name, "") for name in ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"))
    return [int(text) for text in texts if text.isdecimal() and int(text)][:1]


def _cgroup_quotas(root: Path) -> Iterator[float]:
    for folder in _cgroup_folders(root):
        # No limit reads `max` in version 2, and -1 in version 1.
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):
                quota, period = map(int, " ".join((folder / name).read_text() for name in names).split())
                if quota > 0 and period > 0:
                    yield quota / period


def _cgroup_folders(root: Path) -> Iterator[Path]:
    """The process's groups and all above them: any may set a limit, and a container sees only the top."""
    try:
        lines = (root / "proc/self/cgroup").read_text(errors="replace").splitlines()
    except OSError:
        return
    for line in lines:
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or "cpu" in controllers.split(","):
            group = PurePosixPath(path.lstrip("/"))
            for mount in {controllers, "cpu"} if controllers else {""}:
                yield from (root / "sys/fs/cgroup" / mount / level for level in (group, *group.parents))
