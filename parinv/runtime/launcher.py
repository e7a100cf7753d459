"""What the environment says about how this process was started. Imports nothing heavy."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from parinv.frozen import frozen

# Innermost launcher first: mpirun inside a SLURM allocation inherits SLURM's variables too.
# SLURM_NTASKS is no sign of several processes, since a plain batch script sees it as well.
_LAUNCHERS = (
    ("Open MPI's mpirun", "OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("MVAPICH's launcher", "MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_RANK"),
    ("a PMI launcher (mpiexec or srun)", "PMI_SIZE", "PMI_RANK"),
    ("srun", "SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
)
# What a launcher tells its tasks, unlike the settings that a user gives it.
_OF_A_TASK = re.compile(
    r"OMPI_(?!MCA_|ALLOW_)|OMPI_MCA_(ess|orte_|pmix|initial_wdir|mpi_oversubscribe|shmem_RUNTIME)"
    r"|PMIX_(?!MCA_)|PMI_|MV2_COMM_WORLD_|MPI_LOCAL"
)
_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
_owns_the_cores = False


@frozen
class Launch:
    """The launcher's own account of this process: `name` is empty without a launcher."""

    name: str = ""
    size: int = 1
    rank: int = 0

    @property
    def by_open_mpi(self) -> bool:
        return self.name == _LAUNCHERS[0][0]

    @property
    def by_srun(self) -> bool:
        # srun --mpi=pmi2 sets the variables of MPICH's mpiexec, but for this one.
        pmi = self.name == _LAUNCHERS[2][0] and "MPI_LOCALNRANKS" not in os.environ
        return self.name == _LAUNCHERS[3][0] or (pmi and "SLURM_STEP_NUM_TASKS" in os.environ)


def launch() -> Launch:
    for name, size, rank in _LAUNCHERS:
        if os.environ.get(size, "").isdigit() and os.environ.get(rank, "").isdigit():
            found = Launch(name, int(os.environ[size]), int(os.environ[rank]))
            return Launch() if found.by_srun and not found.rank and in_lone_shell() else found
    return Launch()


def ranks_on_this_machine() -> int:
    """By the launcher's account; 1 if it gives none."""
    names = "OMPI_COMM_WORLD_LOCAL_SIZE", "MV2_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS"
    # SLURM lists the tasks of each node, as in 16(x2),8.
    for name in (*names, "SLURM_STEP_TASKS_PER_NODE"):
        if count := re.match(r"[1-9]\d*", os.environ.get(name, "")):
            return int(count[0])
    return 1


def in_lone_shell() -> bool:
    """Whether SLURM's count of tasks is void: at the prompt of `srun --pty`, whose other tasks are
    gone, or in a batch script submitted from there. The variables cannot tell, since all tasks of
    `srun --pty PROGRAM` have the same, as have those of an inner srun."""
    task = os.environ.get("SLURM_TASK_PID", "")
    if "SLURM_PTY_PORT" in os.environ and task.isdigit():
        with suppress(OSError, IndexError):
            facts = Path("/proc", task, "stat").read_text().rpartition(")")[2].split()
            group, terminal, foreground = facts[2], facts[4], facts[5]
            words = Path("/proc", task, "cmdline").read_bytes().split(b"\0")[1:-1]
            # A prompt is given no script, or has handed the terminal to a command.
            prompts = all(word.startswith(b"-") for word in words) or foreground != group
            batch = any(word.endswith(b"/slurm_script") for word in words)
            return batch or (prompts and terminal != "0")
    return False


@contextmanager
def hiding_slurm() -> Iterator[None]:
    """MPI, started within, takes this process to be on its own."""
    names = [name for name in os.environ if name.startswith(("SLURM_", "PMI_", "PMIX_"))]
    hidden = {name: os.environ.pop(name) for name in names}
    try:
        yield
    finally:
        os.environ.update(hidden)


def environment_for_a_job() -> dict[str, str]:
    """Ours, less the marks of a task, with which the job's own mpirun would refuse to start."""
    inside = launch().name or in_lone_shell()
    return {k: v for k, v in os.environ.items() if not (inside and _OF_A_TASK.match(k))}


def threads_chosen_by_user() -> bool:
    return any(os.environ.get(name) for name in _THREAD_VARIABLES)


def most_threads_chosen() -> int | None:
    counts = (os.environ.get(name, "") for name in _THREAD_VARIABLES)
    return max((int(count) for count in counts if count.isdigit()), default=0) or None


def default_to_one_thread(own_process: bool) -> None:
    """Ask BLAS for one thread unless the user chose. Works only before NumPy is imported."""
    global _owns_the_cores
    _owns_the_cores = own_process and not threads_chosen_by_user()
    if not threads_chosen_by_user():
        os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))


def owns_the_cores() -> bool:
    """Whether this process is the command line, and its user has set no number of threads."""
    return _owns_the_cores


def skip_network_probe() -> None:
    """Spare Open MPI its search for fast networks (0.3 s) when all ranks share one machine."""
    started = launch()
    local = os.environ.get("OMPI_COMM_WORLD_LOCAL_SIZE")
    if started.size == 1 or (started.by_open_mpi and local == str(started.size)):
        os.environ.setdefault("OMPI_MCA_pml", "ob1")
    if not started.name or (started.size == 1 and started.by_srun):
        # A lone process never spawns others, so it needs no helper daemon.
        os.environ.setdefault("OMPI_MCA_ess_singleton_isolated", "1")
