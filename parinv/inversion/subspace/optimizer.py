"""One iteration of the subspace method."""

from collections.abc import Callable

import numpy as np

from parinv.arrays import Floats
from parinv.inversion.loop import State
from parinv.inversion.objective import Linearization, Objective, Point
from parinv.inversion.search import Trial, backtrack, search_weight
from parinv.inversion.settings import SubspaceSettings
from parinv.inversion.subspace.builders import Builders
from parinv.inversion.subspace.projection import Subspace
from parinv.inversion.subspace.weight import choose_weight

# The curvature-free step is kept while its misfit is within this part of the one it aimed at.
_TRUSTED = 0.5
_AMPLE = 0.05


class SubspaceOptimizer:
    """State: `reduction` is the cut in misfit to ask for next, `curved` is set once the
    curvature-free step has failed, and the vectors are the latest steps."""

    holds_target = True
    patience = 2

    def __init__(self, objective: Objective, target: float, settings: SubspaceSettings) -> None:
        self._objective, self._target, self._settings = objective, target, settings
        self._builders = Builders(objective, settings)

    def step(self, point: Point, state: State) -> tuple[Point, State] | None:
        settings = self._settings
        linear = Linearization(self._objective, point, state.beta)
        subspace = Subspace(linear)
        if not subspace.extend(self._builders.first(linear, state.vectors)):
            return None
        reduction = state.numbers.get("reduction", settings.reduction)
        trial = None
        if settings.curvature_free and not state.numbers.get("curved"):
            trial = self._curvature_free_step(subspace, reduction)
        curved = trial is None
        trial = trial or self._curved_step(subspace, reduction)
        if trial is None:
            return None
        if settings.search == "linear":
            # After a step that had to be shortened, ask for less; recover when steps succeed.
            reduction = max(settings.reduction, reduction ** (2 if trial.length == 1 else 0.5))
        steps = np.vstack([trial.point.model - point.model, *state.vectors])
        return trial.point, State(
            trial.beta,
            trial.length,
            len(subspace.basis),
            {"reduction": min(reduction, max(0.7, settings.reduction)), "curved": float(curved)},
            steps[: settings.steps * ("steps" in settings.basis)],
        )

    def _curved_step(self, subspace: Subspace, reduction: float) -> Trial | None:
        """Equation 9, after enlarging the basis by the gradients of what it leaves unexplained."""
        linear, point = subspace.linear, subspace.linear.point
        beta = gain = phi_m = 0.0
        for remaining in range(self._settings.enrich, -1, -1):
            projected = subspace.project()
            # Enrichment ends when the last vectors bought little at the weight they were made for.
            ample = beta > 0 and projected.gain(beta) - gain < _AMPLE * beta * phi_m
            beta = choose_weight(subspace, projected, self._target, reduction)
            gain = projected.gain(beta)
            phi_m = point.phi_m + projected.changes(np.array([beta]))[1][0]
            coefficients = projected.coefficients(np.array([beta]))[:, 0]
            change = coefficients @ subspace.basis
            residual = linear.residual + subspace.response @ coefficients
            if ample or not remaining:
                break
            if not subspace.extend(self._builders.further(linear, residual, change)):
                break
        if self._settings.search == "forward":
            trial = self._search(
                point,
                lambda weight: projected.coefficients(np.array([weight]))[:, 0] @ subspace.basis,
                beta,
                reduction,
            )
            if trial.point.phi_d < point.phi_d or trial.point.level < 1.01 * self._target:
                return trial
        return backtrack(self._objective, point, change, beta, gain)

    def _curvature_free_step(self, subspace: Subspace, reduction: float) -> Trial | None:
        """Equations 19 and 20, which need no J V; None if forward modelling belies them."""
        linear, point = subspace.linear, subspace.linear.point
        misfit_slope = subspace.basis @ linear.misfit_gradient()
        norm_slope = subspace.basis @ linear.norm_gradient
        goal = point.phi_d * max(reduction, self._target / point.level)
        wanted = (point.phi_d - goal) / 2 - misfit_slope @ norm_slope
        if wanted <= 0 or not misfit_slope.any():
            return None
        beta = float(misfit_slope @ misfit_slope / wanted)

        def change(weight: float) -> Floats:
            return -(misfit_slope / weight + norm_slope) @ subspace.basis

        if self._settings.search == "forward":
            trial = self._search(point, change, beta, reduction)
        else:
            length = self._objective.safe_length(change(beta))
            trial = Trial(self._objective.at(point.model + length * change(beta)), beta, length)
        achieved = trial.point.phi_d
        return trial if abs(achieved - goal) < _TRUSTED * goal and achieved < point.phi_d else None

    def _search(
        self, point: Point, change: Callable[[float], Floats], beta: float, reduction: float
    ) -> Trial:
        def excess(trial: Point) -> float:
            ratio = min(trial.level / self._target, trial.phi_d / (reduction * point.phi_d))
            return float(np.log(max(ratio, 1e-300)))

        return search_weight(self._objective, point, change, beta, excess)
