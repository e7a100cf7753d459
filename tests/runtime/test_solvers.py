import numpy as np
import pytest
import scipy.sparse as sp

from parinv.runtime.solvers import Backend, working_solvers


def test_the_solvers_of_every_build_count_as_working():
    """One that gives wrong answers leaves the list, and so would escape the tests below."""
    assert {"petsc-cholesky", "petsc-amg", "scipy-superlu"} <= set(working_solvers())


@pytest.mark.parametrize("name", working_solvers())
def test_refactorizing_solves_the_new_matrix(name):
    random = np.random.default_rng(0)
    root = sp.random_array((60, 60), density=0.05, random_state=random)
    matrix = sp.csr_array(root @ root.T + sp.eye_array(60))
    matrix.sort_indices()
    solver = Backend(name).positive(matrix)
    right = random.standard_normal((60, 5))
    for factor in (1.0, 3.0):
        solver.factorize(factor * matrix.data)
        assert factor * matrix @ solver.solve(right) == pytest.approx(right)
    assert solver.solve(right[:, :0]).shape == (60, 0)


@pytest.mark.parametrize("name", working_solvers())
def test_units_do_not_matter(name):
    matrix = sp.csr_array(1e-20 * np.array([[2.0, -1.0], [-1.0, 2.0]]))
    solver = Backend(name).positive(matrix)
    solver.factorize(matrix.data)
    assert solver.solve(np.ones((2, 1))) == pytest.approx(1e20)
