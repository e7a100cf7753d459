"""PETSc's solvers, for a matrix whose rows are shared out in a team."""

import ctypes
import functools
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Floats
from parinv.errors import RunError
from parinv.runtime import petsc_options, timing
from parinv.runtime.ranks import Ranks
from parinv.runtime.world import petsc, serial_if_one_thread

# PETSc's usual -ksp_rtol of 1e-5 passes. At 1e-4, MT data are wrong by as much as their errors.
_MOST_RESIDUAL = 2e-5


def team_matrix(rows: sp.csr_array, team: Ranks, values: Floats | None = None) -> Any:
    """PETSc's matrix with the pattern of each member's `rows`. Collective."""
    api = petsc()[0]
    communicator = api.COMM_SELF if team.size == 1 else api.Comm(team.communicator)
    if hasattr(api, "garbage_cleanup"):
        api.garbage_cleanup(communicator)  # under MPI, objects that were dropped wait for this
    parts = [np.asarray(part, api.IntType) for part in (rows.indptr, rows.indices)]
    parts += [] if values is None else [np.asarray(values, api.ScalarType)]
    return api.Mat().createAIJ((rows.shape, rows.shape), csr=parts, comm=communicator)


@functools.cache
def _linked() -> ctypes.CDLL:
    """petsc4py's library, with all that it has loaded."""
    return ctypes.CDLL(petsc()[0].__file__)


class PetscSolver:
    """A Cholesky or LDL^T factor from `package`; without one, CG with algebraic multigrid.

    Where options of the user's are in force, each solution is checked against the matrix.
    """

    def __init__(
        self,
        pattern: sp.csr_array,
        team: Ranks,
        package: str | None,
        given: str | None,
        positive: bool = True,
    ) -> None:
        self._petsc = api = petsc()[0]
        self._team, self._shape = team, pattern.shape
        self._indices = [np.asarray(p, api.IntType) for p in (pattern.indptr, pattern.indices)]
        self._options = petsc_options.completed(package, positive, given)
        self._blamed = petsc_options.sources(given)
        with self._calls(), petsc_options.in_force(self._options):
            self._values = np.zeros(pattern.nnz, api.ScalarType) if team.size == 1 else None
            if self._values is None:
                self._matrix = team_matrix(pattern, team)
            else:  # on our own arrays, which spares a search for each entry's place
                arrays = *self._indices, self._values
                self._matrix = api.Mat().createAIJWithArrays(
                    pattern.shape, arrays, comm=api.COMM_SELF
                )
            kinds = api.Mat.Option
            self._matrix.setOption(kinds.SPD if positive else kinds.SYMMETRIC, True)
            self._krylov = api.KSP().create(self._matrix.comm)
            self._krylov.setOperators(self._matrix)
            self._krylov.setFromOptions()

    @contextmanager
    def _calls(self) -> Iterator[None]:
        with self._team.inside_library():
            try:
                yield
            except self._petsc.Error as error:
                if self._blamed:
                    raise petsc_options.refusal(self._blamed, error) from None
                raise

    @timing.timed("factorize")
    def factorize(self, values: Floats) -> None:
        timing.totals["factorizations"] += 1
        with self._calls(), petsc_options.in_force(self._options):
            if self._values is None:
                self._matrix.setValuesCSR(
                    *self._indices, np.asarray(values, self._petsc.ScalarType)
                )
            else:
                self._values[:] = values
            self._matrix.assemble()
            with serial_if_one_thread(_linked()):
                self._krylov.getPC().setUp()
            self._krylov.setUp()
            self._krylov.setUpOnBlocks()  # which reads the options of inner solvers

    @timing.timed("solve")
    def solve(self, block: Floats) -> Floats:
        timing.totals["solutions"] += block.shape[1]
        if not block.shape[1]:
            return np.zeros_like(block)
        right = np.asfortranarray(block, self._petsc.ScalarType)
        solution = np.zeros_like(right)
        with self._calls():
            self._solve_into(solution, right)
        if not np.isfinite(solution[:1]).all():  # how PETSc marks a failed factorization
            raise self._failure("could not solve a system: the matrix is singular or not finite")
        if self._blamed and not (left := self._residual(solution, right)) <= _MOST_RESIDUAL:
            raise self._failure(
                f"left a relative residual of {left:.1e}, where {_MOST_RESIDUAL:.0e} is allowed"
            )
        return solution if np.iscomplexobj(block) else solution.real

    def _solve_into(self, solution: Floats, right: Floats) -> None:
        api = self._petsc
        if self._krylov.getType() == "preonly" and self._krylov.getPC().getType() == "cholesky":
            size = self._shape, (None, right.shape[1])
            wrapped = [
                api.Mat().createDense(size, array=array, comm=self._matrix.comm)
                for array in (right, solution)
            ]
            self._krylov.getPC().getFactorMatrix().matSolve(*wrapped)
            for matrix in wrapped:
                matrix.destroy()
            return
        for vectors in self._columns(right, solution):
            self._krylov.solve(*vectors)
            if (reason := self._krylov.getConvergedReason()) < 0:
                names = {number: name for name, number in vars(api.KSP.ConvergedReason).items()}
                raise self._failure(f"did not converge ({names.get(reason, reason)})")

    def _columns(self, *blocks: Floats) -> Iterator[list[Any]]:
        """A column of each block at a time, as PETSc's vectors on the same memory."""
        for columns in zip(*(block.T for block in blocks), strict=True):
            vectors = [
                self._petsc.Vec().createWithArray(column, self._shape, comm=self._matrix.comm)
                for column in columns
            ]
            yield vectors
            for vector in vectors:
                vector.destroy()

    def _residual(self, solution: Floats, right: Floats) -> float:
        """The largest |b - A x| / |b| of the columns."""
        images = np.zeros_like(right)
        with self._calls():
            for vectors in self._columns(solution, images):
                self._matrix.mult(*vectors)
        squares = np.linalg.norm([right - images, right], axis=1) ** 2
        left, sizes = np.sqrt(self._team.sum(squares))
        return float(np.max(left / np.where(sizes > 0, sizes, 1)))

    def _failure(self, what: str) -> RunError:
        cure = f"; change or leave out {self._blamed}" * bool(self._blamed)
        return RunError(f"the solver {petsc_options.name_of(self._options)} {what}{cure}")
