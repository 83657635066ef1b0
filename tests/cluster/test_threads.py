import signal
import threading
import time
from contextlib import closing

from energyagg.control import Control
from energyagg.executor.workers import Threads


def test_a_signal_that_reaches_a_worker_thread_is_heard_while_its_task_runs():
    heard = threading.Event()

    def task(_):
        # Long enough for the main thread to fall asleep.
        time.sleep(0.1)
        signal.pthread_kill(threading.get_ident(), signal.SIGUSR1)
        return heard.wait(10)

    earlier = signal.signal(signal.SIGUSR1, lambda *_: heard.set())
    try:
        with closing(Threads(Control(), 1)) as workers:
            assert workers.map(task, [None]) == [True]
    finally:
        signal.signal(signal.SIGUSR1, earlier)
