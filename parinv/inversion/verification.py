"""The two tests that the derivatives of every physics must pass. Both are collective."""

import numpy as np

from parinv.arrays import Floats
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

    It is 2 for a right J, 1 for a wrong one, and infinite for a linear problem. `direction` is
    v, which should be small enough to be nearly linear.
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
        *errors, size = np.sqrt(ranks.sum(np.array([r @ r for r in (*remainders, slope)])))
    if max(errors) < 1e-10 * size:
        return float("inf")
    return float(np.polyfit(np.log(steps), np.log(errors), 1)[0])
