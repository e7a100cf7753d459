"""Usage: stopwatch.py FILE LIMIT COMMAND...; writes the exit code, seconds and peak MB to FILE.

It is a small process of its own because Linux counts a parent's memory in its child's peak.
"""

import os
import signal
import sys
import time
from pathlib import Path

file, limit, *command = sys.argv[1:]
start = time.perf_counter()
child = os.posix_spawnp(command[0], command, os.environ)
signal.signal(signal.SIGALRM, lambda *_: os.kill(child, signal.SIGKILL))
signal.setitimer(signal.ITIMER_REAL, float(limit))
_, status, usage = os.wait4(child, 0)
seconds = time.perf_counter() - start
Path(file).write_text(f"{os.waitstatus_to_exitcode(status)} {seconds} {usage.ru_maxrss / 1024}")
