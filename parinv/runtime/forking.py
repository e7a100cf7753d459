"""Turning a process that no launcher started into several ranks, for one block."""

import ctypes
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from parinv.runtime import activity, events, launcher
from parinv.runtime.ranks import Ranks

MOST = 16  # ranks; each talks to every other
_SIGNAL_AT_PARENTS_DEATH = 1  # an option of prctl


def is_possible() -> bool:
    """Elsewhere than on Linux the system's libraries do not survive a fork, and nowhere do locks
    that another thread holds."""
    return sys.platform == "linux" and threading.active_count() == 1


def unasked() -> int:
    """How many processes a run may start without being asked to. Whoever uses a launcher or sets
    a number of threads has said how the cores are to be used."""
    if launcher.launch().name or not launcher.owns_the_cores():
        return 1
    return min(cores(), MOST)


def cores() -> int:
    """Those that this process may use. Two threads of one core gain little here, and count once."""
    topology = "/sys/devices/system/cpu/cpu{}/topology/thread_siblings_list"
    counts = [len({_text(topology.format(cpu)) or cpu for cpu in os.sched_getaffinity(0)})]
    with suppress(ValueError):  # without a container's quota, the file says "max"
        quota, period = map(int, _text("/sys/fs/cgroup/cpu.max").split())
        counts.append(round(quota / period))
    for name in ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"):
        with suppress(ValueError):
            counts.append(int(os.environ.get(name, "")))
    return max(1, min(counts))


def _text(path: str) -> str:
    try:
        return Path(path).read_text()
    except OSError:
        return ""


@contextmanager
def forked(count: int) -> Iterator[Ranks]:
    """All ranks run the block `together`, and only rank 0, this process, comes out of it."""
    from parinv.runtime.forked_ranks import ForkedRanks

    ranks, parent = ForkedRanks(count), os.getpid()
    children: list[int] = []
    for stream in (sys.stdout, sys.stderr):
        stream.flush()
    try:
        while len(children) < count - 1 and (child := _fork()):
            children.append(child)
        if os.getpid() != parent:
            _begin_child(parent)
        ranks.becomes(0 if os.getpid() == parent else len(children) + 1)
        with ranks.together():
            yield ranks
    finally:
        if os.getpid() != parent:
            os._exit(0)  # what went wrong has reached rank 0, which tells it
        ranks.close()
        for child in children:
            with suppress(ChildProcessError, ProcessLookupError):  # a program may reap its own
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)


def _fork() -> int:
    with warnings.catch_warnings():
        # Python counts the idle threads of BLAS and MPI, which no child uses.
        warnings.simplefilter("ignore", DeprecationWarning)
        return os.fork()


def _begin_child(parent: int) -> None:
    """It must not outlive rank 0, or it might write to a store that another run has resumed."""
    ctypes.CDLL(None).prctl(_SIGNAL_AT_PARENTS_DEATH, ctypes.c_ulong(signal.SIGKILL))
    if os.getppid() != parent:
        os._exit(1)
    events.keep_in(None)
    activity.fall_silent()
