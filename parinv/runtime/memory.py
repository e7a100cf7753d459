"""How much memory a run may use, and how the allocator treats it."""

import ctypes
import os
import sys
from pathlib import Path

from parinv.frozen import frozen


@frozen
class Memory:
    """Bytes on one rank: what a problem always needs, for a direct factor, and to store J.

    matrix, multigrid: for its matrix with what assembles it, and for the coarse grids that stand
    in for a factor. Like the factor they are counted whole, and a team shares them.
    """

    base: float = 0.0
    factor: float = 0.0
    jacobian: float = 0.0
    matrix: float = 0.0
    multigrid: float = 0.0


def machine_memory() -> float:
    """Bytes for all ranks on this machine: its memory, or a container's or SLURM job's limit."""
    limits = [2.0**40]
    if hasattr(os, "sysconf"):
        limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    cgroup = Path("/sys/fs/cgroup/memory.max")
    if os.access(cgroup, os.R_OK) and (text := cgroup.read_text().strip()).isdigit():
        limits.append(int(text))
    per_node, per_cpu, cpus = (
        int(value) if (value := os.environ.get(name, "")).isdigit() else 0
        for name in ("SLURM_MEM_PER_NODE", "SLURM_MEM_PER_CPU", "SLURM_CPUS_ON_NODE")
    )
    return min(limits + [2**20 * mb for mb in (per_node, per_cpu * cpus) if mb])


def keep_freed_memory() -> None:
    """Let glibc reuse blocks of up to 32 MB, and return larger ones to the system.

    NumPy's temporaries are of that size, and faulting their pages in again took a third of the
    time of a small inversion.
    """
    if sys.platform == "linux" and hasattr(libc := ctypes.CDLL(None), "mallopt"):
        trim_threshold, mmap_threshold, mmap_max = -1, -3, -4
        libc.mallopt(mmap_max, 65536)
        libc.mallopt(mmap_threshold, 32 << 20)
        libc.mallopt(trim_threshold, 128 << 20)
