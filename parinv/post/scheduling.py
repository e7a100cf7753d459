"""Where Dask does its work."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import dask

from parinv.errors import InputError, RunError

# Used where the user's Dask configuration (jobqueue.slurm) says nothing.
_SLURM_DEFAULTS = {"cores": 1, "memory": "2GB"}


@contextmanager
def scheduled(scheduler: str | None) -> Iterator[None]:
    """None leaves Dask as it is: local threads, or the caller's client. Else the address or the
    file of a dask.distributed scheduler, or `slurm:N` for N worker jobs through dask-jobqueue."""
    if scheduler is None:
        yield
        return
    try:
        from dask_jobqueue import SLURMCluster
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs the `cluster` extra of parinv") from None
    with ExitStack() as stack:
        name, _, jobs = scheduler.partition(":")
        if name == "slurm":
            if not (jobs or "1").isdigit() or not int(jobs or 1):
                raise InputError(f"--scheduler slurm:N needs a number of jobs, not '{jobs}'")
            unset = {
                k: v
                for k, v in _SLURM_DEFAULTS.items()
                if not dask.config.get(f"jobqueue.slurm.{k}")
            }
            cluster = stack.enter_context(SLURMCluster(**unset))
            cluster.scale(jobs=int(jobs or 1))
            stack.enter_context(Client(cluster)).wait_for_workers(1)
        else:
            try:
                options = {
                    "scheduler_file" if scheduler.endswith(".json") else "address": scheduler
                }
                stack.enter_context(Client(**options))
            except (OSError, ValueError) as error:
                raise RunError(f"cannot reach the Dask scheduler {scheduler}: {error}") from None
        yield
