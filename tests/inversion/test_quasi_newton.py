"""LMQNB on standard bounded test functions, written as least squares."""

import numpy as np
import pytest
from toy import Dense

import parinv
from parinv.inversion.quasi_newton import corrected_step, inverse_hessian


class Rosenbrock:
    def __init__(self, size):
        self.classes = [parinv.ParameterClass("x", "", size)]
        self.sources, self.rows, self.seen = np.zeros(2 * size - 2, int), slice(0, 2 * size - 2), []

    def evaluate(self, x):
        self.seen.append(x)
        first, second = np.eye(len(x))[:-1], np.eye(len(x))[1:]
        jacobian = np.vstack([10 * (second - 2 * x[:-1, None] * first), -first])
        return Dense(np.r_[10 * (x[1:] - x[:-1] ** 2), 1 - x[:-1]], jacobian)


@pytest.mark.parametrize("optimizer", ["lmqnb", "l-bfgs-b"])
@pytest.mark.parametrize(
    ("start", "lower", "upper", "minimum"),
    [
        ([-1.2, 0.4], -2, 0.5, [0.5, 0.25]),
        ([3, 3], 1.5, 5, [1.5, 2.25]),
        ([-1.2, 1], -5, 5, [1, 1]),
        ([3] * 6, 2, 10, [2, 2, 2, 2, 3.182, 10]),
    ],
)
def test_minima_on_and_off_the_bounds(optimizer, start, lower, upper, minimum, tmp_path):
    problem = Rosenbrock(len(start))
    settings = {
        "inversion.optimizer": optimizer,
        "inversion.beta": 0,
        "inversion.objective_tolerance": 1e-10,
    }
    settings |= {"model.lower": lower, "model.upper": upper, "inversion.max_iterations": 60}
    parinv.invert(problem, 0, 1, start, tmp_path / "a.zarr", settings=settings, quiet=True)
    assert parinv.open_store(tmp_path / "a.zarr")["model"].x[-1].values == pytest.approx(
        minimum, abs=1e-4
    )
    assert lower <= np.min(problem.seen) and np.max(problem.seen) <= upper


@pytest.mark.parametrize("seed", range(5))
def test_a_corrected_pair_keeps_the_matrix_positive_definite(seed):
    random = np.random.default_rng(seed)
    steps = random.standard_normal((3, 8))
    changes = steps * random.uniform(0.5, 2, 8)
    step = random.standard_normal(8)
    change = -step + 0.1 * random.standard_normal(8)
    step = corrected_step(step, change, inverse_hessian(steps, changes, np.copy)(change))
    apply = inverse_hessian(np.vstack([step, steps]), np.vstack([change, changes]), np.copy)
    assert np.linalg.eigvalsh([apply(column) for column in np.eye(8)]).min() > 0
    assert apply(change) == pytest.approx(step)
