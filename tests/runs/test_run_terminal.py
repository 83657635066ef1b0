"""Progress on a terminal, and the start-up of a real process."""

import os
import pty
import subprocess
import sys
import time

from energyagg_cli.progress import Progress


def test_a_terminal_gets_a_line_that_is_redrawn_and_cleared(monkeypatch):
    screen, device = pty.openpty()
    with open(device, "w") as terminal, open(screen, "rb", buffering=0) as shown:
        monkeypatch.setattr(sys, "stderr", terminal)
        monkeypatch.setenv("TERM", "xterm")
        progress = Progress(time.monotonic(), quiet=False)
        progress.bound(1234.0)
        with progress:
            line = shown.read(1000)
        assert line.startswith(b"\r\x1b[Kworking") and b"lower 1,234  upper -" in line and b"\n" not in line
        assert shown.read(1000).endswith(b"\r\x1b[K")


def test_a_solve_outlives_a_closed_log_and_imports_nothing_needless(case_file, out):
    code = """if True:
        import sys
        from energyagg_cli.main import main
        try:
            main()
        finally:
            print({"dask", "pint", "matplotlib", "openpyxl", "scipy.stats"} & set(sys.modules))
    """
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer) as log:
        words = [sys.executable, "-c", code, "solve", case_file, "--out", out, "--gap=10%"]
        result = subprocess.run(words, stdout=subprocess.PIPE, stderr=log, text=True, timeout=120)
    assert (result.returncode, result.stdout.splitlines()[-1]) == (0, "set()")
