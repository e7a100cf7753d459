"""Solvers for symmetric sparse matrices, local to one rank."""

import functools
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Floats, Ints
from parinv.errors import InputError, RunError
from parinv.runtime import petsc_options, timing
from parinv.runtime.petsc_options import MULTIGRID, PACKAGES
from parinv.runtime.world import petsc

SCIPY = "scipy-superlu"
# PETSc's usual -ksp_rtol of 1e-5 passes. At 1e-4, MT data are wrong by as much as their errors.
_MOST_RESIDUAL = 2e-5

# The matrices of `Backend.positive`, and those of `Backend.complex` with and without `lossy`.
Systems = Literal["positive", "lossy", "complex"]


class Solver(Protocol):
    """Factorizes matrices that share one sparsity pattern, which is analysed only once."""

    def factorize(self, values: Floats) -> None:
        """Factorize the matrix whose CSR entries are `values`."""

    def solve(self, block: Floats) -> Floats:
        """Solve for each column of `block` (unknowns, k)."""


@dataclass(frozen=True)
class Backend:
    """How a run solves. Patterns given to it must have sorted indices.

    name: a full name from `choose_solver`.
    options: for PETSc, as on its command line. None also shuts out those of the environment.
    store_jacobian: whether there is memory to keep sensitivities between products.
    """

    name: str
    options: str | None = ""
    store_jacobian: bool = True

    def positive(self, pattern: sp.csr_array) -> Solver:
        """For real positive definite matrices."""
        if self.name == SCIPY:
            return _ScipySolver(pattern, pivot=False)
        return _PetscSolver(pattern, self._package("positive"), self.options)

    def factorized(self, matrix: sp.csr_array) -> Solver:
        """A direct solver, ready for one real positive definite matrix; its indices get sorted."""
        matrix.sort_indices()
        solver = self.direct().positive(matrix)
        solver.factorize(matrix.data)
        return solver

    def direct(self) -> "Backend":
        """For small matrices, which a factor always fits; the user's options are not for them."""
        return Backend(choose_solver("petsc") if self.name == MULTIGRID else self.name, None)

    def complex(self, pattern: sp.csr_array, lossy: bool = False) -> Solver:
        """For complex symmetric matrices, on a PETSc of real or of complex scalars alike.

        `lossy` ones have a positive real part, and need no pivoting.
        """
        if self.name == SCIPY:
            return _ScipySolver(pattern, pivot=True)
        package = self._package("lossy" if lossy else "complex")
        if np.issubdtype(petsc()[0].ScalarType, np.complexfloating):
            return _PetscSolver(pattern, package, self.options, positive=False)
        return _RealForm(pattern, package, self.options)

    def name_for(self, systems: Systems | None) -> str:
        """What solves these systems; without any, what factorizes the model norm."""
        if systems is None or self.name == SCIPY:
            return self.direct().name
        options = petsc_options.completed(
            self._package(systems), systems == "positive", self.options
        )
        return petsc_options.name_of(options)

    def _package(self, systems: Systems) -> str | None:
        if systems == "positive":
            return None if self.name == MULTIGRID else PACKAGES[self.name]
        return "mumps" if systems == "complex" and _works("petsc-mumps") else "petsc"


def choose_solver(wanted: str = "auto") -> str:
    """The full name of the best working solver whose name starts with `wanted`."""
    for name in (*PACKAGES, MULTIGRID, SCIPY):
        if (wanted == "auto" or name.startswith(wanted)) and _works(name):
            return name
    cause = petsc()[1] or "this PETSc was built without it"
    raise InputError(f"solver.name = '{wanted}' is not available ({cause}); see `parinv doctor`")


def block_pattern(pattern: sp.csr_array, size: int) -> tuple[sp.csr_array, Ints]:
    """With a square block for each entry; and where its values lie among the raveled blocks."""
    numbers = np.arange(1, size**2 * pattern.nnz + 1).reshape(-1, size, size)
    blocks = sp.csr_array(sp.bsr_array((numbers, pattern.indices, pattern.indptr)))
    blocks.sort_indices()
    return blocks, blocks.data - 1


def working_solvers() -> list[str]:
    return [name for name in (*PACKAGES, MULTIGRID, SCIPY) if _works(name)]


@functools.cache
def _works(name: str) -> bool:
    """Try the solver, because PETSc's own list of its packages is not reliable."""
    if name == SCIPY:
        return True
    if petsc()[0] is None or name == MULTIGRID:
        return petsc()[0] is not None
    matrix = sp.csr_array(np.array([[2.0, -1.0], [-1.0, 2.0]]))
    try:
        return bool(np.allclose(Backend(name).factorized(matrix).solve(np.ones((2, 1))), 1))
    except petsc()[0].Error:
        return False


class _ScipySolver:
    def __init__(self, pattern: sp.csr_array, pivot: bool) -> None:
        self._pattern, self._pivot = pattern, pivot

    @timing.timed("factorize")
    def factorize(self, values: Floats) -> None:
        from scipy.sparse.linalg import splu

        timing.totals["factorizations"] += 1
        # By symmetry the CSR arrays are also the CSC arrays that SuperLU wants.
        indices = self._pattern.indices.astype(np.intc), self._pattern.indptr.astype(np.intc)
        self._factor = splu(
            sp.csc_array((values, *indices), shape=self._pattern.shape),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=1e-3 * self._pivot,
            options={"SymmetricMode": True},
        )

    @timing.timed("solve")
    def solve(self, block: Floats) -> Floats:
        timing.totals["solutions"] += block.shape[1]
        return np.asarray(self._factor.solve(block))


class _PetscSolver:
    """A Cholesky or LDL^T factor from `package`; without one, CG with algebraic multigrid.

    Where options of the user's are in force, each solution is checked against the matrix.
    """

    def __init__(
        self, pattern: sp.csr_array, package: str | None, given: str | None, positive: bool = True
    ) -> None:
        self._petsc = api = petsc()[0]
        self._indices = pattern.indptr.astype(api.IntType), pattern.indices.astype(api.IntType)
        self._matrix = api.Mat().createAIJ(pattern.shape, csr=self._indices, comm=api.COMM_SELF)
        self._matrix.setOption(api.Mat.Option.SPD if positive else api.Mat.Option.SYMMETRIC, True)
        self._krylov = api.KSP().create(api.COMM_SELF)
        self._krylov.setOperators(self._matrix)
        self._options = petsc_options.completed(package, positive, given)
        self._blamed = petsc_options.sources(given)
        with self._refusals(), petsc_options.in_force(self._options):
            self._krylov.setFromOptions()

    @contextmanager
    def _refusals(self) -> Iterator[None]:
        try:
            yield
        except self._petsc.Error as error:
            if self._blamed:
                raise petsc_options.refusal(self._blamed, error) from None
            raise

    @timing.timed("factorize")
    def factorize(self, values: Floats) -> None:
        timing.totals["factorizations"] += 1
        self._matrix.setValuesCSR(*self._indices, np.asarray(values, self._petsc.ScalarType))
        self._matrix.assemble()
        with self._refusals(), petsc_options.in_force(self._options):
            self._krylov.getPC().setUp()
            self._krylov.setUp()
            self._krylov.setUpOnBlocks()  # which reads the options of inner solvers
        if self._blamed:
            self._copy = sp.csr_array((values.copy(), *self._indices[::-1]), self._matrix.size)

    @timing.timed("solve")
    def solve(self, block: Floats) -> Floats:
        timing.totals["solutions"] += block.shape[1]
        api = self._petsc
        right = np.asfortranarray(block, api.ScalarType)
        solution = np.zeros_like(right)
        if not right.size:
            return np.zeros_like(block)
        with self._refusals():
            self._solve_into(solution, right)
        if not np.isfinite(solution[:1]).all():  # how PETSc marks a failed factorization
            raise self._failure("could not solve a system: the matrix is singular or not finite")
        if self._blamed and not (left := residual(self._copy, solution, right)) <= _MOST_RESIDUAL:
            raise self._failure(
                f"left a relative residual of {left:.1e}, where {_MOST_RESIDUAL:.0e} is allowed"
            )
        return solution if np.iscomplexobj(block) else solution.real

    def _solve_into(self, solution: Floats, right: Floats) -> None:
        api = self._petsc
        if self._krylov.getType() == "preonly" and self._krylov.getPC().getType() == "cholesky":
            wrapped = [
                api.Mat().createDense(right.shape, array=array, comm=api.COMM_SELF)
                for array in (right, solution)
            ]
            self._krylov.getPC().getFactorMatrix().matSolve(*wrapped)
            for matrix in wrapped:
                matrix.destroy()
            return
        for columns in zip(right.T, solution.T, strict=True):
            self._krylov.solve(*(api.Vec().createWithArray(c, comm=api.COMM_SELF) for c in columns))
            if (reason := self._krylov.getConvergedReason()) < 0:
                names = {number: name for name, number in vars(api.KSP.ConvergedReason).items()}
                raise self._failure(f"did not converge ({names.get(reason, reason)})")

    def _failure(self, what: str) -> RunError:
        cure = f"; change or leave out {self._blamed}" * bool(self._blamed)
        return RunError(f"the solver {petsc_options.name_of(self._options)} {what}{cure}")


def residual(matrix: sp.csr_array, solution: Floats, right: Floats) -> float:
    """The largest |b - A x| / |b| of the columns."""
    left, sizes = (np.linalg.norm(part, axis=0) for part in (right - matrix @ solution, right))
    return float(np.max(left / np.where(sizes > 0, sizes, 1)))


class _RealForm:
    """(R + iS)(x + iy) = a + ib as the symmetric real system [[R, S], [S, -R]] [x, -y] = [a, b],
    with the two parts of each unknown side by side so that the fill stays that of the pattern."""

    def __init__(self, pattern: sp.csr_array, package: str | None, options: str | None) -> None:
        blocks, self._order = block_pattern(pattern, 2)
        self._solver = _PetscSolver(blocks, package, options, positive=False)

    def factorize(self, values: Floats) -> None:
        parts = np.column_stack([values.real, values.imag, values.imag, -values.real])
        self._solver.factorize(parts.ravel()[self._order])

    def solve(self, block: Floats) -> Floats:
        right = np.ascontiguousarray(block.T, complex).view(float).T
        return np.ascontiguousarray(self._solver.solve(right).T).view(complex).T.conj()
