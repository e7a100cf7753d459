"""Solvers for symmetric sparse matrices, for one rank or a team of them."""

import functools
from dataclasses import field
from typing import Protocol

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Floats, Ints
from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.runtime import petsc_options, plain_solvers
from parinv.runtime.petsc_options import MULTIGRID, PACKAGES
from parinv.runtime.petsc_solver import PetscSolver
from parinv.runtime.plain_factors import Systems
from parinv.runtime.ranks import Ranks
from parinv.runtime.world import petsc

TEAM_FACTOR = "petsc-mumps"  # the one that ranks can share


class Solver(Protocol):
    """Factorizes matrices that share one sparsity pattern, which is analysed only once.

    Methods are collective in its team.
    """

    def factorize(self, values: Floats) -> None:
        """Factorize the matrix whose CSR entries are `values`."""

    def solve(self, block: Floats) -> Floats:
        """Solve for each column of `block` (unknowns, k)."""


@frozen
class Backend:
    """How a run solves. Patterns given to it must have sorted indices.

    name: a full name from `choose_solver`.
    options: for PETSc, as on its command line. None also shuts out those of the environment.
    store_jacobian: whether there is memory to keep sensitivities between products.
    team: the ranks that share each matrix and its solver.
    of_norm: how the model norm is solved, where that is not by a factor on each rank.
    tolerance: of our multigrid.
    may_swap: whether SciPy may factorize complex systems in place of a PETSc of real scalars, which
        needs real ones of twice the size. It does so on a rank that is in no team.
    """

    name: str
    options: str | None = ""
    store_jacobian: bool = True
    team: Ranks = field(default_factory=Ranks)
    of_norm: "Backend | None" = None
    tolerance: float = 1e-9
    may_swap: bool = False

    def positive(self, pattern: sp.csr_array) -> Solver:
        """For real positive definite matrices. The pattern, the values and the blocks are this
        rank's share of the rows in its team."""
        if self.name in plain_solvers.NAMES:
            return plain_solvers.solver_for(self.name, pattern, "positive")
        if self.cycles_blocks:
            from parinv.runtime.multigrid import Multigrid

            return Multigrid(pattern, self.team, self.tolerance)
        return PetscSolver(pattern, self.team, self._package("positive"), self.options)

    @property
    def cycles_blocks(self) -> bool:
        """Whether our multigrid solves. The user's options are for that of PETSc."""
        return self.name == MULTIGRID and not petsc_options.sources(self.options)

    def factorized(self, matrix: sp.csr_array) -> Solver:
        """A direct solver on this rank alone, ready for one real positive definite matrix; its
        indices get sorted."""
        matrix.sort_indices()
        solver = self.direct().positive(matrix)
        solver.factorize(matrix.data)
        return solver

    def direct(self) -> "Backend":
        """For small matrices, which a factor always fits; the user's options are not for them."""
        other = self.name == MULTIGRID or self.team.size > 1
        return Backend(choose_solver("petsc") if other else self.name, None)

    def for_norm(self) -> "Backend":
        return self.of_norm or self.direct()

    def team_for(self, systems: Systems | None) -> int:
        """How many ranks share the solver that `name_for` names."""
        return (self.for_norm() if systems is None else self).team.size

    def complex(self, pattern: sp.csr_array, lossy: bool = False) -> Solver:
        """For complex symmetric matrices, on a PETSc of real or of complex scalars alike. Every
        member of the team gives and gets the same whole arrays, and keeps a share of the factor.

        `lossy` ones have a positive real part, and need no pivoting.
        """
        systems: Systems = "lossy" if lossy else "complex"
        if plain := self._plain(systems):
            return plain_solvers.solver_for(plain, pattern, systems)
        team, package = self.team, self._package(systems)
        rows = pattern if team.size == 1 else pattern[team.share(pattern.shape[0])]
        solver: Solver
        if _petsc_is_complex():
            solver = PetscSolver(rows, team, package, self.options, positive=False)
        else:
            solver = _RealForm(rows, team, package, self.options)
        return solver if team.size == 1 else _Whole(solver, pattern, team)

    def name_for(self, systems: Systems | None) -> str:
        """What solves these systems; without any, what solves the model norm."""
        if plain := self._plain(systems or "positive"):
            return plain_solvers.name_for(plain, systems or "positive")
        if systems is None:
            return self.for_norm().name
        options = petsc_options.completed(
            self._package(systems), systems == "positive", self.options
        )
        return petsc_options.name_of(options)

    def _plain(self, systems: Systems) -> str | None:
        """The solver outside PETSc that these systems go to, if any."""
        if self.name in plain_solvers.NAMES:
            return self.name
        swaps = self.may_swap and systems != "positive" and self.team.size == 1
        return plain_solvers.SCIPY if swaps and not _petsc_is_complex() else None

    def _package(self, systems: Systems) -> str | None:
        if systems == "positive":
            return None if self.name == MULTIGRID else PACKAGES[self.name]
        pivots = systems == "complex" and works(TEAM_FACTOR)
        return "mumps" if pivots or self.team.size > 1 else "petsc"


def _petsc_is_complex() -> bool:
    return bool(np.issubdtype(petsc()[0].ScalarType, np.complexfloating))


def choose_solver(wanted: str = "auto") -> str:
    """The full name of the best working solver whose name starts with `wanted`."""
    if wanted in plain_solvers.NAMES and works(wanted):
        return wanted
    for name in (*PACKAGES, MULTIGRID, *plain_solvers.offered()):
        if (wanted == "auto" or name.startswith(wanted)) and works(name):
            return name
    cause = petsc()[1] or "this PETSc was built without it"
    cause = plain_solvers.fault(wanted) if wanted in plain_solvers.NAMES else cause
    raise InputError(f"solver.name = '{wanted}' is not available ({cause}); see `parinv doctor`")


def block_pattern(pattern: sp.csr_array, size: int) -> tuple[sp.csr_array, Ints]:
    """With a square block for each entry; and where its values lie among the raveled blocks."""
    numbers = np.arange(1, size**2 * pattern.nnz + 1).reshape(-1, size, size)
    shape = size * pattern.shape[0], size * pattern.shape[1]
    blocks = sp.csr_array(sp.bsr_array((numbers, pattern.indices, pattern.indptr), shape=shape))
    blocks.sort_indices()
    return blocks, blocks.data - 1


def working_solvers() -> list[str]:
    return [name for name in (*PACKAGES, MULTIGRID, *plain_solvers.offered()) if works(name)]


@functools.cache
def works(name: str) -> bool:
    """Try the solver, because PETSc's own list of its packages is not reliable."""
    if name in plain_solvers.NAMES:
        return plain_solvers.works(name)
    if petsc()[0] is None or name == MULTIGRID:
        return petsc()[0] is not None
    matrix = sp.csr_array(np.array([[2.0, -1.0], [-1.0, 2.0]]))
    try:
        return bool(np.allclose(Backend(name).factorized(matrix).solve(np.ones((2, 1))), 1))
    except petsc()[0].Error:
        return False


class _Whole:
    """A team's solver of complex systems, for members that all hold whole arrays."""

    def __init__(self, solver: Solver, pattern: sp.csr_array, team: Ranks) -> None:
        self._solver, self._team, self._mine = solver, team, team.share(pattern.shape[0])
        self._entries = slice(pattern.indptr[self._mine.start], pattern.indptr[self._mine.stop])

    def factorize(self, values: Floats) -> None:
        self._solver.factorize(values[self._entries])

    def solve(self, block: Floats) -> Floats:
        share = np.ascontiguousarray(self._solver.solve(block[self._mine]), complex)
        return self._team.concatenate(share.view(float)).view(complex)


class _RealForm:
    """(R + iS)(x + iy) = a + ib as the symmetric real system [[R, S], [S, -R]] [x, -y] = [a, b],
    with the two parts of each unknown side by side so that the fill stays that of the pattern."""

    def __init__(
        self, pattern: sp.csr_array, team: Ranks, package: str | None, options: str | None
    ) -> None:
        blocks, self._order = block_pattern(pattern, 2)
        self._solver = PetscSolver(blocks, team, package, options, positive=False)

    def factorize(self, values: Floats) -> None:
        parts = np.column_stack([values.real, values.imag, values.imag, -values.real])
        self._solver.factorize(parts.ravel()[self._order])

    def solve(self, block: Floats) -> Floats:
        right = np.ascontiguousarray(block.T, complex).view(float).T
        return np.ascontiguousarray(self._solver.solve(right).T).view(complex).T.conj()
