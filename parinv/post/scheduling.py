"""Where Dask does its work."""

import importlib.util
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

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
    name, _, jobs = scheduler.partition(":")
    needed = ["distributed"] + ["dask_jobqueue"] * (name == "slurm")
    if not all(map(importlib.util.find_spec, needed)):
        raise InputError("--scheduler needs the `cluster` extra of parinv")
    import dask
    from distributed import Client

    with ExitStack() as stack:
        if name == "slurm":
            from dask_jobqueue import SLURMCluster

            if shutil.which("sbatch") is None:
                raise InputError("--scheduler slurm needs sbatch, which was not found")
            if not (jobs or "1").isdigit() or not int(jobs or 1):
                raise InputError(f"--scheduler slurm:N needs a number of jobs, not '{jobs}'")
            unset = {
                k: v
                for k, v in _SLURM_DEFAULTS.items()
                if not dask.config.get(f"jobqueue.slurm.{k}")
            }
            # Dask's dashboard would listen on every interface, for nobody.
            quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
            serving = quiet | (dask.config.get("jobqueue.slurm.scheduler-options", None) or {})
            cluster = stack.enter_context(SLURMCluster(**unset, scheduler_options=serving))
            cluster.scale(jobs=int(jobs or 1))
            stack.enter_context(Client(cluster)).wait_for_workers(1)
        elif scheduler.endswith(".json") and not Path(scheduler).is_file():
            raise InputError.at(scheduler, None, "no such scheduler file")  # Dask would wait for it
        else:
            try:
                options = {
                    "scheduler_file" if scheduler.endswith(".json") else "address": scheduler
                }
                stack.enter_context(Client(**options))
            except (OSError, ValueError) as error:
                raise RunError(f"cannot reach the Dask scheduler {scheduler}: {error}") from None
        yield
