"""What the environment says about how this process was started. Imports nothing heavy."""

import os
from dataclasses import dataclass

# Innermost launcher first: mpirun inside a SLURM allocation inherits SLURM's variables too.
# SLURM_NTASKS is no sign of several processes, since a plain batch script sees it as well.
_LAUNCHERS = (
    ("Open MPI's mpirun", "OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("MVAPICH's launcher", "MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_RANK"),
    ("a PMI launcher (mpiexec or srun)", "PMI_SIZE", "PMI_RANK"),
    ("srun", "SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
)
_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


@dataclass(frozen=True)
class Launch:
    """The launcher's own account of this process: `name` is empty without a launcher."""

    name: str = ""
    size: int = 1
    rank: int = 0

    @property
    def by_open_mpi(self) -> bool:
        return self.name == _LAUNCHERS[0][0]


def launch() -> Launch:
    for name, size, rank in _LAUNCHERS:
        if os.environ.get(size, "").isdigit() and os.environ.get(rank, "").isdigit():
            return Launch(name, int(os.environ[size]), int(os.environ[rank]))
    return Launch()


def threads_chosen_by_user() -> bool:
    return any(os.environ.get(name) for name in _THREAD_VARIABLES)


def default_to_one_thread() -> None:
    """Ask BLAS for one thread unless the user chose. Works only before NumPy is imported."""
    if not threads_chosen_by_user():
        os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))


def skip_network_probe() -> None:
    """Spare Open MPI its search for fast networks (0.3 s) when all ranks share one machine."""
    started = launch()
    local = os.environ.get("OMPI_COMM_WORLD_LOCAL_SIZE")
    if started.size == 1 or (started.by_open_mpi and local == str(started.size)):
        os.environ.setdefault("OMPI_MCA_pml", "ob1")
    if not started.name:
        # A lone process never spawns others, so it needs no helper daemon.
        os.environ.setdefault("OMPI_MCA_ess_singleton_isolated", "1")
