"""Fitting a run into the memory that it has."""

from parinv.errors import InputError
from parinv.inversion.settings import SubspaceSettings
from parinv.job.whole import Job
from parinv.runtime.memory import Memory, machine_memory
from parinv.runtime.petsc_options import MULTIGRID
from parinv.runtime.ranks import Ranks
from parinv.runtime.solvers import SCIPY, Backend, choose_solver
from parinv.toolkit.setup import Setup

_LIBRARIES = 130e6  # bytes of the interpreter with what it has loaded
_USABLE = 0.85  # of the machine's memory
_USUAL_BLOCKS = 4  # of basis vectors in an iteration: the first, and those of enrichment
_SKETCH = 600  # whole model vectors that are held while a norm is chosen or reweighted
_COPIES = 4.0  # of a block while it is made (gradients, descents, the new vectors), as measured


def plan(job: Job, setup: Setup, ranks: Ranks) -> Backend:
    """A direct solver if its factor fits; stored sensitivities if they fit beside it."""
    # Rank 0 decides, since machines may differ.
    name = choose_solver(job.solver.name)

    def decide() -> Backend:
        budget = refuse_if_too_large(job, setup, ranks.size, ranks.on_this_machine)
        needs = _needs(job, setup, ranks.size)
        free = job.solver.name in ("auto", "petsc") and name != SCIPY and setup.cost.multigrid
        chosen = MULTIGRID if free and needs.base + needs.factor > budget else name
        used = needs.base + (0 if chosen == MULTIGRID else needs.factor)
        return Backend(chosen, job.solver.petsc_options, used + needs.jacobian <= budget)

    return ranks.on_root(decide)


def refuse_if_too_large(job: Job, setup: Setup, ranks: int, on_this_machine: int) -> float:
    """Returns the bytes that a rank may use."""
    present = machine_memory() / on_this_machine
    least = _needs(job, setup, ranks).base
    if least > max(present, (job.solver.memory or 0) * 1e9):
        raise InputError(
            f"this run needs {least / 1e9:,.1f} GB a rank or more, but has {present / 1e9:.1f}"
            ": coarsen the mesh (mesh.cell_width), or put fewer ranks on a machine"
        )
    return job.solver.memory * 1e9 if job.solver.memory else _USABLE * present


def memory_per_rank(job: Job, setup: Setup, ranks: int) -> float:
    needs = _needs(job, setup, ranks)
    return needs.base + needs.factor + needs.jacobian


def _needs(job: Job, setup: Setup, ranks: int) -> Memory:
    """The problem's own, and the subspace's."""
    own = setup.cost.memory(ranks)
    parameters, data, sources = len(setup.model.start), len(setup.data), setup.cost.sources
    reweights = job.regularization.measure != "l2" and job.subspace.reweight > 0
    sources = max(sources, job.subspace.groups * reweights)
    subspace = subspace_memory(job.subspace, sources, parameters, data, ranks)
    subspace += reweights * 8 * _SKETCH * parameters
    return Memory(_LIBRARIES + own.base + subspace, own.factor, own.jacobian)


def subspace_memory(
    settings: SubspaceSettings, sources: int, parameters: int, data: int, ranks: int
) -> float:
    """Bytes on a rank. The basis and its images are shared out. The vectors that enlarge it are
    whole on every rank, in several copies, but only one block of them at a time."""
    block = min(settings.groups, sources) + 2
    vectors = block * min(1 + settings.enrich, _USUAL_BLOCKS)
    return 8 * (_COPIES * block * parameters + vectors * (parameters + 3 * data) / ranks)
