"""Direct solvers for symmetric positive definite sparse matrices, local to one rank."""

import functools
from typing import Protocol

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Floats
from parinv.errors import InputError, RunError
from parinv.runtime.world import petsc

SCIPY = "scipy-superlu"
# In order of preference, with PETSc's name for each package.
_PETSC_PACKAGES = {"petsc-cholmod": "cholmod", "petsc-cholesky": "petsc", "petsc-mumps": "mumps"}


class Solver(Protocol):
    """Factorizes matrices that share one sparsity pattern, which is analysed only once."""

    def factorize(self, values: Floats) -> None:
        """Factorize the matrix whose CSR entries are `values`."""

    def solve(self, block: Floats) -> Floats:
        """Solve for each column of `block` (unknowns, k)."""


def make_solver(name: str, pattern: sp.csr_array) -> Solver:
    """A solver by its name from `choose_solver`. `pattern` must have sorted indices."""
    if name == SCIPY:
        return _ScipySolver(pattern)
    return _PetscSolver(_PETSC_PACKAGES[name], pattern)


def choose_solver(wanted: str = "auto") -> str:
    """The full name of the best working solver whose name starts with `wanted`."""
    for name in (*_PETSC_PACKAGES, SCIPY):
        if (wanted == "auto" or name.startswith(wanted)) and _works(name):
            return name
    cause = petsc()[1] or "this PETSc was built without it"
    raise InputError(f"solver.name = '{wanted}' is not available ({cause}); see `parinv doctor`")


def working_solvers() -> list[str]:
    return [name for name in (*_PETSC_PACKAGES, SCIPY) if _works(name)]


@functools.cache
def _works(name: str) -> bool:
    """Try the solver, because PETSc's own list of its packages is not reliable."""
    if name == SCIPY:
        return True
    if petsc()[0] is None:
        return False
    matrix = sp.csr_array(np.array([[2.0, -1.0], [-1.0, 2.0]]))
    try:
        solver = make_solver(name, matrix)
        solver.factorize(matrix.data)
        return bool(np.allclose(solver.solve(np.ones((2, 1))), 1))
    except petsc()[0].Error:
        return False


class _ScipySolver:
    def __init__(self, pattern: sp.csr_array) -> None:
        self._pattern = pattern

    def factorize(self, values: Floats) -> None:
        from scipy.sparse.linalg import splu

        # By symmetry the CSR arrays are also the CSC arrays that SuperLU wants.
        indices = self._pattern.indices.astype(np.intc), self._pattern.indptr.astype(np.intc)
        self._factor = splu(
            sp.csc_array((values, *indices), shape=self._pattern.shape),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0.0,
            options={"SymmetricMode": True},
        )

    def solve(self, block: Floats) -> Floats:
        return np.asarray(self._factor.solve(block))


class _PetscSolver:
    def __init__(self, package: str, pattern: sp.csr_array) -> None:
        self._petsc = api = petsc()[0]
        self._indices = pattern.indptr.astype(api.IntType), pattern.indices.astype(api.IntType)
        self._matrix = api.Mat().createAIJ(pattern.shape, csr=self._indices, comm=api.COMM_SELF)
        self._matrix.setOption(api.Mat.Option.SPD, True)
        self._factor = api.PC().create(api.COMM_SELF)
        self._factor.setType("cholesky")
        self._factor.setFactorSolverType(package)
        if package == "petsc":
            self._factor.setFactorOrdering("nd")
        self._factor.setOperators(self._matrix)

    def factorize(self, values: Floats) -> None:
        self._matrix.setValuesCSR(*self._indices, np.asarray(values, self._petsc.ScalarType))
        self._matrix.assemble()
        self._factor.setUp()

    def solve(self, block: Floats) -> Floats:
        api = self._petsc
        right = np.asfortranarray(block, api.ScalarType)
        solution = np.empty_like(right)
        if right.size:
            wrapped = [
                api.Mat().createDense(right.shape, array=array, comm=api.COMM_SELF)
                for array in (right, solution)
            ]
            self._factor.getFactorMatrix().matSolve(*wrapped)
            for matrix in wrapped:
                matrix.destroy()
        if not np.isfinite(solution[:1]).all():  # how PETSc marks a failed factorization
            raise RunError("PETSc could not solve a system: the matrix is singular or not finite")
        return solution.real
