"""The two tests that the derivatives of every physics must pass. Both are collective."""

import numpy as np

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.problem import Problem
from parinv.runtime.world import world


def adjoint_test(problem: Problem, model: Floats, *, seed: int = 0) -> float:
    """The relative difference of w . (J v) and (J^T w) . v for random v and w; near 1e-13."""
    ranks = world()
    random = np.random.default_rng(seed)
    with ranks.together():
        v = random.standard_normal((len(model), 3))
        w = random.standard_normal((len(problem.sources), 3))[problem.rows]
        evaluation = problem.evaluate(model)
        forward, adjoint = ranks.sum(
            np.array([w.T @ evaluation.jvec(v), evaluation.jtvec(w).T @ v])
        )
    return float(np.linalg.norm(forward - adjoint) / np.linalg.norm(forward))


def taylor_test(problem: Problem, model: Floats, direction: Floats) -> float:
    """The order at which d(m + h v) - d(m) - h J v vanishes as h goes from 1 to 1/16.

    It is 2 for a right J, 1 for a wrong one, and infinite if what is left is rounding, as in a
    linear problem. `direction` is v, which should be small enough to be nearly linear.
    """
    ranks = world()
    steps = 0.5 ** np.arange(5)
    with ranks.together():
        evaluation = problem.evaluate(model)
        slope = evaluation.jvec(direction[:, None])[:, 0]
        remainders = [
            problem.evaluate(model + h * direction).predicted - evaluation.predicted - h * slope
            for h in steps
        ]
        squares = [r @ r for r in (*remainders, slope, evaluation.predicted)]
        *errors, change, size = np.sqrt(ranks.sum(np.array(squares)))
    rounding = 1e-12 * size
    if change < 1e3 * rounding:
        raise InputError("the direction changes the data too little to test their derivative")
    above = np.array(errors) > rounding
    if above.sum() < 2:
        return float("inf")
    return float(np.polyfit(np.log(steps[above]), np.log(errors)[above], 1)[0])
