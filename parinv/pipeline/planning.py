"""Fitting a run into the memory that it has."""

import numpy as np

from parinv.errors import InputError
from parinv.pipeline.job import Job
from parinv.pipeline.study import Study
from parinv.runtime.memory import Memory, machine_memory
from parinv.runtime.ranks import Ranks
from parinv.runtime.solvers import MULTIGRID, SCIPY, Backend, choose_solver

_LIBRARIES = 130e6  # bytes of the interpreter with what it has loaded
_USABLE = 0.85  # of the machine's memory


def plan(job: Job, study: Study, ranks: Ranks) -> Backend:
    """A direct solver if its factor fits; stored sensitivities if they fit beside it."""
    # Rank 0 decides, since machines may differ.
    name = choose_solver(job.solver.name)

    def decide() -> Backend:
        budget = refuse_if_too_large(job, study, ranks.size, ranks.on_this_machine)
        needs = _needs(job, study, ranks.size)
        free = job.solver.name in ("auto", "petsc") and name != SCIPY and study.iterative
        chosen = MULTIGRID if free and needs.base + needs.factor > budget else name
        used = needs.base + (0 if chosen == MULTIGRID else needs.factor)
        return Backend(chosen, job.solver.petsc_options, used + needs.jacobian <= budget)

    return ranks.on_root(decide)


def refuse_if_too_large(job: Job, study: Study, ranks: int, on_this_machine: int) -> float:
    """Returns the bytes that a rank may use."""
    present = machine_memory() / on_this_machine
    least = _needs(job, study, ranks).base
    if least > max(present, (job.solver.memory or 0) * 1e9):
        raise InputError(
            f"this run needs {least / 1e9:,.1f} GB a rank or more, but has {present / 1e9:.1f}"
            ": coarsen the mesh (mesh.cell_width), or put fewer ranks on a machine"
        )
    return job.solver.memory * 1e9 if job.solver.memory else _USABLE * present


def memory_per_rank(job: Job, study: Study, ranks: int) -> float:
    needs = _needs(job, study, ranks)
    return needs.base + needs.factor + needs.jacobian


def useful_ranks(study: Study) -> int:
    """Beyond this, what every rank repeats outweighs its share of the sources."""
    factors_in_3d = study.iterative and study.mesh is not None and study.mesh.dimension == 3
    per_factor = 64 if factors_in_3d else 8  # the sources that cost as much as a factorization
    return int(np.clip(study.sources // per_factor, min(2, study.sources), None))


def _needs(job: Job, study: Study, ranks: int) -> Memory:
    """The problem's own, and the basis with its images."""
    own = study.memory(ranks)
    vectors = (min(job.subspace.groups, study.sources) + 2) * min(1 + job.subspace.enrich, 4)
    basis = 8 * vectors * (3 * len(study.start) + 3 * len(study.observed) / ranks)
    return Memory(_LIBRARIES + own.base + basis, own.factor, own.jacobian)
