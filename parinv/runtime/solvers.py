"""Solvers for symmetric sparse matrices, local to one rank."""

import functools
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Floats, Ints
from parinv.errors import InputError, RunError
from parinv.runtime import timing
from parinv.runtime.world import petsc

SCIPY = "scipy-superlu"
MULTIGRID = "petsc-amg"
# In order of preference, with PETSc's name for each package.
_PETSC_PACKAGES = {"petsc-cholmod": "cholmod", "petsc-cholesky": "petsc", "petsc-mumps": "mumps"}


class Solver(Protocol):
    """Factorizes matrices that share one sparsity pattern, which is analysed only once."""

    def factorize(self, values: Floats) -> None:
        """Factorize the matrix whose CSR entries are `values`."""

    def solve(self, block: Floats) -> Floats:
        """Solve for each column of `block` (unknowns, k)."""


@dataclass(frozen=True)
class Backend:
    """How a run solves. Patterns given to it must have sorted indices.

    name: a full name from `choose_solver`. options: for PETSc, as on its command line.
    store_jacobian: whether there is memory to keep sensitivities between products.
    """

    name: str
    options: str = ""
    store_jacobian: bool = True

    def positive(self, pattern: sp.csr_array) -> Solver:
        """For real positive definite matrices."""
        if self.name == SCIPY:
            return _ScipySolver(pattern, pivot=False)
        if self.name == MULTIGRID:
            return _PetscSolver(pattern, None, self.options)
        return _PetscSolver(pattern, _PETSC_PACKAGES[self.name], self.options)

    def factorized(self, matrix: sp.csr_array) -> Solver:
        """A direct solver, ready for one real positive definite matrix; its indices get sorted."""
        matrix.sort_indices()
        solver = self.direct().positive(matrix)
        solver.factorize(matrix.data)
        return solver

    def direct(self) -> "Backend":
        """For small matrices, which a factor always fits; the user's options are not for them."""
        return Backend(choose_solver("petsc") if self.name == MULTIGRID else self.name)

    def complex(self, pattern: sp.csr_array, lossy: bool = False) -> Solver:
        """For complex symmetric matrices, on a PETSc of real or of complex scalars alike.

        `lossy` ones have a positive real part, and need no pivoting.
        """
        if self.name == SCIPY:
            return _ScipySolver(pattern, pivot=True)
        package = "mumps" if not lossy and _works("petsc-mumps") else "petsc"
        if np.issubdtype(petsc()[0].ScalarType, np.complexfloating):
            return _PetscSolver(pattern, package, self.options, positive=False)
        return _RealForm(pattern, package, self.options)


def choose_solver(wanted: str = "auto") -> str:
    """The full name of the best working solver whose name starts with `wanted`."""
    for name in (*_PETSC_PACKAGES, MULTIGRID, SCIPY):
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
    return [name for name in (*_PETSC_PACKAGES, MULTIGRID, SCIPY) if _works(name)]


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
    """A Cholesky or LDL^T factor from `package`; without one, CG with algebraic multigrid."""

    def __init__(
        self, pattern: sp.csr_array, package: str | None, options: str, positive: bool = True
    ) -> None:
        self._petsc = api = petsc()[0]
        self._indices = pattern.indptr.astype(api.IntType), pattern.indices.astype(api.IntType)
        self._matrix = api.Mat().createAIJ(pattern.shape, csr=self._indices, comm=api.COMM_SELF)
        self._matrix.setOption(api.Mat.Option.SPD if positive else api.Mat.Option.SYMMETRIC, True)
        self._krylov = api.KSP().create(api.COMM_SELF)
        self._krylov.setOperators(self._matrix)
        if package is None:
            defaults = "-ksp_type cg -ksp_rtol 1e-10 -ksp_max_it 1000 -pc_type gamg"
            if hasattr(api.PC.Type, "HYPRE") and api.Sys.hasExternalPackage("hypre"):
                defaults += " -pc_type hypre -pc_hypre_boomeramg_strong_threshold 0.5"
        else:
            defaults = f"-ksp_type preonly -pc_type cholesky -pc_factor_mat_solver_type {package}"
            if package == "petsc":  # its test for a zero pivot is absolute, and our units are not
                defaults += " -pc_factor_mat_ordering_type nd -pc_factor_zeropivot 1e-290"
            defaults += " -mat_mumps_icntl_14 60" * (not positive)  # room for delayed pivots
        self._options = f"{defaults} {options}"
        self._chosen_by_user = bool(options)
        self._configured(self._krylov.setFromOptions)

    def _configured(self, action: Any) -> None:
        """Call with our options in PETSc's database, and leave none there for other solvers."""
        database = self._petsc.Options()
        before = set(database.getAll())
        database.insertString(self._options)
        try:
            action()
        except self._petsc.Error as error:
            cause = str(error).strip().splitlines()[-1].partition("] ")[2]
            if self._chosen_by_user:
                raise InputError(f"PETSc refuses solver.petsc_options: {cause}") from None
            raise
        finally:
            for name in set(database.getAll()) - before:
                database.delValue(name)

    @timing.timed("factorize")
    def factorize(self, values: Floats) -> None:
        timing.totals["factorizations"] += 1
        self._matrix.setValuesCSR(*self._indices, np.asarray(values, self._petsc.ScalarType))
        self._matrix.assemble()
        self._configured(self._krylov.getPC().setUp)

    @timing.timed("solve")
    def solve(self, block: Floats) -> Floats:
        timing.totals["solutions"] += block.shape[1]
        api = self._petsc
        right = np.asfortranarray(block, api.ScalarType)
        solution = np.zeros_like(right)
        if not right.size:
            return np.zeros_like(block)
        if self._krylov.getType() == "preonly" and self._krylov.getPC().getType() == "cholesky":
            wrapped = [
                api.Mat().createDense(right.shape, array=array, comm=api.COMM_SELF)
                for array in (right, solution)
            ]
            self._krylov.getPC().getFactorMatrix().matSolve(*wrapped)
            for matrix in wrapped:
                matrix.destroy()
        else:
            for columns in zip(right.T, solution.T, strict=True):
                self._krylov.solve(
                    *(api.Vec().createWithArray(c, comm=api.COMM_SELF) for c in columns)
                )
                if (reason := self._krylov.getConvergedReason()) < 0:
                    raise RunError(f"PETSc's iterative solver did not converge (reason {reason})")
        if not np.isfinite(solution[:1]).all():  # how PETSc marks a failed factorization
            raise RunError("PETSc could not solve a system: the matrix is singular or not finite")
        return solution if np.iscomplexobj(block) else solution.real


class _RealForm:
    """(R + iS)(x + iy) = a + ib as the symmetric real system [[R, S], [S, -R]] [x, -y] = [a, b],
    with the two parts of each unknown side by side so that the fill stays that of the pattern."""

    def __init__(self, pattern: sp.csr_array, package: str, options: str) -> None:
        blocks, self._order = block_pattern(pattern, 2)
        self._solver = _PetscSolver(blocks, package, options, positive=False)

    def factorize(self, values: Floats) -> None:
        parts = np.column_stack([values.real, values.imag, values.imag, -values.real])
        self._solver.factorize(parts.ravel()[self._order])

    def solve(self, block: Floats) -> Floats:
        right = np.ascontiguousarray(block.T, complex).view(float).T
        return np.ascontiguousarray(self._solver.solve(right).T).view(complex).T.conj()
