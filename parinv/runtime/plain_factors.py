"""Sparse factors from libraries other than PETSc. Each library is imported when first used.

A factor is made for a symmetric CSR pattern with sorted indices. One that breaks down raises
ArithmeticError. Checks and accounts are left to `plain_solvers`.
"""

import ctypes
import warnings
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Literal, Protocol

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Floats, Ints
from parinv.errors import RunError
from parinv.runtime.world import serial_if_one_thread

# Real positive definite; complex symmetric with a positive real part; any complex symmetric.
Systems = Literal["positive", "lossy", "complex"]


class Factor(Protocol):
    def __init__(self, pattern: sp.csr_array, systems: Systems) -> None: ...

    def factorize(self, values: Floats) -> None:
        """`values` are the CSR entries, finite and of the systems' type."""

    def solve(self, block: Floats) -> Floats:
        """`block` (unknowns, k) is in Fortran order, of the systems' type, and is not changed."""


class SuperLu:
    """SciPy's LU factor. It orders each matrix anew, since reusing an order saves no time."""

    def __init__(self, pattern: sp.csr_array, systems: Systems) -> None:
        # By symmetry the CSR arrays are also the CSC arrays that SuperLU wants.
        self._indices = pattern.indices.astype(np.intc), pattern.indptr.astype(np.intc)
        self._shape = pattern.shape
        # A pivot off the diagonal spoils the order, so only a tiny diagonal is passed over.
        self._threshold = 1e-3 if systems == "complex" else 0.0
        # Narrow panels are a fifth faster for complex systems, which are all of 2D meshes.
        self._panels = {} if systems == "positive" else {"panel_size": 4, "relax": 4}
        self._factor: Any = None

    def factorize(self, values: Floats) -> None:
        from scipy.sparse.linalg import splu

        self._factor = None  # or two would be held at once
        try:
            self._factor = splu(
                sp.csc_array((values, *self._indices), shape=self._shape),
                permc_spec="MMD_AT_PLUS_A",
                diag_pivot_thresh=self._threshold,
                options={"SymmetricMode": True},
                **self._panels,
            )
        except RuntimeError as error:
            if "singular" in str(error):
                raise ArithmeticError from error
            raise

    def solve(self, block: Floats) -> Floats:
        return np.asarray(self._factor.solve(block))


class SksparseCholmod:
    """CHOLMOD's Cholesky factor through scikit-sparse, whose interface changed at 0.5."""

    def __init__(self, pattern: sp.csr_array, systems: Systems) -> None:
        from sksparse import cholmod

        self._cholmod, self._linked = cholmod, ctypes.CDLL(cholmod.__file__)
        self._matrix = sp.csc_matrix(
            (np.ones(pattern.nnz), pattern.indices, pattern.indptr), shape=pattern.shape
        )
        # The simplicial mode would let a matrix pass that is not positive definite.
        with self._usual_errors():
            if hasattr(cholmod, "CholeskyFactor"):
                self._matrix = sp.csc_array(self._matrix)
                factor = cholmod.CholeskyFactor(
                    self._matrix, order="default", supernodal_mode="supernodal"
                )
                self._factorize, self._solve = factor.factorize, factor.solve
            else:
                factor = cholmod.analyze(self._matrix, mode="supernodal")
                self._factorize, self._solve = factor.cholesky_inplace, factor.solve_A

    def factorize(self, values: Floats) -> None:
        self._matrix.data[:] = values
        with self._usual_errors(), serial_if_one_thread(self._linked):
            self._factorize(self._matrix)

    def solve(self, block: Floats) -> Floats:
        with self._usual_errors(), warnings.catch_warnings():
            # It judges by the range of the diagonal, which a harmless contrast widens too.
            warnings.filterwarnings("ignore", "Matrix is nearly singular")
            return np.asarray(self._solve(block)).reshape(block.shape)

    @contextmanager
    def _usual_errors(self) -> Iterator[None]:
        try:
            yield
        except self._cholmod.CholmodNotPositiveDefiniteError as error:
            raise ArithmeticError from error
        except self._cholmod.CholmodOutOfMemoryError as error:
            raise MemoryError("CHOLMOD's factor does not fit") from error


class CvxoptCholmod:
    """CHOLMOD's Cholesky factor, as cvxopt's wheels carry it. It solves column by column."""

    def __init__(self, pattern: sp.csr_array, systems: Systems) -> None:
        from cvxopt import cholmod, matrix, spmatrix

        self._cholmod, self._dense = cholmod, matrix
        # The upper triangle by rows is the lower one by columns, which is how cvxopt keeps it.
        self._places, starts, columns = _upper_triangle(pattern)
        rows = np.repeat(np.arange(pattern.shape[0], dtype=np.int64), np.diff(starts))
        self._matrix = spmatrix(1.0, matrix(columns), matrix(rows), pattern.shape)
        self._factor = cholmod.symbolic(self._matrix)

    def factorize(self, values: Floats) -> None:
        self._matrix.V = self._dense(np.append(values, 0)[self._places])
        self._cholmod.numeric(self._matrix, self._factor)

    def solve(self, block: Floats) -> Floats:
        solution = self._dense(0.0, block.shape)
        np.asarray(solution)[:] = block
        self._cholmod.solve(self._factor, solution)
        return np.asarray(solution)


class Pardiso:
    """MKL's Cholesky or LDL^T factor. pypardiso finds the library, which is then called directly,
    because pypardiso's own solver refuses complex matrices and analyses each matrix anew."""

    # Intel's numbers for the phases, and for the errors that a user can cause.
    _ANALYSE, _FACTORIZE, _SOLVE, _RELEASE = 11, 22, 33, -1
    _NO_MEMORY, _ZERO_PIVOT = (-2, -9), (-4, -7)

    def __init__(self, pattern: sp.csr_array, systems: Systems) -> None:
        import pypardiso

        self._places, starts, columns = _upper_triangle(pattern)
        self._values = np.ones(len(columns), float if systems == "positive" else complex)
        self._iparm = np.zeros(64, np.int64)
        self._iparm[0] = 1  # no defaults, which refine every solution
        self._iparm[1] = 2  # nested dissection
        self._iparm[9] = 30  # a pivot counts as zero only below 1e-30 of the matrix's norm
        self._iparm[20] = 1  # Bunch-Kaufman pivoting
        self._iparm[34] = 1  # indices count from 0
        kind, upper = 2 if systems == "positive" else 6, (self._values, starts, columns)
        self._call = _pardiso_call(pypardiso.ps.libmkl, kind, upper, self._iparm)
        weakref.finalize(self, self._call, self._RELEASE)
        self._run(self._ANALYSE)

    def factorize(self, values: Floats) -> None:
        self._values[:] = np.append(values, 0)[self._places]
        self._run(self._FACTORIZE)
        if self._iparm[13]:  # how many pivots were zero, and were replaced
            raise ArithmeticError

    def solve(self, block: Floats) -> Floats:
        solution = np.empty_like(block)
        self._run(self._SOLVE, block, solution)
        return solution

    def _run(self, phase: int, *blocks: Floats) -> None:
        error = self._call(phase, *blocks)
        if error in self._ZERO_PIVOT:
            raise ArithmeticError
        if error in self._NO_MEMORY:
            raise MemoryError("PARDISO's factor does not fit")
        if error:
            raise RunError(f"PARDISO failed with error {error}; try solver.name = 'scipy'")


def _pardiso_call(
    mkl: ctypes.CDLL, kind: int, upper: tuple[Floats, Ints, Ints], iparm: Ints
) -> Callable[..., int]:
    """A function that runs one phase on a handle of its own, and returns the error's number."""
    handle, size, unused = np.zeros(64, np.intp), len(upper[1]) - 1, np.zeros((1, 1), np.int64)

    def call(phase: int, right: Floats = unused, solution: Floats = unused) -> int:
        error = np.zeros(1, np.int64)
        system = handle, 1, 1, kind, phase, size, *upper  # one factor is kept, and it is number 1
        arguments = *system, unused, right.shape[1], iparm, 0, right, solution, error
        arrays = [a if isinstance(a, np.ndarray) else np.array([a], np.int64) for a in arguments]
        # Unlike `pardiso`, this takes 64-bit integers whatever MKL_INTERFACE_LAYER says.
        mkl.pardiso_64(*(ctypes.c_void_p(array.ctypes.data) for array in arrays))
        return int(error[0])

    return call


def _upper_triangle(pattern: sp.csr_array) -> tuple[Ints, Ints, Ints]:
    """In CSR form, with the whole diagonal, as PARDISO requires: where its entries lie among the
    pattern's (-1 for those that are added), where its rows start, and its columns."""
    marks = sp.csr_array(
        (2 * np.arange(1, pattern.nnz + 1), pattern.indices, pattern.indptr), pattern.shape
    )
    upper = sp.csr_array(sp.triu(marks) + sp.eye_array(pattern.shape[0], dtype=int))
    upper.sort_indices()
    return upper.data // 2 - 1, upper.indptr.astype(np.int64), upper.indices.astype(np.int64)
