"""What `parinv doctor` reports."""

import os
import platform
import sys
from importlib import metadata

import numpy as np
import scipy
import threadpoolctl

from parinv.runtime import solvers, world
from parinv.runtime.launcher import launch
from parinv.runtime.memory import machine_memory
from parinv.version import __version__


def versions() -> dict[str, str]:
    """Versions of what a result depends on."""
    found = {"parinv": __version__, "python": platform.python_version()}
    # Metadata are slow to parse, but quicker than importing zarr, which a run does not need.
    found |= {"numpy": np.__version__, "scipy": scipy.__version__, "zarr": metadata.version("zarr")}
    if world.mpi()[0] is not None:
        found["mpi"] = world.mpi_library()
    if (petsc := world.petsc()[0]) is not None:
        found["petsc"] = ".".join(map(str, petsc.Sys.getVersion()))
    return found


def diagnose() -> dict[str, str]:
    ranks = world.world()
    found = versions()
    reach = "the cores of this machine alone" if sys.platform == "linux" else "one process"
    found.setdefault("mpi", f"absent ({world.mpi()[1]}): runs use {reach}")
    if "petsc" not in found:
        best = solvers.Backend(solvers.choose_solver())
        uses = f"{best.name}, and {best.name_for('complex')} for MT and waveforms"
        found["petsc"] = f"absent ({world.petsc()[1]}): runs use {uses}"
    found["ranks"] = f"{ranks.size}, started by {launch().name or 'no launcher'}"
    found["solvers"] = ", ".join(solvers.working_solvers()) + " (the first is the default)"
    pools = [pool for pool in threadpoolctl.threadpool_info() if pool["user_api"] == "blas"]
    found["blas"] = ", ".join(f"{pool['internal_api']} {pool['version']}" for pool in pools)
    found["blas_threads"] = f"{max((pool['num_threads'] for pool in pools), default=1)} per rank"
    found["machine"] = f"{os.cpu_count()} cores, {machine_memory() / 2**30:.1f} GiB"
    return found
