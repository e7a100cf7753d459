"""How many processes a run without a launcher starts."""

from collections.abc import Iterator
from contextlib import contextmanager

from parinv.job.whole import Job
from parinv.pipeline.planning import fitting_processes, useful_ranks
from parinv.runtime import forking
from parinv.runtime.ranks import Ranks
from parinv.runtime.solvers import choose_solver
from parinv.runtime.world import world
from parinv.toolkit.setup import Setup


def allowed(job: Job, ranks: Ranks) -> int:
    """The most processes that these ranks may become."""
    if ranks is not world() or ranks.size > 1 or not forking.is_possible():
        return 1
    return job.solver.processes or (1 if job.solver.threads else forking.unasked())


def for_run(job: Job, setup: Setup, ranks: Ranks, frames: int = 0) -> int:
    """Unasked, as many as gain time and fit the memory. `frames` follow the first inversion."""
    most = allowed(job, ranks)
    if job.solver.processes or most == 1:
        return most
    return fitting_processes(job, setup, min(most, max(useful_ranks(job, setup), frames)))


def unheeded(job: Job) -> list[str]:
    """A warning, if the processes that the job asks for cannot be started."""
    if (job.solver.processes or 1) == 1 or (world().size == 1 and forking.is_possible()):
        return []
    cause = "on a system other than Linux, or in a program with threads, such as a notebook"
    cause = "under a launcher, which sets the ranks" if world().size > 1 else cause
    return [f"solver.processes has no effect {cause}."]


@contextmanager
def spread(job: Job, ranks: Ranks, count: int) -> Iterator[Ranks]:
    """`count` processes for the block, or else `ranks` as they are."""
    if count == 1:
        yield ranks
        return
    choose_solver(job.solver.name)  # so that its libraries are loaded once, and their pages shared
    with forking.forked(count) as processes:
        yield processes
