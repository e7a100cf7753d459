"""Resolution and uncertainty against the dense calculation."""

import numpy as np
import pytest
from toy import Blur

import parinv
from parinv.inversion.appraisal import projector
from parinv.inversion.krylov import Operator
from parinv.inversion.norm import model_norm
from parinv.inversion.settings import RegularizationSettings
from parinv.runtime.ranks import Ranks

SOLVERS = ["lsqr", "cgls", "conjugate-directions"]
RANDOM = np.random.default_rng(0)
# Rank 20, with singular values over three decades.
MATRIX = (
    RANDOM.standard_normal((40, 20)) * np.geomspace(1, 1e-3, 20) @ RANDOM.standard_normal((20, 25))
)
DATA = RANDOM.standard_normal(40)
OPERATOR = Operator(MATRIX.__matmul__, MATRIX.T.__matmul__, Ranks())
TRACE = (MATRIX**2).sum()


@pytest.mark.parametrize("solver", SOLVERS)
def test_at_full_rank_the_estimates_are_those_of_the_svd(solver):
    found = projector(OPERATOR, DATA, 20, solver)
    inverse = np.linalg.pinv(MATRIX, 1e-10)
    assert found.solution == pytest.approx(inverse @ DATA, rel=1e-5)
    assert found.vectors.T @ found.vectors == pytest.approx(inverse @ MATRIX, abs=1e-5)
    assert found.images.T @ found.images == pytest.approx(MATRIX @ inverse, abs=1e-5)
    assert found.directions.T @ found.directions == pytest.approx(inverse @ inverse.T, abs=1e-2)
    assert found.traces[-1] == pytest.approx(TRACE) and (np.diff(found.traces) > 0).all()


@pytest.mark.parametrize("solver", SOLVERS)
def test_early_vectors_keep_orthogonality_best(solver):
    modes = ("none", "last", "first", "first-and-last")
    trace = {m: projector(OPERATOR, DATA, 20, solver, m, 8).traces[-1] / TRACE for m in modes}
    assert trace["none"] > 1.5 and trace["first-and-last"] < 1.1
    assert trace["first"] < 1.1 and trace["last"] > 1.5


def test_the_store_holds_the_dense_results(tmp_path):
    problem = Blur(linear=True)
    measures = ["coverage", "resolution", "posterior", "projector"]
    settings = {
        "appraisal.measures": measures,
        "appraisal.points": [[6.5, -3.5]],
        "appraisal.steps": 15,
    }
    problem.invert(tmp_path / "a.zarr", settings)
    tree = parinv.open_store(tmp_path / "a.zarr").load()
    found, beta, size = tree["appraisal"], float(tree["history"].beta[-1]), len(problem.mesh)
    norm = model_norm(
        problem.classes, np.zeros(size), np.ones(size), np.zeros(size), RegularizationSettings()
    )
    jacobian, terms = problem.kernel / problem.errors[:, None], norm.terms.toarray()
    hessian = jacobian.T @ jacobian
    covariance = np.linalg.inv(hessian + beta * terms.T * norm.weights @ terms)
    assert found.coverage_value.values == pytest.approx(np.sqrt(np.diag(hessian)))
    assert found.resolution_value.values == pytest.approx(np.diag(covariance @ hessian), abs=1e-4)
    assert found.spread_value.values[0] == pytest.approx(
        (covariance @ hessian)[:, 6 * 7 + 3], abs=1e-4
    )
    assert found.posterior_value.values == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-3)
    assert found.projector_value.sum() == pytest.approx(15) == found.data_resolution.sum()
    assert 0.8 < found.trace_ratio.max() < 0.95 and tree.attrs["warnings"] == []


def test_estimates_are_close_and_shortcomings_are_said(tmp_path):
    problem = Blur(linear=True)
    problem.invert(tmp_path / "a.zarr")
    estimate = parinv.open_store(tmp_path / "a.zarr")["appraisal"].coverage_value.values
    exact = np.linalg.norm(problem.kernel / problem.errors[:, None], axis=0)
    assert np.median(np.abs(estimate / exact - 1)) < 0.2
    loose = {"appraisal.measures": ["projector", "resolution"], "appraisal.reorthogonalize": "none"}
    problem.invert(tmp_path / "b.zarr", loose | {"appraisal.rank": 3})
    warnings = " ".join(parinv.open_store(tmp_path / "b.zarr").attrs["warnings"])
    assert "lost orthogonality" in warnings and "appraisal.rank" in warnings
