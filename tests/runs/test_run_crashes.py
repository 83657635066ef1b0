"""A run outlives `kill -9` and a full disk, at any point of a checkpoint."""

import itertools
import os
import resource
import signal
import sys

import pytest
from paper_run import TOTAL, paper_case, paper_outcomes

import energyagg
from energyagg.audit.run import audit_run
from energyagg.outcome import Outcome
from energyagg.results.folder import WriteError

pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")


def in_child(work):
    """The exit status of a forked process that does the work: 4 after a WriteError, -9 if killed."""
    if pid := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    status = 1
    try:
        work()
        status = 0
    except WriteError:
        status = 4
    finally:
        os._exit(status)


def killed_before_change(number, work):
    """Runs the work, with SIGKILL just before it renames or removes something for the `number`th time."""
    changes = itertools.count(1)

    def hook(event, arguments):
        if event in ("os.rename", "os.rmdir") and next(changes) == number:
            os.kill(os.getpid(), signal.SIGKILL)

    def doomed():
        sys.addaudithook(hook)
        work()

    return in_child(doomed) == -signal.SIGKILL


def test_a_kill_at_any_point_leaves_the_old_run_or_the_new_one_whole(script, tmp_path):
    old, new = paper_case(first="old"), paper_case(first="new")
    seen = []
    for number in itertools.count(1):
        out = tmp_path / str(number)
        script(Outcome("time_limit", None, None, None))
        energyagg.solve(old, out)
        script(paper_outcomes()[-1])
        if not killed_before_change(number, lambda out=out: energyagg.solve(new, out, force=True)):
            break
        run = energyagg.open_run(out)
        assert audit_run(run).violations == []
        seen.append((next(iter(run.case.spec.nodes)), run.upper_bound, len(run.iterations)))
        assert energyagg.refine(out).upper_bound == TOTAL
        assert [path.name for path in out.glob(".*") if path.is_dir()] == []
    assert set(seen) == {("old", None, 0), ("new", TOTAL, 1)}
    assert len(seen) > 6


def test_refine_goes_on_after_a_kill_before_the_first_iteration(script, out):
    script(lambda: os.kill(os.getpid(), signal.SIGKILL))
    assert in_child(lambda: energyagg.solve(paper_case(), out, gap=0.2)) == -signal.SIGKILL
    assert energyagg.open_run(out).status == "running"
    method = script(*paper_outcomes())
    assert energyagg.refine(out).upper_bound == TOTAL
    [(settings, previous)] = method.calls
    assert (settings.gap, previous) == (0.2, None)


def test_a_kill_before_any_checkpoint_does_not_block_the_retry(script, out):
    script(*paper_outcomes())
    assert killed_before_change(1, lambda: energyagg.solve(paper_case(), out))
    assert energyagg.solve(paper_case(), out).upper_bound == TOTAL


@pytest.mark.parametrize("room", [0, 100, 4000, 20_000])
def test_a_full_disk_keeps_the_last_checkpoint(script, out, room):
    bound, planned, last = paper_outcomes()
    script(bound, lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)), planned, last)
    assert in_child(lambda: energyagg.solve(paper_case(), out)) == 4
    run = energyagg.open_run(out)
    assert (run.lower_bound, run.upper_bound, audit_run(run).violations) == (1000, None, [])
    script(planned, last)
    assert list(energyagg.refine(out).iterations["lower_bound"]) == [1000, 2000]
