"""Choosing solvers and teams, and fitting a run into the memory that it has."""

import math
from collections.abc import Callable, Iterator
from importlib.util import find_spec

from parinv.errors import InputError
from parinv.job.whole import Job
from parinv.pipeline.needs import (
    Sharing,
    Way,
    needed,
    norm_factor,
    norm_multigrid,
    part_of,
    shared_out,
)
from parinv.runtime import petsc_options
from parinv.runtime.memory import machine_memory
from parinv.runtime.petsc_options import MULTIGRID
from parinv.runtime.ranks import Ranks
from parinv.runtime.solvers import TEAM_FACTOR, Backend, choose_solver, works
from parinv.toolkit.setup import Setup

USABLE = 0.85  # of the machine's memory
_MOST_RANKS = 4096  # that are advised
_POWERS = [2**power for power in range(_MOST_RANKS.bit_length())]
_LEAST_SHARE = 40e6  # bytes of a solver; with less, a team's members would mostly talk
_LARGE_NORM = 100_000  # parameters in 3D, from which multigrid is faster than a factor
_LARGE_FACTOR = 400e6  # bytes, from which MUMPS pivots faster than SuperLU, even in real numbers
_SPEED_UP = 0.55  # the power of the number of ranks by which a run that they share is faster
_NORM_TOLERANCE = 1e-7  # of multigrid; its solutions are only directions to search in


def plan(job: Job, setup: Setup, ranks: Ranks) -> Backend:
    """The fastest way that fits. Collective."""
    name = Backend(choose_solver(job.solver.name)).direct().name
    petsc = name.startswith("petsc")
    alone = petsc and bool(petsc_options.sources(job.solver.petsc_options))
    ways = _Ways(job, setup, name, lambda: petsc and works(TEAM_FACTOR), alone, ranks.forms_teams)
    # Rank 0 decides, since machines may differ.
    way = ranks.on_root(lambda: ways.fitting(ranks.size, ranks.on_this_machine))
    of_norm = Backend(
        way.norm.name, None, team=ranks.team(way.norm.team), tolerance=_NORM_TOLERANCE
    )
    team, options = ranks.team(way.forward.team), job.solver.petsc_options
    is_large = setup.cost.systems == "complex" and setup.cost.memory(1).factor > _LARGE_FACTOR
    may_swap = job.solver.name == "auto" and not (alone or is_large)
    return Backend(way.forward.name, options, way.store_jacobian, team, of_norm, may_swap=may_swap)


def memory_per_rank(job: Job, setup: Setup, ranks: int) -> float:
    """Bytes for the fastest way that would fit if each rank had a machine like this one."""
    ways = _foreseen(job, setup)
    return needed(job, setup, ranks, ways.fastest(ranks, _budget(job, machine_memory())))


def useful_ranks(job: Job, setup: Setup) -> int:
    """Beyond these, what every rank repeats outweighs its share. A team's multigrid repeats
    nothing, so it can use more ranks than there are sources for."""
    cost, by_sources = setup.cost, setup.cost.useful_ranks
    way = _foreseen(job, setup).fastest(by_sources, _budget(job, machine_memory()))
    if way.forward.name != MULTIGRID or job.solver.team or job.solver.petsc_options:
        return by_sources
    own = cost.memory(1)
    return max(by_sources, _worth(own.multigrid + own.matrix, _POWERS))


def is_best_alone(job: Job, setup: Setup, ranks: Ranks, runs: int) -> bool:
    """Whether so many runs like this one end sooner if each rank takes whole ones than if all
    ranks share each in turn. It is for this rank's machine, and so for rank 0 to ask."""
    if (job.solver.team or 1) > 1:
        return False
    budget = _budget(job, machine_memory() / ranks.on_this_machine)
    fastest = needed(job, setup, 1, _foreseen(job, setup).fastest(1, math.inf))
    speed_up = min(ranks.size, useful_ranks(job, setup)) ** _SPEED_UP
    return fastest <= budget and math.ceil(runs / ranks.size) <= runs / speed_up


def fitting_processes(job: Job, setup: Setup, most: int) -> int:
    """The most ranks without teams that this machine can hold, none of them slowed to save memory.
    Others may be using it too, so they take only half of it."""
    ways, room = _foreseen(job, setup, teams=False), machine_memory() / 2
    for count in range(most, 1, -1):
        need = needed(job, setup, count, ways.fastest(count, math.inf))
        if count * need <= min(room, _budget(job, math.inf)):
            return count
    return 1


def refuse_if_too_large(job: Job, setup: Setup, ranks: int, on_this_machine: int) -> None:
    _foreseen(job, setup).fitting(ranks, on_this_machine)


def fewest_ranks(job: Job, setup: Setup) -> int:
    """That would do, if each had a machine like this one. It is refused if none would."""
    ways = _foreseen(job, setup)
    if (enough := ways.enough(_limit(job, machine_memory()))) is None:
        ways.fitting(_MOST_RANKS, 1)
    return enough or _MOST_RANKS


def team_size(wanted: int, ranks: int) -> int:
    """Teams are equal, and a job must resume on any number of ranks."""
    return max(size for size in _divisors(ranks) if size <= wanted)


def _foreseen(job: Job, setup: Setup, teams: bool = True) -> "_Ways":
    """Without starting MPI or PETSc, which is taken to have its usual solvers."""
    name = job.solver.name
    if name in ("auto", "petsc", MULTIGRID):
        name = "petsc-cholmod" if find_spec("petsc4py") else "scipy"
    alone = bool(job.solver.petsc_options)
    return _Ways(job, setup, name, lambda: name.startswith("petsc"), alone, teams)


def _budget(job: Job, present: float) -> float:
    return job.solver.memory * 1e9 if job.solver.memory else USABLE * present


def _limit(job: Job, present: float) -> float:
    return max(present, (job.solver.memory or 0) * 1e9)


def _divisors(count: int) -> list[int]:
    return [size for size in range(1, count + 1) if count % size == 0]


class _Ways:
    """direct: the factor of a single rank. has_team_factor: whether ranks could share a factor.
    alone: whether options of the user's are in force, which may suit only one rank.
    teams: whether the ranks can form any."""

    def __init__(
        self,
        job: Job,
        setup: Setup,
        direct: str,
        has_team_factor: Callable[[], bool],
        alone: bool,
        teams: bool,
    ) -> None:
        self._job, self._setup, self._alone, self._teams = job, setup, alone, teams
        self._name = name = MULTIGRID if job.solver.name == MULTIGRID else direct
        self._direct = direct
        self._free = job.solver.name in ("auto", "petsc") and name.startswith("petsc")
        self._may_share = self._free or name in (TEAM_FACTOR, MULTIGRID)
        self._shares = lambda: self._may_share and has_team_factor()

    def fitting(self, ranks: int, on_this_machine: int) -> Way:
        job, present = self._job, machine_memory() / on_this_machine
        way = self.fastest(ranks, _budget(job, present))
        if (least := needed(job, self._setup, ranks, way)) > _limit(job, present):
            cure = "coarsen the mesh (mesh.cell_width)"
            if (enough := self.enough(_limit(job, present))) is not None:
                cure += f", or use {enough} ranks with as much each"
            cure += ", or put fewer ranks on a machine" * (on_this_machine > 1)
            raise InputError(
                f"this run needs {least / 1e9:,.1f} GB a rank or more on {ranks} "
                f"rank{'s' * (ranks > 1)}, but has {present / 1e9:.1f}: {cure}"
            )
        return way

    def enough(self, limit: float) -> int | None:
        for ranks in _POWERS:
            if needed(self._job, self._setup, ranks, self.fastest(ranks, limit)) <= limit:
                return ranks
        return None

    def fastest(self, ranks: int, budget: float) -> Way:
        """Of those that fit; if none does, the last resort."""
        for way in self._by_speed(ranks):
            if needed(self._job, self._setup, ranks, way) <= budget:
                break
        return way

    def _by_speed(self, ranks: int) -> Iterator[Way]:
        cost, own = self._setup.cost, self._setup.cost.memory(ranks)
        kinds = [self._name == MULTIGRID]
        if self._free and cost.multigrid:
            kinds = [True] if cost.multigrid_is_faster else [False, True]
        for multigrid in kinds:
            if cost.systems is None:
                solvers = [Sharing(self._name)]
            else:
                solvers = self._forward(ranks, multigrid and cost.multigrid, own.matrix)
            for store_jacobian in (True, False):
                for forward in solvers:
                    yield Way(forward, self._norm(ranks, forward.team), store_jacobian)

    def _forward(self, ranks: int, multigrid: bool, matrix: float) -> list[Sharing]:
        """With teams of the usual size first, and then with larger ones."""
        cost, wanted = self._setup.cost, self._job.solver.team
        own, sizes = cost.memory(ranks), _divisors(ranks)
        if not self._teams:
            sizes = [1]
        elif wanted is not None:
            sizes = [team_size(wanted, ranks)]
        elif self._alone or ranks == 1:
            sizes = [1]
        elif multigrid:
            sizes = [size for size in sizes if size >= _worth(own.multigrid + matrix, sizes)]
        elif cost.deals_to_teams:
            # Ranks beyond the useful number would only repeat a factorization.
            crowded = ranks * cost.sources_per_rank / cost.sources
            usual = _for_factor(own.factor, own.base + own.jacobian, sizes, crowded)
            sizes = [size for size in sizes if size >= usual]
        if multigrid:
            return [Sharing(MULTIGRID, size) for size in sizes]
        if wanted is None and sizes != [1] and not self._shares():
            sizes = [1]
        return [self._factor(size) for size in sizes]

    def _norm(self, ranks: int, team: int) -> Sharing:
        """Its teams are those of the forward problem, if that has any. `solver.team` is a limit
        to them, and their size where the norm is all that there is to solve."""
        setup, wanted = self._setup, self._job.solver.team
        sizes = _divisors(ranks) if team in (1, ranks) else [1, team, ranks]
        sizes = [size for size in sizes if size <= ((wanted or ranks) if self._teams else 1)]
        fixed = sizes[-1] if wanted and setup.cost.systems is None else None
        large = setup.model.dimension == 3 and len(setup.model.start) >= _LARGE_NORM
        if large and (self._free or self._name == MULTIGRID):
            return Sharing(MULTIGRID, fixed or _worth(norm_multigrid(setup), sizes))
        size = _for_factor(norm_factor(setup), shared_out(self._job, setup, ranks), sizes)
        saves = part_of(1, size) < 1  # two ranks would each hold as much as one, and be slower
        return self._factor(fixed or (size if saves and self._shares() else 1))

    def _factor(self, team: int) -> Sharing:
        if team == 1:
            return Sharing(self._direct)
        if not self._shares():
            cause = "PETSc with MUMPS" if self._may_share else "solver.name = 'auto' and PETSc"
            raise InputError(
                f"solver.team = {self._job.solver.team} needs {cause}, since ranks cannot share "
                f"a factor of {self._name}"
            )
        return Sharing(TEAM_FACTOR, team)


def _for_factor(size: float, beside: float, teams: list[int], least: float = 1) -> int:
    """A team solves more slowly with a shared factor than its members would with their own. So
    it is the smallest in which a member's part is no more than it holds `beside` that."""
    enough = (team for team in teams if team >= least and part_of(size, team) <= beside)
    return min(next(enough, teams[-1]), _worth(size, teams))


def _worth(size: float, teams: list[int]) -> int:
    """The largest of these teams whose members each have enough of a solver of this size."""
    return max(team for team in teams if team == 1 or size / team >= _LEAST_SHARE)
