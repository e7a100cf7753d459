"""Matrix-free Gauss-Newton with cooling: Algorithm 1 of Eso and others (2008)."""

import itertools
from collections.abc import Callable
from functools import partial

import numpy as np
import scipy.sparse as sp

from parinv.arrays import Floats
from parinv.frozen import frozen
from parinv.inversion.cooling import Cooling
from parinv.inversion.krylov import Operator, krylov_steps
from parinv.inversion.linearization import Linearization
from parinv.inversion.objective import Objective, Point
from parinv.inversion.progress import State
from parinv.inversion.search import backtrack
from parinv.inversion.settings import GaussNewtonSettings, ThresholdingSettings
from parinv.inversion.wavelets import Thresholder

# A term without curvature would have no row in the augmented system to carry its gradient.
_LEAST_CURVATURE = 1e-8
_PROBING = 20  # iterations that show whether a step could gain anything


@frozen
class _Solution:
    beta: float
    change: Floats
    gain: float
    effective_chi2: float
    iterations: int


def augmented(linear: Linearization, beta: float, scales: Floats | None = None) -> Operator:
    """J stacked on sqrt(beta) Wm (equation 11), preconditioned by (Wm^T Wm)^-1.

    `scales` multiply the rows of Wm, but not in the preconditioner.
    """
    count, weighting = len(linear.residual), np.sqrt(beta) * linear.weighting
    if scales is not None:
        weighting = sp.diags_array(scales) @ weighting
    transposed, counted = weighting[:, linear.mine].T, np.zeros(weighting.shape[0])
    counted[linear.objective.norm.counted] = 1
    ranks = linear.ranks
    return Operator(
        lambda x: np.concatenate([linear.jvec(x[:, None])[:, 0], weighting @ x]),
        lambda y: linear.jtvec(y[:count, None])[:, 0] + ranks.concatenate(transposed @ y[count:]),
        ranks,
        np.r_[np.ones(count), counted],
        lambda x: linear.solve_metric(x[:, None])[:, 0],
    )


def promised_gain(linear: Linearization, beta: float) -> float:
    """No more than the fall of phi_d + beta phi_m in a Gauss-Newton step. Collective."""
    return _solve(linear, beta, GaussNewtonSettings(inner_iterations=_PROBING)).gain


class GaussNewton:
    """State: that of the cooling, and the threshold `mu` for the next step.

    Without thresholding, cooling stops at the weight that meets the target, and later steps
    stay there. With it, both cool until the target is met, as in the paper.
    """

    def __init__(
        self,
        objective: Objective,
        target: float,
        settings: GaussNewtonSettings,
        cooling: Cooling,
        thresholding: ThresholdingSettings,
    ) -> None:
        self._objective, self._target, self._settings = objective, target, settings
        self._cooling, self._thresholding = cooling, thresholding
        self._thresholder = Thresholder(objective, thresholding) if thresholding.enabled else None
        self.holds_target = not thresholding.enabled
        self.patience = 3 * cooling.stage
        if thresholding.enabled:  # it holds the misfit up, so wait for it to fall tenfold
            tenfold = np.log(0.1) / np.log(min(thresholding.cooling, 0.95))
            self.patience = max(self.patience, int(np.ceil(tenfold)))

    def step(self, point: Point, state: State) -> tuple[Point, State] | None:
        beta = self._cooling.weight(point, state)
        linear = Linearization(self._objective, point, state.beta)
        solution = _solve(linear, beta, self._settings)
        overfits = solution.effective_chi2 < (aim := self._objective.aim(self._target))
        if overfits and self.holds_target and self._cooling.fixed is None:
            solution = _at_target(partial(_solve, linear, settings=self._settings), solution, aim)
        trial = backtrack(self._objective, point, solution.change, solution.beta, solution.gain)
        if trial is None:
            return None
        after, mu = trial.point, 0.0
        if self._thresholder is not None:
            mu = state.numbers.get("mu") or self._thresholder.first_threshold(after.model)
            after = self._objective.at(self._thresholder(after.model, mu))
        numbers = self._cooling.after(state, solution.beta, point, after)
        if solution.beta > beta:  # at the target: begin from below, to be brought back to it
            numbers["beta"] = solution.beta / 2
        numbers["mu"] = mu * self._thresholding.cooling
        return after, State(solution.beta, trial.length, solution.iterations, numbers)


def _solve(linear: Linearization, beta: float, settings: GaussNewtonSettings) -> _Solution:
    scales, of_norm = None, np.sqrt(beta) * linear.norm_residual
    if settings.curvature == "exact":  # equation 15, with the gradient of equation 16
        shares = linear.objective.norm.curvature_shares(linear.point.model)
        scales = np.sqrt(np.maximum(shares, _LEAST_CURVATURE))
        of_norm = of_norm / scales
    operator = augmented(linear, beta, scales)
    right = -np.concatenate([linear.residual, of_norm])
    steps = krylov_steps(settings.solver, operator, right, settings.reorthogonalize, settings.keep)
    change, iterations = np.zeros(len(linear.free)), 0
    for step in itertools.islice(steps, settings.inner_iterations):
        change, iterations = step.solution, iterations + 1
        if step.gradient < settings.inner_tolerance:
            break
    image = operator.forward(change)
    gain = operator.dots(image[None], 2 * right - image)[0]
    effective_chi2 = linear.effective_chi2(image[: len(linear.residual), None])[0]
    return _Solution(beta, change, float(gain), float(effective_chi2), iterations)


def _at_target(solve: Callable[[float], _Solution], low: _Solution, target: float) -> _Solution:
    """Raise the weight of a step that would overfit until its linearized misfit is the target."""
    high = None
    for _ in range(12):
        if high is None:
            beta = 3 * low.beta
        else:
            under, over = low.effective_chi2, high.effective_chi2
            part = np.log(target / under) / np.log(over / under)
            beta = low.beta * (high.beta / low.beta) ** np.clip(part, 0.1, 0.9)
        found = solve(float(beta))
        if abs(found.effective_chi2 / target - 1) < 1e-3:
            return found
        low, high = (found, high) if found.effective_chi2 < target else (low, found)
    return low
